// One plant: its energy, the price that it captures, its pay, its condition, its firm power and its monthly statement.
"use strict";

(() => {
  const [BLUE, ORANGE, GREEN, , PURPLE] = charts.COLOURS;
  const CONDITIONS = { normal: "#a9cdea", limited: "#f1cf6b", forced: "#e07b26", full: "#1f6fb2", filled: "#8a55b4" };
  const MEMORY = `hydromarket plant of ${catalogue.project}`;

  /** The one in the address; else the one last chosen in this browser; else the largest. */
  function mine() {
    let chosen = system.plant(state.get("mine"));
    try {
      if (chosen) localStorage.setItem(MEMORY, chosen.id);
      chosen ??= system.plant(localStorage.getItem(MEMORY));
    } catch {
      // A browser may keep nothing for a page on the disk.
    }
    return chosen ?? [...system.plants].sort((one, other) => (other.capacity ?? 0) - (one.capacity ?? 0))[0];
  }

  function chooser() {
    const select = parts.select("mine", say("plant"), controls.plants, mine()?.id, (id) => state.set({ mine: id }));
    if (state.get("mine") && !system.plant(state.get("mine"))) select.selectedIndex = -1;
    select.classList.add("wide");
    return { own: element("div.group.filters", {}, select) };
  }

  /** On a day whose pay is stored, an hour with no row is one in which the plant does not run. */
  function paidSeries(rows, hours, pick) {
    const values = hours.blank();
    for (const run of store.runs("generator_pay", "stored", hours.range)) {
      const start = hours.position(clock.startOf(run.first));
      values.fill(0, start, start + clock.hours(run).length);
    }
    for (const row of rows) hours.add(values, row.time, pick(row));
    return values;
  }

  function tiles(plant, rows, { energy, pay, prices }, firm) {
    const [generated, paid, generating] = [summary(energy), summary(pay), rows.filter((row) => row.energy_mwh > 0)];
    const cover = (count) => say("overHours", text.number(count, 0), text.number(energy.length, 0));
    const captured = total(generating, payments.atPrice) / total(generating, (row) => row.energy_mwh);
    const forced = rows.filter((row) => row.forced_by);
    return parts.tiles([
      generated.count && { id: "energy", label: say("energy"), value: text.number(generated.sum, 0), detail: `MWh · ${cover(generated.count)}` },
      paid.count && { id: "captured", label: say("captured"), value: text.number(captured), detail: say("nodeMean", plant.node, text.number(summary(prices).mean)) },
      paid.count && { id: "paid", label: say("pay"), value: text.number(paid.sum, 0), detail: [text.money, cover(paid.count)].filter(Boolean).join(" · ") },
      paid.count && plant.kind === "thermal" && {
        id: "forced-hours",
        label: say("forcedHours"),
        value: text.number(forced.length, 0),
        detail: `${say("overcostForced")}: ${text.number(total(forced, (row) => row.overcost), 0)}`,
      },
      firm && {
        id: "firm",
        label: say("firmPower"),
        value: text.number(firm.firm_power_mw, 1),
        detail: `MW${charts.interval(firm.low_mw, firm.high_mw, 1)} · ${clock.month(firm.month)}`,
      },
    ]);
  }

  function overTime(plant, rows, hours, { energy, prices }) {
    const timeline = Timeline.of(hours.range);
    const bar = (name, values, colour, isOptional) =>
      (!isOptional || values.some(Boolean)) && { name, colour, values: timeline.fromHours(values, "sum"), isBar: true };
    const forced = paidSeries(rows, hours, (row) => (row.forced_by ? row.energy_mwh : 0));
    const onclick = (_, when) => why.pay(timeline.isDaily ? clock.isoDay(when) : clock.isoTime(when), plant.id);
    const isPaid = store.storedDays("generator_pay", hours.range) > 0;
    const output = [bar(forced.some(Boolean) ? say("notForced") : say("energy"), energy.map((value, at) => value - (forced[at] || 0)), BLUE), bar(say("whileForced"), forced, ORANGE, true)];
    const pay = [
      bar(say("atPrice"), paidSeries(rows, hours, payments.atPrice), GREEN),
      bar(say("overcost"), paidSeries(rows, hours, (row) => row.overcost), ORANGE, true),
      bar("SPRF", paidSeries(rows, hours, payments.sprf), PURPLE, true),
    ];
    const price = timeline.chart([{ name: plant.node, values: timeline.fromHours(prices, "mean"), colour: charts.INK }], {
      height: 240,
      onclick: (_, when) => (timeline.isDaily ? state.setRange(clock.oneDay(when)) : why.price(when, plant.node)),
    });
    const hasPrices = prices.some(isKnown);
    return [
      energy.some(isKnown) && parts.card("output", say("energy"), timeline.chart(output, { height: 240, onclick: isPaid && onclick }), {
        unit: timeline.isDaily ? say("mwhADay") : "MWh",
        isHalf: hasPrices,
      }),
      hasPrices && parts.card("node-price", timeline.isDaily ? say("dailyPrices") : say("hourlyPrices"), price, { unit: text.price, isHalf: true }),
      isPaid && parts.card("pay", say("pay"), timeline.chart(pay, { height: 260, onclick }), {
        unit: text.money,
        notes: [[timeline.isDaily && say("dailyTotals"), say("clickPay"), say("capturedMeans")].filter(Boolean).join(" ")],
      }),
    ];
  }

  function conditions(rows, hours) {
    const timeline = Timeline.of(hours.range);
    const series = Object.entries(CONDITIONS).filter(([name]) => rows.some((row) => row.condition === name)).map(([name, colour]) => {
      const values = hours.blank();
      for (const row of rows) hours.add(values, row.time, row.condition === name ? 1 : null);
      return { name: `${text.capital(term(name))}: ${text.number(summary(values).count, 0)} h`, colour, values: timeline.fromHours(values, "sum"), isBar: true, decimals: 0 };
    });
    const chart = timeline.chart(series, { height: timeline.isDaily ? 190 : 125, yaxis: { showticklabels: timeline.isDaily, showgrid: false } });
    return parts.card("conditions", say("condition"), chart, { unit: "Anexo 26 §3" });
  }

  /** A month with no stored statement is added up from its hours, and says so. */
  function statements(plant, range, rows, stored) {
    const months = distinct(clock.days(range).map((day) => clock.monthOf(day).first)).reverse().map(clock.monthOf);
    const lines = months.flatMap((month) => {
      const [own, days] = [stored.find((row) => row.month === month.first), store.storedDays("generator_pay", month)];
      if (own) return [{ ...own, month, source: say("statement") }];
      const [start, end] = [month.first, month.end].map(clock.startOf);
      return days ? [{ ...payments.added(rows.filter(({ time }) => time >= start && time < end)), days, month, source: say("fromHours") }] : [];
    });
    const iso = (month) => clock.isoDay(month.first).slice(0, 7);
    const table = parts.table([
      { title: say("month"), value: (row) => iso(row.month), shown: String },
      { title: say("days"), value: (row) => say("outOf", row.days, row.month.end - row.month.first) },
      ...payments.columns(plant, (row) => why.pay(iso(row.month), plant.id)),
      { title: say("source"), value: (row) => row.source },
    ], lines);
    return lines.length > 0 && parts.card("statements", say("monthlyStatement"), table, { unit: text.money, notes: [say("wholeMonths")] });
  }

  async function render(range) {
    const [plant, hours] = [mine(), new Timeline(range)];
    if (!plant) return parts.empty(say("nothingMatches"));
    if (state.get("mine") && state.get("mine") !== plant.id) return parts.empty(say("noSuchPlant", state.get("mine").replace(/^\w+:/, "")));
    const [table, names] = [system.tableOf(plant), [plant.name]];
    const months = { first: clock.monthOf(range.first).first, end: clock.monthOf(range.end - 1).end };
    const isPaid = store.storedDays("generator_pay", range) === range.end - range.first;
    const [wholeMonths, operation, nodal, condition, stored, firm] = await Promise.all([
      payments.load(plant, months),
      store.load(table, range, { names: isPaid ? [] : names }),
      store.load("nodal_prices", range, { names: plant.node ? [plant.node] : [] }),
      store.load("hydro_conditions", range, { names: plant.kind === "hydro" ? names : [] }),
      store.load("generator_statements", range),
      firmPower.load(range, (name) => name === plant.name),
    ]);
    const isInRange = (row) => hours.position(row.time) >= 0;
    const rows = wholeMonths.filter(isInRange);
    const operated = hours.series(operation, system.OPERATION[table], plant.name, "generation_mw");
    const series = {
      energy: paidSeries(rows, hours, (row) => row.energy_mwh).map((value, at) => (isKnown(value) ? value : operated[at])),
      pay: paidSeries(rows, hours, (row) => row.pay),
      prices: hours.series(nodal, "node", plant.node, "price_per_mwh"),
    };
    const ownConditions = condition.rows({ plant: plant.name }).filter(isInRange);
    const facts = [text.capital(term(plant.kind)), plant.fuels?.join(", "), plant.capacity && `${text.number(plant.capacity, 1)} MW`, system.areas.length > 1 && plant.area];
    const heading = element("h2", {}, plant.name, element("small", {}, facts.filter(Boolean).join(" · ")));
    const firmTable = firm.length > 0 && firmPower.table(firm);
    if (!plant.node) return [heading, firmTable ? [tiles(plant, [], { energy: [], pay: [], prices: [] }, firm[0]), firmTable] : parts.empty(say("nothingMatches"))];
    return [
      store.extent(["generator_pay"]) ? parts.gaps(["generator_pay"], range) : parts.note(say("notStored", "generator_pay", "generator_pay")),
      heading,
      tiles(plant, rows, series, firm[0]),
      overTime(plant, rows, hours, series),
      ownConditions.length > 0 && conditions(ownConditions, hours),
      statements(plant, range, wholeMonths, stored.rows({ unit: plant.name, kind: plant.kind })),
      firmTable,
    ];
  }

  const [needs, reads] = [["generator_pay", ...Object.keys(system.OPERATION), "firm_power"], ["nodal_prices", "hydro_conditions", "generator_statements", "supply_guarantee"]];
  views.set("plant", { title: say("myPlant"), needs, reads, filters: [], days: 7, controls: chooser, render });
})();
