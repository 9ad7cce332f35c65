"""The model that each part of a dispatch adds to, with its penalties and its rules for ties."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import ArrayLike

from pipeline.market.problem import Problem
from pipeline.solvers.highs.model import Model
from pipeline.solvers.highs.ties import Preference

SMALLEST_SIZE = 0.01


class Tie(IntEnum):
    """Among schedules of equal cost, in this order."""

    KEEP_LIMITS = 0
    """Keep to packets and to the shares of a surplus."""
    SAVE = 1
    """Serve load, spill little and late, keep stored water, and pump little."""
    STAND = 2
    """Stay near the schedule in force."""
    LEVEL = 3
    """Level thermal output and shed load, which sends water to the peaks (Anexo 22 §6). Curtail in proportion."""
    SHARE = 4
    """Share all else in proportion to size, and evenly over the hours."""
    ROUTE = 5
    """With every output settled: send little over DC lines, and spread a limited fuel over units and hours."""


@dataclass(frozen=True)
class Penalties:
    """Per MWh, in the order in which things give way. The first three give way before load, and after all fuel."""

    plan: float
    """A supplied energy, or a store's closing level."""
    reserve: float
    """Reserve, a band, or a compensator's regulating capacity."""
    pond: float
    """A pond's constant power, or the output of a must-take plant."""
    steadiness: float
    """A compensator's constant release, or a storage target."""
    spill: float
    """Spill with no cause."""
    limit: float
    """A flow limit, a ramp or a minimum run."""

    @classmethod
    def of(cls, problem: Problem) -> "Penalties":
        first, last = problem.system.deficit_cost[[0, -1]]
        units = problem.system.thermal
        costs = units.dearest_cost(units.cost_per_mwh, units.fuels.cost_per_mwh)
        fuel = costs[costs < first].max(initial=0.8 * first)
        before_load = (fuel + share * (first - fuel) for share in (0.25, 0.5, 0.75))
        return cls(*before_load, *(max(last, 1) * times for times in (1.5, 1.75, 2)))


class Frame(Model):
    def __init__(self, problem: Problem) -> None:
        super().__init__()
        self.penalties = Penalties.of(problem)
        self.shortfalls: list[np.ndarray] = []
        """Columns of unserved load, missing reserve and breaches."""
        self.integers: list[np.ndarray] = []
        """Whole-number columns, apart from the thermal commitment."""
        self._ties: dict[Tie, list[list[np.ndarray]]] = {tie: [] for tie in Tie}

    def slack(
        self, where: np.ndarray | tuple[int, ...], penalty: ArrayLike, *, is_shortfall: bool = True
    ) -> np.ndarray:
        """How far a rule gives way. What cannot be avoided is spread evenly."""
        columns = self.columns(where, penalty)
        self.even(Tie.SHARE, columns, 100)
        if is_shortfall:
            self.shortfalls.append(columns)
        return columns

    def avoid(self, tie: Tie, columns: np.ndarray, weight: ArrayLike) -> None:
        self._add(tie, columns, weight, 0)

    def even(self, tie: Tie, columns: np.ndarray, size: ArrayLike, centre: ArrayLike = 0) -> None:
        """Columns that can trade places leave their `centre` in proportion to their `size`."""
        self._add(tie, columns, 1 / np.maximum(size, SMALLEST_SIZE), centre)

    def follow(self, columns: np.ndarray, size: ArrayLike, standing: np.ndarray) -> None:
        """`standing` has the first hours only, and NaN where it says nothing."""
        self.even(Tie.STAND, columns[: len(standing)], size, standing)

    def preferences(self) -> list[Preference]:
        found = []
        for tie, pieces in self._ties.items():
            if pieces:
                columns, weights, centres = map(np.concatenate, zip(*pieces, strict=True))
                found.append(Preference(columns, weights, centres if tie >= Tie.STAND else None))
        return found

    def _add(self, tie: Tie, columns: np.ndarray, weight: ArrayLike, centre: ArrayLike) -> None:
        arrays = np.broadcast_arrays(columns, np.asarray(weight, dtype=float), np.asarray(centre, dtype=float))
        kept = (arrays[0] >= 0) & ~np.isnan(arrays[2])
        self._ties[tie].append([values[kept] for values in arrays])
