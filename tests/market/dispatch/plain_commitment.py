"""Seeded instances in PGLib-UC's format, and their optima by a plain MIP that shares nothing with the dispatch."""

from itertools import pairwise

import highspy
import numpy as np


def random_case(seed, count=5, hours=24):
    """A dear unit that always runs makes up whatever the others cannot give."""
    random = np.random.default_rng(seed)
    units = {f"G{number:03}": _random_unit(random) for number in range(count)}
    size = sum(unit["power_output_maximum"] for unit in units.values())
    units["Spare"] = _random_unit(random) | {
        **dict.fromkeys(("must_run", "unit_on_t0", "time_up_t0", "power_output_minimum", "power_output_t0"), 1),
        **dict.fromkeys(("ramp_up_limit", "ramp_down_limit", "ramp_startup_limit", "ramp_shutdown_limit"), size),
        "power_output_maximum": size,
        "piecewise_production": [{"mw": 1, "cost": 90}, {"mw": size, "cost": 90 * size}],
    }
    wave = np.cos(np.arange(hours) / 12 * 2 * np.pi)
    demand = size * (0.6 + 0.3 * wave + random.uniform(-0.05, 0.05, hours))
    wind = {"power_output_minimum": [0] * hours, "power_output_maximum": random.uniform(0, 0.1 * size, hours).tolist()}
    return {
        "time_periods": hours,
        "demand": demand.tolist(),
        "reserves": (0.06 * demand).tolist(),
        "thermal_generators": units,
        "renewable_generators": {"Wind": wind},
    }


def _random_unit(random):
    most = int(random.integers(60, 140))
    least, (up, down), is_on = round(most * random.uniform(0.3, 0.6)), random.integers(1, 6, 2), random.random() < 0.5
    mw = np.linspace(least, most, 4)
    costs = np.cumsum([least * random.uniform(20, 50), *np.diff(mw) * np.sort(random.uniform(15, 40, 3))])
    lags, starts = down + np.array([0, 2, 5]), np.cumsum(random.uniform(50, 300, 3))
    return {
        "must_run": 0,
        "power_output_minimum": least,
        "power_output_maximum": most,
        "ramp_up_limit": int(random.choice([12, 25, 200])),
        "ramp_down_limit": int(random.choice([12, 25, 200])),
        **dict.fromkeys(("ramp_startup_limit", "ramp_shutdown_limit"), least + int(random.choice([0, 18, 200]))),
        "time_up_minimum": int(up),
        "time_down_minimum": int(down),
        "unit_on_t0": int(is_on),
        "power_output_t0": is_on * (least + 10),
        "time_up_t0": is_on * int(random.integers(1, 5)),
        "time_down_t0": (not is_on) * int(random.integers(1, 5)),
        "startup": [{"lag": int(lag), "cost": cost} for lag, cost in zip(lags, starts, strict=True)],
        "piecewise_production": [{"mw": x, "cost": cost} for x, cost in zip(mw, costs, strict=True)],
    }


def plain_optimum(case):
    highs, hours = highspy.Highs(), range(case["time_periods"])
    highs.silent()
    highs.setOptionValue("threads", 1)
    highs.setOptionValue("mip_rel_gap", 0)
    units = [_add_unit(highs, unit, hours) for unit in case["thermal_generators"].values()]
    for hour in hours:
        wind = highs.addVariable(0, case["renewable_generators"]["Wind"]["power_output_maximum"][hour])
        highs.addConstr(wind + sum(output[hour] for output, _ in units) == case["demand"][hour])
        highs.addConstr(sum(reserve[hour] for _, reserve in units) >= case["reserves"][hour])
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue()


def _add_unit(highs, unit, hours):
    least, most, was_on = unit["power_output_minimum"], unit["power_output_maximum"], unit["unit_on_t0"]
    held = unit["time_up_t0" if was_on else "time_down_t0"]
    on = {hour: was_on if hour >= -held else 1 - was_on for hour in range(-24, 0)}
    on |= {hour: highs.addIntegral(unit["must_run"], 1) for hour in hours}
    above = {-1: was_on * (unit["power_output_t0"] - least)} | {hour: highs.addVariable() for hour in hours}
    reserve = {-1: 0} | {hour: highs.addVariable() for hour in hours}
    for hour in hours:
        offered, starts = above[hour] + reserve[hour], on[hour] - on[hour - 1]
        highs.addConstr(offered <= (most - least) * on[hour])
        highs.addConstr(offered + most * starts <= most + unit["ramp_startup_limit"] - least)
        highs.addConstr(
            above[hour - 1] + reserve[hour - 1] - most * starts <= most + unit["ramp_shutdown_limit"] - least
        )
        highs.addConstr(offered - above[hour - 1] <= unit["ramp_up_limit"])
        highs.addConstr(above[hour - 1] - above[hour] <= unit["ramp_down_limit"])
        for lag in range(1, unit["time_up_minimum"]):
            highs.addConstr(on[hour] >= on[hour - lag] - on[hour - lag - 1])
        for lag in range(1, unit["time_down_minimum"]):
            highs.addConstr(on[hour] <= 1 + on[hour - lag] - on[hour - lag - 1])
        running, starting = highs.addVariable(obj=1), highs.addVariable(obj=1)
        for low, high in pairwise(unit["piecewise_production"]):
            slope = (high["cost"] - low["cost"]) / (high["mw"] - low["mw"])
            highs.addConstr(running >= (low["cost"] + slope * (least - low["mw"])) * on[hour] + slope * above[hour])
        for step in unit["startup"]:
            highs.addConstr(
                starting >= step["cost"] * (on[hour] - sum(on[hour - 1 - lag] for lag in range(step["lag"])))
            )
    return [above[hour] + least * on[hour] for hour in hours], reserve
