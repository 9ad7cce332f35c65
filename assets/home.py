"""The project's own Dagster home."""

import os
import socket
from pathlib import Path

import dagster as dg
import psutil
from filelock import FileLock

from pipeline.data.project import Project
from pipeline.data.store.files import write_text

CONFIGURATION = """\
# Written by hydromarket. To change it, put a dagster.yaml beside market.toml: that one is used instead.
telemetry:
  enabled: false
nux:
  enabled: false
compute_logs:
  module: dagster._core.storage.noop_compute_log_manager
  class: NoOpComputeLogManager
concurrency:
  runs:
    max_concurrent_runs: 2
"""
OWNER_TAG = "hydromarket/process"
PROJECT_VARIABLE = "HYDROMARKET_PROJECT"
UNFINISHED = [dg.DagsterRunStatus.NOT_STARTED, dg.DagsterRunStatus.STARTING, dg.DagsterRunStatus.STARTED]


def prepare_home(project: Project) -> Path:
    home, own = project.work / "dagster", project.root / "dagster.yaml"
    wanted = own.read_text(encoding="utf-8") if own.exists() else CONFIGURATION
    if "telemetry" not in wanted:
        wanted += "\ntelemetry:\n  enabled: false\n"
    path = home / "dagster.yaml"
    if not path.exists() or path.read_text(encoding="utf-8") != wanted:
        write_text(path, wanted)
    return home


def open_instance(project: Project) -> dg.DagsterInstance:
    home = prepare_home(project)
    with FileLock(home / "setup.lock"):  # two first runs would race to create the tables; the system frees the lock
        instance = dg.DagsterInstance.from_config(str(home))
    close_orphans(instance)
    return instance


def environment(project: Project) -> dict[str, str]:
    """For a Dagster process that is to work on `project`."""
    return {**os.environ, "DAGSTER_HOME": str(prepare_home(project)), PROJECT_VARIABLE: str(project.root)}


def close_orphans(instance: dg.DagsterInstance) -> None:
    """A run whose process has died would hold its place in the queue for ever."""
    for run in instance.get_runs(dg.RunsFilter(statuses=UNFINISHED)):
        if _is_orphan(run.tags.get(OWNER_TAG, "")):
            instance.report_run_failed(run, "The process that ran it was killed.")


def owner_tag() -> dict[str, str]:
    return {OWNER_TAG: f"{socket.gethostname()} {os.getpid()}"}


def _is_orphan(owner: str) -> bool:
    host, _, pid = owner.rpartition(" ")
    return host == socket.gethostname() and not psutil.pid_exists(int(pid))
