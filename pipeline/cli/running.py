"""`hydromarket run`: bring the tables of some dates up to date, through Dagster."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass

from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

from pipeline.cli.console import say, stderr, warn
from pipeline.data.periods import Span
from pipeline.data.project import Project
from pipeline.data.quality.results import recorded
from pipeline.data.store.parquet import WHOLE
from pipeline.engine.batches import batches
from pipeline.engine.builder import Builder, Work
from pipeline.engine.request import Request
from pipeline.engine.run import Run
from pipeline.errors import HydromarketError, InputError, some
from pipeline.market.chain import STEPS

SHOWN_ERRORS = 8


@dataclass(frozen=True)
class RunResult:
    """What a run did."""

    made: list[tuple[str, str]]
    """The table and the key of each partition that was published. The rest were current."""
    warnings: list[str]
    skipped: dict[str, list[str]]
    """When no tables were named: those that the inputs do not allow on some date, with what they lack."""


def run_project(
    project: Project,
    span: Span,
    tables: Sequence[str] = (),
    *,
    force: bool = False,
    progress: Callable[[str, bool], None] = lambda *_: None,
) -> RunResult:
    """`progress` hears of each batch that starts (with True) and of each partition within it."""
    run = Run(project, STEPS, Work(progress=lambda text: progress(text, False)))

    def make(builder: Builder) -> Request:
        request = Request.resolve(builder, span, tables, force=force)
        with ExitStack() as stack:
            runner = None
            for batch in batches(request):
                progress(some(batch.tables, 3) + (f", {batch.span}" if batch.span else ""), True)
                if runner is None:
                    from assets.runs import Runner

                    runner = stack.enter_context(closing(Runner(request)))
                runner.run(batch)
        return request

    try:
        request = run.attempt(make)
    except InputError as error:
        if error.table:
            from assets.runs import report_unreadable

            report_unreadable(project, error.table.split(","), str(error))
        raise
    builder = run.builder
    if errors := list(dict.fromkeys(map(str, builder.failures.values()))):
        more = [f"... and {len(errors) - SHOWN_ERRORS} more: see quality_results."] * (len(errors) > SHOWN_ERRORS)
        raise HydromarketError("\n".join([*errors[:SHOWN_ERRORS], *more, "What was stored before is unchanged there."]))
    skipped = {table: [str(gap) for gap in gaps] for table, gaps in request.skipped.items()}
    if not any(part.key != WHOLE for part in request.targets) and not tables:
        raise HydromarketError(f"The inputs allow nothing for {span}. `hydromarket check` says what they lack.")
    return RunResult(list(builder.made), run.warnings + request.warnings + _warnings(builder), skipped)


def _warnings(builder: Builder) -> list[str]:
    found = defaultdict(list)
    for part in builder.made:
        for finding in recorded(builder.project.store, *part):
            if not finding.passed:
                found[part.table, finding.check].append((part.key, str(finding.detail).splitlines()))
    lines = []
    for (table, _), cases in found.items():
        (key, details), count = cases[0], sum(len(details) for _, details in cases)
        rest = f" ({count - 1} more in quality_results)" if count > 1 else ""
        lines.append(f"{table}{'' if key == WHOLE else ' ' + key}: {details[0]}{rest}")
    return lines


def run_with_progress(project: Project, span: Span, tables: Sequence[str], *, force: bool = False) -> RunResult:
    columns = (SpinnerColumn(), TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn())
    with Progress(*columns, console=stderr, transient=True, disable=not stderr.is_terminal) as bar:
        task = bar.add_task("Reading the inputs", total=None)

        def progress(text: str, is_batch: bool) -> None:
            bar.update(task, description=text)
            if is_batch:
                bar.console.print(f"Making {text}")

        result = run_project(project, span, tables, force=force, progress=progress)
    for warning in result.warnings:
        warn(warning)
    counts = Counter(table for table, _ in result.made)
    say(f"Published {len(result.made)} partitions of {len(counts)} tables." if counts else "Everything was current.")
    if result.skipped:
        say(f"The inputs do not allow {some(list(result.skipped), 5)} on every date: `hydromarket check` says why.")
    return result
