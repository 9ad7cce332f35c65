"""A study's stage problems with their future cost functions: valuing states, and operating a stage."""

from copy import copy
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pipeline.solvers.sddp.operation import Operation, read_operation
from pipeline.solvers.sddp.problem import MEMORY_FADE, Cuts, Study
from pipeline.solvers.sddp.solvers import Answers, Batch, OwnData, StageSolver
from pipeline.solvers.sddp.stage_model import Scale
from pipeline.solvers.threads import Threads

MORE_WATER = 1e-4
"""In the model's units: a millionth of a stage's demand. It carries a state past a kink that it stands on."""
STATES_IN_A_RUN = 5
SERIES_IN_A_RUN = 25


@dataclass(frozen=True)
class Risk:
    """(1 − weight) × the mean, plus weight × the mean of the worst `tail` of the outcomes (CVaR)."""

    weight: float = 0.0
    tail: float = 0.05

    def weights(self, costs: np.ndarray) -> np.ndarray:
        """For each state's equally likely openings."""
        count = costs.shape[1]
        if not self.weight:
            return np.full(costs.shape, 1 / count)
        by_rank = np.clip(self.tail - np.arange(count) / count, 0, 1 / count) / self.tail
        rank = np.argsort(np.argsort(-costs, axis=1, kind="stable"), axis=1, kind="stable")
        return (1 - self.weight) / count + self.weight * by_rank[rank]


class Policy:
    def __init__(
        self,
        study: Study,
        cuts: list[Cuts] | None = None,
        risk: Risk | None = None,
        *,
        is_fast: bool = True,
        failures: Path | None = None,
    ) -> None:
        self.risk, self.is_fast, self._failures = risk or Risk(), is_fast, failures
        self.scale, self.plants = Scale.of(study), len(study.initial_storage)
        self.cuts = cuts or [Cuts.none(self.plants) for _ in range(len(study.stages) + 1)]
        """One for the start of each stage, and one for the horizon, where water is worth nothing unless it is given."""
        self._build(study)

    def _build(self, study: Study) -> None:
        self.study = study
        self.solvers = [
            StageSolver(study, index, self.scale, is_fast=self.is_fast, failures=self._failures)
            for index in range(len(study.stages))
        ]

    def restart(self, study: Study) -> None:
        """With other prices, and so with only the cuts that were given."""
        self.cuts = [cuts.untrained() for cuts in self.cuts]
        self._build(study)

    def with_openings(self, study: Study, cuts: list[Cuts]) -> "Policy":
        """For a study that differs from this one only in its openings."""
        other = copy(self)
        other.study, other.cuts = study, cuts
        other.solvers = [one.for_stage(study.system, own) for one, own in zip(self.solvers, study.stages, strict=True)]
        return other

    def value(
        self, index: int, states: np.ndarray, pool: Threads | None = None, *, are_alike: bool = False
    ) -> tuple[np.ndarray, np.ndarray]:
        """The cost from a stage on, and its slopes, at each state. States that `are_alike` differ less than the
        openings do, so they are solved one after another in each opening."""
        stage, plants = self.study.stages[index], self.plants
        state, opening = self._order(index, len(states), are_alike)
        own = states[state]
        inflow = stage.inflows(own[:, plants:-plants], own[:, -plants:], opening)
        memory = self.study.remembered(index, own[:, -plants:], inflow)
        run = len(states) if are_alike else STATES_IN_A_RUN * len(stage.base_inflow)
        answers = self.solve(index, own[:, :plants], inflow, memory, opening, run, pool)
        places = np.empty((len(states), len(stage.base_inflow)), dtype=int)
        places[state, opening] = np.arange(len(state))
        costs, by_water, by_river = answers.cost[places], answers.by_water[places], answers.by_river[places]
        by_memory = by_river[..., plants:]
        by_inflow = by_water + by_river[..., :plants] + MEMORY_FADE * by_memory
        slopes = (by_water, stage.carry * by_inflow, stage.recall * by_inflow + (1 - MEMORY_FADE) * by_memory)
        weights = self.risk.weights(costs)
        return (weights * costs).sum(axis=1), np.hstack([np.einsum("so,sop->sp", weights, one) for one in slopes])

    def _order(self, index: int, count: int, are_alike: bool) -> tuple[np.ndarray, np.ndarray]:
        """The state and the opening of each problem, such that each one's basis is near the next one's."""
        dry_to_wet = np.argsort(self.study.stages[index].base_inflow @ (1 / self.scale.volume), kind="stable")
        if are_alike:
            return np.tile(np.arange(count), len(dry_to_wet)), dry_to_wet.repeat(count)
        there_and_back = np.append(dry_to_wet, dry_to_wet[::-1])
        return np.arange(count).repeat(len(dry_to_wet)), np.resize(there_and_back, count * len(dry_to_wet))

    def with_more_water(self, states: np.ndarray, plant: np.ndarray) -> np.ndarray:
        """Each state, with a little more in the reservoir of its own `plant`."""
        states, own = states.copy(), (np.arange(len(states)), plant)
        states[own] = np.maximum(states[own], self.study.system.min_storage[plant])
        states[own] += MORE_WATER * self.scale.volume[plant]
        return states

    def water_values(
        self, index: int, states: np.ndarray, plant: np.ndarray, pool: Threads | None = None, *, adds_cuts: bool = False
    ) -> np.ndarray:
        """States by plants: the fall in cost for one *more* unit of volume, at each state's own `plant` and at the
        plant below it. The others are left at 0. A dual alone may be the slope on either side of a kink."""
        below = self.study.system.downstream[plant]
        rows = np.append(np.arange(len(states)), np.flatnonzero(below >= 0))
        asked = np.append(plant, below[below >= 0])
        points = self.with_more_water(states[rows], asked)
        costs, slopes = self.value(index, points, pool, are_alike=True)
        if adds_cuts and not self.cuts[index].is_given:
            self.cuts[index].add(points, costs, slopes)
        values = np.zeros((len(states), self.plants))
        values[rows, asked] = -slopes[np.arange(len(rows)), asked]
        return values + 0.0

    def initial_value(self) -> tuple[float, np.ndarray]:
        """The lower bound, and the fall in it for one more unit of volume in each reservoir."""
        state, each = self.study.initial_state[None], np.arange(self.plants)
        states = np.vstack([state, self.with_more_water(state.repeat(self.plants, axis=0), each)])
        costs, slopes = self.value(0, states, are_alike=True)
        return float(costs[0]), 0.0 - slopes[each + 1, each]

    def values_after_inflow(
        self, index: int, storage: np.ndarray, inflow: np.ndarray, memory: np.ndarray, opening: np.ndarray
    ) -> np.ndarray:
        """Series by plants: the fall in cost for one more unit of volume, once the stage's inflow is known."""
        storage, inflow, memory, opening = (one.repeat(self.plants, 0) for one in (storage, inflow, memory, opening))
        plant = np.resize(np.arange(self.plants), len(storage))
        more = self.operate(index, self.with_more_water(storage, plant), inflow, memory, opening=opening)
        return more.water_value[np.arange(len(plant)), plant].reshape(-1, self.plants) + 0.0

    def solve(
        self,
        index: int,
        storage: np.ndarray,
        inflow: np.ndarray,
        memory: np.ndarray,
        opening: np.ndarray | None,
        run: int = SERIES_IN_A_RUN,
        pool: Threads | None = None,
    ) -> Answers:
        """One problem for each row. `memory` is the one after the inflow."""
        batch = self._batch(storage, inflow, memory, opening, run)
        return self.solvers[index].solve(batch, self.cuts[index + 1], pool=pool)

    def operate(
        self,
        index: int,
        storage: np.ndarray,
        inflow: np.ndarray,
        memory: np.ndarray,
        *,
        opening: np.ndarray | None = None,
        own: OwnData | None = None,
        run: int = SERIES_IN_A_RUN,
        pool: Threads | None = None,
        as_trained: bool = False,
    ) -> Operation:
        """Like `solve`, with all that the stage did. Its water is known, so a loss gives way only as far as the lake
        lacks it, unless the stage is to be solved `as_trained`."""
        solver, batch = self.solvers[index], self._batch(storage, inflow, memory, opening, run)
        if not as_trained:
            own = self._with_true_losses(solver, batch, own)
        answers = solver.solve(batch, self.cuts[index + 1], in_full=True, pool=pool, own=own)
        return read_operation(solver, self.study.system, storage, inflow, answers)

    def _with_true_losses(self, solver: StageSolver, batch: Batch, own: OwnData | None) -> OwnData | None:
        model, count = solver.model, len(batch.water)
        if not (may_lack := model.columns["unmet_loss"][0] >= 0).any():
            return own
        if own is None:
            upper = (
                np.tile(model.upper, (count, 1)) if batch.opening is None else model.uppers_by_opening()[batch.opening]
            )
            own = OwnData(upper, np.tile(model.rhs, (count, 1)))
        lacking = np.maximum(solver.stage.water_loss + self.study.system.min_storage - batch.water, 0)
        own.upper[:, model.columns["unmet_loss"][0, may_lack]] = (lacking / self.scale.volume)[:, may_lack]
        return own

    def _batch(
        self, storage: np.ndarray, inflow: np.ndarray, memory: np.ndarray, opening: np.ndarray | None, run: int
    ) -> Batch:
        water = np.maximum(storage, self.study.system.min_storage) + inflow
        return Batch(water, np.hstack([inflow, memory]), opening, run)
