"""Runs that this process carries out itself. No executor stands between, so an interrupt is never held back."""

import time
import uuid
from functools import cache

import dagster as dg
from dagster._core.definitions.dependency import NodeHandle
from dagster._core.execution.plan.objects import StepFailureData, StepSuccessData

from assets.home import owner_tag
from assets.internals.event_log import Author

STEP = "make_tables"


@cache
def _job(name: str) -> dg.JobDefinition:
    """What the UI draws of the run."""
    step = dg.OpDefinition(lambda _context, _inputs: None, STEP, outs={})
    return dg.GraphDefinition(name, node_defs=[step]).to_job(executor_def=dg.in_process_executor)


class OwnRun:
    """It has one step, and no code that Dagster could launch again."""

    def __init__(self, instance: dg.DagsterInstance, job_name: str) -> None:
        self._instance, self._began = instance, time.monotonic()
        self.author = Author(str(uuid.uuid4()), job_name, STEP)

    def start(self, tags: dict[str, str]) -> None:
        tags = tags | owner_tag() | {"dagster/max_retries": "0"}
        self._instance.create_run_for_job(_job(self.author.job_name), run_id=self.author.run_id, tags=tags)
        self._report(dg.DagsterEventType.RUN_START)
        self._report(dg.DagsterEventType.STEP_START, step=STEP)

    def succeed(self) -> None:
        duration = StepSuccessData(duration_ms=1000 * (time.monotonic() - self._began))
        self._report(dg.DagsterEventType.STEP_SUCCESS, duration, step=STEP)
        self._report(dg.DagsterEventType.RUN_SUCCESS)

    def fail(self, message: str) -> None:
        if run := self._unfinished():
            self._report(dg.DagsterEventType.STEP_FAILURE, StepFailureData(None, None), step=STEP)
            self._instance.report_run_failed(run, message)

    def cancel(self, message: str) -> None:
        if run := self._unfinished():
            self._instance.report_run_canceled(run, message)

    def _unfinished(self) -> dg.DagsterRun | None:
        run = self._instance.get_run_by_id(self.author.run_id)
        return run if run and not run.is_finished else None

    def _report(
        self, kind: dg.DagsterEventType, facts: StepSuccessData | StepFailureData | None = None, step: str = ""
    ) -> None:
        node = NodeHandle(step, None) if step else None
        event = dg.DagsterEvent(kind.value, self.author.job_name, node_handle=node, event_specific_data=facts)
        self._instance.report_dagster_event(event, self.author.run_id)
