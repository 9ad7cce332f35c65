"""A dispatch as rows of its tables."""

import numpy as np
import pandas as pd

from pipeline.data.periods import Calendar, Span
from pipeline.data.tables import TABLES
from pipeline.errors import MissingDataError
from pipeline.market.network.topology import NO_OUTAGE
from pipeline.market.problem import Problem, Schedule
from pipeline.market.system.arrays import RUNNING_MW, long_rows
from pipeline.market.system.fuels import Fuels
from pipeline.market.system.grid import Grid
from pipeline.market.system.limits import FORWARD, REVERSE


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
        "loss_m3s": schedule.loss_m3s,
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
    if not pieces:
        raise MissingDataError("thermal_units has no rows, and no other catalogue has a plant. Add the system's units.")
    return pd.concat(pieces, ignore_index=True)


def node_rows(problem: Problem, schedule: Schedule, **more: np.ndarray) -> pd.DataFrame:
    hours = len(schedule.is_on)
    return long_rows(
        *(problem.times[:hours], "node", problem.system.grid.nodes),
        demand_mw=problem.demand_mw[:hours],
        unserved_mw=schedule.unserved_mw,
        marginal_cost_per_mwh=schedule.marginal_cost,
        local_reserve_mw=schedule.local_reserve_mw,
        **more,
    )


def congestion_rows(problem: Problem, schedule: Schedule, is_pocket: np.ndarray | None = None) -> pd.DataFrame:
    names, flows, found = problem.system.grid.paths, schedule.flows(problem), []
    for hour, duals in enumerate(schedule.duals):
        for limit, dual in duals.items():
            flow = problem.topologies[hour].under(limit, flows[hour])
            most = problem.line_limit_mw[hour, REVERSE if dual > 0 else FORWARD, limit.path]
            found.append(
                {
                    "time": problem.times[hour],
                    "line": names[limit.path],
                    "flow_mw": np.sign(flow) * most if np.isclose(abs(flow), most, rtol=0) else flow,
                    "limit_mw": most,
                    "shadow_price_per_mwh": abs(dual),
                    "contingency": None if limit.outage == NO_OUTAGE else names[limit.outage],
                    "is_reversed": dual > 0,
                    **({} if is_pocket is None else {"is_pocket": is_pocket[hour, limit.path]}),
                }
            )
    return pd.DataFrame(found)


def flow_rows(grid: Grid, times: pd.DatetimeIndex, limit_mw: np.ndarray, **flows: np.ndarray) -> pd.DataFrame:
    forward, reverse = (np.where(np.isinf(own), np.nan, own) for own in (limit_mw[:, FORWARD], limit_mw[:, REVERSE]))
    reverse = np.where(reverse == forward, np.nan, reverse)
    return long_rows(times, "line", grid.paths, limit_mw=forward, reverse_limit_mw=reverse, **flows)


def dc_rows(problem: Problem, schedule: Schedule) -> pd.DataFrame:
    grid = problem.system.grid
    return long_rows(problem.times[: len(schedule.dc_mw)], "line", grid.lines[grid.is_dc], flow_mw=schedule.dc_mw)


def burn_rows(problem: Problem, schedule: Schedule) -> pd.DataFrame:
    fuels, times = problem.system.thermal.fuels, problem.times[: len(schedule.burn_mw)]
    rows = long_rows(times, "unit", fuels.unit_name, fuel=fuels.fuel, generation_mw=schedule.burn_mw)
    return rows[rows["generation_mw"] > 0]


def fuel_use_rows(fuels: Fuels, day: Span, burn_mw: np.ndarray) -> pd.DataFrame:
    energy = burn_mw.sum(axis=0).clip(0)
    columns = {
        "unit": fuels.unit_name,
        "fuel": fuels.fuel,
        "energy_mwh": energy,
        "quantity": energy * fuels.fuel_per_mwh,
    }
    return pd.DataFrame({"date": day.start, **columns})


def packet_rows(calendar: Calendar, week: Span, names: np.ndarray, energy_mwh: np.ndarray) -> pd.DataFrame:
    day_types = np.array([[calendar.day_type(day)] for day in week.dates()], dtype=object)
    rows = long_rows(pd.DatetimeIndex(week.dates()), "plant", names, "date", energy_mwh=energy_mwh, day_type=day_types)
    return rows.dropna(subset="energy_mwh")
