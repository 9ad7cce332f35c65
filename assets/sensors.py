"""The sensor on a project's input files and settings."""

from pathlib import Path

import dagster as dg

from assets.history.recorder import UNDER_WAY, Recorder
from assets.home import close_orphans
from assets.internals.event_log import event_log
from assets.jobs import REFRESH
from pipeline.data.project import Project
from pipeline.data.store.hashing import digest
from pipeline.data.tables import TABLES
from pipeline.engine.builder import Builder
from pipeline.engine.corrections import folder_state
from pipeline.errors import HydromarketError
from pipeline.market.chain import STEPS
from pipeline.sources import check_unchanged

EVERY_S = 30


def input_sensor(root: Path) -> dg.SensorDefinition:
    @dg.sensor(job_name=REFRESH, minimum_interval_seconds=EVERY_S, default_status=dg.DefaultSensorStatus.RUNNING)
    def input_files(context: dg.SensorEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        """Follows new or corrected files in inputs/, and changed settings, and keeps the assets' states true."""
        try:
            check_unchanged()  # after an upgrade, the old code would call every new result stale
            return _tick(context, Project(root))
        except HydromarketError as error:
            return dg.SkipReason(str(error))

    return input_files


def _tick(context: dg.SensorEvaluationContext, project: Project) -> dg.RunRequest | dg.SkipReason:
    """The cursor holds the folder as it was at the last refresh, and everything as it was when last reconciled."""
    instance, state = context.instance, folder_state(project)
    followed, _, reconciled = (context.cursor or "").partition(" ")
    close_orphans(instance)
    under_way = {run.job_name for run in instance.get_runs(dg.RunsFilter(statuses=UNDER_WAY))}
    before = digest(state, _store_state(project))
    if f"{before} {_last_event(instance)}" != reconciled and not (under_way and state == followed):
        Recorder(instance).reconcile(Builder(project, STEPS), in_full=True)
        reconciled = f"{before} {_last_event(instance)}"
    is_due = state != followed and REFRESH not in under_way
    context.update_cursor(f"{state if is_due else followed} {reconciled}")
    if is_due:
        return dg.RunRequest()
    return dg.SkipReason("No file and no setting has changed." if state == followed else "A refresh is under way.")


def _store_state(project: Project) -> list[int]:
    """A folder's time changes whenever a file in it is added, replaced or removed."""
    folders = [project.store.root / table for table in TABLES]
    return [folder.stat().st_mtime_ns if folder.is_dir() else 0 for folder in folders]


def _last_event(instance: dg.DagsterInstance) -> int:
    with event_log(instance) as log:
        return log.last_id()
