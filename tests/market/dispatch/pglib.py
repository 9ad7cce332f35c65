"""An instance of PGLib-UC as a project, and a check of a schedule against the instance's own file.

PGLib-UC is the IEEE PES Power Grid Benchmarks' library for unit commitment. Its data is under CC BY 4.0.
"""

import numpy as np
import pandas as pd

from pipeline.data.periods import HOUR, Span
from pipeline.engine.builder import Builder
from pipeline.engine.context import Context
from pipeline.market.chain import STEPS
from pipeline.market.dispatch.steps.horizon import Horizon
from pipeline.market.dispatch.steps.loading import load_problem
from pipeline.market.dispatch.steps.state import opening_state
from pipeline.market.dispatch.steps.weekly import WEEKLY_PROGRAMME
from pipeline.market.problem import Water
from pipeline.market.system.catalogue import load_system
from tests.support import START, hourly

TOLERANCE_MW = 1e-4


def write_project(case, folder):
    """The instances allow no unserved load. Here it costs what it does in Egret, and `cost_of` refuses any."""
    times, days = pd.date_range(START, periods=case["time_periods"], freq="h"), case["time_periods"] // 24
    units, curves, starts, obligations = [], [], [], []
    for name, unit in case["thermal_generators"].items():
        assert unit["ramp_startup_limit"] == unit["ramp_shutdown_limit"]
        mw, cost = np.array([(point["mw"], point["cost"]) for point in unit["piecewise_production"]]).T
        least = unit["power_output_minimum"]
        units.append(
            {
                "unit": name,
                "capacity_mw": unit["power_output_maximum"],
                "min_mw": least,
                "cost_per_mwh": cost[0] / least if least else 0,
                "no_load_cost": 0 if least else cost[0],
                "start_cost": unit["startup"][0]["cost"],
                "start_mw": unit["ramp_startup_limit"],
                "min_up_hours": unit["time_up_minimum"],
                "min_down_hours": unit["time_down_minimum"],
                "ramp_up_mw": unit["ramp_up_limit"],
                "ramp_down_mw": unit["ramp_down_limit"],
                "initial_hours": unit["time_up_t0"] if unit["unit_on_t0"] else -unit["time_down_t0"],
                "initial_mw": unit["power_output_t0"],
            }
        )
        curves += [(name, *step) for step in zip(mw, np.diff(cost) / np.diff(mw), strict=False)]
        starts += [(name, step["lag"], step["cost"]) for step in unit["startup"][1:]]
        if unit["must_run"]:
            # With no minimum, any output above zero says "on". It is then the one figure that is not the instance's.
            obligations.append((name, times[0], times[-1] + HOUR, "programmed", least or 1e-9))
    folder.put(
        thermal_units=pd.DataFrame(units),
        cost_curves=pd.DataFrame(curves, columns=["unit", "from_mw", "cost_per_mwh"]),
        start_costs=pd.DataFrame(starts, columns=["unit", "hours_off", "start_cost"]),
        unit_limits=pd.DataFrame(obligations, columns=["unit", "start", "end", "kind", "must_run_mw"]),
        demand=hourly(None, days, demand_mw=case["demand"]),
        reserve_requirements=pd.DataFrame({"start": times, "end": times + HOUR, "reserve_mw": case["reserves"]}),
        deficit_steps="depth,cost_per_mwh|1,10000",
    )
    if plants := case["renewable_generators"]:
        output = {name: plant["power_output_maximum"] for name, plant in plants.items()}
        folder.put(
            renewable_plants=pd.DataFrame(
                [(name, max(own), "other", any(plants[name]["power_output_minimum"])) for name, own in output.items()],
                columns=["plant", "capacity_mw", "source", "is_must_take"],
            ),
            renewable_generation=hourly("plant", days, generation_mw=output),
        )
    return folder


def read_problem(project, hours):
    """From the project's files, as a programme reads them."""
    context, first = Context(Builder(project, STEPS).source, WEEKLY_PROGRAMME), project.settings.start
    system, span = load_system(context), Span.days(first, hours // 24)
    state = opening_state(context, system, first, "weekly_programme")
    return load_problem(context, system, Horizon(span, span, [], span.end, False), state, Water(np.zeros(0)))[0]


def by_names(problem, schedule):
    """For each unit: whether it is on, its output and its reserve. For each renewable plant: its output."""
    own = np.stack([schedule.is_on, schedule.thermal_mw, schedule.thermal_reserve_mw]).transpose(2, 0, 1)
    return (
        dict(zip(problem.system.thermal.names, own, strict=True)),
        dict(zip(problem.system.renewables.names, schedule.renewable_mw.T, strict=True)),
    )


def cost_of(case, units, plants):
    """By the library's MODEL.pdf, whose equations' numbers name what a schedule breaks."""
    _, output, reserve = sum(units.values())
    _keeps("2", np.abs(output + sum(plants.values()) - case["demand"]), 0)
    _keeps("3", case["reserves"], reserve)
    for name, plant in case["renewable_generators"].items():
        _keeps(f"24 for {name}", plant["power_output_minimum"], plants[name])
        _keeps(f"24 for {name}", plants[name], plant["power_output_maximum"])
    return sum(_unit_cost(name, unit, *units[name]) for name, unit in case["thermal_generators"].items())


def _unit_cost(name, unit, on, output, reserve):
    least, most, was_on = unit["power_output_minimum"], unit["power_output_maximum"], unit["unit_on_t0"]
    above = np.append(was_on * (unit["power_output_t0"] - least), output - least * on)
    offered, switch = above + np.append(0, reserve), np.diff(on, prepend=was_on)
    _keeps(f"11 for {name}", unit["must_run"], on)
    _keeps(f"21 for {name}", 0, np.minimum(above[1:], reserve))
    _keeps(f"17 for {name}", offered[1:], (most - least) * on)
    _keeps(f"17 for {name}", least + offered[1:][switch > 0], unit["ramp_startup_limit"])
    _keeps(f"10 and 18 for {name}", least + offered[:-1][switch < 0], unit["ramp_shutdown_limit"])
    _keeps(f"8 and 19 for {name}", offered[1:] - above[:-1], unit["ramp_up_limit"])
    _keeps(f"9 and 20 for {name}", -np.diff(above), unit["ramp_down_limit"])
    points = unit["piecewise_production"]
    cost = on @ np.interp(output, [point["mw"] for point in points], [point["cost"] for point in points])
    since = -unit["time_up_t0" if was_on else "time_down_t0"]
    for hour in np.flatnonzero(switch):
        _keeps(
            f"4, 5, 13 and 14 for {name}", unit["time_down_minimum" if on[hour] else "time_up_minimum"], hour - since
        )
        if on[hour]:
            cost += [step["cost"] for step in unit["startup"] if step["lag"] <= hour - since][-1]
        since = hour
    return cost


def _keeps(equation, smaller, greater):
    excess = np.max(np.subtract(smaller, greater), initial=0)
    assert excess <= TOLERANCE_MW, f"The schedule breaks equation {equation} by {excess:g}."
