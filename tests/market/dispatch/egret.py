"""One of Egret's unit-commitment cases as a dispatch problem."""

import json

import numpy as np
import pandas as pd

from pipeline.market.problem import Problem, State, Water
from pipeline.market.system.catalogue import System
from pipeline.market.system.grid import Grid
from pipeline.market.system.limits import unit_limits
from pipeline.market.system.plants import Hydro, Thermal, plants
from tests.support import at, rows_of


def egret_problem(path):
    case = json.loads(path.read_text(encoding="utf-8"))
    units = []
    for name, unit in case["elements"]["generator"].items():
        # The quadratic cost becomes two secants of equal width.
        points = np.linspace(unit["p_min"], unit["p_max"], 3)
        costs = np.polyval([unit["p_cost"]["values"][power] for power in "210"], points)
        lower, upper = np.diff(costs) / np.diff(points)
        (_, hot), (cold_hours, cold) = unit["startup_cost"]
        units.append(
            {
                "unit": name,
                "capacity_mw": unit["p_max"],
                "min_mw": unit["p_min"],
                "start_mw": unit["startup_capacity"],
                "cost_per_mwh": lower,
                "upper_cost_per_mwh": upper,
                "upper_from_mw": points[1],
                "no_load_cost": costs[0] - lower * points[0],
                "start_cost": hot,
                "cold_start_cost": cold,
                "cold_start_hours": cold_hours,
                "min_up_hours": unit["min_up_time"],
                "min_down_hours": unit["min_down_time"],
                "ramp_mw": unit["ramp_up_60min"],
                "initial_hours": unit["initial_status"],
                "initial_mw": unit["initial_p_output"],
            }
        )
    rows, grid = (
        rows_of("thermal_units", **pd.DataFrame(units)),
        Grid.from_tables(rows_of("nodes"), rows_of("lines"), None),
    )
    others = (plants(rows_of(table), grid) for table in ("renewable_plants", "pumped_storage"))
    system = System(
        grid,
        Thermal.from_table(rows, grid, 12),
        Hydro.from_table(rows_of("hydro_plants"), grid),
        *others,
        np.ones(1),
        np.array([1e4]),
    )
    times, nothing, none = pd.date_range(at("2023-08-28"), periods=24, freq="h"), np.zeros((24, 0)), np.zeros(0)
    demand = np.array(case["elements"]["load"]["Bus1"]["p_load"]["values"])[:, None]
    reserve = np.array(case["system"]["reserve_requirement"]["values"])
    state = State(none, rows["initial_hours"].to_numpy(float), rows["initial_mw"].to_numpy(), none, none, none)
    limits = unit_limits(system, rows_of("unit_limits"), times)
    is_working = np.ones(24, dtype=bool)
    return Problem(
        system,
        times,
        demand,
        nothing,
        nothing,
        reserve,
        np.zeros((24, 2, 0)),
        limits,
        is_working,
        nothing,
        state,
        Water(none),
    )
