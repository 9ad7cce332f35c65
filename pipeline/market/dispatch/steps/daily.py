"""The step that makes a day's operation: measured, or dispatched within the programme in force."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from pipeline.data.periods import DAY, Grain, Span
from pipeline.engine.context import Context
from pipeline.engine.step import Need, Results, Step
from pipeline.market.audit.steps import schedules as audit
from pipeline.market.dispatch.day import DayDispatch, Position
from pipeline.market.dispatch.energies import Ledger
from pipeline.market.dispatch.events import Events
from pipeline.market.dispatch.programme import Programme
from pipeline.market.dispatch.steps import day_tables
from pipeline.market.dispatch.steps.energies import SUPPLIED_PACKETS, ledger_needs, open_ledger
from pipeline.market.dispatch.steps.horizon import Horizon, links_hours
from pipeline.market.dispatch.steps.loading import (
    PROBLEM_READS,
    as_programmed,
    flag_contingencies,
    flag_horizon,
    known_inflows,
    load_problem,
    problem_needs,
)
from pipeline.market.dispatch.steps.measured import measured_day, measured_needs
from pipeline.market.dispatch.steps.offers import OFFER_READS, offer_needs, water_offers
from pipeline.market.dispatch.steps.programme import (
    FIRST_DETAILS,
    FIRST_TABLES,
    REDISPATCH_DETAILS,
    REDISPATCH_TABLES,
    Programmes,
    detail_needs,
)
from pipeline.market.dispatch.steps.state import completed, foreseen_eve, is_carried, opening_state, state_needs
from pipeline.market.dispatch.steps.weekly import dispatch_rules
from pipeline.market.dispatch.stored import UnitRows
from pipeline.market.pricing.steps import reading
from pipeline.market.problem import Problem, State, Water
from pipeline.market.system.catalogue import System, load_system
from pipeline.market.system.grid import demand_weights
from pipeline.market.system.steps.classes import class_needs, classified_system

OUTPUTS = (
    *reading.OPERATION,
    *("node_factors", "restrictions", "node_balances", "congestion", "dispatch_costs"),
    *("line_flows", "curtailment", "dispatch_differences"),
    *("daily_programme", "daily_price_forecasts", "operation_audit", *REDISPATCH_TABLES),
    *("fuel_use", "dc_flows", *REDISPATCH_DETAILS),
)
FLAGGED = "thermal_operation"


def _follows_programme(context: Context, system: System, day: Span) -> bool:
    """A system whose hours are independent has nothing to take from a programme."""
    return links_hours(system) and reading.is_dispatched(context, day) and context.can_read("weekly_programme", day)


def _needs(context: Context, day: Span) -> Iterator[Need]:
    system = load_system(context)
    follows = _follows_programme(context, system, day)
    if not follows:  # there is nothing to redispatch, and so no such tables to make
        yield from (
            Need("weekly_programme", day, only_for=table) for table in (*REDISPATCH_TABLES, *REDISPATCH_DETAILS)
        )
    yield from (*detail_needs("fuel_use", "dc_flows"), *detail_needs(*REDISPATCH_DETAILS))
    if not reading.is_dispatched(context, day):
        yield from measured_needs(context, system, day)
        return
    horizon = Horizon.of(context, system, day, follows_programme=follows)
    yield from problem_needs(context, system, horizon)
    yield from offer_needs(context, system, context.calendar.period(Grain.WEEK, day.start))
    yield from (*class_needs(context, day), *ledger_needs(context, horizon.week))
    yield from (Need("node_factors", day, is_optional=True), *state_needs(context, system, day.start))
    if follows:
        yield Need("weekly_programme", day)
        if day.start > horizon.week.start and context.can_read("redispatches", eve := Span.days(day.start - DAY)):
            yield Need("redispatches", eve)


def _operation(context: Context, day: Span) -> Results:
    if not reading.is_dispatched(context, day):
        return _measured(context, day)
    system, settings = classified_system(context, day), context.settings
    follows = _follows_programme(context, system, day)
    horizon = Horizon.of(context, system, day, follows_programme=follows)
    state = opening_state(context, system, day.start, FLAGGED)
    problem, events = load_problem(context, system, horizon, state, _water(context, system, day, state, follows))
    flag_horizon(context, FLAGGED, problem, replace(horizon, wanted_end=day.end) if follows else horizon)
    actual, foreseen, weekly = _positions(context, problem, events, horizon, follows)
    issued_at, hours = context.calendar.daily_issue_time(day.start), len(context.calendar.hours(day))
    deviations, rules = _deviations(context, problem, day), dispatch_rules(context)
    course = DayDispatch(
        problem, hours, events, deviations, issued_at, rules, settings.prices.comh, settings.dispatch.method
    )
    result = course.run(actual, foreseen, weekly)
    tables = day_tables.tables(context, day, result, has_programme=follows)
    flag_contingencies(context, FLAGGED, result.problem)
    found = audit.audit_operation(
        context, system, day, tables, known_inflows(problem), is_carried=is_carried(context, day.start)
    )
    audit.record(context, next(table for table in OUTPUTS if table in context.wanted), found)
    return tables | {"operation_audit": audit.violation_rows(found)}


def _measured(context: Context, day: Span) -> Results:
    system = load_system(context)
    tables, found = measured_day(context, system, day), audit.audit_measured(context, system, day)
    audit.record(context, "operation_audit", found, is_measured=True)
    return {**tables, "operation_audit": audit.violation_rows(found)}


def _water(context: Context, system: System, day: Span, state: State, follows: bool) -> Water:
    """Our own programme knows the value at which it left each reservoir, and has flagged the policies."""
    week = context.calendar.period(Grain.WEEK, day.start)
    water, _ = water_offers(context, system, week, state, "weekly_programme" if follows else FLAGGED)
    if follows and not context.is_supplied("weekly_programme", day) and system.hydro.is_reservoir.any():
        offers = context.read("water_offers", day).set_index("plant")["water_value_per_mwh"]
        return replace(water, value=offers[system.hydro.names].to_numpy())
    return water


def _positions(
    context: Context, problem: Problem, events: Events, horizon: Horizon, follows: bool
) -> tuple[Position, Position, Programme | None]:
    """At the day's midnight: as it is, and as it was foreseen on the eve. Then the week's first programme."""
    system, day, week = problem.system, horizon.own.start, horizon.week
    issued_at, ledger = context.calendar.daily_issue_time(day), open_ledger(context, system, week)
    eve = foreseen_eve(context, system, day, issued_at, "daily_price_forecasts")
    state = problem.state if eve is None else completed(context, system, day, eve.state_after(-1), "")
    first = now = then = None
    if follows:
        programmes = Programmes(context, as_programmed(context, problem, horizon), events, ledger)
        first, now = programmes.first, programmes.in_force(problem.times[0])
        then = now if eve is None else programmes.in_force(issued_at)
        if first.is_supplied:
            ledger = replace(ledger, supplied_mwh=first.packets_mwh)
        elif eve is not None and day == week.start:  # the week's programme starts from what the fault left
            first = then = None
    actual = Position(problem.state, now, _so_far(context, problem, ledger, now, None))
    return actual, actual if eve is None else Position(state, then, _so_far(context, problem, ledger, then, eve)), first


def _so_far(
    context: Context, problem: Problem, ledger: Ledger, programme: Programme | None, eve: UnitRows | None
) -> Ledger:
    """The ledger with the week's earlier days. One that cannot be had counts as programmed."""
    hydro, today = problem.system.hydro, problem.times[0].date()
    if not len(hydro) or not (programme or problem.water.blocks or ledger.equivalents):
        return ledger
    for number, day in enumerate(map(Span.days, Span(ledger.week.start, today).dates())):
        times = context.calendar.hours(day)
        if eve is not None and day.end == today:
            pivot = eve.hydro
        elif context.can_read("hydro_operation", day):
            pivot = reading.operation_pivot(context, "hydro_operation", day, hydro.names)
        else:
            taken = "their packets" if programme else "nothing"
            context.flag(
                FLAGGED, "assumptions", f"With no operation for {day}, hydro plants are taken to have given {taken}"
            )
            energy = np.nan_to_num(programme.packets_mwh[[number]]) if programme else np.zeros((1, len(hydro)))
            ledger = ledger.after(times, energy, energy)
            continue
        yields = hydro.yield_at(
            pivot.numbers("storage_hm3" if day.end < today or eve is None else "end_storage_hm3", 0)
        )
        ledger = ledger.after(times, pivot.numbers("generation_mw", 0), pivot.numbers("outflow_m3s", 0) * yields)
    return ledger


def _deviations(context: Context, problem: Problem, day: Span) -> np.ndarray:
    """Hours by nodes: what real time adds to the demand, shared in proportion to it (§9)."""
    times = context.calendar.hours(day)
    rows = context.given("realtime_deviations", day)
    total = pd.Series(rows["deviation_mw"].to_numpy(), rows["time"]).reindex(times, fill_value=0).to_numpy()
    return total[:, None] * np.array([demand_weights(demand) for demand in problem.demand_mw[: len(times)]])


_READS = (
    *(*PROBLEM_READS, *OFFER_READS, *audit.AUDIT_READS, *FIRST_TABLES, *SUPPLIED_PACKETS),
    *(*reading.OPERATION, *REDISPATCH_TABLES, "daily_programme", "node_factors"),
    *("water_offers", "equivalent_energy", "realtime_deviations", *FIRST_DETAILS, *REDISPATCH_DETAILS),
)
OPERATION = Step("operation", OUTPUTS, tuple(dict.fromkeys(_READS)), _needs, _operation)
