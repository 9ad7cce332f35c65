"""The Dagster runs behind `hydromarket run`."""

from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any

import dagster as dg

from assets.home import open_instance, owner_tag
from assets.partitions import partitions, range_tags
from assets.sqlite import open_logs
from assets.tables import Body, materialize, table_assets
from pipeline.data.project import Project
from pipeline.data.tables import TABLES
from pipeline.engine.batches import Batch
from pipeline.engine.builder import Builder
from pipeline.engine.request import Request

QUIET: dict[str, Any] = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


class Runner:
    """Runs batches in this process, so that they share one builder and what it has already verified."""

    def __init__(self, request: Request, body: Body = materialize) -> None:
        self._builder: Builder = request.builder
        self._resources = ExitStack()
        self._resources.enter_context(open_logs())
        self._instance = self._resources.enter_context(open_instance(self._builder.project))
        self._remote = None
        if type(self._instance.run_launcher).__module__ == "assets.cluster":
            from assets.remote import RemoteRunner  # Celery is an optional extra

            self._remote = RemoteRunner(self._builder, self._instance)
        periods = [period for part in request.supplied if (period := self._builder.plan.period(part))]
        until = max(span.end for span in (request.span, *periods, *(period for _, period in request.tasks)))
        steps = list(dict.fromkeys(step for step, _ in request.tasks))
        grains = partitions(self._builder.project.calendar, until)
        self._assets = table_assets({part.table for part in request.supplied}, steps, grains, body)

    def run(self, batch: Batch) -> None:
        """A fault in the data ends up in the builder's failures. Anything else is a defect, and is raised."""
        if self._remote:
            self._remote.run(batch)
            return
        grain, calendar = TABLES[batch.tables[0]].grain, self._builder.project.calendar
        tags = range_tags(calendar, grain, batch.span) if grain and batch.span else {}
        try:
            dg.materialize(
                self._assets,
                selection=dg.AssetSelection.assets(*batch.tables),
                resources={"builder": self._builder},
                instance=self._instance,
                tags=tags | owner_tag(),
                run_config=QUIET,
            )
        except dg.Failure:
            if not self._builder.failures:
                raise

    def close(self) -> None:
        self._resources.close()


def report_unreadable(project: Project, tables: Sequence[str], detail: str) -> None:
    """A file that cannot be parsed stops the planning before any run, so its check is reported without one."""
    with open_instance(project) as instance:
        for table in tables:
            metadata = {"detail": dg.MetadataValue.text(detail)}
            instance.report_runless_asset_event(
                dg.AssetCheckEvaluation(dg.AssetKey(table), "structure", False, metadata)
            )
