"""One run: it retires what is left over, makes what is wanted, and starts again if the folder changes under it."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TypeVar

from pipeline.data.example.record import record_example
from pipeline.data.periods import Span
from pipeline.data.project import Project
from pipeline.data.quality import results
from pipeline.data.store.parquet import WHOLE, Manifest
from pipeline.data.tables import TABLES
from pipeline.engine import unused_inputs
from pipeline.engine.builder import Builder, Work
from pipeline.engine.cache import UNREADABLE
from pipeline.engine.ingestion import input_faults
from pipeline.engine.parts import Part, SupersededError
from pipeline.engine.reach import failed_checks
from pipeline.engine.request import Request
from pipeline.engine.retirement import retire
from pipeline.engine.step import Step
from pipeline.engine.survey import State, is_refused, survey
from pipeline.engine.windows import make_request
from pipeline.errors import HydromarketError, InputError

T = TypeVar("T")
ATTEMPTS = 20


class Run:
    def __init__(self, project: Project, steps: Sequence[Step], work: Work | None = None) -> None:
        self.work = work or Work()
        self.builder = Builder(project, steps, self.work)
        """For the folder as it was last seen. Its `failures` are the run's."""
        self.retired = self.work.retired
        self.warnings: list[str] = []
        self._steps, self._is_tidy = steps, False

    def make(self, span: Span, tables: Sequence[str] = (), *, force: bool = False) -> Request:
        """Bring up to date the partitions of `tables` that overlap `span`; with no tables, all that can be had."""

        def make_all(builder: Builder) -> Request:
            request = Request.resolve(builder, span, tables, force=force)
            make_request(request)
            request.check_read()
            return request

        return self.attempt(make_all)

    def attempt(self, job: Callable[[Builder], T]) -> T:
        """`job(builder)`, again with a new builder for as long as the folder changes before it ends."""
        for _ in range(ATTEMPTS):
            try:
                with suppress(SupersededError):
                    done = self._once(job)
                    if not self.builder.project.has_changed():
                        return done
            except HydromarketError:
                if not self.builder.project.has_changed():
                    raise
            self.work.progress("The folder has changed: looking again")
            self.builder, self._is_tidy = Builder(Project(self.builder.project.root), self._steps, self.work), False
        raise HydromarketError("The files in inputs/ keep changing. Run again when the copy has ended.")

    def _once(self, job: Callable[[Builder], T]) -> T:
        try:
            if not self._is_tidy:
                self._tell_of_unused_inputs()
                self._retire_left_overs()
                self._clear_records()
                self._is_tidy = True
            done = job(self.builder)
        except InputError as error:
            raise self._unreadable_inputs() or error from None
        finally:
            with suppress(HydromarketError, OSError):  # the run's own fault is the one to tell
                record_example(self.builder.project, self._stored)
        self._clear_refusals()
        self.builder.index.save()
        return done

    def _stored(self) -> dict[tuple[str, str], bool]:
        cache = self.builder.cache
        return {part: state.is_current for part, state in survey(cache).items() if cache.file_of(part)}

    def _tell_of_unused_inputs(self) -> None:
        project = self.builder.project
        notices = unused_inputs.notices(project)
        self.warnings = [str(notice) for notice in notices if notice.warns]
        unused_inputs.refuse_lost_sources(project)
        unused_inputs.record(project, notices)

    def _unreadable_inputs(self) -> InputError | None:
        """Every fault of every file, also recorded in `quality_results`."""
        faults = input_faults(self.builder.project)
        if not faults:
            return None
        attempt = Manifest(UNREADABLE, "", 0)
        details = {Part(table, WHOLE): str(InputError(*problems)) for table, problems in faults.items()}
        with suppress(HydromarketError):
            self.builder.publisher.refuse(
                [(part, attempt, [results.Finding("readable", False, "block", text)]) for part, text in details.items()]
            )
        self.builder.cache.look_again()
        everything = dict.fromkeys(problem for problems in faults.values() for problem in problems)
        return InputError(*everything)

    def _retire_left_overs(self) -> None:
        builder, project = self.builder, self.builder.project
        left_over = [part for part, state in survey(builder.cache).items() if state is State.LEFT_OVER]
        if not left_over or not (project.root / "inputs").is_dir() or not self._has_sound_catalogues():
            return
        with builder.publisher.turn():
            if left_over := [
                part for part in left_over if project.store.identity(*part) == builder.cache.file_of(part)
            ]:
                self.retired |= dict.fromkeys(left_over, retire(project, left_over))
        builder.cache.look_again()

    def _has_sound_catalogues(self) -> bool:
        """What is possible is judged from unchecked rows. An edit that will be refused must not retire anything."""
        cache = self.builder.cache
        catalogues = [name for name, table in TABLES.items() if table.grain is None and cache.plan.is_read(name)]
        try:
            return not any(one.blocks for table in catalogues for one in failed_checks(cache, table, in_full=False))
        except InputError:
            return False

    def _clear_records(self) -> None:
        """Refusals that are over, and the checks of partitions that are gone."""
        cache, store = self.builder.cache, self.builder.project.store
        self._clear_refusals()
        if orphans := [part for part in cache.checked if not cache.file_of(Part(*part))]:
            with self.builder.publisher.turn():
                for part in (part for part in orphans if not store.path(*part).exists()):
                    results.path_of(store, *part).unlink(missing_ok=True)

    def _clear_refusals(self) -> None:
        cache = self.builder.cache
        if over := [part for part in sorted(cache.refused) if not is_refused(cache, part)]:
            with self.builder.publisher.turn():
                for part in over:
                    results.forget_refusal(self.builder.project.store, *part)
            cache.refused -= set(over)
