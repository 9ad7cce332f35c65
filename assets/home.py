"""The project's own Dagster home."""

import glob
import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import dagster as dg
import psutil
import yaml
from dagster._core.instance import InstanceRef

from pipeline.data.project import Project
from pipeline.data.store.files import locked, write_text
from pipeline.errors import HydromarketError

FILE = "dagster.yaml"
HEADING = "# Written by hydromarket. To change it, put a dagster.yaml beside market.toml: that one is used instead.\n"
DEFAULTS = {
    "nux": {"enabled": False},
    "compute_logs": {"module": "dagster._core.storage.noop_compute_log_manager", "class": "NoOpComputeLogManager"},
    "concurrency": {"runs": {"max_concurrent_runs": 2}},
}
STORAGES = {"storage", "run_storage", "event_log_storage", "schedule_storage"}
OUR_STORAGE = "assets.internals.sqlite"
OWNER_TAG = "hydromarket/process"
PROJECT_VARIABLE = "HYDROMARKET_PROJECT"
UNFINISHED = [dg.DagsterRunStatus.NOT_STARTED, dg.DagsterRunStatus.STARTING, dg.DagsterRunStatus.STARTED]


def prepare_home(project: Project) -> Path:
    home = project.work / "dagster"
    wanted = HEADING + yaml.safe_dump(_configuration(project.root / FILE, home))
    if not (home / FILE).exists() or (home / FILE).read_bytes() != wanted.encode():
        write_text(home / FILE, wanted)
    return home


def _configuration(own: Path, home: Path) -> dict[str, Any]:
    """Telemetry is off unless the user's own file turns it on. Paths are stated, so that any copy of it will do."""
    try:
        found: dict[str, Any] = (
            (yaml.safe_load(own.read_text(encoding="utf-8-sig")) or {}) if own.exists() else dict(DEFAULTS)
        )
        found["telemetry"] = {"enabled": (found.get("telemetry") or {}).get("enabled") is True}
    except (yaml.YAMLError, ValueError, AttributeError) as error:
        raise HydromarketError(f"{own} is not a Dagster configuration: {error}. Mend it, or remove it.") from error
    place = {"base_dir": str(home)}
    artifacts = {"module": "dagster._core.storage.root", "class": "LocalArtifactStorage", "config": place}
    if STORAGES.isdisjoint(found):
        found["storage"] = {"custom": {"module": OUR_STORAGE, "class": "Storage", "config": dict(place)}}
    return {"local_artifact_storage": artifacts} | found


def _own_names(project: Project, home: Path) -> dict[str, Any]:
    """Dagster imports our classes by name. Beside a user's own `assets`, this package has another."""
    if __package__ == "assets":
        return {}
    found = _configuration(project.root / FILE, home)
    if (found.get("run_launcher") or {}).get("module") == "assets.cluster":
        raise HydromarketError("A cluster cannot be used beside your own `assets` or `pipeline`. Use the command line.")
    storage = (found.get("storage") or {}).get("custom") or {}
    if storage.get("module") != OUR_STORAGE:
        return {}
    return {"storage": {"custom": storage | {"module": OUR_STORAGE.replace("assets", str(__package__), 1)}}}


def open_instance(project: Project) -> dg.DagsterInstance:
    home = prepare_home(project)
    try:
        # Dagster takes the file's name for a pattern.
        reference = InstanceRef.from_dir(
            str(home), config_filename=glob.escape(str(home / FILE)), overrides=_own_names(project, home)
        )
        with locked(home / "setup.lock"):  # two first runs would race to create the tables
            instance = dg.DagsterInstance.from_ref(reference)
    except (dg.DagsterInvalidConfigError, TypeError) as error:
        raise HydromarketError(f"Dagster refuses {project.root / FILE}. {error}") from error
    close_orphans(instance)
    return instance


@contextmanager
def environment(project: Project) -> Iterator[dict[str, str]]:
    """For a Dagster process that is to work on `project`. Where Dagster would take the home's path for a pattern, and
    go on without its configuration, it is given a copy of that in a plainer place.

    Start it in `project.work`, which holds none of the user's modules. Python's -P will not do: Dagster takes the first
    entry off the import path while it loads the definitions, and that would then be one of PYTHONPATH's."""
    home = prepare_home(project)
    with TemporaryDirectory(prefix="hydromarket-", ignore_cleanup_errors=True) as spare:
        if _is_pattern(home):
            write_text(Path(spare) / FILE, (home / FILE).read_text(encoding="utf-8"))
            home = Path(spare)
        if _is_pattern(home):
            raise HydromarketError(f"Dagster cannot use {home}. Set TMPDIR to a folder without [, ? or * in its path.")
        inherited = {name: value for name, value in os.environ.items() if name != "PYTHONSAFEPATH"}
        yield {**inherited, "DAGSTER_HOME": str(home), PROJECT_VARIABLE: str(project.root)}


def is_home_of(project: Project, instance: dg.DagsterInstance) -> bool:
    """The definitions can also be run in a home of the user's choosing, or in none."""
    return not instance.is_ephemeral and Path(instance.root_directory) == project.work / "dagster"


def _is_pattern(path: Path) -> bool:
    return glob.escape(str(path)) != str(path)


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
