"""The Dagster run behind one command. Dagster is loaded only once there is work to do or a record to correct."""

import sqlite3
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cached_property
from typing import TYPE_CHECKING, TypeVar

from assets.history.ledger import Truth, changed_tables
from pipeline.data.project import Project
from pipeline.engine.builder import Builder, Work
from pipeline.engine.parts import Part
from pipeline.engine.request import Request
from pipeline.engine.run import Run
from pipeline.engine.survey import State
from pipeline.engine.windows import make_request
from pipeline.errors import HydromarketError, InputError
from pipeline.market.assistant import COMMAND as ASSISTANT
from pipeline.market.chain import STEPS

if TYPE_CHECKING:
    import dagster as dg

    from assets.history.recorder import Recorder
    from assets.internals.runs import OwnRun

T = TypeVar("T")


class HistoryError(Exception):
    """The engine would take a `HydromarketError` for the failure of whatever it was making."""


class Command:
    def __init__(self, project: Project, name: str, tags: dict[str, str], progress: Callable[[str], None]) -> None:
        self.run = Run(project, STEPS, Work(progress=self._working_on, on_publish=self._published, assistant=ASSISTANT))
        self.states: dict[Part, State] = {}
        """Of the whole store, once the command has ended."""
        self._name, self._tags, self._progress = name, tags, progress
        self._resources = ExitStack()
        self._dagster_run: OwnRun | None = None

    def attempt(self, job: Callable[[Builder], T]) -> T:
        """Like `Run.attempt`, in a run that has ended in Dagster's history however the job ends."""
        try:
            with self._resources:
                try:
                    return self._attempt(job)
                except BaseException as error:
                    self._abandon(error)
                    raise
        except HistoryError as error:
            raise HydromarketError(str(error)) from error

    def make(self, request: Request) -> None:
        """On the cluster, if the project's dagster.yaml names its launcher."""
        builder = request.builder
        if (builder.project.root / "dagster.yaml").exists() and not all(map(builder.cache.is_current, request.parts)):
            with self._explained():
                launcher = type(self._instance.run_launcher)
            if launcher.__module__ == "assets.cluster":
                from assets.remote import RemoteRunner  # Celery is an optional extra

                RemoteRunner(builder, self._instance).make(request)
                return
        make_request(request)

    def _attempt(self, job: Callable[[Builder], T]) -> T:
        try:
            done = self.run.attempt(job)
        except HydromarketError as error:
            with suppress(HistoryError):  # the first fault is the one to mend
                self._end([error], is_worth_a_run=isinstance(error, InputError))
            raise
        self._end(list(self.run.builder.failures.values()), is_worth_a_run=False)
        return done

    def _working_on(self, text: str) -> None:
        self._progress(text)
        self._start()

    def _published(self, parts: list[Part]) -> None:
        self._start()
        with self._explained():
            self._recorder.published(self.run.builder, parts)

    def _start(self) -> None:
        if self._dagster_run is None:
            from assets.internals.runs import OwnRun

            with self._explained():
                self._dagster_run = OwnRun(self._instance, self._name)
                self._dagster_run.start(self._tags)

    def _end(self, errors: list[HydromarketError], *, is_worth_a_run: bool) -> None:
        builder = self.run.builder
        if is_worth_a_run:
            self._start()
        if self._dagster_run is None and not changed_tables(builder, truth := Truth.of(builder)):
            self.states = truth.parts
            builder.index.save()
            return
        with self._explained():
            run = self._dagster_run
            self.states = self._recorder.reconcile(builder, is_failing=bool(run and errors)).parts
            if run and errors:
                run.fail("\n".join(dict.fromkeys(map(str, errors))))
            elif run:
                run.succeed()

    def _abandon(self, error: BaseException) -> None:
        """Quickly. The next run, or the sensor, records the rest."""
        if run := self._dagster_run:
            with suppress(HistoryError), self._explained():
                if isinstance(error, Exception):
                    run.fail(f"{type(error).__name__}: {error}")
                else:
                    run.cancel("It was interrupted. Run it again to resume.")

    @cached_property
    def _instance(self) -> "dg.DagsterInstance":
        from assets.home import open_instance

        return self._resources.enter_context(open_instance(self.run.builder.project))

    @cached_property
    def _recorder(self) -> "Recorder":
        from assets.history.recorder import NO_RUN, Recorder

        return Recorder(self._instance, self._dagster_run.author if self._dagster_run else NO_RUN)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        from sqlalchemy.exc import DatabaseError

        try:
            yield
        except HydromarketError as error:
            raise HistoryError(str(error)) from error
        except (sqlite3.DatabaseError, DatabaseError, OSError) as error:
            home = self.run.builder.project.work / "dagster"
            raise HistoryError(
                f"Cannot write Dagster's history: {getattr(error, 'orig', error)}. What was published is kept. "
                f"Free some disk space, or delete {home} if it is damaged, then run again."
            ) from error
