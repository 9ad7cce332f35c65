"""The limits that a policy cannot keep. Their penalties are part of its water values, so a study names them."""

from collections.abc import Iterator, Sequence
from datetime import date

import numpy as np

from pipeline.solvers.sddp.convergence import bounded_stages
from pipeline.solvers.sddp.operation import Operation
from pipeline.solvers.sddp.policy import Policy
from pipeline.solvers.sddp.problem import Stage
from pipeline.solvers.sddp.series import discounts, simulate
from pipeline.solvers.threads import Threads

NOISE = 1e-4
"""In hm3 or MWh."""
SYSTEM_FAULTS = {
    "unfuelled_mwh": "A unit that must run passes the fuel_limits",
    "short_reserve_mwh": "The reserve falls short",
    "unbalanced_mwh": "Load passes the last of the deficit_steps, or output that must run has no load,",
}
PLANT_FAULTS = {
    "unmet_loss": "has no water for its water_losses or its negative inflow",
    "missed_target": "misses one of its storage_targets",
    "overflow": "spills more than its max_spill_m3s",
    "missed_flow": "misses its minimum outflow",
    "excess_flow": "passes its maximum outflow",
}
ADDED_WATER = 0.01
"""In the model's units: a ten-thousandth of a week's demand."""
MOST_PAIRED = 400
"""Series simulated again, for all plants together."""
NOTABLE_SHARE = 0.05


def penalties_paid(series: list[Operation], weeks: list[date], names: np.ndarray) -> Iterator[str]:
    cases = [(fault, np.array([getattr(week, amount) for week in series])) for amount, fault in SYSTEM_FAULTS.items()]
    for amount, fault in PLANT_FAULTS.items():
        amounts = np.array([getattr(week, amount) for week in series])
        cases += [(f"{name} {fault}", amounts[:, :, plant]) for plant, name in enumerate(names)]
    for fault, amounts in cases:
        if (is_paid := amounts > NOISE).any():
            yield (
                f"{fault} in {is_paid.any(axis=0).sum()} of {is_paid.shape[1]} simulated series, first in the week of "
                f"{weeks[is_paid.any(axis=1).argmax()]}. The penalty for it is in the bounds and the water values."
            )


def penalty_in_values(policy: Policy, openings: np.ndarray, series: list[Operation], pool: Threads) -> np.ndarray:
    """By plants: the fall in our own penalties for one more hm3. The series that pay any are run again with more
    water in each reservoir, and with none."""
    count, plants = bounded_stages(policy), policy.plants
    factors = discounts(policy.study)[:count]
    paying = np.flatnonzero(factors @ [week.penalty for week in series[:count]] > NOISE * policy.scale.money)
    if not len(paying):
        return np.zeros(plants)
    chosen, added = paying[: max(MOST_PAIRED // (plants + 1), 1)], ADDED_WATER * policy.scale.volume
    starts = policy.study.initial_storage + np.vstack([np.zeros(plants), np.diag(added)])
    paired = openings[:count, chosen].repeat(plants + 1, axis=1)
    again = simulate(policy, paired, pool, np.tile(starts, (len(chosen), 1)), run=plants + 1)
    paid = (factors @ [week.penalty for week in again]).reshape(-1, plants + 1).mean(axis=0)
    return (paid[0] - paid[1:]) / added * len(paying) / openings.shape[1]


def penalty_notes(penalty_per_hm3: np.ndarray, per_hm3: np.ndarray, names: np.ndarray) -> list[str | None]:
    """For each plant whose value owes a notable part to a price of ours."""
    is_notable = np.abs(penalty_per_hm3) > NOTABLE_SHARE * np.abs(per_hm3) + 1e-3
    return [
        f"About {penalty:.4g} of {name}'s {value:.4g} per hm3 comes from the penalties that this program puts on "
        "limits that cannot be kept, and not from fuel or unserved load"
        if notable
        else None
        for name, penalty, value, notable in zip(names, penalty_per_hm3, per_hm3, is_notable, strict=True)
    ]


def targets_too_high(stages: Sequence[Stage], weeks: list[date], names: np.ndarray) -> Iterator[str]:
    """No release can meet these, so they are lowered, and pay no penalty."""
    excess = np.array([stage.target_storage - stage.max_storage for stage in stages])
    for plant in np.flatnonzero((excess > NOISE).any(axis=0)):
        yield (
            f"{names[plant]} has a storage target above all that it may hold in the week of "
            f"{weeks[(excess[:, plant] > NOISE).argmax()]}, by its flood reserve or its class. It is lowered to that."
        )
