"""A dispatch as rows of its tables, and the warnings that it deserves."""

import numpy as np
import pandas as pd

from pipeline.dispatch.outcome import Outcome
from pipeline.dispatch.problem import Problem, Schedule
from pipeline.engine.context import Context
from pipeline.errors import some
from pipeline.periods import HOUR
from pipeline.pricing.episodes import Episode
from pipeline.pricing.operation import LINKED
from pipeline.system.arrays import RUNNING_MW, long_rows

BINDING = 1e-7


def or_none(words: np.ndarray) -> np.ndarray:
    return np.where(words == "", None, words)  # type: ignore[call-overload]


def unit_rows(problem: Problem, schedule: Schedule, first: int = 0, **details: dict[str, object]) -> pd.DataFrame:
    """Every generator's output from hour `first`. `details` gives further columns for each kind."""
    system = problem.system
    outputs = {
        "thermal": (system.thermal, schedule.thermal_mw),
        "hydro": (system.hydro, schedule.hydro_mw),
        "renewable": (system.renewables, schedule.renewable_mw),
        "pumped": (system.pumps, schedule.pumped_mw),
    }
    return pd.concat(
        [
            long_rows(
                problem.times[first:], "unit", plants.names, kind=kind, generation_mw=output, **details.get(kind, {})
            )
            for kind, (plants, output) in outputs.items()
            if len(plants)
        ],
        ignore_index=True,
    )


def operation_tables(problem: Problem, outcome: Outcome, no_fault: Outcome) -> dict[str, pd.DataFrame]:
    system, times, limits, schedule = problem.system, problem.times, problem.limits, outcome.programmed
    grid, forced_by = system.grid, outcome.decoupling.forced_by
    hour, line = np.nonzero(np.abs(schedule.line_dual) > BINDING)
    return {
        "node_factors": long_rows(times, "node", grid.nodes, node_factor=outcome.factors),
        "thermal_operation": long_rows(
            *(times, "unit", system.thermal.names),
            generation_mw=schedule.thermal_mw,
            available_mw=limits.thermal_mw,
            cost_per_mwh=system.thermal.marginal_cost(limits.cost_per_mwh, schedule.thermal_mw),
            is_forced=forced_by != "",
            forced_by=or_none(forced_by),
            hours_in_state=schedule.hours_in_state,
        ),
        "hydro_operation": long_rows(
            *(times, "plant", system.hydro.names),
            generation_mw=schedule.hydro_mw,
            storage_hm3=schedule.storage_hm3,
            outflow_m3s=schedule.outflow_m3s,
            spill_m3s=schedule.spill_m3s,
            end_storage_hm3=schedule.end_storage_hm3,
            available_mw=limits.hydro_mw,
        ),
        "other_operation": long_rows(
            *(times, "plant", np.concatenate([system.renewables.names, system.pumps.names])),
            generation_mw=np.hstack([schedule.renewable_mw, schedule.pumped_mw]),
            end_storage_mwh=np.hstack([schedule.renewable_mw * np.nan, schedule.pumped_mwh]),
        ),
        "node_balances": long_rows(
            *(times, "node", grid.nodes),
            demand_mw=problem.demand_mw,
            unserved_mw=schedule.unserved_mw,
            marginal_cost_per_mwh=schedule.marginal_cost,
            unrestricted_price_per_mwh=outcome.ideal_prices,
            no_fault_price_per_mwh=no_fault.prices,
        ),
        "congestion": pd.DataFrame(
            {
                "time": times[hour],
                "line": grid.lines[line],
                "flow_mw": -np.sign(schedule.line_dual[hour, line]) * problem.line_limit_mw[hour, line],
                "limit_mw": problem.line_limit_mw[hour, line],
                "shadow_price_per_mwh": np.abs(schedule.line_dual[hour, line]),
                "is_pocket": outcome.decoupling.is_pocket[hour, line],
            }
        ),
    }


def restriction_rows(problem: Problem, outcome: Outcome, faults: np.ndarray) -> pd.DataFrame:
    """One row for each run of hours with the same cause. `faults` holds, by hour and area, the fault behind it."""
    grid, times, found = problem.system.grid, problem.times, outcome.decoupling
    rows: list[dict[str, object]] = []
    for area, hour in np.argwhere(found.local_market.T != LINKED):
        fault: Episode | None = faults[hour, area]
        row = {
            "area": grid.areas[area],
            "kind": "forced" if fault else "programmed",
            "local_market": " + ".join(grid.areas[found.local_market[hour] == found.local_market[hour, area]]),
            "cause": ", ".join(grid.lines[list(found.causes[hour, area])]),
            "fault_start": fault and fault.start,
            "fault_end": fault and fault.end,
        }
        if rows and rows[-1]["end"] == times[hour] and row.items() <= rows[-1].items():
            rows[-1]["end"] = times[hour] + HOUR
        else:
            rows.append({**row, "start": times[hour], "end": times[hour] + HOUR})
    return pd.DataFrame(rows)


def flag_schedule(context: Context, table: str, problem: Problem, outcome: Outcome) -> None:
    schedule, system, limits = outcome.programmed, problem.system, problem.limits
    for line in np.flatnonzero(outcome.decoupling.is_pocket.any(axis=0)):
        area = system.grid.areas[system.grid.area_of[system.grid.ends[0, line]]]
        context.flag(
            table,
            "pocket",
            f"{system.grid.lines[line]} cuts off a pocket inside {area} for "
            f"{outcome.decoupling.is_pocket[:, line].sum()}"
            " hours, which decouples nothing. To give the pocket a price, make it an area in nodes.",
        )
    if not schedule.is_optimal:
        detail = (
            f"The time limit stopped the commitment {schedule.gap:.2%} from its bound. Raise dispatch.time_limit_s."
        )
        context.flag(table, "solver_gap", detail)
    if (short := schedule.reserve_short_mw > RUNNING_MW).any():
        context.flag(
            table,
            "reserve",
            f"The reserve falls short in {short.sum()} hours, first {problem.at(int(short.argmax()))}.",
        )
    is_breached = (schedule.outflow_m3s < limits.min_outflow_m3s - 1e-4) | (
        schedule.outflow_m3s > limits.max_outflow_m3s + 1e-4
    )
    if is_breached.any():
        names = some(list(system.hydro.names[is_breached.any(axis=0)]))
        context.flag(table, "flow_limits", f"The water of {names} cannot meet min_outflow_m3s or max_outflow_m3s.")
