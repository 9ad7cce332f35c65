"""Each breach of downstream flows, of the bands, and of compensators' regulating capacity (Anexo 22 §5, §6)."""

from collections.abc import Iterator
from itertools import pairwise, takewhile
from typing import NamedTuple

import numpy as np
import pandas as pd

from pipeline.data.periods import DAY, Span
from pipeline.engine.context import Context
from pipeline.engine.step import Need, Results, Step
from pipeline.market.dispatch.steps.horizon import project_week
from pipeline.market.dispatch.steps.programme import earlier_redispatches
from pipeline.market.hydro.bands import WEEKLY_BAND, daily_bands
from pipeline.market.hydro.compensation import planned_arrivals, regulating_volume
from pipeline.market.hydro.ponds import REGULATING_MARGIN as MARGIN
from pipeline.market.hydro.releases import buffer_levels
from pipeline.market.pricing.operation import AT_LIMIT, HydroOperation
from pipeline.market.pricing.steps.reading import is_dispatched, operation_pivot, read_hydro
from pipeline.market.system.arrays import RUNNING_MW, Pivot, numbers
from pipeline.market.system.catalogue import CATALOGUES, System
from pipeline.market.system.limits import unit_limits
from pipeline.market.system.plants import HM3_PER_M3S_HOUR
from pipeline.market.system.steps.classes import class_needs, classified_system


class Breach(NamedTuple):
    time: pd.Timestamp
    plant: str
    breach: str
    value: float
    limit: float
    rule: str


def _told(breach: Breach) -> str:
    plant = breach.plant
    return {
        "min_outflow": f"{plant} released less than its minimum outflow",
        "max_outflow": f"{plant} released more than its maximum outflow",
        "ramp": f"{plant} changed its output faster than its ramp allows",
        "technical_minimum": f"{plant} ran below its technical minimum",
        "daily_band": f"{plant} ended the day outside the band around its programmed energy",
        "weekly_band": f"{plant} ended the week outside the band around its programmed energy",
        "compensator_room": f"{plant} had too little free room to even out the river",
        "compensator_stock": f"{plant} had too little water to even out the river",
        "compensator_steadiness": f"{plant} changed a release that it must keep steady",
        "redispatch_energy": f"A redispatch changed the energy of {plant} by so much that the plant may refuse it",
        "redispatch_price": f"The market price passed the limit that applies if {plant} refuses the redispatch",
    }[breach.breach]


def _has_packets(context: Context, day: Span) -> bool:
    """Measured operation is held only to packets that are supplied: ours were not the ones that it was given."""
    return (
        context.can_read("energy_packets", day)
        if is_dispatched(context, day)
        else context.is_supplied("energy_packets", day)
    )


def _needs(context: Context, day: Span) -> Iterator[Need]:
    yield from (
        Need("hydro_plants"),
        Need("hydro_operation", day),
        *class_needs(context, day),
    )
    if _has_packets(context, day):
        yield Need("energy_packets", day)


def _compliance(context: Context, day: Span) -> Results:
    system = classified_system(context, day)
    operation = read_hydro(context, system, day, with_values=False)
    found = [*_hourly(context, system, day, operation), *_steadiness(context, system, day, operation)]
    if _has_packets(context, day):
        packets = _packets(context, system, day, context.calendar.instant(day.end))
        found += _bands(context, system, day, operation, packets)
        found += _compensators(context, system, day, operation, packets)
        found += _redispatches(context, system, day)
    for breach in found:
        context.flag("compliance", "breaches", f"{day}: {_told(breach)} ({breach.rule})")
    return {"compliance": pd.DataFrame(found)}


def _issued(context: Context, day: Span) -> list[dict]:
    """Our redispatches of the week, up to the end of `day`."""
    days = Span(project_week(context, day.start).start, day.end)
    return earlier_redispatches(context, days) if is_dispatched(context, day) else []


def _packets(context: Context, system: System, day: Span, moment: pd.Timestamp) -> pd.DataFrame:
    """Dates by plants: the packets in force at a moment, which are those of the last redispatch if there was one."""
    rows = context.read("energy_packets", day)
    for last in [one for one in _issued(context, day) if one["issued_at"] <= moment][-1:]:
        rows = context.read("redispatch_packets", Span.days(last["redispatch_date"].date()))
        rows = rows[rows["issued_at"] == last["issued_at"]]
    dates = pd.DatetimeIndex(project_week(context, day.start).dates())
    pivot = Pivot(rows, "energy_packets", "date", dates, "plant", system.hydro.names)
    return pd.DataFrame(pivot.numbers("energy_mwh"), dates.date)


def _steadiness(context: Context, system: System, day: Span, operation: HydroOperation) -> Iterator[Breach]:
    """§1.4, §5.2: a compensator's release does not change within its day or its week. A redispatch resets it."""
    hydro, times, outflow = system.hydro, context.calendar.hours(day), operation.outflow_m3s
    before, eve = np.vstack([outflow[:1], outflow[:-1]]), Span.days(day.start - DAY)
    is_weekly = hydro.compensates == "week"
    if (
        is_weekly.any()
        and day.start > project_week(context, day.start).start
        and context.can_read("hydro_operation", eve)
    ):
        before[0, is_weekly] = read_hydro(context, system, eve, with_values=False).outflow_m3s[-1, is_weekly]
    has_moved = (hydro.compensates != "") & (np.abs(outflow - before) > AT_LIMIT * before + 1e-3)
    if has_moved.any():
        has_moved[np.ix_(times.isin([one["first_hour"] for one in _issued(context, day)]), is_weekly)] = False
    for hour, plant in np.argwhere(has_moved):
        flows = (outflow[hour, plant], before[hour, plant])
        yield Breach(times[hour], hydro.names[plant], "compensator_steadiness", *flows, "Anexo 22 §1.4, §5.2")


def _owed_flow(context: Context, system: System, day: Span, operation: HydroOperation) -> np.ndarray:
    """The least flow, less what the buffer below the dam can still feed (§6)."""
    hydro, eve, least = system.hydro, Span.days(day.start - DAY), operation.min_outflow_m3s
    opening = hydro.buffer_hm3
    if opening.any() and context.can_read("hydro_operation", eve):
        earlier = read_hydro(context, system, eve, with_values=False)
        counted = buffer_levels(hydro, opening, earlier.outflow_m3s, earlier.min_outflow_m3s)
        opening = operation_pivot(context, "hydro_operation", eve, hydro.names).numbers("end_buffer_hm3", counted)[-1]
    levels = np.vstack([opening, buffer_levels(hydro, opening, operation.outflow_m3s, least)[:-1]])
    return np.maximum(least - np.nan_to_num(levels) / HM3_PER_M3S_HOUR, 0)


def _hourly(context: Context, system: System, day: Span, operation: HydroOperation) -> Iterator[Breach]:
    hydro, times, output = system.hydro, context.calendar.hours(day), operation.generation_mw
    yesterday, before = Span.days(day.start - DAY), output[:1]
    if hydro.rows["ramp_mw"].count() and context.can_read("hydro_operation", yesterday):
        before = read_hydro(context, system, yesterday, with_values=False).generation_mw[-1:]
    limits = unit_limits(system, context.given("unit_limits", day), times)
    least, change = limits.machine_min_mw, np.diff(output, axis=0, prepend=before)
    is_derated = (change < 0) & (output >= operation.available_mw * (1 - AT_LIMIT))  # it falls no further than it must
    for name, value, limit, sign, rule in (
        ("min_outflow", operation.outflow_m3s, _owed_flow(context, system, day, operation), -1, "§6, §9"),
        ("max_outflow", operation.outflow_m3s, operation.max_outflow_m3s, 1, "§6, §9"),
        ("ramp", np.abs(change), np.where(is_derated, np.inf, numbers(hydro.rows, "ramp_mw", np.inf)), 1, "§6"),
        ("technical_minimum", output, least * hydro.min_machines * (output > RUNNING_MW), -1, "§8.3.3"),
    ):
        for hour, plant in np.argwhere(sign * (value - limit * (1 + sign * AT_LIMIT)) > RUNNING_MW):
            yield Breach(
                times[hour], hydro.names[plant], name, value[hour, plant], limit[hour, plant], f"Anexo 22 {rule}"
            )


def _bands(
    context: Context, system: System, day: Span, operation: HydroOperation, packets: pd.DataFrame
) -> Iterator[Breach]:
    hydro, midnight = system.hydro, context.calendar.instant(day.start)
    tests = [("daily_band", operation, packets.loc[day.start].to_numpy(), daily_bands(hydro))]
    week = Span(packets.index[0], day.end)
    if day.start == packets.index[-1] and context.can_read("hydro_operation", week):
        whole = read_hydro(context, system, week, with_values=False)
        tests.append(("weekly_band", whole, packets.sum(skipna=False).to_numpy(), np.full(len(hydro), WEEKLY_BAND)))
    for name, own, planned, band in tests:
        done = own.generation_mw.sum(axis=0)
        # A full reservoir that gives more takes the place of spill (§9).
        is_full = (own.storage_hm3 >= own.max_storage_hm3 - AT_LIMIT * hydro.useful_hm3).any(axis=0)
        is_bound = hydro.is_reservoir & ~(is_full & (done > planned))
        for plant in np.flatnonzero(is_bound & (np.abs(done - planned) > (band + AT_LIMIT) * planned + 1e-3)):
            edge = planned[plant] * (1 + np.sign(done - planned)[plant] * band[plant])
            yield Breach(midnight, hydro.names[plant], name, done[plant], edge, "Anexo 22 §6")


def _compensators(
    context: Context, system: System, day: Span, operation: HydroOperation, packets: pd.DataFrame
) -> Iterator[Breach]:
    def is_working(date_: object) -> bool:
        return context.calendar.day_type(pd.Timestamp(date_).date()) == "working"

    hydro, working = system.hydro, is_working(day.start)
    if day.start != packets.index[0] and is_working(day.start - DAY) == working:
        return
    arriving = planned_arrivals(hydro, packets.fillna(0), operation.storage_hm3[0])
    run = list(takewhile(lambda other: is_working(other) == working, packets.loc[day.start :].index))
    for plant in np.flatnonzero(hydro.compensates == "week"):
        needed = regulating_volume(arriving.loc[run, plant].to_numpy(), arriving[plant].mean(), is_working=working)
        stored = operation.storage_hm3[0, plant]
        has = hydro.max_storage_hm3[plant] - stored if working else stored - hydro.min_storage_hm3[plant]
        if has < needed * (1 - AT_LIMIT):
            name = "compensator_room" if working else "compensator_stock"
            yield Breach(context.calendar.instant(day.start), hydro.names[plant], name, has, needed, "Anexo 22 §5.2")


def _redispatches(context: Context, system: System, day: Span) -> Iterator[Breach]:
    """A plant above a compensator may refuse a redispatch that moves the rest of its week by more than 10 %. If the
    market price then ends 10 % above the redispatch's, the operator may ask for a penalty."""
    hydro = system.hydro
    compensated = np.flatnonzero(hydro.feeds @ (hydro.compensates != ""))
    if not len(compensated) or not context.can_read("daily_programme", day):
        return
    issues = [rows for _, rows in context.read("daily_programme", day).query("kind == 'hydro'").groupby("issued_at")]
    for earlier, later in pairwise(issues):
        start = later["time"].min()
        for plant in compensated:
            name = hydro.names[plant]
            before, after = (
                rows["generation_mw"][(rows["unit"] == name) & (rows["time"] >= start)].sum()
                + _packets(context, system, day, rows["issued_at"].iloc[0]).loc[day.end :, plant].sum()
                for rows in (earlier, later)
            )
            if abs(after - before) > MARGIN * before:
                yield Breach(
                    start,
                    name,
                    "redispatch_energy",
                    after,
                    before * (1 + np.sign(after - before) * MARGIN),
                    "Anexo 22 §5.2",
                )
                yield from _price_test(context, system, day, name, start, later["issued_at"].iloc[0])


def _price_test(
    context: Context, system: System, day: Span, plant: str, start: pd.Timestamp, issued_at: pd.Timestamp
) -> Iterator[Breach]:
    if context.can_read("market_prices", day) and context.can_read("daily_price_forecasts", day):
        foreseen, actual = context.read("daily_price_forecasts", day), context.read("market_prices", day)
        is_asked = (foreseen["issued_at"] == issued_at) & (foreseen["node"] == system.grid.nodes[system.grid.market])
        limit, price = (
            (1 + MARGIN) * foreseen["price_per_mwh"][is_asked].mean(),
            actual["price_per_mwh"][actual["time"] >= start].mean(),
        )
        if price >= limit:
            yield Breach(start, plant, "redispatch_price", price, limit, "Anexo 22 §5.2")


COMPLIANCE = Step(
    "compliance",
    ("compliance",),
    (
        *CATALOGUES,
        *("unit_limits", "thermal_operation", "hydro_operation", "energy_packets", "plant_classes"),
        *("daily_programme", "daily_price_forecasts", "market_prices", "redispatches", "redispatch_packets"),
    ),
    _needs,
    _compliance,
)
