"""`hydromarket run` and `hydromarket refresh`: bring tables up to date, in a Dagster run."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path

from assets.command import Command
from pipeline.cli.console import say, warn
from pipeline.cli.findings import warnings_of
from pipeline.cli.headlines import HEADLINES, show_headlines
from pipeline.cli.hints import show_command
from pipeline.cli.progress import progress_shown
from pipeline.data.example.marks import example_notice
from pipeline.data.periods import DAY, Span
from pipeline.data.project import Project
from pipeline.data.store.parquet import WHOLE
from pipeline.data.tables import table_named
from pipeline.data.tables.quality import RECORDS
from pipeline.engine.builder import Builder
from pipeline.engine.corrections import remake_stale
from pipeline.engine.parts import Part
from pipeline.engine.request import Request
from pipeline.engine.run import Run
from pipeline.engine.survey import State, described
from pipeline.errors import HydromarketError, counted, some
from pipeline.views.freshness import warnings_about
from pipeline.views.goals.missing import require
from pipeline.views.goals.readiness import shortfalls

SHOWN_ERRORS = 8


@dataclass(frozen=True)
class RunResult:
    """What a run did."""

    made: list[tuple[str, str]]
    """The table and the key of each partition that was published. The rest were current."""
    warnings: list[str]
    skipped: dict[str, list[str]]
    """When no tables were named: those that the inputs do not allow on some date, with what they lack."""
    retired: dict[tuple[str, str], Path] = field(default_factory=dict)
    """Each partition that the inputs no longer give, and the folder that it was moved to."""
    stale: list[tuple[str, str]] = field(default_factory=list)
    """The stored partitions of other dates and tables that remain out of date."""
    first: date | None = None
    last: date | None = None
    """The dates that were run. A refresh has none."""


def run_project(
    project: Project,
    span: Span,
    tables: Sequence[str] = (),
    *,
    force: bool = False,
    progress: Callable[[str], None] = lambda _: None,
) -> RunResult:
    """`progress` hears of what is being made."""
    tags = {"hydromarket/dates": str(span)} | ({"hydromarket/tables": some(tables)} if tables else {})
    command = Command(project, "hydromarket_run", tags, progress)

    def make(builder: Builder) -> Request:
        for table in (table for table in tables if table_named(table) not in RECORDS):
            require(builder.plan, table, span)
        request = Request.resolve(builder, span, tables, force=force)
        command.make(request)
        request.check_read()
        if not tables and not builder.failures:
            lacking = shortfalls(builder.plan, span)
            if all(part.key == WHOLE for part in request.targets):
                raise HydromarketError("\n".join([f"The inputs allow nothing for {span}.", *lacking]))
            request.warnings += lacking
        return request

    with _telling_of_the_folder(command.run):
        request = command.attempt(make)
        skipped = {table: [str(gap) for gap in gaps] for table, gaps in request.skipped.items()}
        return replace(_result(command, request.warnings, skipped), first=span.start, last=span.end - DAY)


def refresh_project(project: Project, *, progress: Callable[[str], None] = lambda _: None) -> RunResult:
    """Make again what is stored and out of date, and what failed."""
    command = Command(project, "hydromarket_refresh", {}, progress)
    with _telling_of_the_folder(command.run):
        command.attempt(remake_stale)
        return _result(command, [], {})


@contextmanager
def _telling_of_the_folder(run: Run) -> Iterator[None]:
    """A run that fails has no result in which to name what it retired, or the unused file that it may have lacked."""
    try:
        yield
    except HydromarketError as error:
        if not run.retired and not run.warnings:
            raise
        text = "\n".join([str(error), *_retirements(run), *run.warnings[:SHOWN_ERRORS]])
        raise HydromarketError(text) from error


def _retirements(run: Run) -> list[str]:
    by_folder: dict[Path, list[Part]] = defaultdict(list)
    for part, folder in run.retired.items():
        by_folder[folder].append(part)
    return [
        f"Retired {counted(len(parts), 'partition')} that the inputs and settings no longer give: "
        f"{described(run.builder.cache, parts)}. They are in {folder}."
        for folder, parts in by_folder.items()
    ]


def _result(command: Command, notes: list[str], skipped: dict[str, list[str]]) -> RunResult:
    run, builder = command.run, command.run.builder
    if errors := list(dict.fromkeys(map(str, builder.failures.values()))):
        shown = errors[:SHOWN_ERRORS]
        if len(errors) > SHOWN_ERRORS:
            shown.append(f"... and {len(errors) - SHOWN_ERRORS} more: see quality_results.")
        raise HydromarketError("\n".join([*shown, "What was stored before is unchanged there."]))
    stored = {part: state for part, state in command.states.items() if builder.cache.file_of(part)}
    warned = [part for part in builder.made if stored.get(part) is not State.CURRENT]
    warnings = [
        *run.warnings,
        *notes,
        *warnings_of(builder.project.store, warned),
        *_retirements(run),
        *warnings_about(builder, stored),
        *filter(None, [example_notice(builder.project)]),
    ]
    stale = [part for part, state in stored.items() if not state.is_current]
    return RunResult(list(builder.made), warnings, skipped, dict(run.retired.items()), list(stale))


def run_with_progress(project: Project, span: Span, tables: Sequence[str], *, force: bool = False) -> RunResult:
    with progress_shown() as progress:
        result = run_project(project, span, tables, force=force, progress=progress)
    return _told(result)


def refresh_with_progress(project: Project) -> RunResult:
    with progress_shown() as progress:
        result = refresh_project(project, progress=progress)
    return _told(result)


def run_what_is_covered(project: Project, folder: Path, span: Span, tables: Sequence[str], *, force: bool) -> None:
    """For a user who left the dates to us: say which they are, and show the main results."""
    say(f"Running {span}, which the inputs cover. --from and --to choose other dates.")
    run_with_progress(project, span, tables, force=force)
    shown = list(tables) or list(HEADLINES)
    if not tables and span.end.day != 1:
        shown.remove("generator_statements")  # it waits for the month's last day
    show_headlines(Project(project.root), span, shown)
    say()
    say("Next: write the reports, and open the page that the command names.", "bold")
    show_command("report", folder)


def _told(result: RunResult) -> RunResult:
    for warning in result.warnings:
        warn(warning)
    if counts := Counter(table for table, _ in result.made):
        say(f"Published {counted(len(result.made), 'partition')} of {counted(len(counts), 'table')}.")
    elif not result.stale and not result.retired:
        say("Everything was current.")
    else:
        say("Nothing that was asked for had to be made.")
    if result.stale:
        say(f"Still out of date, in other dates or tables: {counted(len(result.stale), 'partition')}.")
    if result.skipped:
        say("Other tables need more inputs: `hydromarket check DIR --detail` lists them.")
    return result
