"""A dispatch problem, from a project's tables."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from datetime import date
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd

from pipeline.data.periods import DAY, Span, local_dates
from pipeline.engine.context import Context
from pipeline.engine.step import Need
from pipeline.errors import HydromarketError, MissingDataError, some
from pipeline.market.dispatch.commitment import Effort
from pipeline.market.dispatch.energies import day_numbers
from pipeline.market.dispatch.events import Events
from pipeline.market.dispatch.steps.horizon import Horizon
from pipeline.market.hydro.releases import with_later_targets
from pipeline.market.problem import Later, Problem, State, Water
from pipeline.market.system.arrays import by_hour
from pipeline.market.system.catalogue import CATALOGUES, System, line_needs
from pipeline.market.system.limits import EVENTS, known_at, line_events, line_limits, unit_limits
from pipeline.market.system.steps import series
from pipeline.market.system.steps.storage import READINGS

T = TypeVar("T")
PROBLEM_READS = (
    *(*CATALOGUES, *EVENTS, *series.SERIES, *READINGS),
    *("reserve_requirements", "storage_targets", "run_of_river_programmes", "plant_classes"),
)


class Series(NamedTuple):
    demand_mw: np.ndarray
    renewable_mw: np.ndarray
    inflow_m3s: np.ndarray


def read_events(context: Context, span: Span) -> Events:
    return Events(line_events(context, span), context.given("unit_limits", span))


def problem_needs(context: Context, system: System, horizon: Horizon) -> Iterator[Need]:
    yield from horizon.needs(context, system)
    yield Need("deficit_steps")
    yield from line_needs(system)
    if not len(system.thermal) and not len(system.hydro):
        yield Need("thermal_units")


def load_problem(
    context: Context, system: System, horizon: Horizon, state: State, water: Water
) -> tuple[Problem, Events]:
    """The problem with no fault in it, and the events of its dates and of the day before."""
    if not len(system.deficit_cost):
        raise MissingDataError("deficit_steps has no rows. Give at least one step, such as depth 1 at its cost.")
    calendar, own = context.calendar, horizon.own
    pieces = [read_series(context, system, own)]
    if horizon.takes_week:
        pieces.append(_from(read_series(context, system, horizon.week), context, horizon, own.end))
    ahead = list(_while_sound(lambda day: read_series(context, system, day), horizon.ahead))
    horizon = replace(horizon, ahead=horizon.ahead[: len(ahead)])
    span, times = horizon.span, calendar.hours(horizon.span)
    rivers = list(
        _while_sound(lambda day: series.hourly_inflows(context, system, day), horizon.river_days(context, system))
    )
    later = Span.days(span.end, len(rivers))
    events = read_events(context, Span(span.start - DAY, later.end))
    demand, renewable, inflow = map(np.vstack, zip(*pieces, *ahead, strict=True))
    is_working = np.array([calendar.day_type(day) == "working" for day in span.dates()])
    foreseen = known_at(events.units, None)
    problem = Problem(
        system=system,
        times=times,
        demand_mw=demand,
        renewable_mw=renewable,
        inflow_m3s=inflow,
        reserve_mw=series.reserve_requirement(context, span, demand),
        line_limit_mw=line_limits(system.grid, known_at(events.lines, None), times),
        limits=unit_limits(system, foreseen, times),
        is_working_day=is_working[day_numbers(times, span)],
        asked_mw=_asked(context, system, span),
        state=state,
        water=water,
        look_ahead=int((times >= calendar.instant(horizon.week.end)).sum()),
        opens_week=own.start == horizon.week.start,
        given_factors=_given_factors(context, system, span),
        area_reserve_mw=series.area_reserves(context, system.grid, span),
        fuel_allowance=system.thermal.fuels.allowances(context.given("fuel_limits", span), times),
        loss_m3s=system.hydro.losses_on(local_dates(times)),
        target_hm3=series.storage_targets(context, system, span),
    )
    if rivers:
        hours = calendar.hours(later)
        problem = replace(problem, later=Later(hours, np.vstack(rivers), unit_limits(system, foreseen, hours)))
        problem = with_later_targets(problem, series.storage_targets(context, system, later))
    return problem, events


def as_programmed(context: Context, problem: Problem, horizon: Horizon) -> Problem:
    """A day's problem with the series that the weekly programme took for that day."""
    if not horizon.takes_week:
        return problem
    week = _from(read_series(context, problem.system, horizon.week), context, horizon, horizon.own.start)
    own = Series(problem.demand_mw, problem.renewable_mw, problem.inflow_m3s)
    demand, renewable, inflow = (np.vstack([first, rest[len(first) :]]) for first, rest in zip(week, own, strict=True))
    reserve = series.reserve_requirement(context, Span(horizon.own.start, problem.times[-1].date() + DAY), demand)
    return replace(problem, demand_mw=demand, renewable_mw=renewable, inflow_m3s=inflow, reserve_mw=reserve)


def read_series(context: Context, system: System, span: Span) -> Series:
    return Series(
        series.node_demand(context, system.grid, span),
        np.maximum(series.renewable_output(context, system, span), 0),
        series.hourly_inflows(context, system, span),
    )


def flag_horizon(context: Context, table: str, problem: Problem, horizon: Horizon) -> None:
    """Forecasts that stand in for measurements, and a look-ahead that falls short."""
    for name in series.measured_series(problem.system):
        if (source := series.source_of(context, name, horizon.own)) != name:
            context.flag(table, "assumptions", f"{name} does not cover {horizon.own}, so {source} stands in for it")
    if (end := problem.times[-1].date() + DAY) < horizon.wanted_end:
        reason = "fail their checks" if end < horizon.span.end else "are not there"
        context.flag(
            table,
            "horizon",
            f"The dispatch sees nothing from {end} on, because the inputs or forecasts of that day {reason}. "
            f"It would look to {horizon.wanted_end - DAY}.",
        )


def flag_contingencies(context: Context, table: str, problem: Problem) -> None:
    grid = problem.system.grid
    for shape in dict.fromkeys(problem.topologies[: problem.edge]):
        if left_out := [line for line in grid.contingencies if shape.in_service[line] and line not in shape.outages]:
            names = some(list(grid.lines[left_out]), 12)
            detail = f"The loss of {names} would split the AC grid, so the dispatch is not made secure against it."
            context.flag(table, "contingencies", detail)


def known_inflows(problem: Problem) -> pd.DataFrame:
    """Hours by plants, as far ahead as the dispatch knew them."""
    pieces = [problem, problem.later] if problem.later else [problem]
    return pd.concat(pd.DataFrame(one.inflow_m3s, one.times, problem.system.hydro.names) for one in pieces)  # type: ignore[attr-defined]


def effort(context: Context) -> Effort:
    settings = context.settings.dispatch
    return Effort(settings.gap, settings.time_limit_s, context.work / "failed", context.progress)


def _from(week: Series, context: Context, horizon: Horizon, day: date) -> Series:
    hour = context.calendar.hours(horizon.week).searchsorted(context.calendar.instant(day))
    return Series(*(values[hour:] for values in week))


def _while_sound(read: Callable[[Span], T], days: Iterable[Span]) -> Iterator[T]:
    """A later day that fails its checks ends the look-ahead. Its fault is reported when that day is run."""
    for day in days:
        try:
            yield read(day)
        except HydromarketError:
            return


def _asked(context: Context, system: System, span: Span) -> np.ndarray:
    hydro, table = system.hydro, "run_of_river_programmes"
    asked = by_hour(context.given(table, span), table, context.calendar.hours(span), "plant", hydro.names)
    asked_mw = asked.numbers("generation_mw")
    if (is_other := ~np.isnan(asked_mw).all(axis=0) & (hydro.is_reservoir | (hydro.compensates != ""))).any():
        raise HydromarketError(
            f"{table} has rows for {some(list(hydro.names[is_other]))}, which the operator dispatches: only a "
            "run-of-river plant that is no compensator sends its own programme (Anexo 22 §6). Remove the rows, or "
            "give plant_class run_of_river in hydro_plants."
        )
    return asked_mw


def _given_factors(context: Context, system: System, span: Span) -> np.ndarray:
    rows, nodes = context.given("node_factors", span), system.grid.nodes
    rows = rows.assign(node=nodes[0]) if system.grid.is_single_bus else rows
    times = context.calendar.hours(span)
    pivot = by_hour(rows, "node_factors", times, "node", nodes)
    pivot.required("node_factor", times.isin(rows["time"])[:, None])
    return pivot.numbers("node_factor")
