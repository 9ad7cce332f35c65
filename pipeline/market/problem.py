"""What a dispatch is given, and what it decides."""

from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Self, TypeVar

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from pipeline.market.network.security import secure_loading
from pipeline.market.network.topology import Limit, Topology, flows, topologies
from pipeline.market.system.arrays import sum_by
from pipeline.market.system.catalogue import System
from pipeline.market.system.limits import UnitLimits
from pipeline.market.system.plants import Hydro

T = TypeVar("T")
Steps = tuple[np.ndarray, np.ndarray]
WEEK_HOURS = 168
NOISE = 1e-5
"""In MW, MWh or m3/s: a difference below this is the solver's rounding."""
BINDING = 1e-7
"""A limit binds if its dual passes this."""
Duals = dict[Limit, float]
"""What each limit that binds adds to the marginal cost of a node, for each unit of its shift factor."""
_UNSET = np.zeros(0)


def _unset() -> np.ndarray:
    return _UNSET


@dataclass(frozen=True, eq=False)
class State:
    """The system at the start of a horizon. NaN where nothing is known, and so nothing is pending."""

    storage_hm3: np.ndarray
    hours_in_state: np.ndarray
    thermal_mw: np.ndarray
    hydro_mw: np.ndarray
    stored_mwh: np.ndarray
    buffer_hm3: np.ndarray
    sent_m3s: np.ndarray | float = np.nan
    """The last `longest_travel` hours by plants: their outflow."""
    fuel_left: np.ndarray | float = 0.0
    """By supplies: what the hours of that day have left of their allowances."""


@dataclass(frozen=True, eq=False)
class EnergyLimit:
    """What some hydro plants should generate together in some hours. It gives way before load is shed."""

    name: str
    plants: list[int]
    hours: slice
    least_mwh: float
    most_mwh: float
    is_band: bool = False
    """To pass it takes a redispatch."""
    is_imposed: bool = True
    """If not, it is only watched."""
    is_priced: bool = False
    """Until it is, it only decides among schedules of equal cost. A limit that is priced when it need not be can take
    the dual of a line that binds with it, and so hide a decoupling."""

    def is_broken(self, hydro_mw: np.ndarray) -> bool:
        energy = hydro_mw[self.hours, self.plants].sum()
        return not self.least_mwh - 100 * NOISE <= energy <= self.most_mwh + 100 * NOISE


@dataclass(frozen=True, eq=False)
class Water:
    """How each hydro plant's water is offered. Values are at the market, per MWh."""

    value: np.ndarray
    curves: dict[int, Steps] = field(default_factory=dict)
    """For a plant: rising volumes, and the value of the water left at each when the week ends."""
    blocks: dict[int, Steps] = field(default_factory=dict)
    """For a plant: amounts of energy for a week, and their rising prices."""
    risk_levels: dict[int, Steps] = field(default_factory=dict)
    """For a plant with blocks: falling volumes, and the rising deficit step that water is worth below each."""
    used_mwh: np.ndarray | None = None
    """What each plant has released in the week so far."""
    limits: tuple[EnergyLimit, ...] = ()
    target_mw: np.ndarray | None = None
    """An hourly output to follow; NaN leaves a plant free."""
    closing_hm3: np.ndarray | None = None
    """The level to which each pond and compensator returns; by default, the one that it starts from."""
    held_m3s: np.ndarray | None = None
    """A release that a compensator keeps to the end of its present day or week; NaN leaves it free."""
    floor_hm3: np.ndarray | None = None
    """The least storage at the end of the horizon."""
    ceiling_hm3: np.ndarray | None = None
    """And the greatest."""
    stored_end_mwh: np.ndarray | None = None
    """In place of each store's `initial_storage_mwh`."""
    sent_m3s: np.ndarray | None = None
    """The least outflow, summed over hours, that each plant must have on its way downstream at the end."""


@dataclass(frozen=True, eq=False)
class SpillRules:
    """Hours by plants: when spill has a cause, and what keeps that cause true. NaN where nothing is asked."""

    is_banned: np.ndarray
    least_storage_hm3: np.ndarray
    most_outflow_m3s: np.ndarray


@dataclass(frozen=True, eq=False)
class Refinements:
    """Rules that no linear model can state, or only at a cost. Each joins the model once a solution has broken it."""

    has_pump_modes: bool = False
    has_dc_directions: bool = False
    has_whole_machines: bool = False
    is_emergency: bool = False
    """Units may cut short a run, give less than their must-run, or come down faster than their ramp, at a penalty."""
    pond_levels: dict[int, np.ndarray] = field(default_factory=dict)
    """For a pond too small for its period: its level at the end of each hour after which its release changes."""
    reserve_penalty: np.ndarray | None = None
    """By hours, where the usual one and the fuel together would pass the cost of shedding load; else infinite."""
    spill: SpillRules | None = None
    week_end_hm3: np.ndarray | None = None
    """The most water that the look-ahead may count on: what the week would leave if it were alone."""
    pinned_hm3: np.ndarray | None = None
    """Storage at the end of each hour, near which plants with a head curve stay, so that their yields settle."""


@dataclass(frozen=True, eq=False)
class Later:
    """The rivers beyond the horizon, for floods that take longer than it to prepare for."""

    times: pd.DatetimeIndex
    inflow_m3s: np.ndarray
    limits: UnitLimits


@dataclass(frozen=True, eq=False)
class Problem:
    """The rest of a week, then its look-ahead. Each array has a row for each hour."""

    system: System
    times: pd.DatetimeIndex
    demand_mw: np.ndarray
    renewable_mw: np.ndarray
    inflow_m3s: np.ndarray
    reserve_mw: np.ndarray
    line_limit_mw: np.ndarray
    """By directions and paths."""
    limits: UnitLimits
    is_working_day: np.ndarray
    asked_mw: np.ndarray
    """The generators' programmes for run-of-river plants; NaN where there is none."""
    state: State
    water: Water
    look_ahead: int = 0
    """The last hours, which lie past the week's end."""
    opens_week: bool = True
    later: Later | None = None
    given_factors: np.ndarray | None = None
    """Supplied node factors; NaN in the other hours."""
    commitment: np.ndarray | None = None
    """By thermal units: 1 on, 0 off, NaN to be decided."""
    has_free_starts: bool = False
    """Thermal units start, stop and ramp at no cost and at any time."""
    export_mw: np.ndarray | None = None
    """By nodes: load that is served only from surplus."""
    excused_m3s: np.ndarray | None = None
    """By plants: the flow short of its minimum (negative), or beyond its maximum, that nothing can avoid."""
    standing: "Schedule | None" = None
    """A schedule for the first hours, from which this one strays no more than it pays to."""
    refinements: Refinements = Refinements()
    area_reserve_mw: np.ndarray = field(default_factory=_unset)
    fuel_allowance: np.ndarray = field(default_factory=_unset)
    """By supplies."""
    loss_m3s: np.ndarray = field(default_factory=_unset)
    excused_spill_m3s: np.ndarray = field(default_factory=_unset)
    """The spill beyond a spillway's capacity that nothing can avoid."""
    target_hm3: np.ndarray = field(default_factory=_unset)
    """The least storage at the end of the hour; NaN where none is asked."""
    mw_per_m3s: np.ndarray = field(default_factory=_unset)
    head_mw: np.ndarray = field(default_factory=_unset)
    """The yield and the power at the heads that are assumed: at first, those of `state`."""

    def __post_init__(self) -> None:
        system, nothing = self.system, np.zeros(len(self.system.hydro))
        for name, usual in {
            "area_reserve_mw": np.zeros(len(system.grid.areas)),
            "fuel_allowance": np.full(len(system.thermal.fuels.supplies), np.inf),
            "loss_m3s": nothing,
            "excused_spill_m3s": nothing,
            "target_hm3": nothing * np.nan,
            "mw_per_m3s": system.hydro.yield_at(self.state.storage_hm3),
            "head_mw": system.hydro.capacity_at(self.state.storage_hm3),
        }.items():
            if getattr(self, name) is _UNSET:
                object.__setattr__(self, name, np.tile(usual, (len(self.times), 1)))

    @cached_property
    def hydro_mw(self) -> np.ndarray:
        """The power that is available at the heads that are assumed."""
        return np.minimum(self.limits.hydro_mw, self.head_mw)

    @cached_property
    def sent_m3s(self) -> np.ndarray:
        """As in `state`. Where that is not known: the river's natural flow, within the plant's limits."""
        hydro, limits = self.system.hydro, self.limits
        natural = np.clip(self.inflow_m3s[0] @ hydro.reaches, limits.min_outflow_m3s[0], limits.max_outflow_m3s[0])
        known = np.broadcast_to(self.state.sent_m3s, (hydro.longest_travel, len(hydro)))
        return np.where(np.isnan(known), natural, known)

    def arriving(self, outflow_m3s: np.ndarray) -> np.ndarray:
        """What each plant gets, less what it loses, if those above it release `outflow_m3s`."""
        return self.inflow_m3s - self.loss_m3s + self.system.hydro.received(outflow_m3s, self.sent_m3s)

    def on_its_way(self, outflow_m3s: np.ndarray) -> np.ndarray:
        """For the end of each hour, `State.sent_m3s`."""
        whole = np.vstack([self.sent_m3s, outflow_m3s])
        return sliding_window_view(whole, len(self.sent_m3s), axis=0)[1:].swapaxes(1, 2)

    @cached_property
    def topologies(self) -> list[Topology]:
        return topologies(self.system.grid, self.line_limit_mw)

    @property
    def stored_value(self) -> np.ndarray:
        """By hydro plants: what a MWh of released water costs. Only a reservoir's is worth anything."""
        return np.maximum(self.water.value, 0) * self.system.hydro.is_reservoir

    @property
    def edge(self) -> int:
        """The number of hours to the week's end."""
        return len(self.times) - self.look_ahead

    def from_hour(self, hour: int, state: State) -> Self:
        return replace(self._of_hours(slice(hour, None)), state=state, opens_week=self.opens_week and not hour)

    def until(self, hour: int) -> Self:
        """Its first hours, as if nothing followed."""
        return replace(self._of_hours(slice(hour)), look_ahead=0, later=None)

    def at(self, hour: int) -> str:
        return f"at {self.times[hour]:%Y-%m-%d %H:%M}"

    def _of_hours(self, hours: slice) -> Self:
        cut = of_hours(self, hours)
        return replace(cut, times=self.times[hours], limits=of_hours(self.limits, hours), standing=None)


@dataclass(frozen=True, eq=False)
class Margins:
    """The duals of a dispatch, as in its `Schedule`."""

    cost: np.ndarray
    duals: np.ndarray

    @property
    def is_congested(self) -> np.ndarray:
        """By hours."""
        return self.duals.astype(bool)


@dataclass(frozen=True, eq=False)
class Schedule:
    """Each array has a row for each hour."""

    thermal_mw: np.ndarray
    is_on: np.ndarray
    hours_in_state: np.ndarray
    thermal_reserve_mw: np.ndarray
    thermal_breach: np.ndarray
    burn_mw: np.ndarray
    """The output on each option of `Fuels`."""
    fuel_left: np.ndarray
    hydro_mw: np.ndarray
    hydro_reserve_mw: np.ndarray
    hydro_breach: np.ndarray
    spill_m3s: np.ndarray
    outflow_m3s: np.ndarray
    loss_m3s: np.ndarray
    sent_m3s: np.ndarray
    storage_hm3: np.ndarray
    end_storage_hm3: np.ndarray
    end_buffer_hm3: np.ndarray
    renewable_mw: np.ndarray
    store_mw: np.ndarray
    stored_mwh: np.ndarray
    unserved_mw: np.ndarray
    exported_mw: np.ndarray
    dc_mw: np.ndarray
    local_reserve_mw: np.ndarray
    """By nodes: the part of its plants' reserve that serves only its area."""
    marginal_cost: np.ndarray
    duals: np.ndarray
    """The `Duals` of each hour."""
    objective: float = np.nan
    """The cost, with the penalties and the changes in the value of water that the optimisation also weighs."""
    shortfall: float = np.nan
    """The part of it that is unserved load, missing reserve or a breached limit."""
    gap: float = 0.0
    is_optimal: bool = True
    keeps_ties: bool = True
    """Whether every rule for ties could be worked out."""

    @property
    def reserve_mw(self) -> np.ndarray:
        """By hours: all that it holds for the system."""
        return np.hstack([self.thermal_reserve_mw, self.hydro_reserve_mw, -self.local_reserve_mw]).sum(axis=1)

    def node_reserve_mw(self, system: System) -> np.ndarray:
        held = np.hstack([self.thermal_reserve_mw, self.hydro_reserve_mw])
        return system.grid.by_node(held, np.append(system.thermal.node, system.hydro.node))

    def area_reserve_mw(self, system: System) -> np.ndarray:
        return sum_by(self.node_reserve_mw(system), system.grid.area_of, len(system.grid.areas))

    def released_mw(self, hydro: Hydro) -> np.ndarray:
        """The power of all the outflow, turbined or spilled."""
        return self.hydro_mw + self.spill_m3s * hydro.yield_at(self.storage_hm3)

    @property
    def margins(self) -> Margins:
        return Margins(self.marginal_cost, self.duals)

    def state_after(self, hour: int) -> State:
        held = (self.end_storage_hm3, self.hours_in_state, self.thermal_mw, self.hydro_mw, self.stored_mwh)
        return State(*(values[hour] for values in (*held, self.end_buffer_hm3, self.sent_m3s, self.fuel_left)))

    def breaches_m3s(self, problem: Problem) -> np.ndarray:
        """As `excused_m3s`, for all of the problem's hours."""
        outflow, breaches = self.outflow_m3s, np.zeros(problem.inflow_m3s.shape)
        limits = of_hours(problem.limits, slice(len(outflow)))
        lawful = np.clip(outflow, limits.min_outflow_m3s, limits.max_outflow_m3s)
        breaches[: len(outflow)] = np.where(self.hydro_breach, outflow - lawful, 0)
        return breaches

    def injection_mw(self, problem: Problem) -> np.ndarray:
        """By nodes, apart from DC lines."""
        grid, fleets = problem.system.grid, problem.system.fleets.values()
        outputs = np.hstack([self.thermal_mw, self.hydro_mw, self.renewable_mw, self.store_mw])
        generated = grid.by_node(outputs, np.concatenate([fleet.node for fleet in fleets]))
        return generated + self.unserved_mw - self.exported_mw - problem.demand_mw[: len(generated)]

    def flows(self, problem: Problem) -> np.ndarray:
        return flows(problem.topologies[: len(self.is_on)], self.injection_mw(problem), self.dc_mw)

    def loading_mw(self, problem: Problem) -> np.ndarray:
        """As `line_limit_mw`: the most that each path carries, as it is, with the reserve called on, or after a
        contingency."""
        hours, as_it_is = problem.topologies[: len(self.is_on)], self.flows(problem)
        called = as_it_is + flows(hours, self.node_reserve_mw(problem.system) - self.local_reserve_mw, self.dc_mw * 0)
        return np.maximum(secure_loading(hours, as_it_is), np.stack([called, -called], axis=1))


def _arrays(hourly: object) -> dict[str, np.ndarray]:
    values = {one.name: getattr(hourly, one.name) for one in fields(hourly)}  # type: ignore[arg-type]
    return {name: value for name, value in values.items() if isinstance(value, np.ndarray)}


def of_hours(hourly: T, hours: slice) -> T:
    """Some hours of a dataclass of hourly arrays."""
    return replace(hourly, **{name: values[hours] for name, values in _arrays(hourly).items()})  # type: ignore[type-var]


def spliced(before: T, after: T, hour: int) -> T:
    """The hours of `before` up to `hour`, then `after`, which starts there. Both are dataclasses of hourly arrays."""
    joined = {name: np.concatenate([values[:hour], getattr(after, name)]) for name, values in _arrays(before).items()}
    return replace(after, **joined)  # type: ignore[type-var]
