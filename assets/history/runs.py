"""Runs that this process carries out itself. No executor stands between, so an interrupt is never held back."""

import uuid

import dagster as dg

from assets.home import owner_tag
from assets.internals.event_log import Author


def new_run(job_name: str, tags: dict[str, str]) -> dg.DagsterRun:
    """It has no code that Dagster could launch again."""
    return dg.DagsterRun(job_name, str(uuid.uuid4()), tags=tags | owner_tag() | {"dagster/max_retries": "0"})


def start(instance: dg.DagsterInstance, run: dg.DagsterRun) -> None:
    instance.add_run(run)
    _report(instance, run, dg.DagsterEventType.RUN_START)


def succeed(instance: dg.DagsterInstance, run: dg.DagsterRun) -> None:
    _report(instance, run, dg.DagsterEventType.RUN_SUCCESS)


def author_of(run: dg.DagsterRun) -> Author:
    return Author(run.run_id, run.job_name)


def _report(instance: dg.DagsterInstance, run: dg.DagsterRun, kind: dg.DagsterEventType) -> None:
    instance.report_dagster_event(dg.DagsterEvent(kind.value, run.job_name), run.run_id)
