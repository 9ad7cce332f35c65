"""Dagster's own SQLite files, in its own layout, opened more cheaply and whatever characters their path has.

Dagster builds an engine from an unescaped URL for each statement, reads all its migrations for each file, and waits for
the disk at each close. Here a power cut can lose the last events; it cannot corrupt a file, and no result needs them.
"""

import sqlite3
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, lru_cache, partial
from pathlib import Path
from typing import Any

import sqlalchemy as db
from alembic.script import ScriptDirectory
from dagster._core.storage.event_log.schema import SqlEventLogStorageMetadata
from dagster._core.storage.event_log.sqlite import sqlite_event_log
from dagster._core.storage.runs import SqliteRunStorage
from dagster._core.storage.runs.schema import RunStorageSqlMetadata
from dagster._core.storage.schedules import SqliteScheduleStorage
from dagster._core.storage.schedules.schema import ScheduleStorageSqlMetadata
from dagster._core.storage.sql import get_alembic_config
from dagster._core.storage.sqlite_storage import DagsterSqliteStorage
from filelock import FileLock

INDEX = sqlite_event_log.INDEX_SHARD_NAME
BUSY_S = 60
VERSION_TABLE = """create table alembic_version (
    version_num varchar(32) not null, constraint alembic_version_pkc primary key (version_num))"""


def _open(path: Path) -> sqlite3.Connection:
    connection = sqlite3.connect(path, timeout=BUSY_S, check_same_thread=False)
    connection.execute("pragma synchronous = normal")
    return connection


@lru_cache(maxsize=32)
def _engine(path: Path) -> db.Engine:
    """It holds no file open. It is kept for the statements that it has compiled."""
    return db.create_engine("sqlite://", creator=partial(_open, path), poolclass=db.NullPool)


@cache
def _latest_revision() -> str:
    return str(ScriptDirectory.from_config(get_alembic_config(sqlite_event_log.__file__)).get_current_head())


class Database:
    """One file. An idle connection keeps its write-ahead log open, which the last one to close would fold in."""

    def __init__(self, path: Path, tables: db.MetaData, revision: Callable[[], str] = _latest_revision) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        self.engine = _engine(path)
        with FileLock(path.parent / "setup.lock"):
            self._idle = _open(path)
            self.is_new = not self._has_tables()
            if self.is_new:
                self._create(tables, revision())
                self._has_tables()  # it takes hold of the log when it reads

    def revision(self) -> str:
        with self.engine.connect() as connection:
            return connection.exec_driver_sql("select version_num from alembic_version").scalar_one()

    def close(self) -> None:
        self._idle.close()

    def _has_tables(self) -> bool:
        return bool(self._idle.execute("select 1 from sqlite_master where name = 'alembic_version'").fetchall())

    def _create(self, tables: db.MetaData, revision: str) -> None:
        with self.engine.begin() as connection:
            connection.exec_driver_sql("pragma synchronous = off")  # an empty file has nothing to lose
            connection.exec_driver_sql("pragma journal_mode = wal").all()
            connection.exec_driver_sql("begin immediate")
            tables.create_all(connection)
            connection.exec_driver_sql(VERSION_TABLE)
            connection.exec_driver_sql("insert into alembic_version values (?)", (revision,))


class _OneFile:
    def __init__(self, database: Database) -> None:
        self._database = database
        super().__init__(str(database.engine.url))  # type: ignore[call-arg]
        if database.is_new:
            self.migrate()  # type: ignore[attr-defined]
            self.optimize()  # type: ignore[attr-defined]

    @contextmanager
    def connect(self) -> Iterator[db.Connection]:
        with self._database.engine.begin() as connection:
            yield connection

    def dispose(self) -> None:
        self._database.close()


class Runs(_OneFile, SqliteRunStorage):
    pass


class Schedules(_OneFile, SqliteScheduleStorage):
    pass


class Events(sqlite_event_log.SqliteEventLogStorage):
    """A file for each run, and an index of the events that concern assets."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._index = Database(folder / f"{INDEX}.db", SqlEventLogStorageMetadata)
        self._latest: tuple[str, Database] | None = None
        super().__init__(str(folder))
        if self._index.is_new:
            self.reindex_events()
            self.reindex_assets()

    @contextmanager
    def _connect(self, shard: str) -> Iterator[db.Connection]:
        with self._engine_of(shard).begin() as connection:
            yield connection

    def _engine_of(self, shard: str) -> db.Engine:
        if shard == INDEX:
            return self._index.engine
        with self._db_lock:
            if not self._latest or self._latest[0] != shard:
                self._close_latest()
                opened = Database(self._folder / f"{shard}.db", SqlEventLogStorageMetadata, self._index.revision)
                self._latest = shard, opened
            return self._latest[1].engine

    def _close_latest(self) -> None:
        if self._latest:
            self._latest[1].close()
        self._latest = None

    def has_table(self, table_name: str) -> bool:
        return db.inspect(self._index.engine).has_table(table_name)

    def get_all_run_ids(self) -> list[str]:
        return [path.stem for path in self._folder.glob("?*.db") if path.stem != INDEX]

    def dispose(self) -> None:
        super().dispose()
        self._close_latest()
        self._index.close()


class Storage(DagsterSqliteStorage):
    """What the home's dagster.yaml names."""

    def __init__(self, base_dir: str, inst_data: Any = None) -> None:
        self.base_dir, self._inst_data, home = base_dir, inst_data, Path(base_dir)
        self._run_storage = Runs(Database(home / "history/runs.db", RunStorageSqlMetadata))
        self._event_log_storage = Events(home / "history/runs")
        self._schedule_storage = Schedules(Database(home / "schedules/schedules.db", ScheduleStorageSqlMetadata))
        super(DagsterSqliteStorage, self).__init__()

    @classmethod
    def from_config_value(cls, inst_data: Any, config_value: Any) -> "Storage":
        return cls(config_value["base_dir"], inst_data)
