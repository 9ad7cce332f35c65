"""Brings Dagster's record into line with the store, whatever put them apart: a run, an edit, a kill or a lost home."""

import time
from collections import defaultdict
from collections.abc import Collection, Iterable

import dagster as dg

from assets.graph import Graph, project_graph
from assets.history import ledger
from assets.history.checks import evaluations
from assets.history.ledger import Truth
from assets.history.materializations import basis_of, mark, materializations, partition_of
from assets.home import UNFINISHED, is_home_of
from assets.internals.event_log import MATERIALIZED, PLANNED, Author, EventLog, Partitions, event_log
from assets.internals.runs import OwnRun
from pipeline.data.store.files import locked
from pipeline.data.store.parquet import WHOLE
from pipeline.data.tables import TABLES
from pipeline.engine.builder import Builder
from pipeline.engine.parts import Part
from pipeline.engine.survey import State, period_named

EVERY_S = 10
NO_RUN = Author()
UNDER_WAY = [*UNFINISHED, dg.DagsterRunStatus.QUEUED, dg.DagsterRunStatus.CANCELING]


class Recorder:
    def __init__(self, instance: dg.DagsterInstance, author: Author = NO_RUN) -> None:
        self._instance, self._author = instance, author
        self.events: list[dg.DagsterEvent] = []
        """All that it has stored for its run. What it only finds in the store belongs to no run."""
        self._waiting: dict[str, set[Part]] = defaultdict(set)
        self._recorded: set[Part] = set()
        self._flushed_at = time.monotonic()

    def published(self, builder: Builder, parts: Iterable[Part]) -> None:
        """They wait for each other, but not so long that a slow run would seem to make nothing."""
        for part in parts:
            self._waiting[part.table].add(part)
        if time.monotonic() - self._flushed_at > EVERY_S:
            self.flush(builder)

    def flush(self, builder: Builder) -> None:
        graph = project_graph(builder.project, builder.plan)
        with event_log(self._instance) as log:
            for table in _in_order(graph, self._waiting):
                self._materialize_own(log, builder, graph, table)
        self.events += log.events
        self._waiting.clear()
        self._flushed_at = time.monotonic()

    def reconcile(
        self,
        builder: Builder,
        asked: Collection[Part] = (),
        checked: Collection[str] = (),
        *,
        is_failing: bool = False,
        in_full: bool = False,
    ) -> Truth:
        """For the tables that changed, or `in_full` for all. Those of `asked` that are current count as this run's,
        and so do the checks of the tables `checked`."""
        with locked(builder.project.work / "dagster/record.lock"):  # so that an older survey is never recorded last
            builder.cache.look_again()
            truth = Truth.of(builder)
            for part in set(asked) - self._recorded:
                if truth.states.get(part.table, {}).get(part, State.STALE).is_current:
                    self._waiting[part.table].add(part)
            own = {part.table for part in (*asked, *self._recorded)} | {*self._waiting, *checked}
            is_at_home = is_home_of(builder.project, self._instance)
            tables = own | ledger.changed_tables(builder, truth)
            with event_log(self._instance) as log:
                if in_full or not is_at_home or not ledger.is_kept(builder):
                    tables |= {*truth.states, *log.tables()}.intersection(TABLES)
                for table in _in_order(truth.graph, tables):
                    self._reconcile_stored(log, builder, truth, table)
                    self._reconcile_checks(log, builder, truth, table, is_own=table in own)
                attempts = {table: attempted for table in tables if (attempted := _attempts(log, table))}
            self.events += log.events
            self._waiting.clear()
            self._reconcile_failures(builder, truth, tables, attempts, is_failing=is_failing)
            if is_at_home:
                ledger.note(builder, truth)
        builder.index.save()
        return truth

    def _materialize_own(self, log: EventLog, builder: Builder, graph: Graph, table: str) -> None:
        _materialize(log, builder, graph, self._waiting[table], self._author)
        self._recorded |= self._waiting[table]

    def _reconcile_stored(self, log: EventLog, builder: Builder, truth: Truth, table: str) -> None:
        files, shown = builder.cache.files.get(table, {}), log.latest(table, MATERIALIZED)
        log.retract(table, MATERIALIZED, [key for key in shown if (key or WHOLE) not in files])
        basis, missed = basis_of(truth.graph, table), set()
        for part, state in truth.states.get(table, {}).items():
            if part.key in files and state is not State.LEFT_OVER:
                latest = shown.get(partition_of(part))
                wanted = mark(files[part.key], basis if state.is_current else "")
                if not (latest and latest.mark and latest.mark.startswith(wanted)):
                    missed.add(part)
        _materialize(log, builder, truth.graph, missed - self._waiting[table], NO_RUN)
        self._materialize_own(log, builder, truth.graph, table)

    def _reconcile_checks(self, log: EventLog, builder: Builder, truth: Truth, table: str, *, is_own: bool) -> None:
        wanted = evaluations(builder.cache, table, truth.states.get(table, {}))
        if not is_own:
            shown = log.evaluations(table)
            wanted = [one for one in wanted if not _says_the_same(one, shown.get(one.check_name))]
        log.evaluate(table, wanted, self._author if is_own else NO_RUN)

    def _reconcile_failures(
        self, builder: Builder, truth: Truth, tables: set[str], attempts: dict[str, Partitions], *, is_failing: bool
    ) -> None:
        """What stands refused shows as failed, and nothing else does. What other runs are making is theirs to tell."""
        refused = {
            Part(table, part.key)
            for table in tables
            for part, state in truth.states.get(table, {}).items()
            if state is State.FAILED and _is_partition(builder, part)
        }
        run_ids = {latest.run_id for own in attempts.values() for latest in own.values()}
        statuses = {r.run_id: r.status for r in self._instance.get_runs(dg.RunsFilter([*run_ids]))} if run_ids else {}
        statuses[self._author.run_id] = dg.DagsterRunStatus.FAILURE if is_failing else dg.DagsterRunStatus.SUCCESS
        untold = set(refused)
        with event_log(self._instance) as log:
            for table, own in attempts.items():
                status_of = {Part(table, key or WHOLE): statuses.get(one.run_id) for key, one in own.items()}
                ended = {part for part, status in status_of.items() if status not in UNDER_WAY}
                log.retract(table, PLANNED, [partition_of(part) for part in ended - refused])
                untold -= {p for p, status in status_of.items() if status in (*UNDER_WAY, dg.DagsterRunStatus.FAILURE)}
        if untold and is_failing:
            self._plan(self._author, untold)
        elif untold:
            run = OwnRun(self._instance, "standing_refusals")
            run.start({})
            self._plan(run.author, untold)
            run.fail("These partitions stand refused. Their `structure` checks say why.")

    def _plan(self, author: Author, parts: set[Part]) -> None:
        with event_log(self._instance) as log:
            for table in sorted({part.table for part in parts}):
                log.plan(table, [partition_of(part) for part in sorted(parts) if part.table == table], author)


def _materialize(log: EventLog, builder: Builder, graph: Graph, parts: set[Part], author: Author) -> None:
    if shown := sorted(part for part in parts if _is_partition(builder, part)):
        log.materialize(materializations(builder.cache, graph, shown, log.last_id()), author)


def _attempts(log: EventLog, table: str) -> Partitions:
    """What a run set out to make, and nothing has made since."""
    planned = log.latest(table, PLANNED)
    made = log.latest(table, MATERIALIZED) if planned else {}
    return {key: latest for key, latest in planned.items() if key not in made or made[key].id < latest.id}


def _is_partition(builder: Builder, part: Part) -> bool:
    """History from before the project's start is not, nor is a series whose files could not be read at all."""
    if part.key == WHOLE:
        return TABLES[part.table].grain is None or TABLES[part.table].sparse
    period = period_named(builder.cache, part)
    return period is not None and period.end > builder.project.settings.start


def _says_the_same(wanted: dg.AssetCheckEvaluation, shown: dg.AssetCheckEvaluation | None) -> bool:
    return shown is not None and (shown.description, shown.metadata) == (wanted.description, wanted.metadata)


def _in_order(graph: Graph, tables: Collection[str]) -> list[str]:
    return [*sorted(set(tables) - set(graph)), *(table for table in graph if table in tables)]
