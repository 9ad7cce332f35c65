// The nodes, plants and fuels, and which of them the filters leave.
"use strict";

const system = (() => {
  const RUNNING_MW = 1e-6;
  const OPERATION = { thermal_operation: "unit", hydro_operation: "plant", other_operation: "plant" };
  const nodes = new Map(catalogue.nodes.map((node) => [node.name, node]));
  const areaOf = (node) => nodes.get(node)?.area ?? null;
  const plants = catalogue.plants.map((plant) => ({ ...plant, id: `${plant.kind}:${plant.name}`, area: areaOf(plant.node) }));
  const tableOf = ({ kind }) => (kind === "thermal" || kind === "hydro" ? `${kind}_operation` : "other_operation");

  /** Keys such as `fuel:gas`, `source:wind` and `kind:hydro`. A thermal unit may have several. */
  function fuelsOf(plant) {
    if (plant.fuels?.length) return plant.fuels.map((fuel) => `fuel:${fuel}`);
    if (plant.source) return [`source:${plant.source}`];
    return [plant.isImport ? "kind:import" : plant.kind === "thermal" ? "kind:no_fuel" : `kind:${plant.kind}`];
  }

  function fuelName(key) {
    const name = key.slice(key.indexOf(":") + 1);
    return key.startsWith("kind:") || key === "source:wind" || key === "source:solar" ? text.capital(term(name)) : name;
  }

  const allows = (key, values) => {
    const chosen = state.all(key);
    return !chosen.length || values.some((value) => chosen.includes(value));
  };
  const isFiltered = (...keys) => keys.some((key) => state.all(key).length);

  function chosenPlants() {
    const [areas, ownNodes, ids, fuels] = ["area", "node", "plant", "fuel"].map((key) => new Set(state.all(key)));
    const has = (chosen, values) => !chosen.size || values.some((value) => chosen.has(value));
    return plants.filter((one) => has(areas, [one.area]) && has(ownNodes, [one.node]) && has(ids, [one.id]) && has(fuels, fuelsOf(one)));
  }

  /** A filter by plant or fuel leaves the nodes of those plants. */
  function chosenNodes() {
    const withPlants = isFiltered("plant", "fuel") && new Set(chosenPlants().map((plant) => plant.node));
    return catalogue.nodes.filter(({ name, area }) => allows("area", [area]) && allows("node", [name]) && (!withPlants || withPlants.has(name)));
  }

  /** Whether the filters leave a plant or participant that a table names. */
  function nameFilter() {
    const names = new Set(chosenPlants().map((plant) => plant.name));
    return isFiltered("area", "node", "plant", "fuel") ? (name) => names.has(name) : () => true;
  }

  return {
    RUNNING_MW, OPERATION, nodes, plants, areaOf, tableOf, fuelsOf, fuelName, allows, isFiltered, chosenPlants, chosenNodes, nameFilter,
    areas: distinct(catalogue.nodes.map((node) => node.area)),
    market: (catalogue.nodes.find((node) => node.isMarket) ?? catalogue.nodes[0]).name,
    plant: (id) => plants.find((plant) => plant.id === id),
    /** A table's plants, by name. */
    fleet: (table) => new Map(plants.filter((plant) => plant.node && tableOf(plant) === table).map((plant) => [plant.name, plant])),
  };
})();
