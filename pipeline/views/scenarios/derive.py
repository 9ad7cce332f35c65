"""A scenario is an ordinary project in scenarios/<name>/, written from its base before each run."""

import io
import os
import re
import shutil
from collections import defaultdict
from pathlib import Path
from typing import Any

import pyarrow.parquet as pq
import tomlkit

from pipeline.data.project import Project
from pipeline.data.settings import read_toml
from pipeline.data.store.files import replacing, write_text
from pipeline.data.tables import table_named
from pipeline.errors import HydromarketError
from pipeline.views.scenarios.overrides import load_scenario
from pipeline.views.scenarios.tables import changed_tables


def scenario_project(base: Project, name: str) -> Project:
    if not re.fullmatch(r"\w[\w-]*", name):
        raise HydromarketError(f"'{name}' is not a scenario's name: use letters, digits, - and _.")
    path, root = base.root / "scenarios" / f"{name}.toml", base.root / "scenarios" / name
    scenario = load_scenario(path)
    tables = changed_tables(base, scenario, f"scenarios/{path.name}")
    settings = _merged(read_toml(base.root / "market.toml"), scenario.settings)
    settings["name"] = f"{base.settings.name}: {name}"
    for table in tables:  # it is written clean, and already holds what every file gave it
        settings.setdefault("inputs", {})[table] = {"files": [f"{table}.parquet"]}
    write_text(
        root / "market.toml", f"# Written from ../{path.name}. Edit that file, not this one.\n{tomlkit.dumps(settings)}"
    )
    kept, copied = set(), _held(Project(root))
    held = _held(base)
    needed = {
        c.file.origin for table, claims in base.inputs.assignment.claims.items() if table not in tables for c in claims
    }
    needed |= {file.companion.origin for file in base.inputs.files if file.companion and file.origin in needed}
    for origin in needed:
        kept.add(target := root / origin.relative_to(base.root))
        if copied.get(target) != held[origin]:
            with replacing(target, durable=False) as temporary:
                shutil.copy2(origin, temporary)
    for table, rows in tables.items():
        kept.add(target := root / "inputs" / f"{table}.parquet")
        pq.write_table(table_named(table).to_arrow(rows, base.settings.timezone), data := io.BytesIO())
        _write_if_changed(target, data.getvalue())
    for outdated in {other for other in (root / "inputs").rglob("*") if other.is_file()} - kept:
        outdated.unlink()
    return Project(root)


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
