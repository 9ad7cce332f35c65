"""The sensor on a project's input files and settings."""

from pathlib import Path

import dagster as dg

from assets.home import UNFINISHED, close_orphans
from assets.jobs import refresh_job
from pipeline.data.project import Project
from pipeline.engine.corrections import folder_state
from pipeline.errors import HydromarketError

EVERY_S = 30


def input_sensor(root: Path) -> dg.SensorDefinition:
    @dg.sensor(job=refresh_job, minimum_interval_seconds=EVERY_S, default_status=dg.DefaultSensorStatus.RUNNING)
    def input_files(context: dg.SensorEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        """Follows new or corrected files in inputs/, and changed settings."""
        try:
            state = folder_state(Project(root))
        except HydromarketError as error:
            return dg.SkipReason(str(error))
        close_orphans(context.instance)
        if state == context.cursor:
            return dg.SkipReason("No file and no setting has changed.")
        waiting = dg.RunsFilter(job_name=refresh_job.name, statuses=[dg.DagsterRunStatus.QUEUED, *UNFINISHED])
        if context.instance.get_runs_count(waiting):
            return dg.SkipReason("The last refresh has not ended.")
        context.update_cursor(state)
        return dg.RunRequest()

    return input_files
