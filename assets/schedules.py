"""The regulations' calendar, in the project's zone."""

from collections.abc import Callable, Collection
from datetime import date
from pathlib import Path
from typing import NamedTuple

import dagster as dg

from assets.graph import Graph
from assets.jobs import JOB_OF, REPORTS
from assets.partitions import range_tags
from pipeline.data.periods import DAY, ISSUE_HOUR, WEEK, Calendar, Grain, Span, add_months
from pipeline.data.project import Project
from pipeline.data.tables import SUBJECT_OF
from pipeline.engine.builder import Builder
from pipeline.engine.parts import SupersededError
from pipeline.engine.plan import Plan
from pipeline.engine.reach import last_sign_of_life
from pipeline.errors import HydromarketError
from pipeline.market.chain import STEPS

RUNNING = dg.DefaultScheduleStatus.RUNNING
LONGEST_SILENCE = 9 * WEEK
"""Forecasts reach for years. A tick must not dispatch on them every day since the measurements ended."""


class Appointment(NamedTuple):
    name: str
    description: str
    cron: str
    grain: Grain
    dates: Callable[[date], Span]
    """Given the day of the tick."""
    includes: Callable[[str], bool] = lambda _: True


def appointments(calendar: Calendar, season_starts: Collection[int]) -> list[Appointment]:
    sixth_day = (calendar.first_weekday + 6) % 7  # cron counts from Sunday
    seasons = ",".join(map(str, sorted(season_starts)))
    return [
        Appointment("daily_results", "Yesterday's prices.", "0 6 * * *", Grain.DAY, lambda day: Span.days(day - DAY)),
        Appointment(
            "daily_dispatch",
            "Tomorrow's load programme (Anexo 22 §6).",
            f"0 {ISSUE_HOUR} * * *",
            Grain.DAY,
            lambda day: Span.days(day + DAY),
            lambda table: table in ("daily_programme", "daily_price_forecasts"),
        ),
        Appointment(
            "weekly_study",
            "Next week's water values and programme, on the sixth day (CVA.3.1.2).",
            f"0 {ISSUE_HOUR} * * {sixth_day}",
            Grain.WEEK,
            lambda day: Span.days(day + WEEK),
        ),
        Appointment(
            "seasonal_programme",
            "The season that begins (Anexo 22 §3).",
            f"0 6 1 {seasons} *",
            Grain.MONTH,
            Span.days,
            lambda table: table.startswith("seasonal_"),
        ),
        Appointment(
            "monthly_programme",
            "The next 52 weeks, before the 10th (Anexo 22 §4).",
            "0 6 9 * *",
            Grain.MONTH,
            Span.days,
            lambda table: SUBJECT_OF[table] == "hydro" and not table.startswith("seasonal_"),
        ),
        Appointment(
            "supply_guarantee",
            "Last month's firm power and supply guarantee, in arrears (P008 §2).",
            "0 6 5 * *",
            Grain.MONTH,
            lambda day: Span.days(add_months(day, -1)),
            lambda table: SUBJECT_OF[table] == "guarantee",
        ),
        Appointment(
            "statements",
            "Last month's statement of each generator and consumer.",
            "0 6 5 * *",
            Grain.MONTH,
            lambda day: Span.days(add_months(day, -1)),
            lambda table: SUBJECT_OF[table] == "settlement",
        ),
        Appointment(
            "commitment_check",
            "The last twelve months against commitments, before 15 October (P008 §3).",
            "0 6 10 10 *",
            Grain.YEAR,
            Span.days,
            lambda table: table == "commitment_checks",
        ),
        Appointment(
            "coverage_check",
            "Next year's firm power against sales, before the year ends (P008 §3).",
            "0 6 15 12 *",
            Grain.MONTH,
            lambda day: Span(add_months(day, 1), add_months(day, 13)),
            lambda table: table == "coverage_checks",
        ),
    ]


def schedules(project: Project, graph: Graph) -> list[dg.ScheduleDefinition]:
    zone, computed = project.settings.timezone, [table for step in STEPS for table in step.outputs if table in graph]
    found = [
        _schedule(project.root, zone, appointment, own)
        for appointment in appointments(project.calendar, project.settings.calendar.season_starts)
        if (own := [t for t in computed if graph[t].grain is appointment.grain and appointment.includes(t)])
    ]
    morning = dg.ScheduleDefinition(
        name="morning_reports",
        job_name=REPORTS,
        cron_schedule="0 7 * * *",
        execution_timezone=zone,
        default_status=RUNNING,
    )
    return [*found, morning]


def _schedule(root: Path, zone: str, appointment: Appointment, tables: list[str]) -> dg.ScheduleDefinition:
    def tick(context: dg.ScheduleEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        try:
            builder = Builder(Project(root), STEPS)
            outcome = _request(builder.plan, appointment, tables, context.scheduled_execution_time.date())
        except (HydromarketError, SupersededError) as error:
            return dg.SkipReason(str(error) or "The files in inputs/ changed while they were read.")
        builder.index.save()  # the run, and the next tick, start from what this one planned
        return outcome

    return dg.ScheduleDefinition(
        name=f"{appointment.name}_schedule",
        description=appointment.description,
        job_name=JOB_OF[appointment.grain],
        cron_schedule=appointment.cron,
        execution_timezone=zone,
        execution_fn=tick,
        default_status=RUNNING,
    )


def _request(plan: Plan, appointment: Appointment, tables: list[str], day: date) -> dg.RunRequest | dg.SkipReason:
    calendar, grain = plan.project.calendar, appointment.grain
    periods = calendar.periods(grain, appointment.dates(day))
    span = Span(periods[0].start, periods[-1].end)
    is_chained = any(SUBJECT_OF[table] != "guarantee" for table in tables)
    if is_chained and (last := last_sign_of_life(plan, tables)) < span.start - LONGEST_SILENCE:
        return dg.SkipReason(
            f"The daily files and the results end on {last}, long before {span}. "
            "Add the files that are lacking, or catch up with `hydromarket run`."
        )
    possible = [table for table in tables if span.end > calendar.start and plan.can_read(table, span)]
    if not possible:
        lacking = {str(gap): None for part in plan.parts(tables[0], span) for gap in plan.gaps(part)}
        return dg.SkipReason(f"The inputs allow nothing for {span}. They lack: {'; '.join(lacking)}")
    keys = [dg.AssetKey(table) for table in possible]
    if len(periods) == 1:
        return dg.RunRequest(partition_key=str(span.start), asset_selection=keys)
    return dg.RunRequest(tags=range_tags(calendar, grain, span), asset_selection=keys)
