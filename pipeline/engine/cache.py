"""Which stored partitions are current: those that today's code would make again, as they are, from today's folder."""

from collections.abc import Iterable, Iterator
from dataclasses import astuple
from typing import Any, NamedTuple

from pipeline.data.quality.references import referred_by
from pipeline.data.quality.results import Finding, identity_of, recorded, recorded_parts, refused_attempt
from pipeline.data.readers.chronicles.staging import chronicles_code
from pipeline.data.store.hashing import digest
from pipeline.data.store.parquet import Manifest
from pipeline.data.tables import TABLES
from pipeline.engine.memo import Change, Depth, Memo, Seen, Subject
from pipeline.engine.parts import Asks, Part, Question, answers_in
from pipeline.engine.plan import Plan, Task, looks_of
from pipeline.engine.step import reading_code
from pipeline.errors import InputError

STALE = "stale"
UNREADABLE = "unreadable"
"""The origin of an attempt that failed because its files could not be parsed."""


class Verified(NamedTuple):
    """What is known of a current partition."""

    file: str
    """The identity of the file that was looked at."""
    checks: str
    """That of the file of its checks."""
    content: str
    warnings: str
    """A fingerprint of its failed checks; empty if there are none."""
    is_lasting: bool = True
    """False if it rests on another's failure, which must be looked at each time."""
    is_sound: bool = False
    """Whether all its pages have been read back."""


class Cache:
    def __init__(self, plan: Plan, memo: Memo) -> None:
        self.plan, self.project, self._memo = plan, plan.project, memo
        self.invalid: set[Part] = set()
        """Parts to make again whatever their manifests say: forced, damaged, or failed in this run."""
        self.drafted: dict[Part, str] = {}
        """The content of computed rows that await their checks."""
        self.seen: dict[Part, str] = {}
        """The identity of each file that was found stale or absent."""
        self._stale: set[Part] = set()
        self._standing: dict[Part, bool] = {}
        self._names: dict[str, str] = {}
        self._settings = self.project.settings.model_dump(mode="json")
        self.look_again()

    def look_again(self) -> None:
        """List the store, and forget what rested on files that have been replaced since."""
        store = self.project.store
        self.files = store.listing()
        """The identity of each stored file, by table and key."""
        self.checked, refused = recorded_parts(store)
        self.refused = {Part(*part) for part in refused}
        """Those with a failed attempt on record."""
        self._stale.clear()
        self._standing.clear()

        def is_same(subject: Subject, known: Verified) -> bool:
            is_there = self.file_of(Part(subject.name, subject.key)) == known.file
            return is_there and known.is_lasting and identity_of(store, subject.name, subject.key) == known.checks

        stored = [(subject, entry) for subject, entry in self._memo.entries.items() if subject.depth == Depth.STORE]
        self._memo.forget(subject for subject, entry in stored if not is_same(subject, Verified(*entry.value)))

    def file_of(self, part: Part) -> str | None:
        """The identity of its file, as last listed. None if it is not stored."""
        return self.files.get(part.table, {}).get(part.key)

    def verified(self, part: Part) -> Verified | None:
        """None if it is absent or out of date."""
        if not self._is_known(part):
            self._verify(part)
        return None if part in self.drafted else self._entry(part)

    def is_remembered(self, part: Part) -> bool:
        """Whether it is known to be current without a look at any file."""
        return Subject(Depth.STORE, *part) in self._memo.entries and part not in self.drafted

    def content(self, part: Part) -> str | None:
        if part in self.drafted:
            return self.drafted[part]
        return known.content if (known := self.verified(part)) else None

    def is_current(self, part: Part) -> bool:
        return self.content(part) is not None

    def is_done(self, task: Task) -> bool:
        return all(map(self.is_current, self.plan.outputs(task)))

    def is_refused(self, part: Part) -> bool:
        """Whether its last attempt failed, and another would meet the same inputs."""
        if part in self.refused and part not in self._standing:
            self._standing[part] = False  # its trace may lead back to it
            self._standing[part] = self._stands(part, refused_attempt(self.project.store, *part))
        return self._standing.get(part, False)

    def is_damaged(self, part: Part, *, trusts_memory: bool = False) -> bool:
        """With `trusts_memory`, a current file that was read back once is not read again until it is replaced."""
        known = self._entry(part)
        if trusts_memory and known and known.is_sound:
            return False
        is_damaged = self.project.store.is_damaged(*part)
        if known and known.is_sound == is_damaged:
            self._memo.amend(Subject(Depth.STORE, *part), known._replace(is_sound=not is_damaged))
        return is_damaged

    def answer(self, question: Question) -> str:
        """A fingerprint of the answer to a question, without making anything."""
        asks, table, span = question
        if asks is Asks.READ and not self.plan.is_supplied(table, span):
            parts = self.plan.parts(table, span)
            contents = [self.project.inputs.content(*p) if self.plan.covers(p) else self.content(p) for p in parts]
            return STALE if None in contents else digest(contents)
        if asks in (Asks.READ, Asks.GIVEN):
            contents_given = self.plan.contents(table, span)
            return digest(contents_given) if contents_given else ""
        if asks is Asks.NAMES:
            if table not in self._names:
                self._names[table] = digest(self.project.inputs.names(table).known)
            return self._names[table]
        if asks is Asks.HOLIDAYS:
            assert span is not None
            return digest(self.project.calendar.holidays_in(span))
        return str(self.is_true(question))

    def is_true(self, question: Question) -> bool:
        asks, table, span = question
        if asks is Asks.REFUSED:
            return any(map(self.is_refused, self.plan.parts(table, span)))
        if asks is Asks.CAN:
            return self.plan.can_read(table, span)
        return (self.plan.is_supplied if asks is Asks.SUPPLIED else self.plan.is_partly_supplied)(table, span)

    def code_of(self, part: Part) -> str:
        """A fingerprint of the code that makes and checks a part, and of the zone's clock."""
        if self.plan.covers(part) and TABLES[part.table].wide:
            return chronicles_code()
        code = reading_code() if self.plan.covers(part) else self.plan.step_of[part.table].code
        return code + self.project.calendar.clock

    def holds(self, part: Part, manifest: Manifest) -> bool:
        """Whether rows with this manifest would be current."""
        return self._has_same_basis(part, manifest) and self._has_same_answers(answers_in(manifest.trace))

    def failed_checks(self, part: Part) -> list[Finding] | None:
        """Of a supplied part, published or not, as they were noted. None if its checks must be run again."""
        noted = self._memo.get(Subject(Depth.INPUTS, *part))
        return None if noted is None else [Finding(*finding) for finding in noted]

    def note_checks(self, part: Part, trace: list[list[Any]], findings: list[Finding]) -> None:
        failed = [astuple(finding) for finding in findings if not finding.passed]
        seen = self._looks(part, answers_in(trace))
        self._memo.put(Subject(Depth.INPUTS, *part), self.plan.period(part), failed, seen)

    def draft(self, part: Part, content: str) -> None:
        """It is remembered too, so that whatever comes to rest on it is forgotten if it is never published."""
        subject = Subject(Depth.STORE, *part)
        self._memo.forget([subject])
        self._memo.put(subject, self.plan.period(part), Verified("", "", content, "", is_lasting=False), [])
        self.drafted[part] = content
        self._stale.clear()

    def accept(self, part: Part, manifest: Manifest, findings: list[Finding], file: str) -> None:
        """It has just been published."""
        self.drafted.pop(part, None)
        self.invalid.discard(part)
        self.files.setdefault(part.table, {})[part.key] = file
        if part in self.refused:
            self.refused.remove(part)
            self._standing.clear()
            self._memo.invalidate([Change.over(part.table, Depth.STORE, self.plan.period(part))])
        self._stale.clear()
        self._remember(part, file, manifest, findings)

    def refuse(self, part: Part) -> None:
        """Its attempt has just failed."""
        self.invalidate([part])
        self.refused.add(part)
        self._standing[part] = True

    def invalidate(self, parts: Iterable[Part]) -> None:
        for part in parts:
            if part not in self.drafted and (known := self._entry(part)):
                self.seen[part] = known.file
            self.invalid.add(part)
            self.drafted.pop(part, None)
            self._memo.forget([Subject(Depth.STORE, *part)])

    def _entry(self, part: Part) -> Verified | None:
        value = self._memo.get(Subject(Depth.STORE, *part))
        return Verified(*value) if value else None

    def _is_known(self, part: Part) -> bool:
        return self.is_remembered(part) or part in self._stale or part in self.drafted

    def _verify(self, first: Part) -> None:
        """Upstream first, and not by recursion: state can be carried through thousands of partitions."""
        stack, opened = [first], dict[Part, tuple[Manifest, dict[Question, str]]]()
        try:
            while stack:
                part = stack[-1]
                if part in opened:
                    manifest, answers = opened[part]
                    if self._has_same_answers(answers) and (findings := recorded(self.project.store, *part)):
                        self._stale.discard(part)
                        self._remember(part, self.seen.pop(part), manifest, findings)
                    del opened[stack.pop()]
                elif self._is_known(part) or not (found := self._open(part)):
                    stack.pop()
                else:
                    opened[part] = (found, answers := answers_in(found.trace))
                    stack += [other for other in self._computed_in(answers) if not self._is_known(other)]
        except BaseException:
            self._stale -= set(stack)
            raise

    def _open(self, part: Part) -> Manifest | None:
        """Its manifest, unless it is stale whatever its upstream is. It counts as stale until it is shown current."""
        self._stale.add(part)
        self.seen[part] = self.project.store.identity(*part)
        manifest = self.project.store.manifest(*part) if self.seen[part] and part not in self.invalid else None
        return manifest if manifest and self._has_same_basis(part, manifest) else None

    def _has_same_basis(self, part: Part, manifest: Manifest) -> bool:
        plan = self.plan
        if plan.covers(part):
            stamp = self.project.inputs.stamp(*part)
            return (manifest.origin, manifest.stamp, manifest.code) == ("supplied", stamp, self.code_of(part))
        if manifest.origin != "computed" or not (task := plan.task(part)) or manifest.code != self.code_of(part):
            return False
        if any(self._settings.get(name) != value for name, value in manifest.settings.items()):
            return False
        return not plan.gaps(part) and manifest.stamp == stamp_of(part, plan.outputs(task))

    def _has_same_answers(self, answers: dict[Question, str]) -> bool:
        return all(answer != STALE and self.answer(question) == answer for question, answer in answers.items())

    def _computed_in(self, answers: dict[Question, str]) -> Iterator[Part]:
        for asks, table, span in answers:
            if asks is Asks.READ:
                yield from (part for part in self.plan.parts(table, span) if not self.plan.covers(part))

    def _stands(self, part: Part, attempt: Manifest | None) -> bool:
        if attempt is not None and attempt.origin == UNREADABLE:
            try:
                self.project.inputs.keys(part.table)
            except InputError:
                return True
            return False
        return attempt is not None and self.plan.has(part) and not self.is_current(part) and self.holds(part, attempt)

    def _remember(self, part: Part, file: str, manifest: Manifest, findings: list[Finding]) -> None:
        failed = [astuple(finding) for finding in findings if not finding.passed]
        is_lasting = all(entry[0] != Asks.REFUSED for entry in manifest.trace)
        known = Verified(
            file, identity_of(self.project.store, *part), manifest.content, digest(failed) if failed else "", is_lasting
        )
        seen = self._looks(part, answers_in(manifest.trace))
        self._memo.put(Subject(Depth.STORE, *part), self.plan.period(part), known, seen)

    def _looks(self, part: Part, questions: Iterable[Question]) -> Iterator[Seen]:
        """A result rests on the values in the files, not on the stored copy of them."""
        yield part.table, Depth.INPUTS if self.plan.covers(part) else Depth.PLAN, self.plan.period(part)
        for question in questions:
            if question.asks is Asks.NAMES:
                yield from ((catalogue, Depth.INPUTS, None) for catalogue in referred_by(question.table))
            elif question.asks is Asks.READ and self.plan.is_supplied(question.table, question.span):
                yield from looks_of(question, Depth.INPUTS)
            else:
                yield from looks_of(question)


def stamp_of(part: Part, outputs: Iterable[Part]) -> str:
    """Which partition it is; and its siblings, since what a step gives in one table can depend on which it makes."""
    return digest(part, sorted(other.table for other in outputs))
