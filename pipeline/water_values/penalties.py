"""The limits that a policy cannot keep. Their penalties are part of its water values, so a study names them."""

from collections.abc import Iterator, Sequence
from datetime import date

import numpy as np

from pipeline.sddp.policy import Operation
from pipeline.sddp.problem import Stage

NOISE = 1e-4
"""In hm3 or MWh."""
FAULTS = {
    "unmet_loss": "has no water for its water_losses",
    "missed_target": "misses one of its storage_targets",
    "overflow": "spills more than its max_spill_m3s",
}


def penalties_paid(series: list[Operation], weeks: list[date], names: np.ndarray) -> Iterator[str]:
    cases = [("A unit that must run passes the fuel_limits", np.array([week.unfuelled_mwh for week in series]))]
    for amount, fault in FAULTS.items():
        amounts = np.array([getattr(week, amount) for week in series])
        cases += [(f"{name} {fault}", amounts[:, :, plant]) for plant, name in enumerate(names)]
    for fault, amounts in cases:
        if (is_paid := amounts > NOISE).any():
            yield (
                f"{fault} in {is_paid.any(axis=0).sum()} of {is_paid.shape[1]} simulated series, first in the week of "
                f"{weeks[is_paid.any(axis=1).argmax()]}. The penalty for it is in the bounds and the water values."
            )


def targets_too_high(stages: Sequence[Stage], weeks: list[date], names: np.ndarray) -> Iterator[str]:
    """No release can meet these, so they are lowered, and pay no penalty."""
    excess = np.array([stage.target_storage - stage.max_storage for stage in stages])
    for plant in np.flatnonzero((excess > NOISE).any(axis=0)):
        yield (
            f"{names[plant]} has a storage target above all that it may hold in the week of "
            f"{weeks[(excess[:, plant] > NOISE).argmax()]}, by its flood reserve or its class. It is lowered to that."
        )
