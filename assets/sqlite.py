"""Makes Dagster's SQLite history cheaper to write.

Dagster opens and closes a database for each event, and the last close of a write-ahead log folds it into the file and
waits for the disk. An idle connection keeps the log open. A power cut can then lose the last events of the history;
it cannot corrupt it, and results do not depend on it.
"""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import Engine, event

KEPT_OPEN = 4


@contextmanager
def open_logs() -> Iterator[None]:
    idle: dict[str, sqlite3.Connection] = {}

    def on_connect(connection: object, _: object) -> None:
        if not isinstance(connection, sqlite3.Connection):
            return
        connection.execute("pragma synchronous = normal")
        path = connection.execute("pragma database_list").fetchone()[2]
        if path in idle:
            idle[path] = idle.pop(path)
        elif connection.execute("pragma journal_mode").fetchone()[0] == "wal":
            idle[path] = sqlite3.connect(path, check_same_thread=False, timeout=60)
            idle[path].execute("pragma schema_version").fetchall()
            if len(idle) > KEPT_OPEN:
                idle.pop(next(iter(idle))).close()

    event.listen(Engine, "connect", on_connect)
    try:
        yield
    finally:
        event.remove(Engine, "connect", on_connect)
        for connection in idle.values():
            connection.close()
