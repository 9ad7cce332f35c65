"""From results that cannot be had, to the tables and dates that the user must give.

Any table can be supplied in place of its own inputs, so there are many answers. This takes the one that is nearest to
the files that are there.
"""

from collections import deque
from collections.abc import Iterable, Iterator
from datetime import date
from typing import NamedTuple

from pipeline.data.periods import WEEK, Span
from pipeline.data.store.parquet import WHOLE
from pipeline.engine.parts import Part
from pipeline.engine.plan import Plan, Task
from pipeline.market.firm_power.months import ranking_window

MEASURED = ("thermal_operation", "hydro_operation")
OPERATORS_RESULTS = ("nodal_prices", "market_prices", "node_factors")
"""With one of these, and no cost of unserved load, the user has the operator's figures and means no dispatch."""
STUDY_INPUTS = ("monthly_demand_forecast", "demand_blocks", "inflow_history", "inflow_outcomes")
"""Whoever has none of these does not mean to run a study, and takes its results from elsewhere."""
STUDY_RESULTS = ("water_values", "chronicles")
WEEKLY_SERIES = {
    "study_demand": ("demand_blocks", ("monthly_demand_forecast", "demand")),
    "study_inflows": ("inflow_outcomes", ("inflow_history",)),
}
"""For a step: the table of weeks that can stand in for its forecast, and the tables from which it forecasts."""
RANKING_STEPS = ("critical_hours", "firm_power")
MOST_EARLIER = 60
"""Computations to follow back, for the state that they carry. Years past the inputs, there would be no end."""


class Wanted(NamedTuple):
    table: str
    span: Span | None
    """None for a table with no dates."""
    by: Task | None
    """The computation that needs it."""


def wanted_for(plan: Plan, targets: Iterable[Part]) -> list[Wanted]:
    waiting: deque[tuple[Part, Task | None]] = deque((part, None) for part in targets)
    first = min((period.start for part, _ in waiting if (period := plan.period(part))), default=date.max)
    found: list[Wanted] = []
    seen, earlier = set[tuple[Part, Span | None]](), set[Task]()
    while waiting:
        part, by = waiting.popleft()
        dates = _dates_needed(plan, part, by)
        if (part, dates) in seen or not plan.gaps(part):
            continue
        seen.add((part, dates))
        task = plan.task(part)
        if task is None or _is_taken_from_elsewhere(plan, part.table, is_target=by is None):
            found.append(Wanted(part.table, dates, by))
        elif measured := list(_measurements(plan, task)):
            found += measured
        else:
            earlier |= {task} if task.period.end <= first else set()
            needs = plan.needs(task) if len(earlier) < MOST_EARLIER else plan.decisive(task)
            if weeks := list(_weeks(plan, task)):  # they take the place of the forecast, and of all that it needs
                unneeded = (*WEEKLY_SERIES[task.step.name][1], "hourly_demand_forecast")
                needs = [need for need in needs if need.table not in unneeded]
            found += [*weeks, *_for_one_output(plan, task, part.table)]
            waiting += ((need, task) for need in needs)
    return found if len(earlier) < MOST_EARLIER else [*found, *_back_to_the_start(plan, found, earlier)]


def _dates_needed(plan: Plan, part: Part, by: Task | None) -> Span | None:
    """All of the part's, except that a month of 730 hours takes only a few days of the month beside it."""
    period, project = plan.period(part), plan.project
    if part.table != "chronicles" or not period or not by or by.step.name not in RANKING_STEPS or period == by.period:
        return period
    window = ranking_window(project.calendar, by.period, project.settings.critical_hours.month).span
    return Span(max(period.start, window.start), min(period.end, window.end))


def _for_one_output(plan: Plan, task: Task, table: str) -> Iterator[Wanted]:
    for gap in plan.own_gaps(task).get(table, []):
        parts = plan.parts(gap.table, task.period)
        yield from (Wanted(gap.table, plan.period(part), task) for part in parts if not plan.covers(part))


def _back_to_the_start(plan: Plan, found: list[Wanted], earlier: set[Task]) -> Iterator[Wanted]:
    """The state is carried from the project's start, so the dates that were not followed need the same tables."""
    start = plan.project.settings.start
    ends = {one.table: one.span.start for one in found if one.by in earlier and one.span}
    for table, end in ends.items():
        for part in plan.parts(table, Span(start, max(start, end))):
            if not plan.covers(part):
                yield Wanted(table, plan.period(part), None)


def weeks_given(plan: Plan, table: str) -> set[date]:
    inputs = plan.project.inputs
    return set(inputs.values(table, WHOLE)["week"].drop_null().to_pylist()) if inputs.covers(table, WHOLE) else set()


def _has(plan: Plan, *tables: str) -> bool:
    return any(plan.project.inputs.keys(table) for table in tables)


def _is_taken_from_elsewhere(plan: Plan, table: str, *, is_target: bool) -> bool:
    return _has(plan, table) or (table in STUDY_RESULTS and not is_target and not _has(plan, *STUDY_INPUTS))


def _measurements(plan: Plan, task: Task) -> Iterator[Wanted]:
    """Whoever gives the operation of other days wants this one measured too, and not dispatched."""
    if MEASURED[0] not in task.step.outputs or any(plan.is_supplied(table, task.period) for table in MEASURED):
        return
    if _has(plan, *MEASURED) or (_has(plan, *OPERATORS_RESULTS) and not _has(plan, "deficit_steps")):
        tables = ["hydro_operation"] if _has(plan, "hydro_plants") else []
        tables += ["thermal_operation"] if _has(plan, "thermal_units") or not tables else []
        tables += [table for table in ("other_operation", "demand", "renewable_generation") if _has(plan, table)]
        yield from (Wanted(table, task.period, task) for table in tables if not plan.is_supplied(table, task.period))
        if not _has(plan, "thermal_units", "hydro_plants"):
            yield Wanted("thermal_units", None, task)


def _weeks(plan: Plan, task: Task) -> Iterator[Wanted]:
    """The weeks that a study lacks, if it is given its weeks rather than the means to forecast them."""
    if task.step.name in WEEKLY_SERIES:
        table, forecast_from = WEEKLY_SERIES[task.step.name]
        if not _has(plan, forecast_from[0]) and (
            _has(plan, table) or (table == "demand_blocks" and not _has(plan, "demand"))
        ):
            given = weeks_given(plan, table)
            weeks = (task.period.start + count * WEEK for count in range(plan.project.settings.water_values.weeks))
            yield from (Wanted(table, Span.days(week, 7), task) for week in weeks if week not in given)
