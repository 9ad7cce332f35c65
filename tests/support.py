"""Small projects for tests, built through the engine without Dagster unless a test asks for the command line."""

import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import suppress
from datetime import date
from pathlib import Path

import pandas as pd
import psutil

from pipeline.data.periods import DAY, Span
from pipeline.data.project import Project
from pipeline.data.store.hashing import digest_rows
from pipeline.data.store.query import query
from pipeline.data.tables import TABLES
from pipeline.data.tables.quality import RECORDS
from pipeline.data.tables.schema import to_frame
from pipeline.engine.run import Run
from pipeline.market.chain import STEPS

ROOT = Path(__file__).resolve().parents[1]
ZONE = "America/Argentina/Buenos_Aires"
START = "2023-08-28"  # a Monday
COMMAND = [sys.executable, "-m", "hydromarket"]


def at(text, zone=ZONE):
    return pd.Timestamp(text, tz=zone)


def hourly(member, days=1, start=START, **columns):
    """Long rows from {name: value or list of hourly values} for each column. A short list repeats its last value."""
    times = pd.date_range(start, periods=24 * days, freq="h")

    def filled(value):
        values = list(value) if hasattr(value, "__iter__") and not isinstance(value, str) else [value]
        return (values + values[-1:] * len(times))[: len(times)]

    if member is None:
        return pd.DataFrame({"time": times, **{column: filled(value) for column, value in columns.items()}})
    names = next(iter(columns.values()))
    return pd.concat(
        pd.DataFrame({"time": times, member: name, **{c: filled(by_name.get(name)) for c, by_name in columns.items()}})
        for name in names
    ).reset_index(drop=True)


def daily(days=1, start=START, **inflows):
    dates = pd.date_range(start, periods=days).date
    return pd.DataFrame([(d, p, q) for d in dates for p, q in inflows.items()], columns=["date", "plant", "inflow_m3s"])


def rows_of(table, zone=ZONE, **columns):
    """A frame with all of a table's columns, as the rules get it."""
    return to_frame(TABLES[table].to_arrow(pd.DataFrame(columns), zone))


def tables_of(inputs, name):
    """The tables that the file whose name ends so supplies."""
    return [table for table in TABLES if any(file.name.endswith(name) for file in inputs.files_of(table))]


def command(*arguments, check=True, **options):
    done = subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, encoding="utf-8", **options)
    assert "Traceback" not in done.stderr, done.stderr
    assert not check or done.returncode == 0, done.stderr
    return done


def wait_for(condition, seconds=600):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, f"Waited in vain for {condition}"
        time.sleep(0.02)
    return found


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def kill_tree(process):
    """A process that the test started, and those that it started in turn, with no chance to clean up."""
    with suppress(psutil.NoSuchProcess):
        for member in [psutil.Process(process.pid), *psutil.Process(process.pid).children(recursive=True)]:
            with suppress(psutil.NoSuchProcess):
                member.kill()
    process.wait()


def small_market(folder, days=3, extra=""):
    """One bus and a reservoir, whose storage is carried. The hydro plant and A always run, and B in the evening."""
    weeks = pd.date_range(START, periods=days // 7 + 1, freq="7D").date
    return folder.settings(extra).put(
        thermal_units="unit,capacity_mw,cost_per_mwh|A,100,10|B,100,20",
        deficit_steps="depth,cost_per_mwh|1,99",
        hydro_plants="plant,capacity_mw,mw_per_m3s,max_storage_hm3,initial_storage_hm3|H,10,1,900,500",
        water_values=pd.DataFrame({"week": weeks, "plant": "H", "water_value_per_mwh": 5}),
        demand=hourly(None, days, demand_mw=([50] * 18 + [150] * 6) * days),
        inflows=daily(days, H=4),
    )


class Folder:
    def __init__(self, root):
        self.root = Path(root)
        self.settings_file = self.root / "market.toml"
        self.builder = None

    @classmethod
    def copy_of(cls, source, target):
        shutil.copytree(source, target, copy_function=shutil.copyfile)
        for path in [Path(target), *Path(target).rglob("*")]:
            path.chmod(0o755)
            os.utime(path, (1e9, 1e9))
        return cls(target)

    def settings(self, extra="", *, start=START, zone=ZONE, country="AR"):
        self.root.mkdir(parents=True, exist_ok=True)
        head = f'name = "Test"\ntimezone = "{zone}"\nstart = {start}\n' + (
            f'country = "{country}"\n' if country else ""
        )
        self.settings_file.write_text(head + extra + "\n", encoding="utf-8")
        return self

    def file(self, name, content):
        path = self.root / "inputs" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        os.utime(path, (1e9, 1e9))  # a file that was written a moment ago would be waited for
        return path

    def put(self, **tables):
        """Frames, or CSV text with `|` for line ends."""
        if not self.settings_file.exists():
            self.settings()
        for name, rows in tables.items():
            self.file(
                f"{name}.csv", rows.replace("|", "\n") + "\n" if isinstance(rows, str) else rows.to_csv(index=False)
            )
        return self

    def remove(self, table):
        (self.root / "inputs" / f"{table}.csv").unlink()

    @property
    def project(self):
        return Project(self.root)

    def run(self, *tables, first=None, last=None, days=1):
        run = Run(self.project, STEPS)
        first = date.fromisoformat(first) if first else run.builder.project.settings.start
        span = Span(first, date.fromisoformat(last) + DAY) if last else Span.days(first, days)
        try:
            request = run.make(span, tables)
        finally:
            self.builder = run.builder
        for part in request.targets:
            if part in run.builder.failures:
                raise run.builder.failures[part]
        return self

    def made(self, *tables):
        return sorted((table, key) for table, key in self.builder.made if not tables or table in tables)

    def sql(self, sql):
        project = self.project
        return to_frame(query(project.store, project.settings.timezone, sql))

    def table(self, name):
        return self.sql(f"select * from {name}").sort_values(list(TABLES[name].key), ignore_index=True)

    def column(self, table, column, **where):
        rows = self.table(table)
        for name, value in where.items():
            rows = rows[rows[name] == value]
        return list(rows[column])

    def contents(self):
        """A fingerprint of the rows in each stored file."""
        store = self.project.store
        parts = [(name, key) for name, table in TABLES.items() if table not in RECORDS for key in store.keys(name)]
        return {part: digest_rows(store.read(*part)) for part in parts}

    def unreadable(self):
        """The faults of the files that are set aside for them."""
        return "\n".join(map(str, self.project.inputs.unreadable()))

    def failed(self, table, but=None):
        rows = self.sql("select * from quality_results where not passed")
        return "\n".join(rows[(rows["table_name"] == table) & (rows["check_name"] != but)]["detail"])
