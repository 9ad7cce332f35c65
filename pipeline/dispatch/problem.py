"""What a dispatch is given, and what it decides."""

from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Self, TypeVar

import numpy as np
import pandas as pd

from pipeline.network.topology import Topology, topologies
from pipeline.system.catalogue import System
from pipeline.system.limits import UnitLimits

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class State:
    """The system at the start of a horizon. NaN where nothing is known, and so nothing is pending."""

    storage_hm3: np.ndarray
    hours_in_state: np.ndarray
    thermal_mw: np.ndarray
    hydro_mw: np.ndarray
    pumped_mwh: np.ndarray


@dataclass(frozen=True, eq=False)
class Water:
    """How each hydro plant's water is offered. Values are at the market, per MWh."""

    value: np.ndarray
    curves: dict[int, tuple[np.ndarray, np.ndarray]] = field(default_factory=dict)
    """For a plant: rising volumes, and the value of water at each."""
    blocks: dict[int, tuple[np.ndarray, np.ndarray]] = field(default_factory=dict)
    """For a plant: amounts of energy, and their rising prices."""
    energy_mwh: tuple[np.ndarray, np.ndarray] | None = None
    """The least and the most energy that each plant should give."""
    target_mw: np.ndarray | None = None
    """An hourly output to follow; NaN leaves a plant free."""


@dataclass(frozen=True, eq=False)
class Problem:
    system: System
    times: pd.DatetimeIndex
    demand_mw: np.ndarray
    renewable_mw: np.ndarray
    inflow_m3s: np.ndarray
    reserve_mw: np.ndarray
    line_limit_mw: np.ndarray
    limits: UnitLimits
    state: State
    water: Water
    pumped_end_mwh: np.ndarray
    commitment: np.ndarray | None = None
    """Hours by thermal units: 1 on, 0 off, NaN to be decided."""
    is_on_next: np.ndarray | None = None
    """Units wanted in the hour after the horizon. Ending it off then costs their start."""
    export_mw: np.ndarray | None = None
    """Hours by nodes: load that is served only from surplus."""

    @cached_property
    def topologies(self) -> list[Topology]:
        return topologies(self.system.grid, self.line_limit_mw)

    def from_hour(self, hour: int, state: State) -> Self:
        hourly = ("times", "demand_mw", "renewable_mw", "inflow_m3s", "reserve_mw", "line_limit_mw", "commitment")
        later = {name: getattr(self, name)[hour:] for name in hourly if getattr(self, name) is not None}
        limits = UnitLimits(**{name: values[hour:] for name, values in vars(self.limits).items()})
        return replace(self, **later, limits=limits, state=state)

    def at(self, hour: int) -> str:
        return f"at {self.times[hour]:%Y-%m-%d %H:%M}"


@dataclass(frozen=True, eq=False)
class Schedule:
    """Each array has a row for each hour."""

    thermal_mw: np.ndarray
    is_on: np.ndarray
    hours_in_state: np.ndarray
    hydro_mw: np.ndarray
    spill_m3s: np.ndarray
    outflow_m3s: np.ndarray
    storage_hm3: np.ndarray
    end_storage_hm3: np.ndarray
    renewable_mw: np.ndarray
    pumped_mw: np.ndarray
    pumped_mwh: np.ndarray
    unserved_mw: np.ndarray
    exported_mw: np.ndarray
    reserve_short_mw: np.ndarray
    injection_mw: np.ndarray
    marginal_cost: np.ndarray
    line_dual: np.ndarray
    """What the line's limit adds to the marginal cost of a node, for each unit of its shift factor."""
    cost: np.ndarray
    """Fuel, starts, water and unserved load, referred to the market."""
    objective: float
    """The cost, with the penalties and the changes in the value of water that the optimisation also weighs."""
    gap: float
    is_optimal: bool

    def state_after(self, hour: int) -> State:
        held = (self.end_storage_hm3, self.hours_in_state, self.thermal_mw, self.hydro_mw, self.pumped_mwh)
        return State(*(values[hour] for values in held))


def spliced(before: T, after: T, hour: int) -> T:
    """The hours of `before` up to `hour`, then `after`, which starts there. Both are dataclasses of hourly arrays."""
    joined = {
        one.name: np.concatenate([getattr(before, one.name)[:hour], getattr(after, one.name)])
        for one in fields(before)  # type: ignore[arg-type]
        if isinstance(getattr(before, one.name), np.ndarray)
    }
    return replace(after, **joined)  # type: ignore[type-var]
