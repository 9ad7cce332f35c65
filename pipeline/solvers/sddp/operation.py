"""What a solved stage did, in the study's own units."""

from dataclasses import dataclass

import numpy as np

from pipeline.solvers.sddp.problem import Hydrothermal
from pipeline.solvers.sddp.solvers import Answers, StageSolver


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
    """Per unit of volume: the dual, which at a kink may be any slope between its two sides."""
    cost: np.ndarray
    """The stage's own."""
    burnt_mwh: np.ndarray
    """By the options of the stage's limited fuels."""
    fuel_rent: np.ndarray
    """By its supplies: what one more unit of fuel would save."""
    unfuelled_mwh: np.ndarray
    """What units that must run give beyond their fuel."""
    unmet_loss: np.ndarray
    """By plants, as the next four: the loss, or negative inflow, for which there is no water."""
    missed_target: np.ndarray
    overflow: np.ndarray
    """The part of `spill` that is beyond the spillway."""
    missed_flow: np.ndarray
    excess_flow: np.ndarray
    short_reserve_mwh: np.ndarray
    unbalanced_mwh: np.ndarray
    """Load beyond the last deficit step, and output that has nowhere to go."""
    penalty: np.ndarray
    """The part of `cost` that is at prices of our own."""


def read_operation(
    solver: StageSolver, system: Hydrothermal, storage: np.ndarray, inflow: np.ndarray, answers: Answers
) -> Operation:
    solution, model, scale = answers.solution, solver.model, solver.scale

    def amount(name: str) -> np.ndarray:
        columns = model.columns[name]
        return np.where(columns >= 0, solution[:, columns], 0.0)

    def energy(*names: str) -> np.ndarray:
        columns = np.concatenate([model.columns[name].ravel() for name in names])
        return solution[:, columns[columns >= 0]].sum(axis=1) * scale.mwh

    top = np.maximum(solver.stage.max_storage, system.min_storage)
    burnt, rent = amount("burnt") * scale.mwh, -answers.duals[:, model.supplies] * scale.money / scale.mwh
    if (fuels := solver.stage.fuels) and model.groups:
        burnt = model.groups.by_options(fuels, amount("thermal").sum(axis=1) * scale.mwh, burnt)
        rent = rent / fuels.draws.max(axis=0)
    end = np.clip(solution[:, : len(scale.volume)] * scale.volume, system.min_storage, top)
    unmet = amount("unmet_loss").sum(axis=1) * scale.volume
    return Operation(
        storage,
        inflow,
        end,
        amount("hydro") * scale.mwh,
        (amount("spill") + amount("overflow")) * scale.volume,
        energy("thermal"),
        energy("deficit", "beyond"),
        answers.duals[:, model.balance] * scale.money / scale.mwh,
        -answers.by_water,
        answers.cost - solver.stage.discount * amount("future")[:, 0] * scale.money,
        burnt,
        rent,
        energy("unfuelled"),
        unmet,
        amount("missed_target") * scale.volume,
        amount("overflow") * scale.volume,
        amount("missed_flow") * scale.volume,
        amount("excess_flow") * scale.volume,
        energy("short_reserve"),
        energy("beyond", "dumped"),
        (solution * model.penalty).sum(axis=1) * scale.money,
    )
