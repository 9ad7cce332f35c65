"""Seeded meshed systems over one day, and their dispatch with free starts by a plain MILP on voltage angles."""

import numpy as np
import pandas as pd
from scipy.optimize import Bounds, LinearConstraint, milp

from tests.support import START, Folder, daily, hourly

DEFICIT = 1000


def mesh(seed):
    """The input tables and the settings. In one seed of four, the market node has all the cheap power, so every other
    unit runs only because of a limit or a must-run."""
    random = np.random.default_rng([seed, 13])
    imports_only = is_importing(seed)
    areas = ["M", "A", "B", "C"]
    areas += [str(area) for area in random.choice(areas, random.integers(1, 4))]
    nodes = [f"{area}{number}" for number, area in enumerate(areas)]
    ends = [(node, nodes[random.integers(number)]) for number, node in enumerate(nodes) if number]
    ends += [tuple(random.choice(nodes, 2, replace=False)) for _ in range(random.integers(1, 4))]
    lines = pd.DataFrame(ends, columns=["from_node", "to_node"]).assign(
        line=[f"L{number}" for number in range(len(ends))],
        r_pu=0.003 * (seed % 3 == 0),
        x_pu=random.uniform(0.03, 0.2, len(ends)).round(3),
        limit_mw=np.where(random.random(len(ends)) < 0.6, random.integers(40, 130, len(ends)), np.nan),
    )
    shape = 0.75 + 0.35 * np.sin(np.arange(24) / 3.5 + random.uniform(0, 6))
    demand = {node: (random.uniform(40, 110) * shape * random.uniform(0.9, 1.1, 24)).round(2) for node in nodes}
    units = [{"unit": "Base", "node": "M0", "capacity_mw": 1200 if imports_only else 200, "cost_per_mwh": 31.7}]
    for number, node in enumerate([*nodes, *random.choice(nodes, 3)]):
        is_committed, capacity = random.random() < 0.65, int(random.integers(60, 150))
        units.append(
            {
                "unit": f"U{number}",
                "node": node,
                "capacity_mw": capacity,
                "cost_per_mwh": round(random.uniform(60 if imports_only else 12, 190), 2),
                "is_excluded": random.random() < 0.1,
            }
        )
        if is_committed:
            units[-1] |= {
                "min_mw": round(capacity * random.uniform(0.15, 0.45)),
                "start_cost": random.integers(0, 2500),
                "no_load_cost": random.integers(50, 400) * (random.random() < 0.3),
                "min_up_hours": random.integers(1, 7),
                "min_down_hours": random.integers(1, 7),
            }
        if random.random() < 0.25:
            units[-1] |= {"upper_from_mw": round(0.7 * capacity), "upper_cost_per_mwh": units[-1]["cost_per_mwh"] + 25}
    tables = {
        "nodes": pd.DataFrame({"node": nodes, "area": areas}),
        "lines": lines,
        "demand": hourly("node", demand_mw=demand),
        "thermal_units": pd.DataFrame(units, dtype=object),
        "deficit_steps": f"depth,cost_per_mwh|1,{DEFICIT}",
        **({} if imports_only else _water_and_wind(random, nodes)),
        **_events(random, units, lines),
    }
    reserve = 0.06 * (seed % 4 == 1)
    return tables, f'market_node = "M0"\n[dispatch]\ngap = 0.002\nreserve_share = {reserve}'


def is_importing(seed):
    return seed % 4 == 3


def write(root, tables, settings):
    return Folder(root).settings(settings).put(**tables)


def _water_and_wind(random, nodes):
    plants = pd.DataFrame({"plant": ["Lake", "River"], "node": random.choice(nodes, 2), "mw_per_m3s": 1}).assign(
        capacity_mw=[90, 200],
        max_storage_hm3=[900, 0],
        initial_storage_hm3=[500, 0],
        min_outflow_m3s=[random.choice([0, 15]), 0],
        plant_class=["seasonal", "run_of_river"],
    )
    wind = np.interp(range(24), np.linspace(0, 23, 6), random.uniform(-80, 330, 6)).clip(0, 300).round(2)
    return {
        "hydro_plants": plants,
        "inflows": daily(Lake=20, River=random.integers(30, 230)),
        "water_values": f"week,plant,water_value_per_mwh|{START},Lake,{random.uniform(20, 130):.2f}",
        "renewable_plants": f"plant,node,capacity_mw,source|Wind,{random.choice(nodes)},300,wind",
        "renewable_generation": hourly("plant", generation_mw={"Wind": wind}),
    }


def _events(random, units, lines):
    def hours(kind):
        first = pd.Timestamp(START) + pd.Timedelta(hours=int(random.integers(2, 16)))
        return {"start": first, "end": first + pd.Timedelta(hours=int(random.integers(3, 9))), "kind": kind}

    obliged, tripped = random.choice([unit["unit"] for unit in units[1:]], 2, replace=False)
    limits = [{"unit": obliged, **hours("programmed"), "must_run_mw": 18}]
    limits += [{"unit": tripped, **hours("forced"), "available_mw": 0}] * (random.random() < 0.4)
    line = {"line": random.choice(lines["line"]), **hours("forced"), "limit_mw": random.choice([0, 30])}
    return {"unit_limits": pd.DataFrame(limits)} | (
        {"line_limits": pd.DataFrame([line])} if random.random() < 0.4 else {}
    )


def in_force(tables, table, time):
    rows = tables.get(table, pd.DataFrame(columns=["start", "end"]))
    return rows[(rows["start"] <= time) & (rows["end"] > time)].to_dict("records")


def free_dispatch(tables, time, factors, operated, *, has_limits):
    """One hour's least cost, referred to the market, and each thermal unit's output. It holds no reserve. A must-run
    holds only as far as `operated` met it, since a fault can leave a unit with no load."""
    nodes, units = list(tables["nodes"]["node"]), tables["thermal_units"]
    demand = tables["demand"].query("time == @time").set_index("node")["demand_mw"]
    columns, rows, balance, outputs = [], [], {node: {} for node in nodes}, {}

    def column(cost, lower, upper, node=None, *, is_whole=False):
        columns.append((cost, lower, upper, is_whole))
        if node:
            balance[node][len(columns) - 1] = 1
        return len(columns) - 1

    for unit in units.to_dict("records"):
        own = {key: value for key, value in unit.items() if pd.notna(value)}
        for event in (one for one in in_force(tables, "unit_limits", time) if one["unit"] == unit["unit"]):
            own |= {key: value for key, value in event.items() if pd.notna(value)}
        factor, most = factors[own["node"]], own.get("available_mw", own["capacity_mw"])
        least = min(own.get("must_run_mw", 0), operated[own["unit"]]) * has_limits
        output = outputs[own["unit"]] = column(own["cost_per_mwh"] / factor, least, most, own["node"])
        on = column(own.get("no_load_cost", 0) / factor, 0, 1, is_whole=True)
        rows += [({output: 1, on: -most}, -np.inf, 0), ({output: 1, on: -own.get("min_mw", 0)}, 0, np.inf)]
        if "upper_from_mw" in own:
            upper = column((own["upper_cost_per_mwh"] - own["cost_per_mwh"]) / factor, 0, np.inf)
            rows.append(({output: 1, upper: -1}, -np.inf, own["upper_from_mw"]))
    for node in nodes:
        column(DEFICIT, 0, demand[node], node)
    if "hydro_plants" in tables:
        lake, river = tables["hydro_plants"].to_dict("records")
        outflow = column(float(tables["water_values"].rpartition(",")[2]), lake["min_outflow_m3s"], np.inf)
        rows.append(({column(0, 0, lake["capacity_mw"], lake["node"]): 1, outflow: -1}, -np.inf, 0))
        column(0, 0, min(tables["inflows"]["inflow_m3s"].iloc[1], river["capacity_mw"]), river["node"])
        wind = tables["renewable_generation"].query("time == @time")["generation_mw"].iloc[0]
        column(0, 0, wind, tables["renewable_plants"].split(",")[-3])
    angles = {node: column(0, -np.inf, np.inf) for node in nodes}
    for line in tables["lines"].fillna({"limit_mw": np.inf}).itertuples():
        events = [one["limit_mw"] for one in in_force(tables, "line_limits", time) if one["line"] == line.line]
        limit = (events or [line.limit_mw])[0] if has_limits else np.inf
        flow = column(0, -limit, limit)
        balance[line.from_node][flow], balance[line.to_node][flow] = -1, 1
        if limit > 0:
            rows.append(({flow: line.x_pu, angles[line.from_node]: -1, angles[line.to_node]: 1}, 0, 0))
    rows += [(balance[node], demand[node], demand[node]) for node in nodes]
    matrix = pd.DataFrame([row[0] for row in rows], columns=range(len(columns))).fillna(0).to_numpy(float)
    costs, lower, upper, is_whole = np.array(columns, dtype=float).T
    limits = LinearConstraint(matrix, *np.array([row[1:] for row in rows], dtype=float).T)
    found = milp(
        costs, integrality=is_whole, bounds=Bounds(lower, upper), constraints=limits, options={"mip_rel_gap": 0}
    )
    assert found.success
    return found.fun, {name: found.x[position] for name, position in outputs.items()}
