"""A dispatch as rows of its tables, and the warnings that it deserves."""

import numpy as np
import pandas as pd

from pipeline.dispatch.problem import BINDING, Problem, Schedule
from pipeline.engine.context import Context
from pipeline.periods import Calendar, Span
from pipeline.system.arrays import RUNNING_MW, long_rows
from pipeline.system.grid import Grid
from pipeline.tables import TABLES


def or_none(words: np.ndarray) -> np.ndarray:
    return np.where(words == "", None, words)  # type: ignore[call-overload]


def thermal_columns(schedule: Schedule) -> dict[str, np.ndarray]:
    return {
        "generation_mw": schedule.thermal_mw,
        "hours_in_state": schedule.hours_in_state,
        "reserve_mw": schedule.thermal_reserve_mw,
        "is_breach": schedule.thermal_breach,
    }


def hydro_columns(schedule: Schedule) -> dict[str, np.ndarray]:
    return {
        "generation_mw": schedule.hydro_mw,
        "outflow_m3s": schedule.outflow_m3s,
        "spill_m3s": schedule.spill_m3s,
        "end_storage_hm3": schedule.end_storage_hm3,
        "end_buffer_hm3": schedule.end_buffer_hm3,
        "reserve_mw": schedule.hydro_reserve_mw,
        "is_breach": schedule.hydro_breach,
    }


def unit_rows(table: str, problem: Problem, schedule: Schedule, forced_by: np.ndarray | None = None) -> pd.DataFrame:
    """Every generator in the hours of `schedule`, with the columns that `table` has."""
    system, times = problem.system, problem.times[: len(schedule.is_on)]
    reasons = {} if forced_by is None else {"forced_by": or_none(forced_by)}
    kinds = {
        "thermal": (system.thermal, thermal_columns(schedule) | {"is_on": schedule.is_on} | reasons),
        "hydro": (system.hydro, hydro_columns(schedule)),
        "renewable": (system.renewables, {"generation_mw": schedule.renewable_mw}),
        "store": (system.stores, {"generation_mw": schedule.store_mw, "end_storage_mwh": schedule.stored_mwh}),
    }
    pieces = []
    for kind, (plants, columns) in kinds.items():
        columns.setdefault("is_on", np.abs(columns["generation_mw"]) > RUNNING_MW)
        declared = {name: values for name, values in columns.items() if name in TABLES[table].by_name}
        pieces += [long_rows(times, "unit", plants.names, kind=system.kinds(kind), **declared)] if len(plants) else []
    return pd.concat(pieces, ignore_index=True)


def node_rows(problem: Problem, schedule: Schedule, **more: np.ndarray) -> pd.DataFrame:
    hours = len(schedule.is_on)
    return long_rows(
        *(problem.times[:hours], "node", problem.system.grid.nodes),
        demand_mw=problem.demand_mw[:hours],
        unserved_mw=schedule.unserved_mw,
        marginal_cost_per_mwh=schedule.marginal_cost,
        **more,
    )


def congestion_rows(problem: Problem, schedule: Schedule, **more: np.ndarray) -> pd.DataFrame:
    hour, line = cells = np.nonzero(np.abs(schedule.line_dual) > BINDING)
    flow, limit = schedule.flows(problem)[cells], problem.line_limit_mw[cells]
    columns = {
        "flow_mw": np.where(np.isclose(np.abs(flow), limit, rtol=0), np.sign(flow) * limit, flow),
        "limit_mw": limit,
        "shadow_price_per_mwh": np.abs(schedule.line_dual[cells]),
        **{name: values[cells] for name, values in more.items()},
    }
    return pd.DataFrame({"time": problem.times[hour], "line": problem.system.grid.lines[line], **columns})


def flow_rows(grid: Grid, times: pd.DatetimeIndex, limit_mw: np.ndarray, **flows: np.ndarray) -> pd.DataFrame:
    return long_rows(times, "line", grid.lines, limit_mw=np.where(np.isinf(limit_mw), np.nan, limit_mw), **flows)


def packet_rows(calendar: Calendar, week: Span, names: np.ndarray, energy_mwh: np.ndarray) -> pd.DataFrame:
    day_types = np.array([[calendar.day_type(day)] for day in week.dates()], dtype=object)
    rows = long_rows(pd.DatetimeIndex(week.dates()), "plant", names, "date", energy_mwh=energy_mwh, day_type=day_types)
    return rows.dropna(subset="energy_mwh")


def flag_ties(context: Context, table: str, schedule: Schedule) -> None:
    if not schedule.keeps_ties:
        detail = (
            "A rule for ties could not be worked out: the cost is the least, but equal plants may not share equally. "
            "Look for a cost, a volume or a flow in the wrong unit."
        )
        context.flag(table, "ties", detail)


def flag_gap(context: Context, table: str, schedule: Schedule) -> None:
    if not schedule.is_optimal:
        detail = (
            f"The time limit stopped the commitment {schedule.gap:.2%} from its bound. Raise dispatch.time_limit_s."
        )
        context.flag(table, "solver_gap", detail)
