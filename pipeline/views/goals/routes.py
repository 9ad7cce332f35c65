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

MEASURED = ("thermal_operation", "hydro_operation")
STUDY_INPUTS = ("monthly_demand_forecast", "demand_blocks", "inflow_history", "inflow_outcomes")
"""Whoever has none of these does not mean to run a study, and takes its results from elsewhere."""
STUDY_RESULTS = ("water_values", "chronicles")
WEEKLY_SERIES = {
    "study_demand": ("demand_blocks", ("monthly_demand_forecast", "demand")),
    "study_inflows": ("inflow_outcomes", ("inflow_history",)),
}
"""For a step: the table of weeks that can stand in for its forecast, and the tables from which it forecasts."""
MOST_EARLIER = 400
"""Computations to follow back, for the state that they carry. Years past the inputs, there would be no end."""


class Wanted(NamedTuple):
    table: str
    span: Span | None
    """None for a table with no dates."""
    by: Task | None
    """The computation that needs it."""


def wanted_for(plan: Plan, targets: Iterable[Part]) -> Iterator[Wanted]:
    waiting: deque[tuple[Part, Task | None]] = deque((part, None) for part in targets)
    seen, earlier = set[Part](), 0
    while waiting:
        part, by = waiting.popleft()
        if part in seen or not (gaps := plan.gaps(part)):
            continue
        seen.add(part)
        task = plan.task(part)
        if task is None or _is_taken_from_elsewhere(plan, part.table, is_target=by is None):
            yield Wanted(part.table, plan.period(part), by)
        elif measured := list(_measurements(plan, task)):
            yield from measured
        else:
            weeks = list(_weeks(plan, task))
            yield from weeks
            needs = plan.needs(task) if earlier < MOST_EARLIER else plan.decisive(task)
            if weeks:  # they take the place of the forecast, and of all that it needs
                forecast_from = WEEKLY_SERIES[task.step.name][1]
                needs = [need for need in needs if need.table not in (*forecast_from, "hourly_demand_forecast")]
            earlier += any(_is_earlier(plan, need, task) and plan.gaps(need) and need not in seen for need in needs)
            waiting += ((need, task) for need in needs)
            for gap in (gap for gap in plan.own_gaps(task).get(part.table, []) if gap in gaps):
                own = plan.parts(gap.table, gap.span or task.period)
                yield from (Wanted(gap.table, plan.period(one), task) for one in own if not plan.covers(one))


def weeks_given(plan: Plan, table: str) -> set[date]:
    inputs = plan.project.inputs
    return set(inputs.values(table, WHOLE)["week"].drop_null().to_pylist()) if inputs.covers(table, WHOLE) else set()


def _has(plan: Plan, *tables: str) -> bool:
    return any(plan.project.inputs.keys(table) for table in tables)


def _is_taken_from_elsewhere(plan: Plan, table: str, *, is_target: bool) -> bool:
    return _has(plan, table) or (table in STUDY_RESULTS and not is_target and not _has(plan, *STUDY_INPUTS))


def _is_earlier(plan: Plan, need: Part, task: Task) -> bool:
    return (inner := plan.task(need)) is not None and inner.period.end <= task.period.start


def _measurements(plan: Plan, task: Task) -> Iterator[Wanted]:
    """Whoever gives the operation of other days wants this one measured too, and not dispatched."""
    is_dispatched = not any(plan.is_supplied(table, task.period) for table in MEASURED)
    if MEASURED[0] in task.step.outputs and is_dispatched and _has(plan, *MEASURED):
        for table in (*MEASURED, "other_operation", "demand", "renewable_generation"):
            if _has(plan, table) and not plan.is_supplied(table, task.period):
                yield Wanted(table, task.period, task)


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
