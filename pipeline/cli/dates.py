"""The dates that a command is given."""

from collections.abc import Sequence
from datetime import date

from pipeline.cli.console import stderr, warn
from pipeline.cli.language import translated
from pipeline.data.periods import Span
from pipeline.data.project import Project
from pipeline.data.readers.values.typed_dates import Tell, read_typed, typed_span
from pipeline.data.tables import table_named
from pipeline.engine.builder import Builder
from pipeline.engine.ingestion import input_faults
from pipeline.errors import HydromarketError, InputError
from pipeline.market.chain import STEPS
from pipeline.views.goals.readiness import covered_span, months_left_out

Day = date | str | None


def span_to_run(project: Project, first: Day, last: Day, tables: Sequence[str], tell: Tell) -> Span:
    """A date that is left out is taken from what the inputs cover."""
    if first is not None and last is not None:
        return typed_span(first, last, project.settings, tell)
    start = None if first is None else read_typed([first], project.settings, tell)[0].first_day
    end = None if last is None else read_typed([last], project.settings, tell)[0].last_day
    builder = Builder(project, STEPS)
    names = [table_named(table).name for table in tables]
    try:
        span = covered_span(builder.plan, start, end, names)
    except InputError as error:
        raise _every_fault(project) or error from None
    if not names or "firm_power" in names:
        before = Span(start or project.settings.start, span.start)
        after = Span(span.end, span.end if end else date.max)
        if text := months_left_out(builder.plan, before, after):
            tell(text)
    builder.index.save()
    return span


def span_to_export(project: Project, first: str | None, last: str | None) -> Span | None:
    """None for all that is stored. A first date alone is that day, or that month."""
    if last and not first:
        raise HydromarketError("--to needs --from. Give both, or neither to export all dates.")
    if not first:
        return None
    span = typed_span(first, last or first, project.settings, warn)
    if not last:
        stderr.print(translated(f"Exporting only {span}. Add --to for more dates."))
    return span


def _every_fault(project: Project) -> InputError | None:
    problems = dict.fromkeys(problem for own in input_faults(project).values() for problem in own)
    return InputError(*problems) if problems else None
