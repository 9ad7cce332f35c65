"""A job for each grain, since one job cannot mix them; one that follows the input files; and one for the reports."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import dagster as dg

from assets.execution import execute
from assets.graph import Graph, project_graph
from assets.home import owner_tag
from pipeline.data.periods import Grain
from pipeline.data.project import Project
from pipeline.engine.builder import Builder
from pipeline.engine.corrections import refresh
from pipeline.engine.parts import Part

JOB_OF = {Grain.DAY: "daily", Grain.WEEK: "weekly", Grain.MONTH: "monthly", Grain.YEAR: "yearly"}
REFRESH, REPORTS = "refresh", "reports"


def asset_jobs(graph: Graph) -> list[Any]:
    by_job = {name: [table for table, node in graph.items() if node.grain is grain] for grain, name in JOB_OF.items()}
    return [
        dg.define_asset_job(name, dg.AssetSelection.assets(*own), description=f"Every {name} table.")
        for name, own in by_job.items()
        if own
    ]


def refresh_job(root: Path) -> dg.JobDefinition:
    @dg.op(out={})
    def follow_inputs(context: dg.OpExecutionContext) -> Iterator[dg.DagsterEvent]:
        try:
            yield from execute(context, root, _follow)
        except dg.Failure:
            _write_reports(context, root)  # the quality page shows what was refused
            raise
        _write_reports(context, root)

    @dg.job(name=REFRESH, description="Make again what new or corrected files touch, then the reports.")
    def job() -> None:
        follow_inputs()

    return job


def report_job(root: Path) -> dg.JobDefinition:
    @dg.op
    def write_pages(context: dg.OpExecutionContext) -> None:
        context.instance.add_run_tags(context.run_id, owner_tag())
        _write_reports(context, root)

    @dg.job(name=REPORTS, description="Write the pages whose tables have changed.")
    def job() -> None:
        write_pages()

    return job


def _follow(builder: Builder) -> list[Part]:
    refresh(builder)
    project_graph(builder.project, builder.plan, afresh=True)
    return []


def _write_reports(context: dg.OpExecutionContext, root: Path) -> None:
    from pipeline.views.reports.site import write_reports  # it imports the charting library

    context.log.info(f"The reports begin at {write_reports(Project(root))}")
