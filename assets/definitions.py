"""What `hydromarket ui` and `dagster dev` load: the project that HYDROMARKET_PROJECT names, or else the example."""

import os
from pathlib import Path

import dagster as dg

from assets.graph import project_graph
from assets.home import PROJECT_VARIABLE
from assets.jobs import asset_jobs, refresh_job, report_job
from assets.partitions import partitions
from assets.schedules import schedules
from assets.sensors import input_sensor
from assets.tables import table_assets
from pipeline.data.project import Project

EXAMPLE = Path("demo")


def project_definitions(root: Path) -> dg.Definitions:
    """Only what the project's files allow, so that all of it can be backfilled. Reload it for a new kind of input."""
    project = Project(root)
    graph = project_graph(project)
    return dg.Definitions(
        assets=[table_assets(project.root, graph, partitions(project.calendar))] if graph else [],
        jobs=[*asset_jobs(graph), refresh_job(project.root), report_job(project.root)],
        schedules=schedules(project, graph),
        sensors=[input_sensor(project.root)],
        executor=dg.in_process_executor,
    )


@dg.definitions
def definitions() -> dg.Definitions:
    if named := os.environ.get(PROJECT_VARIABLE):
        return project_definitions(Path(named))
    from pipeline.data.example.writing import write_example

    write_example(EXAMPLE)
    return project_definitions(EXAMPLE)
