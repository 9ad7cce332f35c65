"""SQL over a project, with each table as a view."""

import json
import os
import re
import shutil
import tempfile
from pathlib import Path

import pandas as pd
import pyarrow as pa

from pipeline.data.periods import Calendar, Span
from pipeline.data.store.parquet import UNREADABLE, WHOLE, Store, is_sound
from pipeline.data.store.statements import connect, literal
from pipeline.data.tables import TABLES, table_named
from pipeline.data.tables.quality import LINEAGE, QUALITY_RESULTS, RECORDS, REFUSED
from pipeline.errors import HydromarketError, MissingDataError, did_you_mean, some
from pipeline.libraries import duckdb

ONE_VERDICT = """
    create view quality_results as select * from _attempts
    qualify row_number() over (partition by table_name, partition_key, check_name order by passed, severity) = 1"""
"""A check that refused an attempt was passed by the partition that stays. The failure is the one to show."""
_ASKS_FOR_ALL = re.compile(r"\b(show|information_schema|duckdb_\w+)\b", re.IGNORECASE)


def tables_in(sql: str) -> list[str]:
    words = set(re.findall(r"\w+", sql.lower()))
    return [name for name in TABLES if name in words or _ASKS_FOR_ALL.search(sql)]


def query(store: Store, timezone: str, sql: str, parameters: list[object] | None = None) -> pa.Table:
    """DuckDB may open a file twice. If one is replaced meanwhile, the query runs again on links that cannot change."""
    files = {table: store.paths(table) for table in tables_in(sql)}
    before = _identities(files)
    try:
        rows = _run(store, timezone, sql, parameters, files)
    except HydromarketError:
        if _identities(files) == before:
            raise
    else:
        if _identities(files) == before:
            return rows
    with tempfile.TemporaryDirectory(dir=store.root, prefix=".snapshot-", ignore_cleanup_errors=True) as folder:
        held = {table: _hold(store, table, Path(folder)) for table in files}
        return _run(store, timezone, sql, parameters, held)


def read_table(store: Store, calendar: Calendar, name: str, span: Span | None) -> pa.Table:
    """A partition that is not stored is an error: it must not pass for one with no rows."""
    table = table_named(name)
    if table in RECORDS:
        return query(store, calendar.timezone, f"select * from {table.name}")
    wanted = keys_over(store, calendar, name, span)
    if absent := sorted(set(wanted or ["any date"]) - set(store.keys(name))):
        raise MissingDataError(f"{name} is not stored for {some(absent)}. Run it first.")
    try:
        return pa.concat_tables([store.read(name, key) for key in wanted], promote_options="default")
    except UNREADABLE as error:
        raise _damaged(name, [key for key in wanted if store.is_damaged(name, key)]) from error


def keys_over(store: Store, calendar: Calendar, name: str, span: Span | None) -> list[str]:
    """The partitions of a table that a reader of `span` is given. The pipeline's own records have none."""
    table = table_named(name)
    keys = [] if table in RECORDS else store.keys(name)
    if span and table.grain and keys != [WHOLE]:
        return [str(period.start) for period in calendar.periods(table.grain, span)]
    return keys


def keys_in(store: Store, sql: str) -> dict[str, list[str]]:
    """The stored partitions of the tables that a statement names."""
    return {table: store.keys(table) for table in tables_in(sql) if TABLES[table] not in RECORDS}


def lineage(store: Store, timezone: str) -> pa.Table:
    rows = []
    for table in (name for name, declared in TABLES.items() if declared not in RECORDS):
        for key in store.keys(table):
            if one := store.manifest(table, key):
                sources = map(json.dumps, (one.files, one.trace, one.settings))
                when = pd.Timestamp(one.written_at)
                provenance = one.code or None, json.dumps(one.libraries) if one.libraries else None
                rows.append((table, key, one.origin, one.rows, one.content, *sources, one.version, when, *provenance))
    return LINEAGE.to_arrow(pd.DataFrame(rows, columns=list(LINEAGE.by_name)), timezone)


def _run(store: Store, timezone: str, sql: str, parameters: list | None, files: dict[str, list[Path]]) -> pa.Table:
    with connect(timezone) as connection:
        try:
            for table, paths in files.items():
                if paths:
                    _verify(table, paths)
                    patterns = [literal(path) for path in paths]
                    rows = connection.read_parquet(patterns, union_by_name=True, hive_partitioning=False)
                    has_refusals = table == QUALITY_RESULTS.name and any(REFUSED in path.name for path in paths)
                    rows.create_view("_attempts" if has_refusals else table)
                    if has_refusals:
                        connection.execute(ONE_VERDICT)
                else:
                    empty = TABLES[table].empty(timezone)
                    connection.register(table, lineage(store, timezone) if table == LINEAGE.name else empty)
            result = connection.sql(sql, params=parameters)
            return pa.table({}) if result is None else result.to_arrow_table()
        except duckdb.CatalogException as error:
            unknown = re.search(r"Table with name \"?(\w+)", str(error))
            message = f"There is no table '{unknown[1]}'. {did_you_mean(unknown[1], TABLES)}" if unknown else str(error)
            raise HydromarketError(message.rstrip()) from error
        except (duckdb.Error, OSError) as error:
            damaged = "\nIf a stored file is damaged, `hydromarket check` finds it." if ".parquet" in str(error) else ""
            raise HydromarketError(f"{error}{damaged}") from error


def _verify(table: str, paths: list[Path]) -> None:
    """DuckDB ignores page checksums, and would return a flipped bit as a value. Wide tables are left to `check`."""
    if not TABLES[table].wide and (damaged := [path.stem for path in paths if not is_sound(path)]):
        raise _damaged(table, damaged)


def _damaged(table: str, keys: list[str]) -> HydromarketError:
    remedy = "`hydromarket refresh` mends it" if TABLES[table] in RECORDS else "`hydromarket run` its dates again"
    return HydromarketError(f"{table} is damaged in {some(keys, 3)}. {remedy}.")


def _identities(files: dict[str, list[Path]]) -> list[tuple[int, int] | None]:
    found: list[tuple[int, int] | None] = []
    for path in (path for paths in files.values() for path in paths):
        try:
            status = path.stat()
            found.append((status.st_ino, status.st_mtime_ns))
        except OSError:
            found.append(None)
    return found


def _hold(store: Store, table: str, folder: Path) -> list[Path]:
    held = []
    for path in store.paths(table):
        link = folder / f"{table}.{path.name}"
        try:
            os.link(path, link)
        except FileNotFoundError:  # it was replaced at that instant, or removed
            if not path.exists():
                continue
            shutil.copyfile(path, link)
        except OSError:
            shutil.copyfile(path, link)
        held.append(link)
    return held
