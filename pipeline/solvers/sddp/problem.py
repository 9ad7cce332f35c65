"""A hydrothermal system over stages of any length. Volumes may be in any unit, as long as it is one."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

MEMORY_FADE = 1 / 52
"""A river's *memory* is how much wetter than expected it has been. Each stage replaces this share of it."""


@dataclass(frozen=True)
class Link:
    """A directed exchange between two subsystems."""

    source: int
    target: int
    max_mw: float
    cost_per_mwh: float = 0.0


@dataclass(frozen=True, eq=False)
class Stores:
    """Plants that move energy between the blocks of a stage, and carry none to the next."""

    zone: np.ndarray
    capacity_mw: np.ndarray
    charging_mw: np.ndarray
    efficiency: np.ndarray
    storage_mwh: np.ndarray


@dataclass(frozen=True, eq=False)
class LimitedFuels:
    """A stage's limits on fuel. A *burner* is a unit whose energy they bear on, and an *option* one of its fuels."""

    offers: np.ndarray
    """Burners by thermal offers: whether the offer is the burner's."""
    burner: np.ndarray
    """By options, as the next two."""
    extra_cost: np.ndarray
    """Per MWh, over the cost of its burner's offers."""
    draws: np.ndarray
    """By supplies too: what a MWh takes of each."""
    allowance: np.ndarray
    """By supplies."""


@dataclass(frozen=True, eq=False)
class Hydrothermal:
    thermal_zone: np.ndarray
    """By thermal offers: a unit makes one for each step of its cost."""
    hydro_zone: np.ndarray
    mwh_per_volume: np.ndarray
    min_storage: np.ndarray
    downstream: np.ndarray
    """-1 for none."""
    deficit_depth: np.ndarray
    deficit_cost: np.ndarray
    spill_cost: float
    """Per unit of volume."""
    min_outflow_penalty: np.ndarray | None = None
    """Per unit of volume. Where it is NaN, or absent, the flow is kept before any load."""
    links: tuple[Link, ...] = ()
    stores: Stores | None = None
    holds_reserve: np.ndarray | bool = True
    """By thermal offers and then hydro plants, as the next."""
    reserve_area: np.ndarray | int = 0
    dry_lake_price: np.ndarray | float = 0.0
    """Per MWh, by plants: the least at which a loss gives way (`dry_lakes`)."""


def expected_inflows(previous: np.ndarray, stages: Iterable[tuple[np.ndarray, np.ndarray | float]]) -> np.ndarray:
    """Stages by plants, from each stage's `base_inflow` and `carry`."""
    flows = [previous]
    for base, carry in stages:
        flows.append(base.mean(axis=0) + carry * flows[-1])
    return np.array(flows[1:])


BY_BLOCK = ("demand_mw", "renewable_mw", "reserve_mw", "thermal_delivery", "hydro_delivery", "store_delivery")
"""The fields of a `Stage` that have a row for each block, and that a part of a block shares with it."""


@dataclass(frozen=True, eq=False)
class Stage:
    hours: np.ndarray
    """Of each block."""
    demand_mw: np.ndarray
    """Blocks by subsystems."""
    thermal_mw: np.ndarray
    """By offer, or by block and offer."""
    thermal_cost: np.ndarray
    hydro_mw: np.ndarray
    max_storage: np.ndarray
    base_inflow: np.ndarray
    """Openings by plants, all equally likely: inflow = base_inflow + carry × the inflow before + recall × memory."""
    carry: np.ndarray | float = 0.0
    discount: float = 1.0
    """What money of the next stage is worth in this one."""
    thermal_min_mw: np.ndarray | float = 0.0
    renewable_mw: np.ndarray | float = 0.0
    reserve_mw: np.ndarray | float = 0.0
    min_outflow: np.ndarray | float = 0.0
    max_outflow: np.ndarray | float = np.inf
    thermal_delivery: np.ndarray | float = 1.0
    """Blocks by offers: the share of output that network losses leave."""
    hydro_delivery: np.ndarray | float = 1.0
    store_delivery: np.ndarray | float = 1.0
    area_reserve_mw: np.ndarray | float = 0.0
    """By areas, in every block."""
    fuels: LimitedFuels | None = None
    water_loss: np.ndarray | float = 0.0
    max_spill: np.ndarray | float = np.inf
    target_storage: np.ndarray | float = 0.0
    """The least at the stage's end."""
    recall: np.ndarray | float = 0.0
    """Openings by plants: what each unit of the river's memory adds to the inflow."""
    renewable_outcomes: np.ndarray | None = None
    """Openings by blocks by subsystems: what takes the place of `renewable_mw` in each opening."""

    @property
    def has_uncovered_loss(self) -> bool:
        """Whether some opening brings less than the stage loses, or is negative."""
        return bool((self.base_inflow < self.water_loss).any())

    def in_parts(self, block: np.ndarray, hours: np.ndarray) -> "Stage":
        """With its blocks cut into parts, each of some `block` and some `hours`. Its `BY_BLOCK` must all be arrays."""
        return replace(self, hours=hours, **{name: getattr(self, name)[block] for name in BY_BLOCK})

    def inflows(self, previous: np.ndarray, memory: np.ndarray, opening: np.ndarray) -> np.ndarray:
        """The arguments broadcast together, with plants on the last axis of the first two."""
        flows = self.base_inflow[opening] + self.carry * previous
        if np.any(self.recall):
            flows += np.broadcast_to(self.recall, self.base_inflow.shape)[opening] * memory
        return flows


@dataclass(eq=False)
class Cuts:
    """Lower bounds on the expected cost from a stage on, in its money: intercept + slopes · state. A *state* is each
    plant's storage at the stage's start, then its inflow in the stage before, and then its river's memory."""

    intercept: np.ndarray
    slopes: np.ndarray
    points: np.ndarray = field(repr=False)
    """The states at which cuts were made."""
    floor: float = 0.0
    """The cost is never less. It is below 0 only where final water is given a value."""
    is_given: bool = False
    """They are the user's, and are not trained."""

    @classmethod
    def none(cls, plants: int) -> "Cuts":
        return cls(np.zeros(0), np.zeros((0, 3 * plants)), np.zeros((0, 3 * plants)))

    def untrained(self) -> "Cuts":
        return self if self.is_given else replace(self.none(self.slopes.shape[1] // 3), floor=self.floor)

    def __len__(self) -> int:
        return len(self.intercept)

    def values(self, states: np.ndarray) -> np.ndarray:
        """States by cuts."""
        return self.intercept + states @ self.slopes.T

    def add(self, states: np.ndarray, costs: np.ndarray, slopes: np.ndarray) -> None:
        """Keep the new cuts that raise the bound at their own state."""
        raises = costs > self.values(states).max(axis=1, initial=self.floor) + 1e-10 * np.abs(costs)
        self.intercept = np.append(self.intercept, (costs - (slopes * states).sum(axis=1))[raises])
        self.slopes = np.vstack([self.slopes, slopes[raises]])
        self.points = np.vstack([self.points, states[raises]])

    def prune(self) -> None:
        """Drop the cuts that are the highest at none of the states visited."""
        if len(self.points):
            kept = np.unique(self.values(self.points).argmax(axis=1))
            self.intercept, self.slopes = self.intercept[kept], self.slopes[kept]


@dataclass(frozen=True, eq=False)
class Study:
    system: Hydrothermal
    stages: list[Stage]
    initial_storage: np.ndarray
    previous_inflow: np.ndarray
    title: str = "The study"

    @property
    def initial_state(self) -> np.ndarray:
        return np.concatenate([self.initial_storage, self.previous_inflow, 0 * self.previous_inflow])

    @property
    def is_certain(self) -> bool:
        return all(len(stage.base_inflow) == 1 for stage in self.stages)

    @cached_property
    def expected_inflow(self) -> np.ndarray:
        """Stages by plants."""
        return expected_inflows(self.previous_inflow, ((stage.base_inflow, stage.carry) for stage in self.stages))

    def remembered(self, index: int, memory: np.ndarray | float, inflow: np.ndarray) -> np.ndarray:
        """The rivers' memory after a stage's inflow."""
        return (1 - MEMORY_FADE) * memory + MEMORY_FADE * (inflow - self.expected_inflow[index])

    def memories(self, inflows: np.ndarray) -> np.ndarray:
        """The memory after each stage of given inflows. Stages are the first axis, and plants the last."""
        found = [np.zeros(inflows.shape[1:])]
        for index, inflow in enumerate(inflows):
            found.append(self.remembered(index, found[-1], inflow))
        return np.array(found[1:])
