"""The runs behind `hydromarket run` when the project's Dagster home sends runs to a cluster."""

import os
import time
from collections.abc import Iterator

import dagster as dg
from dagster._core.definitions.reconstruct import ReconstructableJob, ReconstructableRepository
from dagster._core.launcher import LaunchRunContext, WorkerStatus

from assets.cluster import Launcher
from assets.graph import project_graph
from assets.home import PROJECT_VARIABLE
from assets.partitions import range_tags
from assets.tables import FORCE_TAG
from pipeline.data.periods import Span
from pipeline.data.quality.results import refusals
from pipeline.data.tables import TABLES
from pipeline.engine.batches import Batch, batches, independent
from pipeline.engine.builder import Builder
from pipeline.engine.parts import SupersededError
from pipeline.engine.request import Request
from pipeline.errors import HydromarketError, some

ASSET_JOB = "__ASSET_JOB"
ATTEMPTS = 3
POLL_S = 1.0


class RemoteRunner:
    """Shares a batch among the workers where its partitions do not depend on each other."""

    def __init__(self, builder: Builder, instance: dg.DagsterInstance) -> None:
        assert isinstance(instance.run_launcher, Launcher)
        self._builder, self._instance, self._launcher = builder, instance, instance.run_launcher
        self._workers = self._launcher.workers()
        if not self._workers:
            raise HydromarketError("No worker answers. Start one with `hydromarket worker`, and check the broker.")
        os.environ[PROJECT_VARIABLE] = str(builder.project.root)
        self._repository = ReconstructableRepository.for_module(
            "assets.definitions", "definitions", str(builder.project.work)
        )

    def make(self, request: Request) -> None:
        """A table that is no asset, or has none of these partitions, is made here."""
        builder = self._builder
        graph = project_graph(builder.project, builder.plan)
        for batch in batches(request):
            builder.work.progress(some(batch.tables, 3) + (f" {batch.span}" if batch.span else ""))
            shared = tuple(t for t in batch.tables if t in graph and graph[t].grain is TABLES[t].grain)
            builder.make(part for t in batch.tables if t not in shared for part in builder.plan.parts(t, batch.span))
            if shared:
                self._run(Batch(shared, batch.span))

    def _run(self, batch: Batch) -> None:
        builder = self._builder
        parts = [part for table in batch.tables for part in builder.plan.parts(table, batch.span)]
        is_forced = any(part in builder.cache.invalid for part in parts)
        spans = independent(builder.plan, batch, self._workers)
        waiting: dict[str, tuple[Span | None, int]] = {}
        try:
            for span in spans:
                waiting[self._launch(batch, span, is_forced)] = (span, 1)
            while waiting:
                time.sleep(POLL_S)
                for run_id, is_lost in list(self._ended(list(waiting))):
                    span, attempt = waiting.pop(run_id)
                    if is_lost and attempt < ATTEMPTS:
                        waiting[self._launch(batch, span, is_forced)] = (span, attempt + 1)
        finally:
            for run_id in waiting:
                self._launcher.terminate(run_id)
        if builder.project.has_changed():
            raise SupersededError
        builder.cache.invalid -= set(parts)
        builder.cache.look_again()
        for part in dict.fromkeys(parts):
            if builder.cache.is_current(part):
                builder.work.made[part] = None
            else:
                faults = [str(finding.detail) for finding in refusals(builder.project.store, *part)]
                unknown = f"{part.table} {part.key} was not made. Its run in `hydromarket ui` says why."
                builder.failures[part] = HydromarketError("\n".join(faults) or unknown)

    def _launch(self, batch: Batch, span: Span | None, is_forced: bool) -> str:
        grain, keys = TABLES[batch.tables[0]].grain, frozenset(map(dg.AssetKey, batch.tables))
        tags = range_tags(self._builder.project.calendar, grain, span) if grain and span else {}
        job = ReconstructableJob(self._repository, ASSET_JOB, asset_selection=keys)
        run = self._instance.create_run_for_job(
            job.get_definition(),
            asset_selection=keys,
            tags=tags | {"dagster/max_retries": "0"} | ({FORCE_TAG: "true"} if is_forced else {}),
            job_code_origin=job.get_python_origin(),
        )
        self._launcher.launch_run(LaunchRunContext(run, None))
        return run.run_id

    def _ended(self, run_ids: list[str]) -> Iterator[tuple[str, bool]]:
        """Each run that has ended, and whether that is because it lost its worker or its process."""
        for run in self._instance.get_runs(dg.RunsFilter(run_ids)):
            health = None if run.is_finished else self._launcher.check_run_worker_health(run)
            if health and health.status is WorkerStatus.FAILED:
                if (now := self._instance.get_run_by_id(run.run_id)) and not now.is_finished:
                    self._instance.report_run_failed(now, health.msg or "Its worker was lost.")
                    yield run.run_id, True
            elif run.status is dg.DagsterRunStatus.CANCELED:
                raise HydromarketError(f"The run {run.run_id} was terminated. Run again to resume.")
            elif run.is_finished:
                reason = run.tags.get("dagster/failure_reason")
                yield run.run_id, run.status is dg.DagsterRunStatus.FAILURE and reason != "STEP_FAILURE"
