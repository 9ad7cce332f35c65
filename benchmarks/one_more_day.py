"""The seventh day of the small dispatch case, with six stored: as a command, and from a process that has run before."""

import json
import statistics
import tomllib
from datetime import timedelta
from pathlib import Path
from typing import NamedTuple

from benchmarks.measure import Measured, median, scratch, shared
from benchmarks.releases import Release
from tests.support import Folder

SCRIPT = Path(__file__).with_name("warm_process.py")


class Variant(NamedTuple):
    all_tables: bool
    newly_arrived: bool

    def __str__(self) -> str:
        tables = "all tables" if self.all_tables else "the case's tables"
        return f"{tables}, demand {'newly arrived' if self.newly_arrived else 'already in the file'}"


class SeventhDay(NamedTuple):
    cold: Measured
    warm: Measured


def seventh_day(release: Release, variant: Variant, repeats: int) -> SeventhDay:
    """Each repeat has a project of its own that was really run, since a copy of a store may be read afresh."""
    source = shared() / "cases" / "dispatch"
    case = tomllib.loads((source / "case.toml").read_text(encoding="utf-8"))
    tables, seventh = [] if variant.all_tables else case["select"], case["to"]
    with scratch() as root:
        folders = [Folder.copy_of(source, root / str(number)) for number in range(2 * repeats)]
        if variant.newly_arrived:
            lines = (source / "inputs" / "demand.csv").read_text(encoding="utf-8").splitlines(keepends=True)
            for folder in folders:
                folder.file("demand.csv", "".join(line for line in lines if not line.startswith(str(seventh))))
        cold, warm = [folder.root for folder in folders[:repeats]], [folder.root for folder in folders[repeats:]]
        task = {
            "only_stored": cold,
            "timed": warm,
            "first": case["from"],
            "sixth": seventh - timedelta(days=1),
            "seventh": seventh,
            "tables": tables,
            "arriving": source / "inputs" / "demand.csv" if variant.newly_arrived else None,
        }
        process = release.python(SCRIPT, json.dumps(task, default=str))
        warm_seconds = json.loads(process.result.splitlines()[-1])
        selection = [word for table in tables for word in ("--select", table)]
        commands = [release.hydromarket("run", path, "--from", seventh, "--to", seventh, *selection) for path in cold]
    return SeventhDay(median(commands), Measured(statistics.median(warm_seconds), process.peak_gb))
