"""The iterations: a forward pass finds states, and a backward pass adds a cut at each (CVA.3.1.6 to 3.1.8)."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pipeline.solvers.sddp.convergence import Estimate, expected_cost, simulated_cost
from pipeline.solvers.sddp.exploration import explorers
from pipeline.solvers.sddp.policy import Policy
from pipeline.solvers.sddp.series import Passage, draw_openings, follow
from pipeline.solvers.threads import Threads

PRUNE_EVERY = 4
FIRST_PART = 8
"""One in so many of the stages is among the first, which get twice the cuts."""
STALL_ITERATIONS = 3
"""Also the least number between two final simulations."""
FEW_PROBLEMS = 150_000
"""Work beside the training may always solve this many, so that on a small study it is done thoroughly."""
FEW_SERIES = 200
"""In the final simulation when the stop is off, and so nothing is decided by it."""


@dataclass(frozen=True)
class Training:
    forward: int = 50
    max_iterations: int = 30
    tolerance_sd: float = 2.0
    """0 turns the stop off."""
    stall: float = 0.005
    seed: int = 1
    workers: int | None = None
    final_series: int = 2000
    gap: float = 0.01


class Iteration(NamedTuple):
    lower_bound: float
    forward: Estimate
    final: Estimate | None = None
    """From the large simulation, if the policy was put to it."""
    cuts: int = 0
    seconds: float = 0.0
    water_values: tuple[float, ...] = ()


def has_stalled(history: Sequence[Iteration], training: Training) -> bool:
    if not training.tolerance_sd or len(history) <= STALL_ITERATIONS:
        return False
    last, before = history[-1].lower_bound, history[-1 - STALL_ITERATIONS].lower_bound
    return last - before <= training.stall * abs(last - history[-1].forward.given) + 1e-10 * abs(last) + 1e-9


def has_converged(history: Sequence[Iteration], training: Training, *, is_risk_averse: bool = False) -> bool:
    """The lower bound has stopped rising, and a large simulation of the policy costs what the bound says.

    With risk aversion the mean cost is no bound on the objective, so only the first test applies.
    """
    if not has_stalled(history, training) or not (final := history[-1].final):
        return False
    return is_risk_averse or final.meets(history[-1].lower_bound, training.tolerance_sd, training.gap)


def _is_worth_judging(history: Sequence[Iteration], training: Training, *, is_risk_averse: bool) -> bool:
    """The regulation's own test, on the forward series, comes first. It is too noisy to decide alone."""
    last = history[-1]
    if not has_stalled(history, training) or any(one.final for one in history[-STALL_ITERATIONS:]):
        return False
    excess = last.forward.mean - last.lower_bound
    return is_risk_averse or excess <= 0 or last.forward.meets(last.lower_bound, training.tolerance_sd)


def train(
    policy: Policy,
    training: Training,
    history: list[Iteration] | None = None,
    after_iteration: Callable[[list[Iteration]], None] = lambda _: None,
) -> list[Iteration]:
    """Add to the policy's cuts. Given the `history` of those that it has, it goes on as if it had never stopped."""
    history, is_risk_averse = list(history or []), policy.risk.weight > 0
    with Threads(training.workers) as pool:
        while len(history) < training.max_iterations and not has_converged(
            history, training, is_risk_averse=is_risk_averse
        ):
            history.append(_iterate(policy, training, len(history), pool))
            if _is_worth_judging(history, training, is_risk_averse=is_risk_averse):
                history = judged(policy, training, history, pool)
            after_iteration(history)
    return history


def judged(policy: Policy, training: Training, history: list[Iteration], pool: Threads) -> list[Iteration]:
    """The history, with the large simulation of its last iteration."""
    if history[-1].final:
        return history
    series = training.final_series if training.tolerance_sd else min(training.final_series, FEW_SERIES)
    final = simulated_cost(policy, series, np.random.default_rng([training.seed, len(history), 1]), pool)
    return [*history[:-1], history[-1]._replace(final=final)]


def _iterate(policy: Policy, training: Training, done: int, pool: Threads) -> Iteration:
    began, random = time.monotonic(), np.random.default_rng([training.seed, done])
    passages = forward_pass(policy, training.forward, done, random, pool)
    add_cuts(policy, [passage.state for passage in passages], pool)
    refine_first_stages(policy, training, random, pool)
    if (done + 1) % PRUNE_EVERY == 0:
        prune(policy)
    bound, values = policy.initial_value()
    forward = expected_cost(policy, (passage.first(training.forward) for passage in passages))
    cuts = sum(map(len, policy.cuts))
    return Iteration(bound, forward, None, cuts, time.monotonic() - began, tuple(values))


def forward_pass(
    policy: Policy, series: int, done: int, random: np.random.Generator, pool: Threads | None
) -> list[Passage]:
    """The series take turns to start with a trace more in each reservoir, and with none. Where the future cost has a
    kink, the cuts then have the side of it on which a water value is read. The explorers come after them."""
    study, plant = policy.study, (np.arange(series) + done * series) % (policy.plants + 1) - 1
    jumps = np.full((len(study.stages), series, policy.plants), np.nan)
    jumps[0] = study.initial_storage
    jumps[0, plant >= 0] = policy.with_more_water(jumps[0, plant >= 0], plant[plant >= 0])
    own, others = (draw_openings(study, series, random), jumps), explorers(policy, series, random)
    openings, jumps = map(np.hstack, zip(own, others, strict=True))
    return list(follow(policy, openings, pool, jumps))


def add_cuts(policy: Policy, states: Sequence[np.ndarray], pool: Threads | None) -> None:
    """The backward pass, at the states in which each stage ended."""
    stages, plants = policy.study.stages, policy.plants
    has_memory = any(np.any(stage.recall) for stage in stages) or any(
        cuts.slopes[:, -plants:].any() for cuts in policy.cuts if cuts.is_given
    )
    for index in range(min(len(states), len(stages) - 1), 0, -1):
        if not policy.cuts[index].is_given:
            counts = np.concatenate([np.ones(plants), stages[index].carry + np.zeros(plants), [has_memory] * plants])
            points = np.unique(states[index - 1] * (counts != 0), axis=0)
            points = points[np.argsort(points[:, :plants] @ (1 / policy.scale.volume), kind="stable")]
            policy.cuts[index].add(points, *policy.value(index, points, pool))


def refine_first_stages(policy: Policy, training: Training, random: np.random.Generator, pool: Threads | None) -> None:
    """A short pass more. Today's values are slopes of the first stages' cuts, which settle later than the bound."""
    if count := len(policy.study.stages) // FIRST_PART:
        passages = follow(policy, draw_openings(policy.study, training.forward, random)[:count], pool)
        add_cuts(policy, [passage.state for passage in passages], pool)


def prune(policy: Policy) -> None:
    for cuts in policy.cuts:
        cuts.prune()
