"""A job for each grain, since one job cannot mix them; one that follows the input files; and one for the reports."""

from collections.abc import Collection
from typing import Any

import dagster as dg

from assets.tables import log_materialization, verdicts
from pipeline.data.periods import Grain
from pipeline.data.tables import TABLES
from pipeline.engine.builder import Builder
from pipeline.engine.corrections import refresh
from pipeline.engine.run import Run
from pipeline.market.chain import STEPS

JOB_OF = {Grain.DAY: "daily", Grain.WEEK: "weekly", Grain.MONTH: "monthly", Grain.YEAR: "yearly"}


def asset_jobs(tables: Collection[str]) -> list[Any]:
    by_job = {name: [table for table in tables if TABLES[table].grain is grain] for grain, name in JOB_OF.items()}
    return [
        dg.define_asset_job(name, dg.AssetSelection.assets(*sorted(own)), description=f"Every {name} table.")
        for name, own in by_job.items()
        if own
    ]


@dg.op(required_resource_keys={"builder"})
def follow_inputs(context: dg.OpExecutionContext) -> None:
    builder: Builder = context.resources.builder
    unreadable = Run(builder.project, STEPS).unreadable_inputs()
    if not unreadable:
        refresh(builder)
    for part in builder.made:
        log_materialization(context, builder, part, part.key)
    for table in dict.fromkeys(part.table for part in (*builder.made, *builder.failures)):
        own = [part for part in (*builder.made, *builder.failures) if part.table == table]
        for name, verdict in verdicts(builder, own).items():
            context.instance.report_runless_asset_event(dg.AssetCheckEvaluation(dg.AssetKey(table), name, **verdict))
    _write_reports(context)
    if errors := [unreadable] if unreadable else builder.failures.values():
        raise dg.Failure("\n".join(dict.fromkeys(map(str, errors))), allow_retries=False)


@dg.op(required_resource_keys={"builder"})
def write_pages(context: dg.OpExecutionContext) -> None:
    _write_reports(context)


def _write_reports(context: dg.OpExecutionContext) -> None:
    from pipeline.views.reports.site import write_reports  # it imports the charting library

    context.log.info(f"The reports begin at {write_reports(context.resources.builder.project)}")


@dg.job(name="refresh", description="Make again what new or corrected files touch, then the reports.")
def refresh_job() -> None:
    follow_inputs()


@dg.job(name="reports", description="Write the pages whose tables have changed.")
def report_job() -> None:
    write_pages()
