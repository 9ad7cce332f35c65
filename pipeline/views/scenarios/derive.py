"""A scenario is an ordinary project in scenarios/<name>/, written from its base before each run."""

import copy
import io
import os
import re
import shutil
from collections import defaultdict
from contextlib import suppress
from pathlib import Path
from typing import Any

import pyarrow.parquet as pq
import tomlkit
from pydantic import ValidationError

from pipeline.data.project import Project
from pipeline.data.readers.inputs import Inputs
from pipeline.data.settings import Settings, read_toml
from pipeline.data.store.files import replacing, write_text
from pipeline.data.tables import table_named
from pipeline.engine.unused_inputs import refuse_lost_sources
from pipeline.errors import HydromarketError
from pipeline.views.scenarios.overrides import Scenario, load_scenario
from pipeline.views.scenarios.tables import changed_tables


def scenario_project(base: Project, name: str) -> Project:
    if not re.fullmatch(r"\w[\w-]*", name):
        raise HydromarketError(f"'{name}' is not a scenario's name: use letters, digits, - and _.")
    path, root = base.root / "scenarios" / f"{name}.toml", base.root / "scenarios" / name
    scenario = load_scenario(path)
    settings = _merged(read_toml(base.root / "market.toml"), scenario.settings)
    refuse_lost_sources(base)
    tables = changed_tables(_as_read_by(base, scenario, settings), scenario, f"scenarios/{path.name}")
    settings["name"] = f"{base.settings.name}: {name}"
    for table in tables:  # it is written clean, and already holds what every file gave it
        settings.setdefault("inputs", {})[table] = {"files": [f"{table}.parquet"]}
    write_text(
        root / "market.toml", f"# Written from ../{path.name}. Edit that file, not this one.\n{tomlkit.dumps(settings)}"
    )
    kept, copied = set(), _held(Project(root))
    for origin, held in _held(base).items():
        kept.add(target := root / origin.relative_to(base.root))
        if copied.get(target) != held and target not in [root / "inputs" / f"{table}.parquet" for table in tables]:
            with replacing(target, durable=False) as temporary:
                shutil.copy2(origin, temporary)
    for table, rows in tables.items():
        kept.add(target := root / "inputs" / f"{table}.parquet")
        pq.write_table(table_named(table).to_arrow(rows, base.settings.timezone), data := io.BytesIO())
        _write_if_changed(target, data.getvalue())
    for outdated in {other for other in (root / "inputs").rglob("*") if other.is_file()} - kept:
        outdated.unlink()
    return Project(root)


def _as_read_by(base: Project, scenario: Scenario, settings: dict[str, Any]) -> Project:
    """A scenario may choose another file or sheet, and then change its rows."""
    if "inputs" not in scenario.settings:
        return base
    project = copy.copy(base)
    with suppress(ValidationError):  # its own market.toml is refused later, with the remedy
        project.inputs = Inputs(base.root, Settings.model_validate(settings))
    return project


def _held(project: Project) -> dict[Path, list[tuple[str, str]]]:
    """The names and the SHA-256 of what each file in inputs/ is, or holds."""
    found = defaultdict(list)
    for file in project.inputs.files:
        found[file.origin].append((file.name, file.sha256))
    return found


def _merged(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    nested = {
        key: _merged(base[key], value)
        for key, value in changes.items()
        if isinstance(base.get(key), dict) and isinstance(value, dict)
    }
    return base | changes | nested


def _write_if_changed(path: Path, data: bytes) -> None:
    if not path.exists() or path.read_bytes() != data:
        with replacing(path, durable=False) as temporary:
            temporary.write_bytes(data)
            os.utime(
                temporary, (0, path.parent.parent.joinpath("market.toml").stat().st_mtime - 60)
            )  # it is whole already
