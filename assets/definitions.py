"""What `hydromarket ui` and `dagster dev` load: the project that HYDROMARKET_PROJECT names, or else the example."""

import os
from collections.abc import Iterator
from pathlib import Path

import dagster as dg

from assets.home import PROJECT_VARIABLE, owner_tag
from assets.jobs import asset_jobs, refresh_job, report_job
from assets.partitions import partitions
from assets.schedules import schedules
from assets.sensors import input_sensor
from assets.tables import table_assets
from pipeline.data.example.writing import write_example
from pipeline.data.project import Project
from pipeline.data.tables import TABLES
from pipeline.engine.builder import Builder
from pipeline.engine.reach import possible_steps
from pipeline.market.chain import STEPS

EXAMPLE = Path("demo")


def project_definitions(root: Path) -> dg.Definitions:
    """Only what the project's files allow, so that all of it can be backfilled. Reload it for a new kind of input."""
    project = Project(root)
    supplied = [table for table in TABLES if project.inputs.files_of(table)]
    steps = possible_steps(Builder(project, STEPS).plan)
    assets = table_assets(supplied, steps, partitions(project.calendar))
    tables = {key.to_user_string() for asset in assets for key in asset.keys}

    def new_builder(context: dg.InitResourceContext) -> Iterator[Builder]:
        """Each run sees the folder afresh, and its steps share what it has verified."""
        if context.instance and context.run:
            context.instance.add_run_tags(context.run.run_id, owner_tag())
        builder = Builder(Project(project.root), STEPS)
        yield builder
        builder.index.save()

    return dg.Definitions(
        assets=assets,
        jobs=[*asset_jobs(tables), refresh_job, report_job],
        schedules=schedules(project, tables),
        sensors=[input_sensor(project.root)],
        resources={"builder": dg.ResourceDefinition(new_builder)},
        executor=dg.in_process_executor,
    )


@dg.definitions
def definitions() -> dg.Definitions:
    if named := os.environ.get(PROJECT_VARIABLE):
        return project_definitions(Path(named))
    write_example(EXAMPLE)
    return project_definitions(EXAMPLE)
