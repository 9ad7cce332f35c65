"""Whether a policy is as good as its lower bound says (CVA.3.1.8)."""

from collections.abc import Iterable
from itertools import islice
from typing import NamedTuple

import numpy as np

from pipeline.solvers.sddp.policy import Policy
from pipeline.solvers.sddp.series import Passage, discounts, draw_openings, follow
from pipeline.solvers.threads import Threads

LEAST_FOR_CONTROLS = 100
"""Series. Fewer would fit their own noise."""


class Estimate(NamedTuple):
    """A policy's expected cost, from a sample of series."""

    mean: float
    sd: float
    """Of that mean."""
    series: int
    given: float = 0.0
    """The part of the mean that given cuts stand for. Their origin is the user's choice, so no share counts it."""

    def gap(self, lower_bound: float) -> float:
        """How far the cost lies above the bound, as a share of the larger of the two."""
        size = max(abs(self.mean - self.given), abs(lower_bound - self.given), 1e-6 * abs(self.mean), 1e-9)
        return (self.mean - lower_bound) / size

    def meets(self, lower_bound: float, deviations: float, share: float = 1e-7) -> bool:
        """From either side: a bound far above the mean says that the sample has missed what the cost is made of."""
        return abs(self.mean - lower_bound) <= max(deviations * self.sd, 1e-6) or abs(self.gap(lower_bound)) <= share


def bounded_stages(policy: Policy) -> int:
    """The lower bound counts the stages up to the first whose cuts are given, and then those cuts."""
    count = len(policy.study.stages)
    return next((index for index in range(1, count) if policy.cuts[index].is_given), count)


def expected_cost(policy: Policy, passages: Iterable[Passage]) -> Estimate:
    """In a large sample, the part of each series' cost that its luck with the inflows explains is taken out (control
    variates). That leaves the expected value as it is, and narrows the deviation."""
    costs = luck = given = np.zeros(1)
    for discount, passage in zip(discounts(policy.study), islice(passages, bounded_stages(policy)), strict=False):
        costs, luck, given = (
            costs + discount * passage.cost,
            luck + discount * passage.surprise,
            discount * passage.future,
        )
    costs = costs + given
    if len(costs) >= LEAST_FOR_CONTROLS:
        luck = luck * (luck.std(axis=0) > 1e-9 * policy.scale.money)
        costs = costs - luck @ np.linalg.lstsq(luck - luck.mean(axis=0), costs - costs.mean(), rcond=1e-6)[0]
    sd = costs.std(ddof=1) / np.sqrt(len(costs)) if len(costs) > 1 else 0.0
    return Estimate(float(costs.mean()), float(sd), len(costs), float(given.mean()))


def simulated_cost(policy: Policy, series: int, random: np.random.Generator, pool: Threads | None = None) -> Estimate:
    openings = draw_openings(policy.study, 1 if policy.study.is_certain else series, random)
    return expected_cost(policy, follow(policy, openings, pool))
