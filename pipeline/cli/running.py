"""`hydromarket run` and `hydromarket refresh`: bring tables up to date, in a Dagster run."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

from assets.command import Command
from pipeline.cli.console import say, stderr, warn
from pipeline.data.periods import Span
from pipeline.data.project import Project
from pipeline.data.quality.results import recorded
from pipeline.data.store.parquet import WHOLE
from pipeline.data.tables import TABLES
from pipeline.engine.builder import Builder
from pipeline.engine.corrections import remake_stale
from pipeline.engine.ingestion import READING
from pipeline.engine.parts import Part
from pipeline.engine.request import Request
from pipeline.engine.run import Run
from pipeline.engine.survey import State, described
from pipeline.errors import HydromarketError, counted, some
from pipeline.market.chain import STEPS
from pipeline.views.freshness import warnings_about

SHOWN_ERRORS = 8
SHOWN_CHOICES = 12
SUBJECTS = {*TABLES, *(step.name for step in STEPS)}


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
        request = Request.resolve(builder, span, tables, force=force)
        command.make(request)
        request.check_read()
        if not tables and not builder.failures and all(part.key == WHOLE for part in request.targets):
            raise HydromarketError(f"The inputs allow nothing for {span}. `hydromarket check` says what they lack.")
        return request

    with _telling_of_the_folder(command.run):
        request = command.attempt(make)
        skipped = {table: [str(gap) for gap in gaps] for table, gaps in request.skipped.items()}
        return _result(command, request.warnings, skipped)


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
        *_failed_checks(builder, warned),
        *_retirements(run),
        *warnings_about(builder, stored),
    ]
    stale = [part for part, state in stored.items() if not state.is_current]
    return RunResult(list(builder.made), warnings, skipped, dict(run.retired.items()), list(stale))


def _failed_checks(builder: Builder, parts: list[Part]) -> list[str]:
    found = defaultdict(list)
    for part in parts:
        for finding in recorded(builder.project.store, *part):
            if not finding.passed:
                found[part.table, finding.check].append((part.key, str(finding.detail).splitlines()))
    lines = []
    for (table, check), cases in found.items():
        if check == READING:
            lines += _each_once(table, [line for _, details in cases for line in details])
            continue
        (key, details), count = cases[0], sum(len(details) for _, details in cases)
        rest = f" ({count - 1} more in quality_results)" if count > 1 else ""
        lines.append(f"{table}{'' if key == WHOLE else ' ' + key}: {details[0]}{rest}")
    return lines


def _each_once(table: str, lines: list[str]) -> list[str]:
    """Each choice in reading a file is a warning of its own, whatever number of partitions the file gives."""
    distinct = [f"{table}: {line}" for line in dict.fromkeys(lines)]
    rest = len(distinct) - SHOWN_CHOICES
    return distinct[:SHOWN_CHOICES] + [f"{table}: {rest} more in quality_results"] * (rest > 0)


def run_with_progress(project: Project, span: Span, tables: Sequence[str], *, force: bool = False) -> RunResult:
    with _progress_shown() as progress:
        result = run_project(project, span, tables, force=force, progress=progress)
    return _told(result)


def refresh_with_progress(project: Project) -> RunResult:
    with _progress_shown() as progress:
        result = refresh_project(project, progress=progress)
    return _told(result)


@contextmanager
def _progress_shown() -> Iterator[Callable[[str], None]]:
    """A line for each table or step as it is first reached, and on a terminal a bar that follows every partition."""
    columns = (SpinnerColumn(), TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn())
    with Progress(*columns, console=stderr, transient=True, disable=not stderr.is_terminal) as bar:
        task, named = bar.add_task("Reading the inputs", total=None), set()

        def progress(text: str) -> None:
            bar.update(task, description=text)
            subject = text.partition(" ")[0].rstrip(",")
            if subject in SUBJECTS and subject not in named:
                named.add(subject)
                bar.console.print(f"Making {subject}")

        yield progress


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
        say(f"The inputs do not allow {some(list(result.skipped), 5)} on every date: `hydromarket check` says why.")
    return result
