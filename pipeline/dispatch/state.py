"""The state in which a day or a week begins: initial, measured, or carried from the one before."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from pipeline.dispatch.problem import State
from pipeline.dispatch.thermal_model import hours_in_state
from pipeline.engine.context import Context
from pipeline.errors import MissingDataError, some
from pipeline.periods import Span
from pipeline.pricing.reading import operation_pivot
from pipeline.system.arrays import RUNNING_MW, Pivot, by_hour, numbers
from pipeline.system.catalogue import System
from pipeline.system.plants import HM3_PER_M3S_HOUR
from pipeline.system.series import hourly_inflows, measured_series
from pipeline.system.storage import carries_storage, readings, with_initial_storage


def is_carried(context: Context, system: System, before: Span, table: str) -> bool:
    """Whether the period that follows `before` takes any state from its `table`.

    Storage is carried unless it has just been read. The state of units is carried if `before` has its own data.
    """
    hydro = system.hydro
    if before.end <= context.calendar.start:
        return False
    if carries_storage(context, hydro, before.end):
        return True
    has_ramps = np.isfinite(system.thermal.ramp_mw).any() or hydro.rows["ramp_mw"].count() > 0
    if not (system.thermal.is_committed.any() or has_ramps or len(system.pumps)):
        return False
    before = Span(max(before.start, context.calendar.start), before.end)
    return context.is_supplied(table, before) or all(context.is_supplied(t, before) for t in measured_series(system))


def starting_state(context: Context, system: System, day: date, carried: State | None, flag_on: str) -> State:
    """Readings replace whatever was carried."""
    units, hydro = system.thermal, system.hydro
    read = readings(context, hydro, day)
    is_first = day <= context.calendar.start
    unknown = np.full(len(units), np.nan)
    state = carried or State(
        np.full(len(hydro), np.nan),
        numbers(units.rows, "initial_hours") if is_first else unknown,
        numbers(units.rows, "initial_mw") if is_first else unknown,
        np.full(len(hydro), np.nan),
        np.full(len(system.pumps), np.nan),
    )
    if carried is None and not is_first and units.is_committed.any():
        context.flag(flag_on, "assumptions", f"Nothing is known of the hours before {day}, so the units start free")
    storage = np.where(np.isnan(read), state.storage_hm3, read)
    if not is_first and (lacking := np.isnan(storage) & hydro.stores_water).any():
        raise MissingDataError(
            f"The storage of {some(list(hydro.names[lacking]))} on {day} is not known. Add it to reservoir_storage."
        )
    initial_mwh = numbers(system.pumps.rows, "initial_storage_mwh")
    return replace(
        state,
        storage_hm3=with_initial_storage(hydro, storage, day),
        thermal_mw=np.where(state.hours_in_state < 0, 0, state.thermal_mw),
        pumped_mwh=np.where(np.isnan(state.pumped_mwh), initial_mwh, state.pumped_mwh),
    )


def state_after_operation(context: Context, system: System, day: Span) -> State:
    """From a day's operation, ours or measured."""
    hydro = system.hydro
    thermal = operation_pivot(context, "thermal_operation", day, system.thermal.names)
    water = operation_pivot(context, "hydro_operation", day, hydro.names)
    output, end = thermal.numbers("generation_mw", 0), water.numbers("end_storage_hm3")[-1]
    if (np.isnan(end) & hydro.stores_water).any():
        outflow = water.numbers("outflow_m3s", 0)[-1]
        net = hourly_inflows(context, system, day)[-1] + outflow @ hydro.feeds - outflow
        end = np.where(np.isnan(end), water.numbers("storage_hm3")[-1] + net * HM3_PER_M3S_HOUR, end)
    pumped = np.full(len(system.pumps), np.nan)
    if len(system.pumps) and context.can_read("other_operation", day):
        pumped = operation_pivot(context, "other_operation", day, system.pumps.names).numbers("end_storage_mwh")[-1]
    counted = hours_in_state(output > RUNNING_MW, np.full(len(system.thermal), np.nan))
    return State(
        end, thermal.numbers("hours_in_state", counted)[-1], output[-1], water.numbers("generation_mw")[-1], pumped
    )


class Programme:
    """A stored weekly programme, by kind of plant."""

    def __init__(self, context: Context, system: System, week: Span) -> None:
        self.span = Span(max(week.start, context.calendar.start), week.end)
        self.times = context.calendar.hours(self.span)
        self._context, self._system = context, system
        rows = context.read("weekly_programme", week)
        self.thermal, self.hydro, self.pumped = (
            self._pivot(rows, kind, plants.names)
            for kind, plants in (("thermal", system.thermal), ("hydro", system.hydro), ("pumped", system.pumps))
        )

    def state_after(self, hour: int) -> State:
        is_on = self.thermal.numbers("is_on", 0) > 0
        counted = hours_in_state(is_on, np.full(is_on.shape[1], np.nan))
        return State(
            self.hydro.numbers("end_storage_hm3")[hour],
            self.thermal.numbers("hours_in_state", counted)[hour],
            self.thermal.numbers("generation_mw")[hour],
            self.hydro.numbers("generation_mw")[hour],
            self.pumped.numbers("end_storage_mwh")[hour],
        )

    def final_state(self) -> State:
        """Storage moves by as much as the week's last reading differed from the programme (CVA.2.7.1)."""
        hydro, planned = self._system.hydro, self.hydro.numbers("end_storage_hm3")
        shift = np.zeros(len(hydro))
        for day in self.span.dates()[1:]:
            surprise = readings(self._context, hydro, day) - planned[self.hour_of(day) - 1]
            shift = np.where(np.isnan(surprise), shift, surprise)
        corrected = np.clip(planned[-1] + shift, hydro.min_storage_hm3, hydro.max_storage_hm3)
        return replace(self.state_after(-1), storage_hm3=np.where(shift == 0, planned[-1], corrected))

    def hour_of(self, day: date) -> int:
        return int(self.times.searchsorted(self._context.calendar.instant(day)))

    def _pivot(self, rows: pd.DataFrame, kind: str, names: np.ndarray) -> Pivot:
        return by_hour(rows[rows["kind"].fillna(kind) == kind], "weekly_programme", self.times, "unit", names)
