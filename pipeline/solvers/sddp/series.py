"""Following a policy along series that are drawn from the openings."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pipeline.solvers.sddp.operation import Operation
from pipeline.solvers.sddp.policy import SERIES_IN_A_RUN, Policy
from pipeline.solvers.sddp.problem import Study
from pipeline.solvers.threads import Threads


class Passage(NamedTuple):
    """One stage of several series, with only what training needs."""

    state: np.ndarray
    """After the stage."""
    cost: np.ndarray
    """The stage's own."""
    future: np.ndarray
    """What the cuts expect from the next stage on, in this stage's money."""
    surprise: np.ndarray
    """Series by figures that foretell the cost, and whose expected value is exactly 0."""

    def first(self, series: int) -> "Passage":
        return Passage(*(values[:series] for values in self))


def draw_openings(study: Study, series: int, random: np.random.Generator) -> np.ndarray:
    """Stages by series. Each opening is drawn about equally often."""
    return np.array(
        [random.permutation(np.resize(random.permutation(len(stage.base_inflow)), series)) for stage in study.stages]
    )


def rivers(study: Study, openings: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Each stage's inflow, and the memory after it."""
    inflow = np.tile(study.previous_inflow, (openings.shape[1], 1))
    memory = np.zeros(inflow.shape)
    for index, (stage, opening) in enumerate(zip(study.stages, openings, strict=False)):
        inflow = stage.inflows(inflow, memory, opening)
        memory = study.remembered(index, memory, inflow)
        yield inflow, memory


def follow(
    policy: Policy, openings: np.ndarray, pool: Threads | None = None, jumps: np.ndarray | None = None
) -> Iterator[Passage]:
    """`jumps` is stages by series by plants: where it is not NaN, the storage with which a series begins the stage."""
    study, scale, plants, count = policy.study, policy.scale, policy.plants, openings.shape[1]
    storage, worth = np.tile(study.initial_storage, (count, 1)), np.tile(-scale.money / scale.volume, (count, 1))
    for index, (inflow, memory) in enumerate(rivers(study, openings)):
        if jumps is not None:
            storage = np.where(np.isnan(jumps[index]), storage, jumps[index])
        stage, opening = study.stages[index], openings[index]
        order = np.argsort((storage + inflow) @ (1 / scale.volume), kind="stable")  # near problems share a basis
        answers = policy.solve(index, storage[order], inflow[order], memory[order], opening[order], pool=pool)
        back = np.argsort(order)
        solution, top = answers.solution[back], np.maximum(stage.max_storage, study.system.min_storage)
        storage = np.clip(solution[:, :plants] * scale.volume, study.system.min_storage, top)
        future = stage.discount * solution[:, plants] * scale.money
        surprise = _surprise(stage.base_inflow, opening, worth)
        yield Passage(np.hstack([storage, inflow, memory]), answers.cost[back] - future, future, surprise)
        worth = (answers.by_water + answers.by_river[:, :plants])[back]


def _surprise(base: np.ndarray, opening: np.ndarray, worth: np.ndarray) -> np.ndarray:
    """What an opening brings beyond the mean, at the `worth` that water had before it was drawn: as it is, and with
    its floods counted for less, since they are spilled."""
    tempered = np.minimum(base, base.mean(axis=0) + base.std(axis=0))
    return np.column_stack([(worth * (one - one.mean(axis=0))[opening]).sum(axis=1) for one in (base, tempered)])


def simulate(
    policy: Policy,
    openings: np.ndarray,
    pool: Threads | None = None,
    storage: np.ndarray | None = None,
    run: int = SERIES_IN_A_RUN,
    *,
    as_trained: bool = False,
) -> list[Operation]:
    """Every stage in full. `storage` takes the place of the study's initial one, for each series."""
    storage = np.tile(policy.study.initial_storage, (openings.shape[1], 1)) if storage is None else storage
    found: list[Operation] = []
    for index, (inflow, memory) in enumerate(rivers(policy.study, openings)):
        known = (index, storage, inflow, memory)
        found.append(policy.operate(*known, opening=openings[index], run=run, pool=pool, as_trained=as_trained))
        storage = found[-1].end_storage
    return found


def only_series(policy: Policy) -> list[Operation]:
    """For a study with one opening in each stage."""
    return simulate(policy, np.zeros((len(policy.study.stages), 1), dtype=int))


def discounts(study: Study) -> np.ndarray:
    """What each stage's money is worth at the start."""
    return np.cumprod([1.0, *(stage.discount for stage in study.stages[:-1])])
