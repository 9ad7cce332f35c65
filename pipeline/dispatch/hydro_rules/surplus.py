"""Hydro energy that must be released and that the market cannot take (Anexo 22 §8.1, §8.2)."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pipeline.dispatch.hydro_rules.regions import regions
from pipeline.dispatch.problem import Problem
from pipeline.system.plants import HM3_PER_M3S_HOUR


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


def least_energy(problem: Problem) -> np.ndarray:
    """EHMIN (§8.2.1): the energy of the water owed downstream, and of the water that the reservoir cannot hold."""
    hydro, limits = problem.system.hydro, problem.limits
    room = np.where(hydro.is_reservoir, limits.max_storage_hm3[-1] - problem.state.storage_hm3, 0) / HM3_PER_M3S_HOUR
    stock = np.where(hydro.is_reservoir, problem.state.storage_hm3 - hydro.min_storage_hm3, 0) / HM3_PER_M3S_HOUR
    release = np.zeros(len(hydro))
    for _ in range(len(hydro)):  # each round settles one more step of a cascade
        arriving = problem.inflow_m3s.sum(axis=0) + release @ hydro.feeds
        release = np.maximum(np.minimum(limits.min_outflow_m3s.sum(axis=0), arriving + stock), arriving - room).clip(0)
    return np.minimum(release * hydro.mw_per_m3s, limits.hydro_mw.sum(axis=0))


def surplus(problem: Problem) -> Surplus:
    system, least, found = problem.system, least_energy(problem), regions(problem.system)
    forced = system.grid.by_node(problem.limits.must_run_mw, system.thermal.node).sum(axis=0)
    demand = problem.demand_mw.sum(axis=0)
    rows = pd.DataFrame(
        [
            (
                one.name,
                demand[one.has_node].sum(),
                one.transport_mw(system, problem.line_limit_mw).sum(),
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
