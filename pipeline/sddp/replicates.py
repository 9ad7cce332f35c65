"""How much a study's water values owe to its random numbers: it is made again with others."""

from dataclasses import replace

import numpy as np
from scipy import special

from pipeline.sddp.policy import Policy
from pipeline.sddp.problem import Study
from pipeline.sddp.training import Training, add_cuts, forward_pass, refine_first_stages
from pipeline.sddp.workers import Threads

ITERATIONS_PER_PASS = 8
FEW_PROBLEMS = 150_000
"""A replicate may always solve this many, so that a small study is repeated in full."""


def replicate_values(
    policy: Policy, study: Study, training: Training, iterations: int, random: np.random.Generator, pool: Threads
) -> np.ndarray:
    """The values per unit of volume of `study`, which is the policy's own with other openings.

    It starts with no cuts, but at states that the trained policy visits. That spares it the iterations that would
    find them, so it takes one pass for every few of the policy's.
    """
    problems = training.forward * sum(len(stage.base_inflow) for stage in study.stages)
    passes = min(max(1 + iterations // ITERATIONS_PER_PASS, FEW_PROBLEMS // problems), iterations)
    untrained = [cuts if cuts.is_given else replace(cuts.none(policy.plants), floor=cuts.floor) for cuts in policy.cuts]
    other = policy.with_openings(study, untrained)
    for done, guide in enumerate([policy] + [other] * (passes - 1)):
        passages = forward_pass(guide, training.forward, done, random, pool)
        add_cuts(other, [passage.state for passage in passages], pool)
    refine_first_stages(other, training, random, pool)
    return other.initial_value()[1]


def margin(values: np.ndarray, confidence: float) -> np.ndarray:
    """Half the width of Student's interval around any one of some studies' values, which are the first axis."""
    return special.stdtrit(len(values) - 1, (1 + confidence) / 2) * values.std(axis=0, ddof=1)
