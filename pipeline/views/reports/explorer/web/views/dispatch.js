// Generation stacked by fuel, technology, area or plant, against demand.
"use strict";

(() => {
  const MOST_LAYERS = 12;
  const SPLIT_UNKNOWN = "kind:split_unknown";
  /** The usual colours, for the names that users give. */
  const SHADES = [
    [/^source:.*(solar|pv|fotov)/i, ["#f7dc6f", "#d9a90d", "#fbeeb5"]],
    [/^source:.*h[iy]dr/i, ["#8fc1e8", "#1d5f96"]],
    [/^source:/, ["#9bd3a8", "#2b7a78", "#b9cf5b", "#6bbb88", "#7fc8c2"]],
    [/^fuel:(natural.)?gas(.natural)?$/i, ["#e08a43", "#f0a868"]],
    [/^fuel:/, ["#8f4520", "#f5d3a6", "#b4561f", "#4d3b31", "#efb06e", "#94606e", "#cf6c2a"]],
  ];
  const FIXED = new Map(Object.entries({
    "source:wind": "#3f9d6b", "source:solar": "#f2c635", "kind:renewable": "#3f9d6b", "kind:hydro": "#3f8fcb", "kind:thermal": "#cf6c2a",
    "kind:no_fuel": "#bd9a82", [SPLIT_UNKNOWN]: "#7d6a5c", "kind:import": "#7b8794", "kind:pumped": "#8a55b4", "kind:battery": "#c2508f",
  }));
  const ORDER = ["source:", "kind:renewable", "kind:hydro", "fuel:", "kind:no_fuel", "kind:"];
  const fuelKeys = distinct(system.plants.flatMap(system.fuelsOf)).filter((key) => !FIXED.has(key)).sort();

  function fuelColour(key) {
    const [, shades] = SHADES.find(([pattern]) => pattern.test(key)) ?? [null, ["#c3cad2"]];
    const own = fuelKeys.filter((one) => SHADES.find(([pattern]) => pattern.test(one))?.[1] === shades);
    return FIXED.get(key) ?? shades.at(own.indexOf(key) % shades.length);
  }

  const STACKINGS = new Map(Object.entries({
    fuel: { label: say("byFuel"), keyOf: (_, fuel) => fuel, name: system.fuelName, colour: fuelColour },
    kind: { label: say("byKind"), keyOf: (plant) => `kind:${plant.kind}`, name: system.fuelName, colour: fuelColour },
    area: { label: say("byArea"), keyOf: (plant) => plant.area, name: (area) => area ?? "–" },
    plant: { label: say("byPlant"), keyOf: (plant) => plant, name: (plant) => plant.name },
  }));

  /** Gives a plant's fuels on a day, with the share of each in its energy. */
  async function fuelShares(range) {
    const burnt = grouped((await store.load("fuel_use", range)).rows().filter((row) => row.energy_mwh > 0), (row) => `${row.date} ${row.unit}`);
    return (plant, when, isDay) => {
      if (!(plant.fuels?.length > 1)) return (plant.wholly ??= [[system.fuelsOf(plant)[0], 1]]);
      const own = burnt.get(`${isDay ? when : clock.dayOf(when)} ${plant.name}`);
      return own?.map((row) => [`fuel:${row.fuel}`, row.energy_mwh / total(own, (one) => one.energy_mwh)]) ?? [[SPLIT_UNKNOWN, 1]];
    };
  }

  /** Each layer's series, and each plant's energy. A plant that has left the catalogue still counts. */
  async function generation(timeline, stacking, plants) {
    const { range, isDaily } = timeline;
    const [layers, energy, fuels, isFiltered] = [new Map(), new Map(), state.all("fuel"), system.isFiltered(...controls.ALL)];
    const unsplit = new Map(); // the energy that a filter by fuel must leave out, since its fuel is not known
    const tables = Object.entries(system.OPERATION).map(([table, member]) => {
      const own = new Map(plants.filter((plant) => system.tableOf(plant) === table).map((plant) => [plant.name, plant]));
      return { own, member, kind: table.split("_")[0], loading: store.load(table, range, { isDaily, names: isFiltered ? [...own.keys()] : null }) };
    });
    const [sharesOf, ...frames] = await Promise.all([fuelShares(range), ...tables.map((table) => table.loading)]);
    tables.forEach(({ own, member, kind }, number) => {
      frames[number].each([member, ...(isDaily ? ["day", "generation_mw_sum"] : ["time", "generation_mw"])], (name, when, value) => {
        if (!own.has(name) && !isFiltered) own.set(name, { name, kind, area: null });
        if (!own.has(name) || value === null || timeline.position(when) < 0) return;
        const plant = own.get(name);
        for (const [fuel, share] of sharesOf(plant, when, isDaily)) {
          if (fuels.length && fuel === SPLIT_UNKNOWN) unsplit.set(plant.name, (unsplit.get(plant.name) ?? 0) + value);
          if (fuels.length && !fuels.includes(fuel)) continue;
          const key = stacking.keyOf(plant, fuel);
          if (!layers.has(key)) layers.set(key, timeline.blank());
          timeline.add(layers.get(key), when, value * share);
          energy.set(plant, (energy.get(plant) ?? 0) + value * share);
        }
      });
    });
    return { layers, energy, unsplit };
  }

  /** From our dispatch where there is one, and else from the inputs. Demand that is given by area has no nodes. */
  async function load(timeline) {
    const { range, isDaily } = timeline;
    const [when, ending] = isDaily ? ["day", "_sum"] : ["time", ""];
    const nodes = new Set(system.chosenNodes().map((node) => node.name));
    const [isAll, isByNode, areas] = [!system.isFiltered("area", "node"), system.isFiltered("node"), state.all("area")];
    const [demand, unserved, given] = [timeline.blank(), timeline.blank(), timeline.blank()];
    (await store.load("node_balances", range, { isDaily })).each(["node", when, `demand_mw${ending}`, `unserved_mw${ending}`], (node, at, own, shed) => {
      if (!isAll && !nodes.has(node)) return;
      timeline.add(demand, at, own);
      timeline.add(unserved, at, shed);
    });
    if (demand.every(isKnown)) return { demand, unserved };
    const unknown = new Set();
    (await store.load("demand", range, { isDaily })).each(["node", "area", when, `demand_mw${ending}`], (node, area, at, own) => {
      if (isAll || (node ? nodes.has(node) : !isByNode && areas.includes(area))) timeline.add(given, at, own);
      else if (!node && isByNode && [...nodes].some((one) => system.areaOf(one) === area)) unknown.add(timeline.position(at));
    });
    return { demand: demand.map((value, at) => (isKnown(value) || unknown.has(at) ? value : given[at])), unserved };
  }

  function layersToDraw(layers, stacking, timeline) {
    let own = [...layers].map(([key, values]) => ({ key, values, name: stacking.name(key), energy: summary(values).sum }));
    own = own.filter(({ values }) => values.some((value) => Math.abs(value) > system.RUNNING_MW)).sort((one, other) => other.energy - one.energy);
    if (stacking.colour) {
      const rank = ({ key }) => ORDER.findIndex((start) => key.startsWith(start));
      return own.sort((one, other) => rank(one) - rank(other)).map((layer) => ({ ...layer, colour: stacking.colour(layer.key) }));
    }
    const [rest, values] = [own.length > MOST_LAYERS ? own.splice(MOST_LAYERS - 1) : [], timeline.blank()];
    for (const layer of rest) layer.values.forEach((value, at) => isKnown(value) && timeline.add(values, timeline.slots[at], value));
    const others = rest.length ? [{ name: say("others"), values, energy: summary(values).sum, colour: "#c3cad2" }] : [];
    return [...own.map((layer, number) => ({ ...layer, colour: charts.colour(number) })), ...others];
  }

  function tables(layers, energy, stacking) {
    const sum = total(layers, (layer) => layer.energy);
    const byLayer = parts.table([
      { title: say("name"), value: (row) => row.name, colour: (row) => row.colour },
      { title: "MWh", value: (row) => row.energy, decimals: 0 },
      { title: "%", value: (row) => (100 * row.energy) / sum, decimals: 1 },
    ], layers);
    const byPlant = parts.table([
      { title: say("plant"), value: ([plant]) => plant.name, onclick: ([plant]) => state.set({ view: "plant", mine: plant.id ?? `${plant.kind}:${plant.name}` }) },
      { title: say("area"), value: ([plant]) => plant.area },
      { title: "MWh", value: ([, own]) => own, decimals: 0 },
    ], [...energy].sort(([, one], [, other]) => other - one), { shownRows: 8 });
    return [
      parts.card("layers", say("energy"), byLayer, { unit: stacking.label, isHalf: true, notes: [say("netEnergy")] }),
      parts.card("plants", say("energy"), byPlant, { unit: say("byPlant"), isHalf: true }),
    ];
  }

  async function render(range) {
    const [timeline, plants] = [Timeline.of(range), system.chosenPlants()];
    if (!plants.length && system.isFiltered(...controls.ALL)) return parts.empty(say("nothingMatches"));
    const by = STACKINGS.has(state.get("by")) ? state.get("by") : "fuel";
    const stacking = STACKINGS.get(by);
    const [{ layers, energy, unsplit }, { demand, unserved } = {}] = await Promise.all([
      generation(timeline, stacking, plants),
      system.isFiltered("plant", "fuel") ? undefined : load(timeline),
    ]);
    const drawn = layersToDraw(layers, stacking, timeline);
    const shed = unserved && summary(unserved).sum > 0.001 && { name: say("unserved"), values: unserved, colour: "#d6204b" };
    const bars = [...drawn, shed].map((layer) => layer && { ...layer, isBar: true, decimals: 1 });
    const chart = timeline.chart([...bars, demand && { name: say("demand"), values: demand, colour: charts.INK, width: 1.4, decimals: 1 }], { height: 400 });
    const tools = parts.select("by", say("stacking"), [...STACKINGS].map(([key, { label }]) => [key, label]), by, (value) => state.set({ by: value }));
    const isByFuel = by === "fuel" || system.isFiltered("fuel");
    const notes = [
      timeline.isDaily && say("dailyTotals"),
      demand && store.storedDays("node_balances", range) > 0 && say("withExports"),
      isByFuel && plants.some((plant) => plant.fuels?.length > 1) && say("twoFuels"),
      drawn.some((layer) => layer.key === "kind:no_fuel") && say("noFuel"),
    ];
    const days = range.end - range.first;
    const tile = (id, label, values) => {
      const { sum, count } = summary(values);
      return count && { id, label, value: text.number(sum, 0), detail: `MWh · ${timeline.isDaily ? say("overDays", count, days) : say("overHours", count, values.length)}` };
    };
    const all = timeline.blank();
    for (const values of layers.values()) values.forEach((value, at) => isKnown(value) && timeline.add(all, timeline.slots[at], value));
    return [
      parts.gaps(distinct(plants.filter((plant) => plant.node).map(system.tableOf)), range),
      unsplit.size > 0 && element("p.alert.gap", { role: "status" }, say("unsplit", text.number(total([...unsplit], ([, own]) => own), 0), [...unsplit.keys()].join(", "))),
      parts.tiles([tile("generated", say("generation"), all), demand && tile("demanded", say("demand"), demand), unserved && tile("unserved", say("unserved"), unserved)]),
      parts.card("dispatch", say("generation"), chart, { unit: timeline.isDaily ? say("mwhADay") : "MW", tools, notes }),
      tables(drawn, energy, stacking),
    ];
  }

  views.set("dispatch", { title: say("dispatch"), needs: Object.keys(system.OPERATION), reads: ["fuel_use", "node_balances"], filters: controls.ALL, days: 7, render });
})();
