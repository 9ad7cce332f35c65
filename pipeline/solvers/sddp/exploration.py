"""Series beside the forward ones, which take the training to states that those would seldom reach. They count in no
bound. Without them the cuts would say little of a low lake, where the curves and the record's droughts read them."""

import numpy as np

from pipeline.solvers.sddp.policy import Policy
from pipeline.solvers.sddp.series import draw_openings

FORWARD_PER_EXPLORER = 5
LONGEST_RUN = 26
"""Stages between an explorer's jumps, on average."""


def explorers(policy: Policy, forward: int, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Their openings, and the storages to which they jump."""
    study, count = policy.study, max(forward // FORWARD_PER_EXPLORER, 2)
    lowest, shape = study.system.min_storage, (len(study.stages), count)
    useful = np.maximum(np.array([stage.max_storage for stage in study.stages]) - lowest, 0)
    together, apart = random.random((*shape, 1)), random.random((*shape, policy.plants))
    fill = np.where(random.random((*shape, 1)) < 0.5, together, apart) ** 2  # values change most near the bottom
    openings, jumps = draw_openings(study, count, random), now_and_then(lowest + fill * useful[:, None], random)
    if not policy.risk.weight:
        return openings, jumps
    feared = _feared_openings(policy, forward, random)
    return np.hstack([openings, feared]), np.hstack([jumps, np.full((*feared.shape, policy.plants), np.nan)])


def now_and_then(storage: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Stages by series by plants: these storages in the first stage and in a few others, and NaN in the rest."""
    is_jump = random.random(storage.shape[:2]) < max(1 / LONGEST_RUN, 2 / (len(storage) + 2))
    is_jump[0] = True
    return np.where(is_jump[..., None], storage, np.nan)


def _feared_openings(policy: Policy, count: int, random: np.random.Generator) -> np.ndarray:
    """As likely as risk aversion makes them, if the driest cost most. Its values come from such series."""
    found = []
    for stage in policy.study.stages:
        chances = policy.risk.weights(-(stage.base_inflow @ (1 / policy.scale.volume))[None])[0]
        found.append(random.choice(len(chances), count, p=chances / chances.sum()))
    return np.array(found)
