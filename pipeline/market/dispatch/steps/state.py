"""The state in which a day or a week begins: initial, read, or as the operation of the day before left it."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from pipeline.data.periods import DAY, HOUR, WEEK, Span
from pipeline.engine.context import Context
from pipeline.engine.step import Need
from pipeline.errors import MissingDataError, some
from pipeline.market.dispatch.steps.horizon import project_week
from pipeline.market.dispatch.steps.loading import read_events
from pipeline.market.dispatch.stored import UnitRows, as_issued, state_after
from pipeline.market.pricing.steps.reading import is_dispatched, operation_needs, operation_pivot
from pipeline.market.problem import State
from pipeline.market.system.arrays import by_hour, numbers
from pipeline.market.system.catalogue import System, load_system
from pipeline.market.system.plants import HM3_PER_M3S_HOUR
from pipeline.market.system.steps.series import hourly_inflows
from pipeline.market.system.steps.storage import carries_storage, readings, with_initial_storage


def is_carried(context: Context, day: date) -> bool:
    """Whether `day` takes any state from the operation of the day before.

    Storage is carried unless it has just been read. The state of units is carried if that operation can be had, except
    across weeks that only a forecast reaches.
    """
    system, yesterday = load_system(context), Span.days(day - DAY)
    if day <= context.calendar.start:
        return False
    if carries_storage(context, system.hydro, day):
        return True
    units, hydro = system.thermal, system.hydro
    has_ramps = units.is_ramped.any() or hydro.rows["ramp_mw"].count() > 0
    holds_water = hydro.has_pond.any() or hydro.buffer_hm3.any() or hydro.longest_travel > 0
    if not (units.is_committed.any() or has_ramps or len(system.stores) or holds_water):
        return False
    is_recent = (
        project_week(context, day).start < day
        or not is_dispatched(context, yesterday)
        or context.is_partly_supplied("demand", Span(day - WEEK, day))
    )
    return is_recent and all(context.can_read(need.table, need.span) for need in operation_needs(system, yesterday))


def state_needs(context: Context, system: System, day: date) -> Iterator[Need]:
    yield Need("reservoir_storage", Span.days(day), is_optional=True)
    if is_carried(context, day):
        yield from operation_needs(system, Span.days(day - DAY))


def opening_state(context: Context, system: System, day: date, flag_on: str) -> State:
    carried = _left_by_operation(context, system, Span.days(day - DAY)) if is_carried(context, day) else None
    if carried is None and day > context.calendar.start and system.thermal.is_committed.any():
        context.flag(flag_on, "assumptions", f"Nothing is known of the hours before {day}, so the units start free")
    return completed(context, system, day, carried, flag_on)


def foreseen_eve(context: Context, system: System, day: date, moment: pd.Timestamp, flag_on: str) -> UnitRows | None:
    """The day before `day` as it was foreseen at `moment`, if a fault began since and may have changed its end. A
    forecast issued then must not learn of the fault through the state that it left."""
    eve, midnight = Span.days(day - DAY), context.calendar.instant(day)
    starts = read_events(context, Span(moment.date(), day)).fault_starts
    if not any(moment < start < midnight for start in starts):
        return None
    if not is_carried(context, day) and not (
        project_week(context, day).start < day and context.can_read("daily_programme", eve)
    ):
        return None
    if not is_dispatched(context, eve) or context.is_supplied("daily_programme", eve):
        detail = f"The forecast of {moment:%Y-%m-%d %H:%M} starts from a state that a later fault may have changed"
        context.flag(flag_on, "assumptions", detail)
        return None
    rows = as_issued(context.read("daily_programme", eve), moment)
    return UnitRows(rows, "daily_programme", system, context.calendar.hours(eve))


def completed(context: Context, system: System, day: date, carried: State | None, flag_on: str) -> State:
    """Readings replace whatever was carried. The catalogues give the project's first state."""
    units, hydro, is_first = system.thermal, system.hydro, day <= context.calendar.start
    no_units, no_plants = np.full(len(units), np.nan), np.full(len(hydro), np.nan)
    state = carried or State(
        no_plants,
        numbers(units.rows, "initial_hours") if is_first else no_units,
        numbers(units.rows, "initial_mw") if is_first else no_units,
        no_plants,
        np.full(len(system.stores), np.nan),
        no_plants,
    )
    read = readings(context, hydro, day)
    storage = np.where(np.isnan(read), state.storage_hm3, read)
    if not is_first and (lacking := np.isnan(storage) & hydro.stores_water).any():
        raise MissingDataError(
            f"The storage of {some(list(hydro.names[lacking]))} on {day} is not known. Add it to reservoir_storage."
        )
    opening = with_initial_storage(hydro, storage, day)
    is_stated = hydro.rows["initial_storage_hm3"].notna().to_numpy() & is_first
    for plant in np.flatnonzero(hydro.has_pond & np.isnan(storage) & ~is_stated):
        detail = (
            f"The level of {hydro.names[plant]}'s pond on {day} is not known, and is taken as {opening[plant]:g} hm3"
        )
        context.flag(flag_on, "assumptions", detail)
    return replace(
        state,
        storage_hm3=opening,
        thermal_mw=np.where(state.hours_in_state < 0, 0, state.thermal_mw),
        stored_mwh=np.where(
            np.isnan(state.stored_mwh), numbers(system.stores.rows, "initial_storage_mwh"), state.stored_mwh
        ),
        buffer_hm3=np.where(hydro.buffer_hm3 > 0, np.fmin(state.buffer_hm3, hydro.buffer_hm3), np.nan),
        sent_m3s=_on_its_way(context, system, day, carried, flag_on),
    )


def _on_its_way(context: Context, system: System, day: date, carried: State | None, flag_on: str) -> np.ndarray:
    """The outflow of the hours before `day`: as carried, as operated, or as the catalogue gives it."""
    hydro, calendar = system.hydro, context.calendar
    times = pd.date_range(end=calendar.instant(day) - HOUR, periods=hydro.longest_travel, freq="h")
    sent = (
        np.full((len(times), len(hydro)), np.nan)
        if carried is None
        else carried.sent_m3s + np.zeros((len(times), len(hydro)))
    )
    for past in map(Span.days, sorted(set(times.date))):
        is_ours = carried is not None and past.start >= calendar.start and context.can_read("hydro_operation", past)
        if np.isnan(sent).any() and (is_ours or context.is_supplied("hydro_operation", past)):
            rows = by_hour(context.read("hydro_operation", past), "hydro_operation", times, "plant", hydro.names)
            sent = np.where(np.isnan(sent), rows.numbers("outflow_m3s"), sent)
    is_history = (times < calendar.instant(calendar.start))[:, None]
    sent = np.where(np.isnan(sent) & is_history, numbers(hydro.rows, "initial_outflow_m3s"), sent)
    if (is_unknown := (np.isnan(sent) & hydro.is_travelling).any(axis=0)).any():
        detail = (
            f"The water on its way from {some(list(hydro.names[is_unknown]))} at the start of {day} is not known, and "
            "is taken as the river's natural flow. Give initial_outflow_m3s, or the earlier hydro_operation."
        )
        context.flag(flag_on, "assumptions", detail)
    return sent


def _left_by_operation(context: Context, system: System, day: Span) -> State:
    """Ours or measured. Measured days are read back for as long as a unit's minimum times can reach."""
    hydro, units, first = system.hydro, system.thermal, day.start
    longest = np.maximum(units.min_up_hours, units.min_down_hours).max(initial=0)
    while 24 * (day.end - first).days <= longest and context.is_supplied(
        "thermal_operation", Span(first - DAY, day.end)
    ):
        first -= DAY
    thermal = operation_pivot(context, "thermal_operation", Span(first, day.end), units.names)
    water = operation_pivot(context, "hydro_operation", day, hydro.names)
    pumped = np.full(len(system.stores), np.nan)
    if len(system.stores) and context.can_read("other_operation", day):
        pumped = operation_pivot(context, "other_operation", day, system.stores.names).numbers("end_storage_mwh")[-1]
    state = state_after(thermal, water, pumped, -1)
    if (np.isnan(state.storage_hm3) & (hydro.useful_hm3 > 0)).any():
        outflow, loss = water.numbers("outflow_m3s", 0), hydro.losses_on(np.array([day.start], "M8[D]"))
        net = (hourly_inflows(context, system, day) + hydro.received(outflow, outflow[0]) - outflow - loss)[-1]
        end = water.numbers("storage_hm3")[-1] + net * HM3_PER_M3S_HOUR
        state = replace(state, storage_hm3=np.where(np.isnan(state.storage_hm3), end, state.storage_hm3))
    return state
