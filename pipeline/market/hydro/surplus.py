"""Hydro energy that must be released and that the market cannot take (Anexo 22 §8.1, §8.2)."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pipeline.market.hydro.ponds import evenest_release, period_ends, pond_outflow
from pipeline.market.hydro.regions import regions
from pipeline.market.hydro.releases import late_release, storage_ceiling, with_room
from pipeline.market.problem import Problem


class Surplus(NamedTuple):
    regions: pd.DataFrame
    plants: pd.DataFrame
    limit_mwh: np.ndarray
    """GENDESP for the plants of a region with a surplus; no limit for the others."""


def share_system_surplus(required: np.ndarray, placeable: np.ndarray, system_room: float) -> tuple[np.ndarray, float]:
    """Each region's MAXEH, and EXC_MEM (§8.1, §8.2.2).

    The market takes at most the lesser of its own room and its regions'. A region's own excess is its own (§8.2.3);
    what still exceeds the market's room is shared in proportion to each region's EHRMIN.
    """
    excess = max(np.minimum(required, placeable).sum() - max(system_room, 0), 0)
    if not excess:
        return placeable, 0.0
    low, high = 0.0, 1.0
    for _ in range(60):
        kept = (low + high) / 2
        low, high = (low, kept) if np.minimum(required * kept, placeable).sum() > system_room else (kept, high)
    return np.minimum(required * low, placeable), excess


def dispatchable_energy(least_mwh: np.ndarray, region_excess_mwh: float) -> np.ndarray:
    """GENDESP = EHMIN × (1 − EXC / Σ EHMIN), §8.2.3."""
    return least_mwh * (1 - region_excess_mwh / least_mwh.sum()) if region_excess_mwh else least_mwh


def least_power(problem: Problem) -> np.ndarray:
    """EHMIN (§8.2.1), hour by hour: what the turbines can make of the water that is owed downstream, or that cannot be
    held. A reservoir starts on a flood as early as its turbines need to."""
    hydro, limits, ceiling = problem.system.hydro, problem.limits, storage_ceiling(problem)
    power = np.fmin(problem.hydro_mw, problem.asked_mw)
    turbines, release = np.minimum(power / problem.mw_per_m3s, limits.max_outflow_m3s), np.zeros(power.shape)
    for plant in hydro.upstream_first:
        arriving = release[:, plant] = problem.arriving(release)[:, plant]
        store = (problem.state.storage_hm3[plant], hydro.min_storage_hm3[plant])
        if hydro.is_reservoir[plant]:
            owed, in_time = limits.min_outflow_m3s[:, plant], with_room(ceiling[:, plant], arriving, turbines[:, plant])
            flat_out = late_release(*store, ceiling[:, plant], arriving, np.maximum(turbines[:, plant], owed))[1]
            needed = np.minimum(np.maximum(in_time, flat_out), ceiling[:, plant])
            release[:, plant] = late_release(*store, needed, arriving, owed)[0]
        elif hydro.has_pond[plant]:
            release[:, plant] = pond_outflow(problem, plant, ceiling[:, plant], arriving)
        elif hydro.useful_hm3[plant] > 0:
            ends, unlimited = period_ends(problem, plant), np.full(len(arriving), np.inf)
            release[:, plant] = evenest_release(*store, ceiling[:, plant], arriving, ends, unlimited)
    return np.clip(release * problem.mw_per_m3s, 0, power)


def surplus(problem: Problem) -> Surplus:
    """Of the hours to the week's end."""
    problem = problem.until(problem.edge)
    system, least, found = problem.system, least_power(problem).sum(axis=0), regions(problem.system)
    forced = system.grid.by_node(problem.limits.must_run_mw, system.thermal.node).sum(axis=0)
    demand = problem.demand_mw.sum(axis=0)
    rows = pd.DataFrame(
        [
            (
                one.name,
                demand[one.has_node].sum(),
                one.transport_mw(system, problem.demand_mw, problem.line_limit_mw).sum(),
                forced[one.has_node].sum(),
                least[one.plants].sum(),
            )
            for one in found
        ],
        columns=["region", "demand_mwh", "transport_mwh", "forced_mwh", "required_mwh"],
    ).astype(dict.fromkeys(["demand_mwh", "transport_mwh", "forced_mwh", "required_mwh"], float))
    placeable = (rows["demand_mwh"] + rows["transport_mwh"] - rows["forced_mwh"]).clip(lower=0).to_numpy()  # §8.1
    room = demand.sum() - forced.sum()
    most, system_excess = share_system_surplus(rows["required_mwh"].to_numpy(), placeable, room)
    rows = rows.assign(dispatchable_mwh=np.minimum(most, max(room, 0)), system_surplus_mwh=system_excess)
    rows["surplus_mwh"] = (rows["required_mwh"] - most).clip(lower=0)
    dispatched, limit, names = least.copy(), np.full(len(least), np.inf), np.empty(len(least), dtype=object)
    for one, excess in zip(found, rows["surplus_mwh"], strict=True):
        names[one.plants] = one.name
        if excess > 1e-6:
            limit[one.plants] = dispatched[one.plants] = dispatchable_energy(least[one.plants], excess)
    plants = pd.DataFrame(
        {"plant": system.hydro.names, "region": names, "required_mwh": least, "dispatchable_mwh": dispatched}
    )
    return Surplus(rows.replace(np.inf, np.nan), plants, limit)
