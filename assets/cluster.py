"""Runs on other machines, through Dagster's Celery integration. A project's dagster.yaml chooses it by naming
`Launcher`; docs/cluster.md shows how."""

import subprocess
import sys
import uuid
from contextlib import suppress
from typing import Any

import dagster as dg
import psutil
from dagster._core.launcher import CheckRunHealthResult, WorkerStatus
from dagster._serdes import serialize_value, unpack_value
from dagster_celery.config import TASK_EXECUTE_JOB_NAME
from dagster_celery.launcher import CeleryRunLauncher
from dagster_celery.tags import DAGSTER_CELERY_TASK_ID_TAG

from assets.home import environment, open_instance
from pipeline.data.project import Project
from pipeline.errors import HydromarketError

SILENCE_S = 10
POLL_S = 1
TERMINATED_TAG = "hydromarket/terminated"
"""A status would not do: a process that is just starting sets it to started again."""


class Launcher(CeleryRunLauncher):
    """Celery goes on calling a task started after its worker has died. This asks the worker itself."""

    def check_run_worker_health(self, run: dg.DagsterRun) -> CheckRunHealthResult:
        if DAGSTER_CELERY_TASK_ID_TAG not in run.tags:  # a command's own run, which no worker has
            return CheckRunHealthResult(WorkerStatus.RUNNING)
        task = self.celery.AsyncResult(run.tags[DAGSTER_CELERY_TASK_ID_TAG])
        worker = task.info.get("hostname") if task.state == "STARTED" and isinstance(task.info, dict) else None
        if worker and not self.celery.control.ping([worker], timeout=SILENCE_S):
            return CheckRunHealthResult(WorkerStatus.FAILED, f"{worker} does not answer.")
        return super().check_run_worker_health(run)

    def terminate(self, run_id: str) -> bool:
        """Celery's thread pool cannot stop a task, so the worker watches its run for a tag and ends the process."""
        run = self._instance.get_run_by_id(run_id)
        if run is None or run.is_finished or DAGSTER_CELERY_TASK_ID_TAG not in run.tags:
            return False
        self._instance.add_run_tags(run_id, {TERMINATED_TAG: "true"})
        self._instance.report_run_canceling(run)
        if self.check_run_worker_health(run).status is not WorkerStatus.RUNNING:  # it waits, or has lost its worker
            self._instance.report_run_canceled(run)
        return True

    @property
    def supports_resume_run(self) -> bool:
        """A new run skips what is current and takes up its checkpoints, which is all that resuming would do."""
        return False

    def workers(self) -> int:
        return len(self.celery.control.ping(timeout=2))


def work(project: Project) -> None:
    """Take one run at a time. Each has a process of its own, so it sees today's files and gives its memory back."""
    with open_instance(project) as instance:
        launcher = instance.run_launcher
    if not isinstance(launcher, Launcher):
        raise HydromarketError(
            f"{project.root / 'dagster.yaml'} must name the cluster's launcher: see docs/cluster.md."
        )

    @launcher.celery.task(name=TASK_EXECUTE_JOB_NAME, track_started=True, shared=False)
    def execute(execute_job_args_packed: Any) -> None:
        arguments: Any = unpack_value(execute_job_args_packed)
        command = [sys.executable, "-m", "dagster", "api", "execute_run", serialize_value(arguments)]
        with open_instance(project) as instance, environment(project) as variables:
            if not _is_terminated(instance, arguments.run_id):
                with subprocess.Popen(command, env=variables, cwd=project.work) as process:
                    _watch(process, instance, arguments.run_id)
            if _is_terminated(instance, arguments.run_id):
                if (run := instance.get_run_by_id(arguments.run_id)) and not run.is_finished:
                    instance.report_run_canceled(run, "Its worker has ended it.")
            elif process.returncode:
                raise subprocess.CalledProcessError(process.returncode, "dagster api execute_run")

    # A name that is never used again, so that a restarted worker does not answer for the one that died.
    name = f"--hostname={uuid.uuid4().hex[:8]}@%h"
    # A run that a busy worker had fetched ahead would wait for it, and be lost for an hour if it died.
    one_at_a_time = ["--pool=threads", "--concurrency=1", "--disable-prefetch"]
    launcher.celery.worker_main(["worker", *one_at_a_time, f"--queues={launcher.default_queue}", "-l", "INFO", name])


def _watch(process: subprocess.Popen, instance: dg.DagsterInstance, run_id: str) -> None:
    """Until it ends or is terminated. A kill loses nothing that was published, and does not wait for a solver."""
    while not _is_terminated(instance, run_id):
        with suppress(subprocess.TimeoutExpired):
            process.wait(POLL_S)
            return
    with suppress(psutil.NoSuchProcess):
        for member in [parent := psutil.Process(process.pid), *parent.children(recursive=True)]:
            with suppress(psutil.NoSuchProcess):
                member.kill()


def _is_terminated(instance: dg.DagsterInstance, run_id: str) -> bool:
    run = instance.get_run_by_id(run_id)
    return run is None or TERMINATED_TAG in run.tags
