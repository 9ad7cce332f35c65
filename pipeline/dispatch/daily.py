"""The step that makes a day's operation: measured, or dispatched within the weekly programme."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from pipeline.dispatch import rows
from pipeline.dispatch.day import Day, DayRules, dispatch_day, forcing_faults
from pipeline.dispatch.hydro_rules.bands import daily_band
from pipeline.dispatch.hydro_rules.class_in_force import class_needs, classes_in_force, may_stray
from pipeline.dispatch.loading import PROBLEM_READS, Events, effort, load_problem, problem_needs
from pipeline.dispatch.measured import measured_day, measured_needs
from pipeline.dispatch.problem import Problem, Water
from pipeline.dispatch.state import Programme, is_carried, starting_state, state_after_operation
from pipeline.engine.context import Context
from pipeline.engine.step import Need, Results, Step
from pipeline.periods import DAY, Grain, Span
from pipeline.pricing import reading
from pipeline.pricing.episodes import whole_episodes
from pipeline.pricing.lookback import line_faults
from pipeline.system.arrays import Pivot, long_rows
from pipeline.system.catalogue import System, load_system

OUTPUTS = (
    *reading.OPERATION,
    "node_factors",
    "restrictions",
    "node_balances",
    "congestion",
    "dispatch_costs",
    "daily_programme",
    "daily_price_forecasts",
)


def _follows_programme(context: Context, system: System, day: Span) -> bool:
    """A system whose hours are independent has nothing to take from a programme."""
    has_memory = system.thermal.is_committed.any() or system.hydro.stores_water.any() or len(system.pumps)
    return bool(has_memory) and context.can_read("weekly_programme", day)


def _needs(context: Context, day: Span) -> Iterator[Need]:
    system = load_system(context)
    if not reading.is_dispatched(context, day):
        yield from measured_needs(context, system, day)
        return
    yield from problem_needs(context, system, day)
    yield from reading.water_value_needs(context, system, day)
    yield from (Need(table, day, is_optional=True) for table in ("node_factors", "reservoir_storage"))
    if is_carried(context, system, yesterday := Span.days(day.start - DAY), "thermal_operation"):
        yield from reading.operation_needs(system, yesterday)
    if _follows_programme(context, system, day):
        yield from (Need(table, day) for table in ("weekly_programme", "energy_packets"))
        yield from class_needs(context, system.hydro, day)


def _operation(context: Context, day: Span) -> Results:
    system = load_system(context)
    if not reading.is_dispatched(context, day):
        return measured_day(context, system, day)
    week, yesterday = context.calendar.period(Grain.WEEK, day.start), Span.days(day.start - DAY)
    programme = Programme(context, system, week) if _follows_programme(context, system, day) else None
    carried = (
        state_after_operation(context, system, yesterday)
        if is_carried(context, system, yesterday, "thermal_operation")
        else None
    )
    if carried is None and programme and programme.hour_of(day.start):
        carried = programme.state_after(programme.hour_of(day.start) - 1)
    state = starting_state(context, system, day.start, carried, "thermal_operation")
    water = Water(_water_values(context, system, day, programme))
    problem, energy = load_problem(context, system, day, state, water, "thermal_operation"), None
    if programme:
        problem, energy = _within_programme(context, problem, programme, day)
    elif context.settings.dispatch.method == "regulation" and system.hydro.is_reservoir.any():
        context.flag(
            "hydro_operation", "assumptions", "With no weekly programme there are no packets to shave peaks with."
        )
    rules = DayRules(
        effort(context),
        context.settings.prices.comh,
        context.settings.dispatch.method == "regulation",
        reading.read_factors(context, system, day) if context.is_supplied("node_factors", day) else None,
        energy,
        context.calendar.weekly_issue_time(week.start) if programme else None,
    )
    result = dispatch_day(problem, Events.read(context, day), context.calendar.daily_issue_time(day.start), rules)
    for issue in result.issues[1:]:
        if not issue.outcome.programmed.is_optimal:
            rows.flag_schedule(
                context, "thermal_operation", result.problem.from_hour(issue.first_hour, state), issue.outcome
            )
    rows.flag_schedule(context, "thermal_operation", result.problem, result.operated)
    return _tables(context, day, result, "weekly programme" if programme else "this day alone")


def _water_values(context: Context, system: System, day: Span, programme: Programme | None) -> np.ndarray:
    """Our own programme knows the value at which it left each reservoir."""
    if programme and not context.is_supplied("weekly_programme", day) and system.hydro.is_reservoir.any():
        return (
            context.read("water_offers", day).set_index("plant")["water_value_per_mwh"][system.hydro.names].to_numpy()
        )
    return reading.read_water_values(context, system, day)


def _within_programme(
    context: Context, problem: Problem, programme: Programme, day: Span
) -> tuple[Problem, np.ndarray | None]:
    """The problem with the programme's commitment and bands, and each plant's energy for the regulation's method."""
    system, first = problem.system, programme.hour_of(day.start)
    hydro, end = system.hydro, first + len(problem.times)
    is_on, pumped = (
        programme.thermal.numbers("is_on"),
        programme.pumped.numbers("end_storage_mwh", problem.pumped_end_mwh),
    )
    problem = replace(
        problem,
        commitment=is_on[first:end],
        is_on_next=is_on[min(end, len(is_on) - 1)] == 1,
        pumped_end_mwh=pumped[end - 1],
    )
    dates = pd.DatetimeIndex(programme.span.dates())
    packets = Pivot(context.read("energy_packets", day), "energy_packets", "date", dates, "plant", hydro.names)
    planned, today = packets.numbers("energy_mwh"), dates.get_loc(pd.Timestamp(day.start))
    has_packets = ~np.isnan(planned).any(axis=0)
    if not (has_packets & hydro.stores_water).any():
        return problem, None
    done = np.nan_to_num(planned[:today])
    for position, earlier in enumerate(map(Span.days, programme.span.dates()[:today])):
        if context.can_read("hydro_operation", earlier):
            done[position] = reading.read_hydro(context, system, earlier, with_values=False).generation_mw.sum(axis=0)
    is_flexible = may_stray(hydro, classes_in_force(context, hydro, day))
    least, aim, most = daily_band(np.nan_to_num(planned), done, is_flexible)
    is_banded = has_packets & (hydro.is_reservoir | (hydro.compensates == "week"))
    water = replace(problem.water, energy_mwh=(np.where(is_banded, least, 0), np.where(is_banded, most, np.inf)))
    return replace(problem, water=water), aim if has_packets.all() else None


def _tables(context: Context, day: Span, result: Day, basis: str) -> Results:
    problem, operated, nodes = result.problem, result.operated, result.problem.system.grid.nodes
    faults = forcing_faults(result, whole_episodes(lambda span: line_faults(context, span), context.calendar, day))
    schedules = {"ideal": operated.ideal, "programmed": operated.programmed}
    if operated.by_regulation is not None:
        schedules |= {"optimal": operated.optimal, "regulation": operated.by_regulation}
    if len(result.issues) > 1:
        basis += ", redispatched from " + ", ".join(
            f"{problem.times[one.first_hour]:%H:%M}" for one in result.issues[1:]
        )
    gap = max(issue.outcome.optimal.gap for issue in result.issues)
    return rows.operation_tables(problem, operated, result.no_fault) | {
        "restrictions": rows.restriction_rows(problem, operated, faults),
        "dispatch_costs": pd.DataFrame(
            [(day.start, name, one.cost.sum(), one.unserved_mw.sum(), gap, basis) for name, one in schedules.items()],
            columns=["date", "dispatch", "cost", "unserved_mwh", "gap", "basis"],
        ),
        "daily_programme": pd.concat(
            rows.unit_rows(problem, one.outcome.programmed, one.first_hour).assign(issued_at=one.issued_at)
            for one in result.issues
        ),
        "daily_price_forecasts": pd.concat(
            long_rows(problem.times[one.first_hour :], "node", nodes, price_per_mwh=one.outcome.prices).assign(
                issued_at=one.issued_at
            )
            for one in result.issues
        ),
    }


OPERATION = Step(
    "operation",
    OUTPUTS,
    (
        *PROBLEM_READS,
        *reading.WATER,
        *reading.OPERATION,
        "node_factors",
        "weekly_programme",
        "energy_packets",
        "plant_classes",
    ),
    _needs,
    _operation,
)
