"""The iterations: a forward pass finds states, and a backward pass adds a cut at each (CVA.3.1.6 to 3.1.8)."""

import os
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pipeline.sddp.policy import Policy

PRUNE_EVERY = 4
STALL_ITERATIONS = 3


@dataclass(frozen=True)
class Training:
    forward: int = 50
    max_iterations: int = 30
    tolerance_sd: float = 2.0
    """0 turns the stop off."""
    stall: float = 0.005
    seed: int = 1
    workers: int | None = None


class Iteration(NamedTuple):
    lower_bound: float
    upper_bound: float
    upper_bound_sd: float
    """Of the forward sample's mean."""
    cuts: int
    seconds: float
    water_values: tuple[float, ...] = ()


def has_converged(history: list[Iteration], training: Training, *, is_risk_averse: bool = False) -> bool:
    """The lower bound is within the tolerance of the forward mean, and has also stopped rising.

    A noisy sample has a wide interval, which the first bounds would meet alone. With risk aversion the forward mean
    is no bound on the objective, so only the second test applies.
    """
    if not training.tolerance_sd or len(history) <= STALL_ITERATIONS:
        return False
    last, before = history[-1], history[-1 - STALL_ITERATIONS]
    has_stalled = last.lower_bound - before.lower_bound <= training.stall * abs(last.lower_bound) + 1e-9
    margin = training.tolerance_sd * last.upper_bound_sd + 1e-7 * abs(last.upper_bound)
    return has_stalled and (is_risk_averse or last.upper_bound - last.lower_bound <= margin)


def workers(asked: int | None) -> int:
    return asked or min(len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1, 16)


def train(
    policy: Policy,
    training: Training,
    history: list[Iteration] | None = None,
    after_iteration: Callable[[list[Iteration]], None] = lambda _: None,
) -> list[Iteration]:
    """Add to the policy's cuts. Given the `history` of those that it has, it goes on as if it had never stopped."""
    history = list(history or [])
    with ThreadPoolExecutor(workers(training.workers)) as pool:
        while len(history) < training.max_iterations and not has_converged(
            history, training, is_risk_averse=policy.risk.weight > 0
        ):
            began = time.monotonic()
            operations = policy.simulate(training.forward, np.random.default_rng([training.seed, len(history)]))
            for index in range(len(operations) - 1, 0, -1):
                before = operations[index - 1]
                has_memory = np.asarray(policy.study.stages[index].carry) != 0
                states = np.unique(np.hstack([before.end_storage, before.inflow * has_memory]), axis=0)
                policy.cuts[index].add(states, *policy.value(index, states, pool))
                if (len(history) + 1) % PRUNE_EVERY == 0:
                    policy.cuts[index].prune()
            costs = policy.present_cost(operations)
            spread = costs.std(ddof=1) / np.sqrt(len(costs)) if len(costs) > 1 else 0.0
            count = sum(map(len, policy.cuts))
            bound, values = policy.initial_value()
            history.append(Iteration(bound, costs.mean(), spread, count, time.monotonic() - began, tuple(values)))
            after_iteration(history)
    return history
