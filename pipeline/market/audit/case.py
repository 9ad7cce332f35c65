"""All that the laws see of one schedule, and the quantities that several of them work out from it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pipeline.market.audit.conditions import Conditions, Outlook, Series
from pipeline.market.audit.flows import Network
from pipeline.market.audit.opening import Opening, count_runs
from pipeline.market.audit.rows import Rows, hour_before, known_or
from pipeline.market.audit.tolerances import HEAD_SHARE, METERED, SOLVED, Tolerance
from pipeline.market.system.arrays import numbers
from pipeline.market.system.catalogue import System
from pipeline.market.system.limits import FORWARD
from pipeline.market.system.plants import HM3_PER_M3S_HOUR


@dataclass(frozen=True, eq=False)
class Case:
    """Matrices are hours by members. Our own rows are completed by the laws where they lack an optional column;
    measured ones are not."""

    system: System
    rows: Rows
    opening: Opening
    series: Series
    conditions: Conditions
    outlook: Callable[[], Outlook]
    """Called only for a spill that its own hour does not explain, so that other results do not depend on the future."""
    is_measured: bool = False

    @property
    def tolerance(self) -> Tolerance:
        return METERED if self.is_measured else SOLVED

    @cached_property
    def network(self) -> Network:
        return Network(self.system.grid, self.conditions.line_mw[:, FORWARD])

    @cached_property
    def thermal_available_mw(self) -> np.ndarray:
        limit = self.conditions.units.thermal_mw
        return np.fmin(limit, self.rows.thermal.available_mw) if self.is_measured else limit

    @cached_property
    def hydro_available_mw(self) -> np.ndarray:
        limit = np.fmin(self.conditions.units.hydro_mw, self.system.hydro.capacity_at(self.head_hm3) * (1 + HEAD_SHARE))
        return np.fmin(limit, self.rows.hydro.available_mw) if self.is_measured else limit

    @cached_property
    def runs(self) -> np.ndarray:
        """`hours_in_state`, counted again."""
        return count_runs(self.rows.thermal.state, self.opening.hours_in_state)

    @cached_property
    def injection_mw(self) -> np.ndarray:
        """Generation less the demand that is served, by node, with what DC lines bring and take."""
        system, rows = self.system, self.rows
        outputs = (
            (system.thermal, known_or(rows.thermal.mw, np.where(self.thermal_available_mw > 0, np.nan, 0))),
            (system.hydro, known_or(rows.hydro.mw, np.where(self.hydro_available_mw > 0, np.nan, 0))),
            (system.renewables, known_or(rows.renewable_mw, self.series.renewable_mw)),
            (system.stores, rows.store_mw),
        )
        generation = sum(system.grid.by_node(output, plants.node) for plants, output in outputs)
        net, grid = generation - self.series.demand_mw + rows.unserved_mw, system.grid
        for flow, (start, end), loss in zip(
            self.dc_mw.T, grid.ends.T[grid.is_dc], grid.loss_share[grid.is_dc], strict=True
        ):
            net[:, start] -= flow * np.where(flow < 0, 1 - loss, 1)
            net[:, end] += flow * np.where(flow > 0, 1 - loss, 1)
        return net

    @cached_property
    def dc_mw(self) -> np.ndarray:
        is_out = self.conditions.line_mw[:, FORWARD, np.flatnonzero(self.system.grid.is_dc)] == 0
        return known_or(self.rows.dc_mw, np.where(is_out, 0, np.nan))

    @cached_property
    def flow_mw(self) -> np.ndarray:
        return self.network.flows(self.injection_mw, self.dc_mw)

    @cached_property
    def head_hm3(self) -> np.ndarray:
        """The storage at the start of each hour, as far as the rows state it."""
        rows = self.rows.hydro
        return known_or(rows.storage_hm3, hour_before(rows.end_storage_hm3, self.opening.storage_hm3))

    @cached_property
    def mw_per_m3s(self) -> np.ndarray:
        return self.system.hydro.yield_at(self.head_hm3)

    @cached_property
    def owed_loss_m3s(self) -> np.ndarray:
        return self.system.hydro.losses_on(self.conditions.days)

    @cached_property
    def inflow_m3s(self) -> np.ndarray:
        inflow = np.full(self.rows.hydro.mw.shape, np.nan)
        known = self.series.inflow_m3s[: len(inflow)]
        inflow[: len(known)] = known
        return inflow

    @cached_property
    def turbined_m3s(self) -> np.ndarray:
        return self.rows.hydro.mw / self.mw_per_m3s

    @cached_property
    def outflow_m3s(self) -> np.ndarray:
        rows = self.rows.hydro
        if self.is_measured:
            return rows.outflow_m3s
        return known_or(rows.outflow_m3s, self.turbined_m3s + known_or(rows.spill_m3s, 0))

    @cached_property
    def spill_m3s(self) -> np.ndarray:
        given = self.rows.hydro.spill_m3s
        return given if self.is_measured else known_or(given, self.outflow_m3s - self.turbined_m3s)

    @cached_property
    def arrival_m3s(self) -> np.ndarray:
        """Its own catchment's inflow, less its losses, and what the plants above released `travel_hours` before."""
        plants, hours = self.system.hydro, len(self.inflow_m3s)
        arrival = self.inflow_m3s - known_or(self.rows.hydro.loss_m3s, self.owed_loss_m3s)
        for plant in np.flatnonzero(plants.downstream >= 0):
            end = len(self.sent_m3s) - plants.travel_hours[plant]
            arrival[:, plants.downstream[plant]] += self.sent_m3s[end - hours : end, plant]
        return arrival

    @cached_property
    def sent_m3s(self) -> np.ndarray:
        """The outflow, from `longest_travel` hours before the first."""
        plants = self.system.hydro
        return np.vstack(
            [np.broadcast_to(self.opening.sent_m3s, (plants.longest_travel, len(plants))), self.outflow_m3s]
        )

    @cached_property
    def gain_hm3(self) -> np.ndarray:
        return (self.arrival_m3s - self.outflow_m3s) * HM3_PER_M3S_HOUR

    @cached_property
    def opening_hm3(self) -> np.ndarray:
        """The rows' own where it is not known."""
        rows = self.rows.hydro
        own = known_or(rows.storage_hm3[0], rows.end_storage_hm3[0] - self.gain_hm3[0])
        return known_or(self.opening.storage_hm3, own)

    @cached_property
    def end_hm3(self) -> np.ndarray:
        rows = self.rows.hydro
        following = np.vstack([rows.storage_hm3[1:], np.full(len(self.system.hydro), np.nan)])
        given = known_or(rows.end_storage_hm3, following)
        return given if self.is_measured else known_or(given, self.opening_hm3 + self.gain_hm3.cumsum(axis=0))

    @cached_property
    def start_hm3(self) -> np.ndarray:
        return known_or(self.rows.hydro.storage_hm3, hour_before(self.end_hm3, self.opening_hm3))

    @cached_property
    def full_buffer_hm3(self) -> np.ndarray:
        """By plant; 0 for one that has none."""
        return numbers(self.system.hydro.rows, "buffer_hm3", 0)

    @cached_property
    def buffer_hm3(self) -> np.ndarray:
        """What is left below each dam at each edge of an hour, from the opening on (Anexo 22 §6). It is full when
        it is not known."""
        full = self.full_buffer_hm3
        surplus = (self.outflow_m3s - self.conditions.units.min_outflow_m3s) * HM3_PER_M3S_HOUR
        left = np.tile(np.fmin(self.opening.buffer_hm3, full), (len(surplus) + 1, 1))
        if full.any():
            for hour, gain in enumerate(surplus):
                left[hour + 1] = np.fmin(np.maximum(left[hour] + gain, 0), full)
        return left
