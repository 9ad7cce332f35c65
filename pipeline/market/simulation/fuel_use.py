"""Limits on fuel in a chronicle's week, as costs and hourly power that the merit order can take."""

import numpy as np

from pipeline.market.system.arrays import sum_by
from pipeline.solvers.sddp.operation import Operation
from pipeline.solvers.sddp.problem import LimitedFuels, Stage

BISECTIONS = 30
SAME_COST = 0.01
FIRST_IN_A_TIE = 1e-6
"""Money per MWh. Its rent makes a rationed unit as dear as the one that replaces it, and it must go before that one."""


def within_fuel_limits(
    stage: Stage, weekly: Operation, available_mw: np.ndarray, load_mw: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The offers' costs, with a row for each chronicle or one for all, and their power in each hour.

    A unit costs its cheapest fuel, each with the rent that the week in blocks puts on it. One that has no unlimited
    fuel to fall back on also gets a ration of energy, which is offered in the hours that need it most.
    """
    if not (fuels := stage.fuels):
        return stage.thermal_cost[None], available_mw
    by_option = fuels.extra_cost + np.maximum(weekly.fuel_rent, 0) @ fuels.draws.T
    extra = np.column_stack([by_option[:, fuels.burner == one].min(axis=1) for one in range(len(fuels.offers))])
    is_unlimited = ~fuels.draws.any(axis=1)
    is_rationed = np.bincount(fuels.burner, is_unlimited) == 0
    # A unit that would as soon burn its unlimited fuel yields the limited one to those that have no other.
    is_as_cheap = is_unlimited & (by_option <= extra[:, fuels.burner] + SAME_COST)
    yields = sum_by(is_as_cheap * 1.0, fuels.burner, len(fuels.offers))[:, fuels.burner] > 0
    costs = stage.thermal_cost + (extra - FIRST_IN_A_TIE * is_rationed * (extra > 0)) @ fuels.offers
    rations = _rations(fuels, weekly.burnt_mwh * ~yields, (available_mw.sum(axis=1) @ fuels.offers.T) * is_rationed)
    offered = available_mw * ~fuels.offers[is_rationed].any(axis=0)
    for burner in sorted(np.flatnonzero(is_rationed), key=lambda one: stage.thermal_cost[fuels.offers[one]].min()):
        own = fuels.offers[burner]
        is_cheaper = costs <= costs[:, own].min(axis=1, keepdims=True)
        need, widths = load_mw - (offered * is_cheaper[:, None]).sum(axis=2), available_mw[:, :, own]
        power = shave_peaks(need, widths.sum(axis=2), rations[:, burner])
        offered[:, :, own] = np.clip(power[:, :, None] - (widths.cumsum(axis=2) - widths), 0, widths)
    return costs, offered


def _rations(fuels: LimitedFuels, burnt_mwh: np.ndarray, available_mwh: np.ndarray) -> np.ndarray:
    """Chronicles by burners: what the blocks burn, and a part of what they leave, in proportion to `available_mwh`."""
    spare, weights = np.maximum(fuels.allowance - burnt_mwh @ fuels.draws, 0), available_mwh[:, fuels.burner]
    shares = spare / np.maximum(weights @ fuels.draws, 1e-9)
    share = np.where(fuels.draws > 0, shares[:, None], np.inf).min(axis=2).clip(max=1)
    return sum_by(np.maximum(burnt_mwh, 0) + share * weights, fuels.burner, len(fuels.offers))


def shave_peaks(load_mw: np.ndarray, power_mw: np.ndarray, energy_mwh: np.ndarray) -> np.ndarray:
    """Chronicles by hours: the output that serves the load above one level, with no more than each one's energy."""
    low, high = (load_mw - power_mw).min(axis=1, keepdims=True), load_mw.max(axis=1, keepdims=True)
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        is_over = np.clip(load_mw - middle, 0, power_mw).sum(axis=1, keepdims=True) > energy_mwh[:, None]
        low, high = np.where(is_over, middle, low), np.where(is_over, high, middle)
    is_ample = power_mw.sum(axis=1, keepdims=True) <= energy_mwh[:, None]
    return np.where(is_ample, power_mw, np.clip(load_mw - high, 0, power_mw))
