"""A plant's yield and power follow its storage at the start of each hour. A linear model takes them as given, so it is
solved again until they are those of the storage that it finds."""

from dataclasses import replace

import numpy as np

from pipeline.market.problem import NOISE, Problem, Schedule

SETTLED = 1e-4
"""The share by which a yield or a power may differ from its curve."""


def has_settled(problem: Problem, schedule: Schedule) -> bool:
    hydro, storage = problem.system.hydro, schedule.storage_hm3
    pairs = ((problem.mw_per_m3s, hydro.yield_at(storage)), (problem.head_mw, hydro.capacity_at(storage)))
    return all(np.allclose(assumed, found, rtol=SETTLED, atol=1e-9) for assumed, found in pairs)


def at_storage(problem: Problem, storage_hm3: np.ndarray) -> Problem:
    """The last hour of `storage_hm3` stands for any that follow. Where it is not known, the heads stay."""
    hydro = problem.system.hydro
    if not hydro.heads or np.isnan(storage_hm3).any():
        return problem
    storage = np.pad(storage_hm3, ((0, len(problem.times) - len(storage_hm3)), (0, 0)), mode="edge")
    return replace(problem, mw_per_m3s=hydro.yield_at(storage), head_mw=hydro.capacity_at(storage))


def as_solved(problem: Problem, schedule: Schedule) -> Problem:
    """With the very yields that a schedule of all its hours used, so that it is one of the problem's solutions."""
    hydro, turbined = problem.system.hydro, schedule.outflow_m3s - schedule.spill_m3s
    if not hydro.heads:
        return problem
    yields = np.divide(
        schedule.hydro_mw, turbined, out=hydro.yield_at(schedule.storage_hm3), where=turbined > 100 * NOISE
    )
    return replace(problem, mw_per_m3s=yields, head_mw=available_mw(problem, schedule))


def available_mw(problem: Problem, schedule: Schedule) -> np.ndarray:
    """Each hydro plant's power in a schedule's hours. One that is as near to its curve as the heads settle is on it."""
    head_mw, used = (
        problem.system.hydro.capacity_at(schedule.storage_hm3),
        schedule.hydro_mw + schedule.hydro_reserve_mw,
    )
    return np.minimum(problem.limits.hydro_mw[: len(used)], np.where(used >= head_mw * (1 - SETTLED), used, head_mw))
