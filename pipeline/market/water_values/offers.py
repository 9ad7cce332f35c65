"""Thermal units as a model with no commitment sees them: steps of rising cost, and the fuels that they share."""

from dataclasses import dataclass

import numpy as np

from pipeline.market.system.fuels import Fuels
from pipeline.market.system.plants import Thermal
from pipeline.solvers.sddp.problem import LimitedFuels


@dataclass(frozen=True, eq=False)
class Offers:
    """The stretches of each unit's convex hull, unit after unit. One with no curve has a single offer."""

    unit: np.ndarray
    begins: np.ndarray
    """As a share of the unit's power, like `ends`."""
    ends: np.ndarray
    premium: np.ndarray
    """Per MWh, over the unit's own cost."""

    @classmethod
    def of(cls, units: Thermal) -> "Offers":
        rows = [(unit, *stretch) for unit in range(len(units)) for stretch in _hull(units, unit)]
        unit, begins, ends, premium = np.reshape(rows, (-1, 4)).T
        return cls(unit.astype(int), begins, ends, premium)

    def __len__(self) -> int:
        return len(self.unit)

    def widths(self, available_mw: np.ndarray) -> np.ndarray:
        """From units, on the last axis, to offers. A unit that is partly available has that part of each."""
        return available_mw[..., self.unit] * (self.ends - self.begins)

    def by_unit(self, output_mw: np.ndarray) -> np.ndarray:
        """The sums of each unit's offers, which are the last axis."""
        firsts = np.flatnonzero(self.begins == 0)
        return output_mw if len(firsts) == len(self) else np.add.reduceat(output_mw, firsts, axis=-1)

    def costs(self, cost_per_mwh: np.ndarray, curve_index: np.ndarray) -> np.ndarray:
        return cost_per_mwh[self.unit] + self.premium * curve_index[self.unit]

    def filled(self, output_mw: np.ndarray, available_mw: np.ndarray) -> np.ndarray:
        """Each unit's output laid over its offers, the cheapest first."""
        room = np.where(self.ends < 1, self.widths(available_mw), np.inf)
        return np.clip(output_mw[self.unit] - available_mw[self.unit] * self.begins, 0, room)


def _hull(units: Thermal, unit: int) -> list[tuple[float, float, float]]:
    """The least mean cost of each mean output, if the unit may run for any part of the time. Up to its most efficient
    output, that is the average cost there, with the no-load cost in it."""
    capacity, begins, rise = units.capacity_mw[unit], units.curve.begins[unit], units.curve.rise[unit]
    if capacity <= 0:
        return [(0, 1, 0)]
    outputs = np.unique(np.clip(np.append(begins, capacity), units.min_mw[unit], capacity))
    costs = units.no_load_cost[unit] + np.maximum(outputs[:, None] - begins, 0) @ rise
    output, cost, stretches = 0.0, 0.0, []
    while output < capacity:
        further = np.flatnonzero(outputs > output)[::-1]
        slopes = (costs[further] - cost) / (outputs[further] - output)
        best = further[slopes.argmin()]
        stretches.append((output / capacity, outputs[best] / capacity, slopes.min()))
        output, cost = outputs[best], costs[best]
    return stretches


def limited_fuels(fuels: Fuels, offers: Offers, cost_per_mwh: np.ndarray, allowance: np.ndarray) -> LimitedFuels | None:
    """A week's limits, from its costs by options and its allowances by supplies. A unit whose cheapest fuel has no
    limit burns only that one, and needs no row."""
    is_limited = np.isfinite(allowance)
    if not is_limited.any():
        return None
    extra = cost_per_mwh - fuels.least(cost_per_mwh)[fuels.unit]
    is_free = ~fuels.draws[:, is_limited].any(axis=1)
    is_burner = fuels.is_fuelled & (fuels.least(np.where(is_free, extra, np.inf)) > 0)
    burners, options = np.flatnonzero(is_burner), is_burner[fuels.unit]
    supplies = is_limited & fuels.draws[options].any(axis=0)
    if not supplies.any():
        return None
    return LimitedFuels(
        burners[:, None] == offers.unit,
        np.searchsorted(burners, fuels.unit[options]),
        extra[options],
        fuels.draws[np.ix_(options, supplies)],
        allowance[supplies],
    )
