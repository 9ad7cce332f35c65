"""Thermal offers and deficit steps in order of cost, for each chronicle and hour."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pipeline.solvers.sddp.problem import Hydrothermal


class WaterOffers(NamedTuple):
    """Chronicles by hours, and by stretches of the reservoirs' curves."""

    load_mw: np.ndarray
    """What is left once the water that must pass has passed."""
    power_mw: np.ndarray
    cost: np.ndarray


@dataclass(frozen=True, eq=False)
class MeritOrder:
    order: np.ndarray
    """Like `costs`, it has a row for each chronicle, or one for all."""
    costs: np.ndarray
    widths: np.ndarray
    """Chronicles by hours by steps."""

    @classmethod
    def of(
        cls, system: Hydrothermal, thermal_cost: np.ndarray, thermal_mw: np.ndarray, demand_mw: np.ndarray
    ) -> "MeritOrder":
        """The last deficit step takes any load that the others leave."""
        depths = system.deficit_depth
        depths = np.append(depths[:-1], max(1 - depths[:-1].sum(), depths[-1]))
        costs = np.hstack([thermal_cost, np.tile(system.deficit_cost, (len(thermal_cost), 1))])
        order = np.argsort(costs, axis=1, kind="stable")
        widths = np.concatenate([thermal_mw, demand_mw[:, :, None] * depths], axis=2)
        return cls(order, np.take_along_axis(costs, order, axis=1), _in_order(widths, order))

    @cached_property
    def stack(self) -> np.ndarray:
        """The power below each step, and last the whole."""
        return np.concatenate([np.zeros((*self.widths.shape[:2], 1)), self.widths.cumsum(axis=2)], axis=2)

    def output(self, load_mw: np.ndarray) -> np.ndarray:
        """By offers and then deficit steps, in their own order."""
        by_step = np.clip(load_mw[:, :, None] - self.stack[:, :, :-1], 0, self.widths)
        return _in_order(by_step, np.argsort(self.order, axis=1))

    def with_water(self, water: WaterOffers) -> tuple[np.ndarray, np.ndarray]:
        """Each hour's own order, with each reservoir at the worth of its water: where each step ends, and its cost."""
        sizes = np.concatenate([water.power_mw, self.widths], axis=2)
        prices = np.concatenate([water.cost, np.broadcast_to(self.costs[:, None], self.widths.shape)], axis=2)
        order = np.argsort(prices, axis=2, kind="stable")
        return np.take_along_axis(sizes, order, axis=2).cumsum(axis=2), np.sort(prices, axis=2)

    def marginal_cost(self, water: WaterOffers) -> np.ndarray:
        """The cheapest step at which that order exceeds the load."""
        ends, prices = self.with_water(water)
        marginal = np.minimum((ends <= water.load_mw[:, :, None]).sum(axis=2, keepdims=True), ends.shape[2] - 1)
        return np.where(water.load_mw < 0, 0, np.take_along_axis(prices, marginal, axis=2)[:, :, 0])


def _in_order(values: np.ndarray, order: np.ndarray) -> np.ndarray:
    return values[:, :, order[0]] if len(order) == 1 else np.take_along_axis(values, order[:, None], axis=2)
