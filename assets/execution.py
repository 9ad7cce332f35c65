"""The body of every op that makes partitions: one run of the engine, recorded as it goes."""

from collections.abc import Callable, Collection, Iterator
from pathlib import Path

import dagster as dg

from assets.history.recorder import Recorder
from assets.home import owner_tag
from assets.internals.event_log import Author
from pipeline.data.project import Project
from pipeline.engine.builder import Builder, Work
from pipeline.engine.parts import Part
from pipeline.engine.run import Run
from pipeline.errors import HydromarketError, counted
from pipeline.market.chain import STEPS

SHOWN_ERRORS = 40


def execute(
    context: dg.OpExecutionContext, root: Path, job: Callable[[Builder], list[Part]], checked: Collection[str] = ()
) -> Iterator[dg.DagsterEvent]:
    """`job` returns the partitions that Dagster asked for, and `checked` are the tables whose checks it expects."""
    context.instance.add_run_tags(context.run_id, owner_tag())
    recorder = Recorder(context.instance, Author(context.run_id, context.job_name, str(context.op_handle)))
    run = Run(Project(root), STEPS, Work(on_publish=lambda parts: recorder.published(run.builder, parts)))
    try:
        asked, errors = run.attempt(job), list(run.builder.failures.values())
    except HydromarketError as error:
        asked, errors = [], [error]
    for folder in set(run.retired.values()):
        count = list(run.retired.values()).count(folder)
        context.log.warning(f"Retired {counted(count, 'partition')} that the inputs no longer give, to {folder}.")
    recorder.reconcile(run.builder, asked, checked, is_failing=bool(errors))
    yield from recorder.events
    if errors:
        raise dg.Failure("\n".join(list(dict.fromkeys(map(str, errors)))[:SHOWN_ERRORS]), allow_retries=False)
