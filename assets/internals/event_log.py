"""What Dagster's interface lacks: events stored many at a time, the state of many partitions in one query, and a way
to take a partition back. It serves any of Dagster's SQL storages."""

import logging
import time
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC
from typing import Any, NamedTuple

import dagster as dg
import sqlalchemy as db
from dagster._core.definitions.asset_checks.asset_check_evaluation import AssetCheckEvaluationTargetMaterializationData
from dagster._core.definitions.dependency import NodeHandle
from dagster._core.events import AssetMaterializationPlannedData, StepMaterializationData
from dagster._core.storage.event_log import SqlEventLogStorage
from dagster._core.storage.event_log.schema import AssetCheckExecutionsTable as CHECKS
from dagster._core.storage.event_log.schema import AssetEventTagsTable as TAGS
from dagster._core.storage.event_log.schema import AssetKeyTable as ASSETS
from dagster._core.storage.event_log.schema import SqlEventLogStorageTable as EVENTS
from dagster._record import replace

MATERIALIZED = dg.DagsterEventType.ASSET_MATERIALIZATION.value
PLANNED = dg.DagsterEventType.ASSET_MATERIALIZATION_PLANNED.value
EVALUATED = dg.DagsterEventType.ASSET_CHECK_EVALUATION.value
MARK_TAG = "hydromarket/mark"
INDEXED_TAGS = ("dagster/data_version", MARK_TAG)
AT_ONCE = 500


class Author(NamedTuple):
    """The run to which events belong. By default there is none."""

    run_id: str = ""
    job_name: str = ""
    step_key: str | None = None


class Latest(NamedTuple):
    """A partition's latest event of one kind."""

    id: int
    run_id: str
    mark: str | None


Partitions = dict[str | None, Latest]


class EventLog:
    """Within one transaction."""

    def __init__(self, storage: SqlEventLogStorage, connection: db.Connection) -> None:
        self._storage, self._connection = storage, connection
        self.rows: dict[str, list[dict[str, Any]]] = defaultdict(list)
        """By run."""
        self.events: list[dg.DagsterEvent] = []
        """Those that belong to a run."""

    def last_id(self) -> int:
        return self._connection.scalar(db.select(db.func.max(EVENTS.c.id))) or 0

    def latest(self, table: str, kind: str) -> Partitions:
        ids = db.select(db.func.max(EVENTS.c.id)).where(self._of(table, kind)).group_by(EVENTS.c.partition)
        marked = EVENTS.outerjoin(TAGS, (TAGS.c.event_id == EVENTS.c.id) & (TAGS.c.key == MARK_TAG))
        query = db.select(EVENTS.c.partition, EVENTS.c.id, EVENTS.c.run_id, TAGS.c.value).select_from(marked)
        rows = self._connection.execute(query.where(EVENTS.c.id.in_(ids.correlate(None))))
        return {partition: Latest(*rest) for partition, *rest in rows}

    def tables(self) -> list[str]:
        """All that it has heard of."""
        keys = self._connection.scalars(db.union(db.select(ASSETS.c.asset_key), db.select(CHECKS.c.asset_key)))
        return [key.to_user_string() for key in map(dg.AssetKey.from_db_string, keys) if key]

    def evaluations(self, table: str) -> dict[str, dg.AssetCheckEvaluation | None]:
        """The latest of each check. None if it was planned and has no outcome, or if the UI would take it for old."""
        ids = db.select(db.func.max(CHECKS.c.id)).where(CHECKS.c.asset_key == _key(table)).group_by(CHECKS.c.check_name)
        query = db.select(CHECKS).where(CHECKS.c.id.in_(ids.correlate(None)))
        target, found = self._target(table), {}
        for row in self._connection.execute(query).all():
            entry: Any = dg.deserialize_value(row.evaluation_event)
            is_recent = row.materialization_event_storage_id == (target and target.storage_id)
            is_known = is_recent and row.execution_status != "PLANNED"
            found[row.check_name] = entry.dagster_event.event_specific_data if is_known else None
        return found

    def materialize(self, materializations: Sequence[dg.AssetMaterialization], author: Author) -> None:
        """Of one asset, and each of another partition."""
        if not materializations:
            return
        entries, rows = self._append(MATERIALIZED, [StepMaterializationData(one) for one in materializations], author)
        tags = [
            {"event_id": row["id"], "asset_key": row["asset_key"], "event_timestamp": row["timestamp"]}
            | {"key": name, "value": (one.tags or {})[name]}
            for one, row in zip(materializations, rows, strict=True)
            for name in INDEXED_TAGS
        ]
        self._connection.execute(TAGS.insert(), tags)
        self._storage._store_asset_event(self._connection, entries[-1], rows[-1]["id"])

    def plan(self, table: str, partitions: Collection[str | None], author: Author) -> None:
        """Dagster shows as failed what a failed run planned and nothing has made since."""
        if partitions:
            planned = [AssetMaterializationPlannedData(dg.AssetKey(table), partition) for partition in partitions]
            entries, rows = self._append(PLANNED, planned, author)
            self._storage._store_asset_event(self._connection, entries[-1], rows[-1]["id"])

    def evaluate(self, table: str, evaluations: Sequence[dg.AssetCheckEvaluation], author: Author) -> None:
        """Each speaks for the asset as of its latest materialization, and takes the place of what the run planned."""
        if not evaluations:
            return
        target, run_id = self._target(table), author.run_id
        _, rows = self._append(
            EVALUATED, [replace(one, target_materialization_data=target) for one in evaluations], author
        )
        if run_id:
            is_same = CHECKS.c.check_name.in_([one.check_name for one in evaluations]) & (CHECKS.c.run_id == run_id)
            self._connection.execute(CHECKS.delete().where(CHECKS.c.asset_key == _key(table), is_same))
        executions = [
            {
                "asset_key": _key(table),
                "check_name": one.check_name,
                "run_id": run_id,
                "execution_status": "SUCCEEDED" if one.passed else "FAILED",
                "evaluation_event": row["event"],
                "evaluation_event_timestamp": row["timestamp"],
                "evaluation_event_storage_id": row["id"],
                "materialization_event_storage_id": target and target.storage_id,
            }
            for one, row in zip(evaluations, rows, strict=True)
        ]
        self._connection.execute(CHECKS.insert(), executions)

    def retract(self, table: str, kind: str, partitions: Sequence[str | None]) -> None:
        """Their events of that kind no longer count for the asset. They stay in the logs of their runs."""
        if not partitions:
            return
        named = [partition for partition in partitions if partition is not None]
        choices = [EVENTS.c.partition.in_(named[at : at + AT_ONCE]) for at in range(0, len(named), AT_ONCE)]
        for choice in [*choices, EVENTS.c.partition.is_(None)] if None in partitions else choices:
            self._connection.execute(EVENTS.update().where(self._of(table, kind), choice).values(asset_key=None))
        summary: dict[str, Any] = {"cached_status_data": None, "last_materialization": None, "last_run_id": None}
        if last := self._last(table, MATERIALIZED):
            entry = dg.deserialize_value(last.event, dg.EventLogEntry)
            summary |= self._storage._get_asset_entry_values(entry, last.id, False)
        if (planned := self._last(table, PLANNED)) and (not last or planned.id > last.id):
            summary["last_run_id"] = planned.run_id
        self._connection.execute(ASSETS.update().where(ASSETS.c.asset_key == _key(table)).values(summary))

    def _of(self, table: str, kind: str) -> db.ColumnElement[bool]:
        """An asset's events since it was last wiped."""
        own = (EVENTS.c.asset_key == _key(table)) & (EVENTS.c.dagster_event_type == kind)
        wiped = self._connection.scalar(_WIPED, {"key": _key(table)})
        return own & (EVENTS.c.timestamp > wiped) if wiped else own

    def _last(self, table: str, kind: str) -> db.Row | None:
        query = db.select(EVENTS).where(self._of(table, kind)).order_by(EVENTS.c.id.desc()).limit(1)
        return self._connection.execute(query).first()

    def _target(self, table: str) -> AssetCheckEvaluationTargetMaterializationData | None:
        if not (last := self._last(table, MATERIALIZED)):
            return None
        moment = last.timestamp.replace(tzinfo=UTC).timestamp()
        return AssetCheckEvaluationTargetMaterializationData(storage_id=last.id, run_id=last.run_id, timestamp=moment)

    def _append(
        self, kind: str, payloads: Sequence[Any], author: Author
    ) -> tuple[list[dg.EventLogEntry], list[dict[str, Any]]]:
        """The entries, and their rows with the ids that they were given."""
        (run_id, job_name, step_key), now = author, time.time()
        node = NodeHandle(step_key, None) if step_key else None
        events = [dg.DagsterEvent(kind, job_name, node_handle=node, event_specific_data=one) for one in payloads]
        entries = [dg.EventLogEntry(None, logging.INFO, "", run_id, now, step_key, job_name, one) for one in events]
        rows, before = [self._storage._event_to_row(entry) for entry in entries], self.last_id()
        self._connection.execute(EVENTS.insert(), rows)
        ids = self._connection.scalars(_SINCE, {"before": before, "run_id": run_id, "kind": kind})
        self.events += events if run_id else []
        self.rows[run_id] += rows
        return entries, [row | {"id": number} for row, number in zip(rows, ids, strict=True)]


_WIPED = db.select(ASSETS.c.wipe_timestamp).where(ASSETS.c.asset_key == db.bindparam("key"))
_SINCE = (
    db.select(EVENTS.c.id)
    .where(EVENTS.c.id > db.bindparam("before"), EVENTS.c.run_id == db.bindparam("run_id"))
    .where(EVENTS.c.dagster_event_type == db.bindparam("kind"))
    .order_by(EVENTS.c.id)
)


@contextmanager
def event_log(instance: dg.DagsterInstance) -> Iterator[EventLog]:
    storage = instance.event_log_storage
    assert isinstance(storage, SqlEventLogStorage)
    with storage.index_transaction() as connection:
        yield (log := EventLog(storage, connection))
    if storage.is_run_sharded:
        for run_id, rows in log.rows.items():
            with storage.run_connection(run_id) as connection:
                connection.execute(EVENTS.insert(), rows)


def _key(table: str) -> str:
    return f'["{table}"]'
