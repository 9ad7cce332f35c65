"""The formulas of a settlement (Anexo 26 §2, §4.2, §5.2; Res. 61/92 §3.2.3.2). Arrays have a row for each hour."""

from typing import NamedTuple

import numpy as np

from pipeline.market.system.arrays import sum_by


class Pay(NamedTuple):
    at_price: np.ndarray
    overcost: np.ndarray
    sprf: np.ndarray


def generator_pay(
    energy_mwh: np.ndarray, node_price: np.ndarray, sprf_per_mwh: np.ndarray, assured_cost: np.ndarray
) -> Pay:
    """Energy earns its node's price. A forced or excluded unit is made up to `assured_cost`, its operating cost, which
    is NaN for the others. SPRF is added to all generation."""
    at_price = energy_mwh * node_price
    return Pay(at_price, np.fmax(assured_cost - at_price, 0), np.maximum(energy_mwh, 0) * sprf_per_mwh)


def overcost_charges(area_overcost: np.ndarray, energy_mwh: np.ndarray, area_of: np.ndarray) -> np.ndarray:
    """Anexo 26 §2: each area's overcost, shared among its nodes by their energy. An area with none is charged none."""
    energy = np.maximum(energy_mwh, 0)
    total = sum_by(energy, area_of, area_overcost.shape[1])[:, area_of]
    return area_overcost[:, area_of] * np.divide(energy, total, out=np.zeros(energy.shape), where=total > 0)


def network_surplus(node_price: np.ndarray, withdrawal_mwh: np.ndarray) -> np.ndarray:
    """What is left when each node's load less its generation is settled at its price."""
    return (node_price * withdrawal_mwh).sum(axis=1)
