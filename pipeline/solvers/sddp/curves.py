"""Water values at chosen states in every stage, with the cuts made good there first."""

from copy import copy

import numpy as np

from pipeline.solvers.sddp.exploration import now_and_then
from pipeline.solvers.sddp.policy import Policy
from pipeline.solvers.sddp.series import draw_openings, follow
from pipeline.solvers.sddp.training import FEW_PROBLEMS, add_cuts
from pipeline.solvers.threads import Threads

MOST_PASSES = 8


def values_at(
    trained: Policy, states: np.ndarray, plant: np.ndarray, random: np.random.Generator, pool: Threads | None
) -> np.ndarray:
    """`states` is stages by points, and each point has its own `plant`. Returns `Policy.water_values` for each stage.

    The stages are valued from the last, and each leaves cuts at its points for the one before. A small study is also
    trained along series that set out from them. The trained policy keeps its own cuts as they were.
    """
    policy, study = copy(trained), trained.study
    policy.cuts = [copy(cuts) for cuts in trained.cuts]
    problems = 2 * len(plant) * sum(len(stage.base_inflow) for stage in study.stages)
    starts = np.array([policy.with_more_water(own, plant)[:, : policy.plants] for own in states])
    from_the_first = np.where(np.arange(len(starts))[:, None, None] == 0, starts, np.nan)
    for _ in range(min(FEW_PROBLEMS // problems, MOST_PASSES)):
        jumps = np.hstack([from_the_first, now_and_then(starts, random)])
        passages = follow(policy, draw_openings(study, jumps.shape[1], random), pool, jumps)
        add_cuts(policy, [passage.state for passage in passages], pool)
    values = [policy.water_values(at, states[at], plant, pool, adds_cuts=True) for at in reversed(range(len(states)))]
    return np.array(values[::-1])
