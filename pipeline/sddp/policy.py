"""A study's stage problems with their future cost functions: valuing states, and operating a stage."""

from concurrent.futures import Executor
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pipeline.sddp.problem import Cuts, Study
from pipeline.sddp.solvers import OwnData, StageSolver
from pipeline.sddp.stage_model import Scale


@dataclass(frozen=True)
class Risk:
    """(1 − weight) × the mean, plus weight × the mean of the worst `tail` of the outcomes (CVaR)."""

    weight: float = 0.0
    tail: float = 0.05

    def weights(self, costs: np.ndarray) -> np.ndarray:
        """For each state's equally likely openings."""
        count = costs.shape[1]
        by_rank = np.clip(self.tail - np.arange(count) / count, 0, 1 / count) / self.tail
        rank = np.argsort(np.argsort(-costs, axis=1, kind="stable"), axis=1, kind="stable")
        return (1 - self.weight) / count + self.weight * by_rank[rank]


@dataclass(frozen=True, eq=False)
class Operation:
    """One stage of several series. Each array has a row for each series."""

    storage: np.ndarray
    inflow: np.ndarray
    end_storage: np.ndarray
    hydro_mwh: np.ndarray
    """By block and plant."""
    spill: np.ndarray
    thermal_mwh: np.ndarray
    deficit_mwh: np.ndarray
    marginal_cost: np.ndarray
    """By block and subsystem."""
    water_value: np.ndarray
    """Per unit of volume."""
    cost: np.ndarray
    """The stage's own."""
    burnt_mwh: np.ndarray
    """By the options of the stage's limited fuels."""
    fuel_rent: np.ndarray
    """By its supplies: what one more unit of fuel would save."""
    unfuelled_mwh: np.ndarray
    """What units that must run give beyond their fuel."""
    unmet_loss: np.ndarray
    """By plants, as the next two: the loss for which there is no water."""
    missed_target: np.ndarray
    overflow: np.ndarray
    """The part of `spill` that is beyond the spillway."""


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
        self.study, self.risk, self.is_fast = study, risk or Risk(), is_fast
        count, scale = len(study.stages), Scale.of(study)
        self.cuts = cuts or [Cuts.none(len(study.initial_storage)) for _ in range(count + 1)]
        """One for the start of each stage, and one for the horizon, where water is worth nothing."""
        self.solvers = [StageSolver(study, index, scale, is_fast=is_fast, failures=failures) for index in range(count)]

    def value(self, index: int, states: np.ndarray, pool: Executor | None = None) -> tuple[np.ndarray, np.ndarray]:
        """The cost from a stage on, and its slopes, at each state: storage, then the inflow of the stage before."""
        stage, (storage, previous) = self.study.stages[index], np.hsplit(states, 2)
        solver = self.solvers[index]
        # From dry to wet, so that each opening's basis is near the next one's.
        order = np.argsort(stage.base_inflow @ (1 / solver.scale.volume), kind="stable")
        answers = solver.solve(storage, stage.inflows(previous)[:, order], self.cuts[index + 1], pool=pool)
        weights = self.risk.weights(answers.cost)
        slopes = np.concatenate([answers.by_water, stage.carry * (answers.by_water + answers.by_inflow)], axis=2)
        return (weights * answers.cost).sum(axis=1), (weights[:, :, None] * slopes).sum(axis=1)

    def initial_value(self) -> tuple[float, np.ndarray]:
        """The lower bound, and the fall in it for one more unit of volume in each reservoir."""
        cost, slopes = self.value(0, np.append(self.study.initial_storage, self.study.previous_inflow)[None])
        return float(cost[0]), -np.hsplit(slopes[0], 2)[0]

    def operate(
        self,
        index: int,
        storage: np.ndarray,
        inflow: np.ndarray,
        pool: Executor | None = None,
        own: OwnData | None = None,
    ) -> Operation:
        solver, system = self.solvers[index], self.study.system
        answers = solver.solve(storage, inflow[:, None, :], self.cuts[index + 1], in_full=True, pool=pool, own=own)
        solution, model, scale = answers.solution[:, 0], solver.model, solver.scale

        def amount(name: str) -> np.ndarray:
            columns = model.columns[name]
            return np.where(columns >= 0, solution[:, columns], 0.0)

        def energy(*names: str) -> np.ndarray:
            return np.hstack([amount(name).reshape(len(solution), -1) for name in names]).sum(axis=1) * scale.mwh

        top = np.maximum(solver.stage.max_storage, system.min_storage)
        burnt, rent = amount("burnt") * scale.mwh, -answers.duals[:, 0, model.supplies] * scale.money / scale.mwh
        if (fuels := solver.stage.fuels) and model.groups:
            burnt = model.groups.by_options(fuels, amount("thermal").sum(axis=1) * scale.mwh, burnt)
            rent = rent / fuels.draws.max(axis=0)
        end = np.clip(solution[:, : len(scale.volume)] * scale.volume, system.min_storage, top)
        unmet = amount("unmet_loss").sum(axis=1) * scale.volume
        lost_anyway = np.minimum(unmet, end - system.min_storage)  # a lake that has water cannot keep it from a loss
        return Operation(
            storage,
            inflow,
            end - lost_anyway,
            amount("hydro") * scale.mwh,
            (amount("spill") + amount("overflow")) * scale.volume,
            energy("thermal"),
            energy("deficit", "beyond"),
            answers.duals[:, 0, model.balance] * scale.money / scale.mwh,
            -answers.by_water[:, 0],
            answers.cost[:, 0] - solver.stage.discount * amount("future")[:, 0] * scale.money,
            burnt,
            rent,
            amount("unfuelled").sum(axis=1) * scale.mwh,
            unmet - lost_anyway,
            *(amount(name) * scale.volume for name in ("missed_target", "overflow")),
        )

    def simulate(self, series: int, random: np.random.Generator, pool: Executor | None = None) -> list[Operation]:
        """Operate every stage along series drawn from the openings. Each opening is drawn about equally often."""
        storage = np.tile(self.study.initial_storage, (series, 1))
        inflow, found = np.tile(self.study.previous_inflow, (series, 1)), []
        for index, stage in enumerate(self.study.stages):
            openings = len(stage.base_inflow)
            drawn = random.permutation(np.resize(random.permutation(openings), series))
            found.append(self.operate(index, storage, stage.base_inflow[drawn] + stage.carry * inflow, pool))
            storage, inflow = found[-1].end_storage, found[-1].inflow
        return found

    def present_cost(self, operations: list[Operation]) -> np.ndarray:
        factors = np.cumprod([1.0, *(stage.discount for stage in self.study.stages[:-1])])
        return factors @ np.array([operation.cost for operation in operations])
