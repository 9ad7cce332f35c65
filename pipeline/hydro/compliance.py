"""Each breach of downstream flows, of the bands, and of compensators' regulating capacity (Anexo 22 §5, §6)."""

from collections.abc import Iterator
from itertools import pairwise, takewhile
from typing import NamedTuple

import numpy as np
import pandas as pd

from pipeline.dispatch.hydro_rules.bands import DAILY_BAND, WEEKLY_BAND
from pipeline.dispatch.hydro_rules.class_in_force import class_needs, classes_in_force, may_stray
from pipeline.engine.context import Context
from pipeline.engine.step import Need, Results, Step
from pipeline.errors import some
from pipeline.periods import DAY, Grain, Span
from pipeline.pricing.operation import AT_LIMIT, HydroOperation
from pipeline.pricing.reading import is_dispatched, read_hydro
from pipeline.system.arrays import RUNNING_MW, Pivot, numbers
from pipeline.system.catalogue import CATALOGUES, System, load_system
from pipeline.system.limits import unit_limits

MARGIN = 0.10
"""§5.2: of the regulating capacity, of a redispatch that may be refused, and of the price that may be penalised."""


class Breach(NamedTuple):
    time: pd.Timestamp
    plant: str
    breach: str
    value: float
    limit: float
    rule: str


def regulating_volume(arriving_hm3: np.ndarray, weekly_mean_hm3: float, *, is_working: bool) -> float:
    """§5.2: the room that a weekly compensator needs before working days with 10 % more water than planned, or the
    stock that it needs before days of rest with 10 % less."""
    change = (
        (1 + MARGIN) * arriving_hm3 - weekly_mean_hm3 if is_working else weekly_mean_hm3 - (1 - MARGIN) * arriving_hm3
    )
    return float(max(np.cumsum(change).max(), 0))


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
        *class_needs(context, load_system(context).hydro, day),
    )
    if _has_packets(context, day):
        yield Need("energy_packets", day)


def _compliance(context: Context, day: Span) -> Results:
    system = load_system(context)
    operation = read_hydro(context, system, day, with_values=False)
    found = list(_hourly(context, system, day, operation))
    if _has_packets(context, day):
        week = context.calendar.period(Grain.WEEK, day.start)
        dates = pd.DatetimeIndex(Span(max(week.start, context.calendar.start), week.end).dates())
        pivot = Pivot(context.read("energy_packets", day), "energy_packets", "date", dates, "plant", system.hydro.names)
        packets = pd.DataFrame(pivot.numbers("energy_mwh"), dates.date)
        found += _bands(context, system, day, operation, packets)
        found += _compensators(context, system, day, operation, packets)
        found += _redispatches(context, system, day, packets)
    if found:
        context.flag(
            "compliance",
            "breaches",
            f"Breached on {day}: {some(list(dict.fromkeys(f'{b.breach} by {b.plant}' for b in found)), 3)}.",
        )
    return {"compliance": pd.DataFrame(found)}


def _hourly(context: Context, system: System, day: Span, operation: HydroOperation) -> Iterator[Breach]:
    hydro, times, output = system.hydro, context.calendar.hours(day), operation.generation_mw
    yesterday, before = Span.days(day.start - DAY), output[:1]
    if hydro.rows["ramp_mw"].count() and context.can_read("hydro_operation", yesterday):
        before = read_hydro(context, system, yesterday, with_values=False).generation_mw[-1:]
    least = unit_limits(system, context.given("unit_limits", day), times).machine_min_mw
    for name, value, limit, sign, rule in (
        ("min_outflow", operation.outflow_m3s, operation.min_outflow_m3s, -1, "§6, §9"),
        ("max_outflow", operation.outflow_m3s, operation.max_outflow_m3s, 1, "§6, §9"),
        (
            "ramp",
            np.abs(np.diff(output, axis=0, prepend=before)),
            numbers(hydro.rows, "ramp_mw", np.inf) + output * 0,
            1,
            "§6",
        ),
        ("technical_minimum", output, least * (output > RUNNING_MW), -1, "§8.3.3"),
    ):
        for hour, plant in np.argwhere(sign * (value - limit * (1 + sign * AT_LIMIT)) > RUNNING_MW):
            yield Breach(
                times[hour], hydro.names[plant], name, value[hour, plant], limit[hour, plant], f"Anexo 22 {rule}"
            )


def _bands(
    context: Context, system: System, day: Span, operation: HydroOperation, packets: pd.DataFrame
) -> Iterator[Breach]:
    hydro, midnight = system.hydro, context.calendar.instant(day.start)
    daily = np.where(may_stray(hydro, classes_in_force(context, hydro, day)), DAILY_BAND, 0)
    tests = [("daily_band", operation.generation_mw.sum(axis=0), packets.loc[day.start].to_numpy(), daily)]
    week = Span(packets.index[0], day.end)
    if day.start == packets.index[-1] and context.can_read("hydro_operation", week):
        done = read_hydro(context, system, week, with_values=False).generation_mw.sum(axis=0)
        tests.append(("weekly_band", done, packets.sum(skipna=False).to_numpy(), np.full(len(hydro), WEEKLY_BAND)))
    for name, done, planned, band in tests:
        for plant in np.flatnonzero(hydro.is_reservoir & (np.abs(done - planned) > (band + AT_LIMIT) * planned + 1e-3)):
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
    arriving = (packets.fillna(0) / hydro.mwh_per_hm3) @ hydro.feeds
    run = list(takewhile(lambda other: is_working(other) == working, packets.loc[day.start :].index))
    for plant in np.flatnonzero(hydro.compensates == "week"):
        needed = regulating_volume(arriving.loc[run, plant].to_numpy(), arriving[plant].mean(), is_working=working)
        stored = operation.storage_hm3[0, plant]
        has = hydro.max_storage_hm3[plant] - stored if working else stored - hydro.min_storage_hm3[plant]
        if has < needed * (1 - AT_LIMIT):
            name = "compensator_room" if working else "compensator_stock"
            yield Breach(context.calendar.instant(day.start), hydro.names[plant], name, has, needed, "Anexo 22 §5.2")


def _redispatches(context: Context, system: System, day: Span, packets: pd.DataFrame) -> Iterator[Breach]:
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
            name, rest = hydro.names[plant], packets.loc[day.end :, plant].sum()
            before, after = (
                rows["generation_mw"][(rows["unit"] == name) & (rows["time"] >= start)].sum() + rest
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
        *("daily_programme", "daily_price_forecasts", "market_prices"),
    ),
    _needs,
    _compliance,
)
