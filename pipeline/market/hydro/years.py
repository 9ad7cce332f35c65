"""Which of the record's years are dry, medium and wet (Anexo 22 §3)."""

import numpy as np


def year_kinds(energy: np.ndarray) -> dict[str, np.ndarray]:
    """Series by the thirds of their inflow energy."""
    dry, medium, wet = np.array_split(np.argsort(energy, kind="stable"), 3)
    return {
        kind: own
        for kind, own in {"all": np.arange(len(energy)), "dry": dry, "medium": medium, "wet": wet}.items()
        if len(own)
    }
