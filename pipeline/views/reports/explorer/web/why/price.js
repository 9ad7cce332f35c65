// Why a node's price, or the market's, is what it is.
"use strict";

(() => {
  const { figure } = text;
  const SHOWN_FORCED = 8;
  const TABLES = ["nodal_prices", "market_prices", "local_prices", "node_factors", "thermal_operation", "hydro_conditions", "restrictions"];
  const BRANCHES = new Map([
    ["thermal only", say("thermalOnly")], ["thermal to spare", say("thermalToSpare")], ["thermal exhausted", say("thermalExhausted")],
    ["hydro only", say("hydroOnly")], ["neither", say("neither")],
  ]);

  /** The setter's cost over its factor, if the stored rows give that quotient. */
  function quotient(price, setter, key) {
    if (!price.set_by) return null;
    if (!isKnown(setter?.referred) || !why.agree(setter.referred, price.price_per_mwh)) return say("setBy", price.set_by === "deficit" ? say("deficit") : price.set_by, figure(price.price_per_mwh));
    return say(key, setter.name, figure(setter.cost), figure(setter.factor), figure(price.price_per_mwh));
  }

  async function fuels(setter, day) {
    if (setter?.kind !== "thermal") return null;
    const burnt = (await store.load("fuel_use", clock.oneDay(day))).rows({ date: day, unit: setter.name }).filter((row) => row.energy_mwh > 0.001);
    return burnt.length > 0 && say("burns", setter.name, burnt.map((row) => `${row.fuel} ${figure(row.energy_mwh)} MWh`).join(", "));
  }

  async function inMarket(time, areas, plants) {
    const shed = (await store.at("node_balances", time)).filter((row) => row.unserved_mw > 0.001 && areas.has(system.areaOf(row.node)));
    const forced = plants.filter((plant) => plant.forcedBy && areas.has(plant.area));
    return [
      shed.length > 0 && say("loadShed", text.some(shed.map((row) => `${row.node} ${figure(row.unserved_mw)} MW`), 8)),
      forced.slice(0, SHOWN_FORCED).map(candidates.forcing),
      forced.length > SHOWN_FORCED && say("moreForced", forced.length - SHOWN_FORCED),
    ];
  }

  async function market(time, price, factorOf, decoupled) {
    if (price.is_supplied) return { formula: [say("supplied", "market_prices")] };
    const units = (await candidates.thermal(time)).map((unit) => candidates.referred(unit, factorOf(unit.node)));
    for (const unit of units) unit.outcome = candidates.marketOutcome(unit, price, decoupled);
    const setter = price.assumption ? null : units.find((unit) => unit.outcome === "sets");
    return {
      formula: [!price.assumption && say("marketRule"), quotient(price, setter, "marketQuotient"), await fuels(setter, clock.dayOf(time))],
      causes: await inMarket(time, new Set(system.areas.filter((area) => !decoupled.has(area))), units),
      table: candidates.table(units, "FN", "CMM"),
    };
  }

  async function decoupling(time, areas) {
    const all = (await store.load("restrictions", clock.oneDay(clock.dayOf(time)))).rows();
    const rows = all.filter((row) => areas.has(row.area) && row.start < time + 60 && row.end > time);
    const causes = distinct(rows.map((row) => row.cause).filter(Boolean));
    const flows = causes.length ? await store.at("line_flows", time) : [];
    const limit = (row) => {
      const most = (row.ideal_flow_mw ?? row.flow_mw) < 0 ? (row.reverse_limit_mw ?? row.limit_mw) : row.limit_mw;
      if (row.limit_mw === 0) return say("lineClosed", row.line);
      return [say("lineLimit", row.line, figure(most), figure(Math.abs(row.flow_mw))), isKnown(row.ideal_flow_mw) ? say("idealFlow", figure(Math.abs(row.ideal_flow_mw))) : ""].join(" ");
    };
    return [
      rows.some((row) => row.is_supplied) && say("suppliedRestrictions"),
      rows.filter((row) => row.fault && isKnown(row.fault_start)).map((row) => say("fault", row.fault, clock.time(row.fault_start))),
      causes.filter((cause) => !rows.some((row) => row.fault === cause)).map((cause) => say("statedCause", cause)),
      flows.filter((row) => causes.some((cause) => `, ${cause}, `.includes(`, ${row.line}, `))).map(limit),
    ];
  }

  async function local(time, price, factorOf, areas) {
    const causes = await decoupling(time, areas);
    if (price.is_supplied) return { formula: [say("supplied", "local_prices")], causes };
    const branch = price.rule?.split(": ").at(-1);
    const everyone = (await Promise.all([candidates.thermal(time), candidates.hydro(time, areas)])).flat();
    const plants = everyone.filter((plant) => areas.has(plant.area)).map((plant) => candidates.referred(plant, factorOf(plant.node) / price.centre_factor));
    for (const plant of plants) plant.outcome = candidates.localOutcome(plant, price, branch);
    const setter = plants.find((plant) => plant.outcome === "sets");
    const water = setter?.water;
    return {
      formula: [
        say("isDecoupled", price.local_market, term(price.episode), clock.time(price.episode_start)),
        BRANCHES.get(branch),
        say("localFactorIs", figure(price.centre_factor)),
        quotient(price, setter, "localQuotient"),
        await fuels(setter, clock.dayOf(time)),
        water && say("waterCost", setter.name, water.rule_shown ?? term(water.condition), figure(water.water_cost_per_mwh)),
        isKnown(water?.reference_price_per_mwh) && say("referencePrice", figure(water.reference_price_per_mwh), water.reference_source_shown),
      ],
      causes: [causes, await inMarket(time, areas, plants)],
      assumptions: [water?.assumption_shown],
      table: candidates.table(plants, text.capital(say("localFactor")), say("cmmOrCam")),
    };
  }

  /** The last step, from the market's or the local price to the node's. */
  function atNode(row, base, factor, isLocal) {
    const [price, centre] = [figure(row.price_per_mwh), isLocal ? base.centre_factor : 1];
    if (!isKnown(factor) || !isKnown(centre)) return isLocal && say("fromLocal", figure(base.price_per_mwh), price);
    if (!why.agree((base.price_per_mwh * factor) / centre, row.price_per_mwh)) return say("notReproduced");
    const numbers = `${figure(base.price_per_mwh)} × ${figure(factor)}`;
    return isLocal ? `PN = PL × ${say("localFactor")} = ${numbers} / ${figure(centre)} = ${price}` : `PN = PM × FN = ${numbers} = ${price}`;
  }

  async function explain(when, node) {
    const time = clock.parseTime(when);
    if (!isKnown(time)) return null;
    const range = clock.oneDay(clock.dayOf(time));
    const [nodal, [marketPrice], localPrices, factors, warnings] = await Promise.all([
      store.at("nodal_prices", time, node === null ? [] : [node]),
      ...["market_prices", "local_prices", "node_factors"].map((table) => store.at(table, time)),
      quality.warnings(["restrictions"], range),
    ]);
    const row = node === null ? marketPrice : nodal.find((one) => one.node === node);
    if (!row) return null;
    const found = {
      title: node === null ? say("marketPriceAt", clock.time(time)) : say("priceAt", node, clock.time(time)),
      value: row.price_per_mwh, unit: text.price, tables: TABLES, range, tableTitle: say("candidates"), command: ["price", why.typed(time), node],
    };
    if (row.is_supplied) return { ...found, formula: [say("supplied", node === null ? "market_prices" : "nodal_prices")] };
    const factorByNode = new Map(factors.map((one) => [one.node, one.node_factor]));
    const factorOf = (name) => (catalogue.nodes.length === 1 ? factors[0]?.node_factor : factorByNode.get(name)) ?? NaN;
    const localPrice = localPrices.find((one) => one.area === system.areaOf(node));
    const base = localPrice ?? marketPrice;
    if (!base || (!localPrice && row.rule?.includes("PL ×"))) return { ...found, clause: row.rule_shown, formula: [say("notReproduced")] };
    const sharing = localPrices.filter((one) => one === localPrice || (one.local_market && one.local_market === localPrice?.local_market));
    const own = await (localPrice
      ? local(time, localPrice, factorOf, new Set(sharing.map((one) => one.area)))
      : market(time, marketPrice, factorOf, await decoupledAreas(time, localPrices)));
    const hasOwnFactors = !localPrice && factors.some((one) => !one.is_supplied && one.node_factor !== 1);
    return {
      ...found,
      clause: distinct([base.rule_shown, row.rule_shown].filter(Boolean)).join("; "),
      formula: [own.formula, node !== null && atNode(row, base, factorOf(node), Boolean(localPrice))],
      causes: [own.causes, isKnown(row.marginal_cost_per_mwh) && say("costIsNoPrice", node, figure(row.marginal_cost_per_mwh)), row.gap_reason_shown],
      table: own.table,
      assumptions: [base.assumption_shown, own.assumptions, warnings, hasOwnFactors && say("ownFactors")],
    };
  }

  /** The market price can be stored before the local prices are. */
  async function decoupledAreas(time, localPrices) {
    const range = clock.oneDay(clock.dayOf(time));
    const restrictions = store.storedDays("local_prices", range) ? [] : (await store.load("restrictions", range)).rows();
    return new Set([...localPrices, ...restrictions.filter((row) => row.start <= time && row.end >= time + 60)].map((row) => row.area));
  }

  why.subjects.set("price", explain);
})();
