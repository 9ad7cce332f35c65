"""How much a study's water values owe to its random numbers: it is made again with others."""

from collections.abc import Callable, Iterable

import numpy as np

from pipeline.libraries import special
from pipeline.solvers.sddp.policy import Policy
from pipeline.solvers.sddp.problem import Study
from pipeline.solvers.sddp.training import FEW_PROBLEMS, Training, add_cuts, forward_pass, refine_first_stages
from pipeline.solvers.threads import Threads, result_of

ITERATIONS_PER_PASS = 8
ITERATIONS_PER_AVERSE_PASS = 2
"""With risk aversion, whose values settle more slowly."""


def replicate_all(
    policy: Policy,
    studies: Iterable[Study],
    training: Training,
    iterations: int,
    random: np.random.Generator,
    after_each: Callable[[int], None] = lambda _: None,
) -> list[np.ndarray]:
    """Side by side, since that keeps the threads busier than sharing each one's stages does. `after_each` hears how
    many are done."""
    found = []
    with Threads(training.workers) as pool:
        started = [
            pool.submit(replicate_values, policy, study, training, iterations, random.spawn(1)[0]) for study in studies
        ]
        for one in started:
            found.append(result_of(one))
            after_each(len(found))
    return found


def replicate_values(
    policy: Policy, study: Study, training: Training, iterations: int, random: np.random.Generator
) -> np.ndarray:
    """The values per unit of volume of `study`, which is the policy's own with other openings.

    It starts with no cuts, but makes them at states that the trained policy visits. That spares it the iterations
    that would find them, so it takes one pass for every few of the policy's.
    """
    problems = training.forward * sum(len(stage.base_inflow) for stage in study.stages)
    per_pass = ITERATIONS_PER_AVERSE_PASS if policy.risk.weight else ITERATIONS_PER_PASS
    passes = min(max(1 + iterations // per_pass, FEW_PROBLEMS // problems), iterations)
    other = policy.with_openings(study, [cuts.untrained() for cuts in policy.cuts])
    for done in range(passes):
        passages = forward_pass(policy, training.forward, done, random, None)
        add_cuts(other, [passage.state for passage in passages], None)
    refine_first_stages(other, training, random, None)
    return other.initial_value()[1]


def margin(values: np.ndarray, confidence: float) -> np.ndarray:
    """Half the width of Student's interval around any one of some studies' values, which are the first axis."""
    return special.stdtrit(len(values) - 1, (1 + confidence) / 2) * values.std(axis=0, ddof=1)
