"""The week that benchmarks/dispatch.py saved, as a PyPSA network on HiGHS. It runs in PyPSA's own environment."""

import json
import sys
import time
from typing import Any

import numpy as np
import pandas as pd
import pypsa


def network(week: Any) -> pypsa.Network:
    grid = pypsa.Network()
    grid.set_snapshots(range(len(week["demand"])))

    def add(kind: str, label: str, count: int, **attributes: Any) -> pd.Index:
        names = pd.Index([f"{label} {number}" for number in range(count)])
        hourly = {name: pd.DataFrame(v, grid.snapshots, names) for name, v in attributes.items() if np.ndim(v) == 2}
        grid.add(kind, names, **(attributes | hourly))
        return names

    nodes = add("Bus", "node", week["demand"].shape[1]).to_numpy()
    start, end = nodes[week["ends"]]
    add("Line", "line", len(start), bus0=start, bus1=end, x=week["x"], s_nom=week["limit"])
    add("Load", "load", len(nodes), bus=nodes, p_set=week["demand"])
    add(
        *("Generator", "unit", len(week["capacity"])),
        bus=nodes[week["unit_node"]],
        p_nom=week["capacity"],
        marginal_cost=week["cost"],
        committable=week["is_committed"],
        p_min_pu=week["minimum"] / week["capacity"],
        start_up_cost=week["start_cost"],
        stand_by_cost=week["no_load_cost"],
        min_up_time=week["min_up"],
        min_down_time=week["min_down"],
        up_time_before=1000,
    )
    loaded = week["demand"].max(axis=0) > 0
    supplies = [("renewable", nodes[week["renewable_node"]], week["renewable"], 0)]
    for step, (depth, cost) in enumerate(week["deficit"]):
        supplies.append((f"deficit {step}", nodes[loaded], np.maximum(depth * week["demand"][:, loaded], 0), cost))
    for label, where, power, cost in supplies:
        size = np.maximum(power.max(axis=0), 1)
        add("Generator", label, len(where), bus=where, p_nom=size, p_max_pu=power / size, marginal_cost=cost)

    if not len(week["rate"]):
        return grid

    # Water, in m3/s for an hour, goes from a lake through turbines or a spillway to a tailrace, then down the river.
    plants, rate, plenty = len(week["rate"]), week["rate"], 1e6
    lakes, tailraces = (add("Bus", label, plants, carrier="water").to_numpy() for label in ("lake", "tailrace"))
    sea = add("Bus", "sea", 1, carrier="water").to_numpy()
    add("Generator", "sea", 1, bus=sea, p_nom=plenty, p_min_pu=-1, p_max_pu=0)
    add("Load", "inflow", plants, bus=lakes, p_set=-week["inflow"])
    add("Store", "reservoir", plants, bus=lakes, e_nom=week["volume"], e_initial=week["initial"])
    add(
        *("Link", "turbines", plants),
        bus0=lakes,
        bus1=nodes[week["plant_node"]],
        bus2=tailraces,
        efficiency=rate,
        efficiency2=1.0,
        p_nom=week["plant_mw"] / rate,
        marginal_cost=week["value"] * rate,
    )
    add("Link", "spillway", plants, bus0=lakes, bus1=tailraces, p_nom=plenty, marginal_cost=week["spill_cost"])
    below = np.append(lakes, sea)[week["downstream"]]
    add("Link", "river", plants, bus0=tailraces, bus1=below, p_nom=plenty, p_min_pu=week["min_outflow"] / plenty)
    return grid


if __name__ == "__main__":
    saved, began = dict(np.load(sys.argv[1])), time.perf_counter()
    solved = network(saved)
    options = {"mip_rel_gap": float(saved["gap"]), "time_limit": float(sys.argv[2]), "output_flag": False}
    _, status = solved.optimize(solver_name="highs", solver_options=options, io_api="direct")
    outcome = {"seconds": time.perf_counter() - began, "cost": solved.objective, "status": status}
    outcome["bound"] = solved.model.solver_model.getInfo().mip_dual_bound
    print(f"\n{json.dumps(outcome | {'version': pypsa.__version__})}")
