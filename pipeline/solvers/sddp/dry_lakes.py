"""The price of a loss that finds no water.

A lake that is empty loses nothing, but a linear model cannot tell an empty lake from another: it can only let the loss
give way at a price. Too high a price would keep water from load to feed the loss. Too low a one lets a lake that has
water buy its loss back. So each plant has the lowest of a few prices at which it does not.
"""

from dataclasses import replace

import numpy as np

from pipeline.solvers.sddp.policy import Policy
from pipeline.solvers.sddp.problem import Study
from pipeline.solvers.sddp.series import draw_openings, simulate
from pipeline.solvers.sddp.stage_model import BREACH, DRY_LAKE

SERIES = 100
NOTABLE = 0.002
"""Of a plant's losses."""


def has_losses(study: Study) -> bool:
    return any(stage.has_uncovered_loss for stage in study.stages)


def bought_back(policy: Policy, seed: int) -> np.ndarray:
    """By plants: how much more of their losses gives way in training than when the policy is operated, as a share."""
    study = policy.study
    losses = sum(np.maximum(stage.water_loss - stage.base_inflow, 0).mean(axis=0) for stage in study.stages)
    openings = draw_openings(study, SERIES, np.random.default_rng(seed))
    trained, operated = (
        sum(week.unmet_loss.mean(axis=0) for week in simulate(policy, openings, as_trained=one))
        for one in (True, False)
    )
    return (trained - operated) / np.maximum(losses, 1e-9) * (losses > 0)


def raise_prices(policy: Policy, seed: int) -> bool:
    """Give the next price to each plant that buys its losses back. If any does, the policy forgets its training."""
    if not has_losses(policy.study):
        return False
    system = policy.study.system
    ladder = DRY_LAKE * np.array(
        [system.deficit_cost[0], system.deficit_cost.max(), BREACH * system.deficit_cost.max()]
    )
    now = system.dry_lake_price + np.zeros(policy.plants)
    higher = ladder[np.minimum(ladder.searchsorted(now, side="right"), len(ladder) - 1)]
    prices = np.where(bought_back(policy, seed) > NOTABLE, higher, now)
    if is_raised := bool((prices > now).any()):
        policy.restart(replace(policy.study, system=replace(system, dry_lake_price=prices)))
    return is_raised
