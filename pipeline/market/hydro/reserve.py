"""Sold power, and each plant's share of a deviation in real time (Anexo 22 §6, §7, §9)."""

import numpy as np

from pipeline.market.system.arrays import RUNNING_MW
from pipeline.market.system.plants import HM3_PER_M3S_HOUR


def deliverable(generated: np.ndarray, regulating: np.ndarray, operable: np.ndarray) -> np.ndarray:
    """§7: PGEN + PREG never passes POPER, so PREG is cut in proportion to fit. Plants are the last axis."""
    room, held = np.maximum(operable - generated.sum(axis=-1), 0), regulating.sum(axis=-1)
    return regulating * np.minimum(room / np.maximum(held, RUNNING_MW), 1)[..., None]


def sold_power(
    generated: np.ndarray, regulating: np.ndarray, spinning: np.ndarray, operable: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """PVENDE = PGEN + PREG + PROT × (1 − PEXC / Σ PROT), and PEXC = max(Σ POFR − POPER, 0). Plants are the
    last axis."""
    excess = np.maximum((generated + regulating + spinning).sum(axis=-1) - operable, 0)
    lost = np.minimum(excess / np.maximum(spinning.sum(axis=-1), RUNNING_MW), 1)
    return generated + regulating + spinning * (1 - lost[..., None]), excess


def longest_stop_hours(
    room_hm3: np.ndarray, inflow_m3s: np.ndarray, buffer_hm3: np.ndarray, min_outflow_m3s: np.ndarray
) -> np.ndarray:
    """§6: a stopped plant must spill once its reservoir fills, or once the water below no longer feeds the
    least flow."""
    with np.errstate(divide="ignore", invalid="ignore"):
        fills = np.where(inflow_m3s > 0, np.maximum(room_hm3, 0) / inflow_m3s, np.inf)
        drains = np.where(min_outflow_m3s > 0, buffer_hm3 / min_outflow_m3s, np.inf)
    return np.minimum(fills, drains) / HM3_PER_M3S_HOUR


def share_deviation(deviation_mw: float, weights: np.ndarray, room_mw: np.ndarray) -> np.ndarray:
    """§9: more generation goes to the spilling plants in proportion, each up to its room."""
    shares = np.zeros(len(weights))
    for _ in weights:
        open_weights = np.maximum(weights, RUNNING_MW) * (shares < room_mw - 1e-12)
        if open_weights.any():
            shares = np.minimum(
                shares + (max(deviation_mw, 0) - shares.sum()) * open_weights / open_weights.sum(), room_mw
            )
    return shares
