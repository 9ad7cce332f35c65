// The plants that could have set an hour's price, and what became of each.
"use strict";

const candidates = (() => {
  const OUTCOMES = {
    sets: say("setsPrice"), lost: say("lost"), cheaper: say("notDearest"), idle: say("notGenerating"), decoupled: say("inDecoupled"),
    forced: say("forced"), excluded: say("excluded"), apart: say("doesNotCount"), unknown: say("notShown"),
  };

  /** A supplied operation may state no cost. The catalogue's then holds, unless fuels, curves or events change it. */
  async function thermal(time) {
    const [fleet, rows] = [system.fleet("thermal_operation"), await store.at("thermal_operation", time)];
    const units = rows.filter((row) => fleet.has(row.unit)).map((row) => ({
      ...fleet.get(row.unit),
      mw: row.generation_mw,
      available: row.available_mw,
      cost: row.cost_per_mwh ?? fleet.get(row.unit).cost,
      forcedBy: row.is_forced === 0 ? null : (row.forced_by ?? (row.is_forced ? "area" : null)),
      heldBy: row.held_by,
      isUnstated: !isKnown(row.is_forced) && !row.forced_by && row.generation_mw > system.RUNNING_MW,
    }));
    const unstated = units.filter((unit) => unit.isUnstated); // their must-run decided, and their pay tells how
    const paid = await store.at("generator_pay", time, unstated.map((unit) => unit.name));
    for (const unit of unstated) unit.forcedBy = paid.find((row) => row.kind === "thermal" && row.unit === unit.name)?.forced_by;
    return units;
  }

  async function hydro(time, areas) {
    const fleet = new Map([...system.fleet("hydro_operation")].filter(([, plant]) => areas.has(plant.area)));
    const [rows, conditions] = await Promise.all(["hydro_operation", "hydro_conditions"].map((table) => store.at(table, time, [...fleet.keys()])));
    return rows.filter((row) => fleet.has(row.plant)).map((row) => {
      const water = conditions.find((one) => one.plant === row.plant);
      return { ...fleet.get(row.plant), mw: row.generation_mw, cost: water?.water_cost_per_mwh, water };
    });
  }

  const referred = (plant, factor) => ({ ...plant, factor, referred: isKnown(plant.cost) ? plant.cost / factor : NaN });
  const runs = (plant) => plant.mw > system.RUNNING_MW;

  function marketOutcome(unit, price, decoupled) {
    if (unit.name === price.set_by) return "sets";
    if (!runs(unit)) return "idle";
    if (decoupled.has(unit.area)) return "decoupled";
    if (unit.forcedBy) return "forced";
    if (unit.isExcluded) return "excluded";
    return unit.referred <= price.price_per_mwh + 1e-9 ? "cheaper" : "unknown";
  }

  function localOutcome(plant, price, branch) {
    if (plant.name === price.set_by) return "sets";
    const takesIdle = branch === "hydro only" || branch === "neither";
    if (!runs(plant)) return plant.kind === "thermal" && takesIdle && plant.available > system.RUNNING_MW ? "lost" : "idle";
    if (plant.kind === "hydro") return branch === "thermal exhausted" || branch === "hydro only" ? "lost" : "apart";
    if (plant.forcedBy) return "forced";
    return !takesIdle && plant.referred <= price.price_per_mwh + 1e-9 ? "lost" : "unknown";
  }

  /** The winner, then those that run from the dearest down, then the idle from the cheapest up. */
  function table(plants, factorTitle, costTitle) {
    const rank = (plant) => (plant.outcome === "sets" ? 0 : plant.outcome === "idle" ? 2 : 1);
    const rows = [...plants].sort((one, other) => rank(one) - rank(other) || (rank(one) === 2 ? 1 : -1) * ((one.referred || 0) - (other.referred || 0)));
    return rows.length > 0 && parts.table([
      { title: say("plant"), value: (row) => row.name },
      { title: "MW", value: (row) => row.mw, decimals: 1 },
      { title: say("cost"), value: (row) => row.cost, decimals: 2 },
      { title: factorTitle, value: (row) => row.factor, decimals: 4 },
      { title: costTitle, value: (row) => row.referred, decimals: 2 },
      { title: say("outcome"), value: (row) => OUTCOMES[row.outcome] },
    ], rows, { isMarked: (row) => row.outcome === "sets", shownRows: 10 });
  }

  function forcing({ name, forcedBy, heldBy, mw }) {
    if (forcedBy === "start_stop") return say("forcedByStarts", name, text.figure(mw));
    return heldBy ? say("forcedBecause", name, heldBy, text.figure(mw)) : say("forcedByArea", name, text.figure(mw));
  }

  return { thermal, hydro, referred, marketOutcome, localOutcome, table, forcing };
})();
