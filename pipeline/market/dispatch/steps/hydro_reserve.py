"""Offered and sold power, and deviations in real time (Anexo 22 §6, §7, §9)."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pipeline.data.periods import HOUR, Span, local_dates
from pipeline.engine.context import Context
from pipeline.engine.step import Need, Results, Step
from pipeline.errors import some
from pipeline.market.dispatch.heads import SETTLED
from pipeline.market.dispatch.stored import UnitRows, as_issued
from pipeline.market.hydro.machines import machines_in_service
from pipeline.market.hydro.regions import regions
from pipeline.market.hydro.reserve import deliverable, longest_stop_hours, share_deviation, sold_power
from pipeline.market.pricing.operation import AT_LIMIT, HydroOperation
from pipeline.market.pricing.steps.reading import is_dispatched, operation_pivot, read_hydro
from pipeline.market.system.arrays import RUNNING_MW, by_hour, long_rows, numbers
from pipeline.market.system.catalogue import CATALOGUES, System, line_needs, load_system
from pipeline.market.system.limits import EVENTS, line_events, line_limits
from pipeline.market.system.plants import Hydro
from pipeline.market.system.steps.classes import class_needs, classified_system
from pipeline.market.system.steps.series import SERIES, hourly_inflows, node_demand, reserve_requirement, source_of


def _needs(context: Context, day: Span) -> Iterator[Need]:
    yield from (Need("hydro_plants"), Need("hydro_operation", day))
    yield Need("node_balances" if is_dispatched(context, day) else "demand", day)
    yield from class_needs(context, day)
    yield Need("inflows", day, is_optional=True)
    yield from line_needs(load_system(context))


def _reserves(context: Context, day: Span) -> Results:
    system, times, is_ours = classified_system(context, day), context.calendar.hours(day), is_dispatched(context, day)
    hydro, operation = system.hydro, read_hydro(context, system, day, with_values=False)
    pivot = operation_pivot(context, "hydro_operation", day, hydro.names)
    available, yields = operation.available_mw, hydro.yield_at(operation.storage_hm3)
    if is_ours:
        demand = by_hour(
            context.read("node_balances", day), "node_balances", times, "node", system.grid.nodes
        ).required("demand_mw")
    else:
        demand = node_demand(context, system.grid, day, is_measured=True)
    generated = np.maximum(operation.generation_mw, 0)
    room = np.maximum(available - generated, 0)
    # Where measurements give no PREG, a plant holds on its output the share that the system holds on its demand.
    share = reserve_requirement(context, day, demand) / np.maximum(demand.sum(axis=1), RUNNING_MW)
    regulating = pivot.numbers("reserve_mw", np.minimum(generated * share[:, None], room) * hydro.gives_reserve)
    limits, found = line_limits(system.grid, line_events(context, day), times), regions(system)
    operable = [region.operable_mw(system, demand, limits) for region in found]
    for region, most in zip(found, operable, strict=True):
        regulating[:, region.plants] = deliverable(generated[:, region.plants], regulating[:, region.plants], most)
        if (is_over := generated[:, region.plants].sum(axis=1) > most * (1 + AT_LIMIT) + 1e-3).any():
            detail = f"{region.name} generates more than its POPER in {is_over.sum()} hours."
            context.flag("region_reserves", "operable", detail)
    machine_mw = hydro.capacity_mw / hydro.machines
    machines = np.minimum(machines_in_service(generated + regulating, machine_mw, hydro.min_machines), hydro.machines)
    spinning = np.maximum(np.minimum(machines * machine_mw, available) - generated - regulating, 0)
    sold, names, by_region = generated.copy(), np.empty(len(hydro), dtype=object), []
    for region, most in zip(found, operable, strict=True):
        own = region.plants
        sold[:, own], excess = sold_power(generated[:, own], regulating[:, own], spinning[:, own], most)
        names[own] = region.name
        by_region.append(pd.DataFrame({"time": times, "region": region.name, "operable_mw": most, "excess_mw": excess}))
    plants = long_rows(
        *(times, "plant", hydro.names),
        region=names,
        machines=machines,
        offered_mw=generated + regulating + spinning,
        generation_mw=generated,
        regulating_mw=regulating,
        spinning_mw=spinning,
        sold_mw=sold,
        longest_stop_hours=_longest_stops(context, system, day, operation),
    )
    spilled = pivot.numbers("spill_m3s", operation.outflow_m3s - generated / yields) * yields
    return {
        "hydro_reserves": plants.replace(np.inf, np.nan),
        "region_reserves": pd.concat(by_region).replace(np.inf, np.nan),
        "deviation_shares": _deviation_rows(context, system, day, operation, np.clip(spilled, 0, room)),
    }


def _longest_stops(context: Context, system: System, day: Span, operation: HydroOperation) -> np.ndarray:
    if not context.can_read(source_of(context, "inflows", day), day):
        return np.full(operation.generation_mw.shape, np.nan)
    hydro, days = system.hydro, local_dates(context.calendar.hours(day))
    received = hydro.received(operation.outflow_m3s, _earlier_outflow(context, hydro, day, operation))
    arriving = hourly_inflows(context, system, day) + received - hydro.losses_on(days)
    room = operation.max_storage_hm3 - operation.storage_hm3
    return longest_stop_hours(room, arriving, hydro.buffer_hm3, operation.min_outflow_m3s)


def _earlier_outflow(context: Context, hydro: Hydro, day: Span, operation: HydroOperation) -> np.ndarray:
    """The outflow in the `longest_travel` hours before `day`: as operated, or as the catalogue gives it."""
    calendar = context.calendar
    times = pd.date_range(end=calendar.instant(day.start) - HOUR, periods=hydro.longest_travel, freq="h")
    is_history = (times < calendar.instant(calendar.start))[:, None]
    sent = np.where(is_history, numbers(hydro.rows, "initial_outflow_m3s"), np.nan)
    for past in map(Span.days, sorted(set(times.date))):
        if context.can_read("hydro_operation", past):
            rows = by_hour(context.read("hydro_operation", past), "hydro_operation", times, "plant", hydro.names)
            sent = rows.numbers("outflow_m3s", sent)
    if (is_unknown := (np.isnan(sent) & hydro.is_travelling).any(axis=0)).any():
        detail = (
            f"The water on its way from {some(list(hydro.names[is_unknown]))} at the start of {day.start} is not "
            "known, and is taken as the outflow of that day's first hour."
        )
        context.flag("hydro_reserves", "assumptions", detail)
    return np.where(np.isnan(sent), operation.outflow_m3s[0], sent)


def _deviation_rows(
    context: Context, system: System, day: Span, operation: HydroOperation, room: np.ndarray
) -> pd.DataFrame:
    """What our dispatch gave each plant that was programmed to spill. For measurements, what §9 would give it."""
    rows, times, deviations = [], context.calendar.hours(day), context.given("realtime_deviations", day)
    generated, taken = np.maximum(operation.generation_mw, 0), None
    if len(deviations) and is_dispatched(context, day):
        issued = as_issued(context.read("daily_programme", day), context.calendar.instant(day.end))
        planned = UnitRows(issued, "daily_programme", system, times).hydro
        output = planned.required("generation_mw")
        ends = planned.numbers("end_storage_hm3")
        yields = system.hydro.yield_at(np.vstack([operation.storage_hm3[:1], ends[:-1]]))
        turbined = output / yields * (1 + 2 * SETTLED * system.hydro.has_head)
        taken = (generated - output) * (planned.numbers("outflow_m3s") - turbined > 1e-5)
    for row in deviations.itertuples():
        hour = times.get_loc(row.time)
        shares = share_deviation(row.deviation_mw, generated[hour], room[hour]) if taken is None else taken[hour]
        for plant in np.flatnonzero(np.abs(shares) > RUNNING_MW):
            rows.append((row.time, system.hydro.names[plant], shares[plant], row.deviation_mw))
    return pd.DataFrame(rows, columns=["time", "plant", "extra_mw", "deviation_mw"])


RESERVES = Step(
    "hydro_reserves",
    ("hydro_reserves", "region_reserves", "deviation_shares"),
    (
        *CATALOGUES,
        *EVENTS,
        *SERIES,
        "thermal_operation",
        "hydro_operation",
        "reserve_requirements",
        "realtime_deviations",
        "node_balances",
        "daily_programme",
        "plant_classes",
    ),
    _needs,
    _reserves,
)
