"""The machines that a hydro plant has in service (Anexo 22 §7)."""

import numpy as np

from pipeline.market.system.arrays import RUNNING_MW


def machines_in_service(load_mw: np.ndarray, machine_mw: np.ndarray, least: np.ndarray) -> np.ndarray:
    """The fewest machines that carry the load and its reserve, and that transmission needs."""
    needed = np.ceil((load_mw - RUNNING_MW) / np.maximum(machine_mw, RUNNING_MW))
    return np.where(load_mw > RUNNING_MW, np.maximum(needed, least), 0)
