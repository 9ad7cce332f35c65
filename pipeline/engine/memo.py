"""Conclusions, each kept with what was looked at to reach it. A change invalidates those that looked at it, and then
those that looked at them, so the work of knowing what is current follows what changed and not what is stored."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from datetime import date
from enum import IntEnum
from typing import Any, NamedTuple

from pipeline.data.periods import Span

ALWAYS = 10**7
"""More days than lie between any two dates."""


class Depth(IntEnum):
    """How far a look went. It is reached by changes of its own depth, and of those above."""

    COVERAGE = 0
    """Whether files cover some dates. It is asked again, since a new day seldom changes the answer for a year."""
    INPUTS = 1
    PLAN = 2
    STORE = 3


class Subject(NamedTuple):
    """What a conclusion is about: whether supplied rows pass their checks (INPUTS), a step's period is possible
    (PLAN), or a stored part is current (STORE)."""

    depth: int
    name: str
    key: str


class Look(NamedTuple):
    """Days count from the subject's first, so that most days share one list of looks."""

    table: str
    depth: int
    first: int
    end: int
    coverage: int = 0


class Change(NamedTuple):
    """Days are ordinals."""

    table: str
    depth: int
    first: int = -ALWAYS
    end: int = ALWAYS

    @classmethod
    def over(cls, table: str, depth: Depth, span: Span | None) -> "Change":
        return cls(table, depth, span.start.toordinal(), span.end.toordinal()) if span else cls(table, depth)


class Entry(NamedTuple):
    origin: int
    pattern: int
    value: Any


Seen = tuple[str, Depth, Span | None]


class Memo:
    def __init__(
        self, coverage: Callable[[str, Span | None], int], effects: Callable[[Subject], Iterable[Change]]
    ) -> None:
        """`coverage` answers for the present inputs. `effects` are the changes that follow from losing a subject."""
        self.entries: dict[Subject, Entry] = {}
        self.is_modified = False
        self._coverage, self._effects = coverage, effects
        self._patterns: dict[tuple[Look, ...], int] = {}
        self._looks_at: dict[str, list[tuple[int, Look]]] = defaultdict(list)
        self._subjects: dict[int, dict[int, set[Subject]]] = defaultdict(lambda: defaultdict(set))

    def get(self, subject: Subject) -> Any:
        entry = self.entries.get(subject)
        return entry.value if entry else None

    def put(self, subject: Subject, period: Span | None, value: Any, seen: Iterable[Seen]) -> None:
        origin = period.start.toordinal() if period else 0
        self._add(subject, Entry(origin, self._pattern(self._looks(origin, seen)), value))
        self.is_modified = True

    def amend(self, subject: Subject, value: Any) -> None:
        self.entries[subject] = self.entries[subject]._replace(value=value)
        self.is_modified = True

    def forget(self, subjects: Iterable[Subject]) -> None:
        self.invalidate([change for subject in list(subjects) for change in self._remove(subject)])

    def invalidate(self, changes: Iterable[Change]) -> None:
        waiting = list(changes)
        while waiting:
            for subject in list(self._reached(waiting.pop())):
                waiting += self._remove(subject)

    @property
    def tables(self) -> set[str]:
        """All that were looked at."""
        return set(self._looks_at)

    def to_json(self) -> dict[str, Any]:
        used = {entry.pattern for entry in self.entries.values()}
        return {
            "patterns": [[number, looks] for looks, number in self._patterns.items() if number in used],
            "entries": [(*subject, *entry) for subject, entry in self.entries.items()],
        }

    def load(self, stored: dict[str, Any]) -> None:
        """Where it contradicts what is held, neither is kept."""
        numbers = {number: self._pattern(tuple(Look(*one) for one in looks)) for number, looks in stored["patterns"]}
        disputed = []
        for depth, name, key, origin, pattern, value in stored["entries"]:
            subject = Subject(depth, name, key)
            if subject not in self.entries:
                self._add(subject, Entry(origin, numbers[pattern], value))
            elif json.dumps(self.entries[subject].value) != json.dumps(value):
                disputed.append(subject)
        self.forget(disputed)

    def _looks(self, origin: int, seen: Iterable[Seen]) -> tuple[Look, ...]:
        """Several looks at one table are joined. To invalidate too much costs only time."""
        joined: dict[tuple[str, int], tuple[int, int]] = {}
        apart = set()
        for table, depth, span in seen:
            days = (span.start.toordinal() - origin, span.end.toordinal() - origin) if span else (-ALWAYS, ALWAYS)
            if depth is Depth.COVERAGE:
                apart.add(Look(table, int(depth), *days, self._coverage(table, span)))
            else:
                first, end = joined.get((table, depth), days)
                joined[table, int(depth)] = (min(first, days[0]), max(end, days[1]))
        return tuple(sorted([*apart, *(Look(*subject, *days) for subject, days in joined.items())]))

    def _pattern(self, looks: tuple[Look, ...]) -> int:
        if looks not in self._patterns:
            self._patterns[looks] = number = len(self._patterns)
            for look in looks:
                self._looks_at[look.table].append((number, look))
        return self._patterns[looks]

    def _add(self, subject: Subject, entry: Entry) -> None:
        if earlier := self.entries.get(subject):
            self._subjects[earlier.pattern][earlier.origin].discard(subject)
        self.entries[subject] = entry
        self._subjects[entry.pattern][entry.origin].add(subject)

    def _remove(self, subject: Subject) -> Iterable[Change]:
        if (entry := self.entries.pop(subject, None)) is None:
            return []
        by_origin = self._subjects[entry.pattern]
        by_origin[entry.origin].discard(subject)
        if not by_origin[entry.origin]:
            del by_origin[entry.origin]
        self.is_modified = True
        return self._effects(subject)

    def _reached(self, change: Change) -> Iterator[Subject]:
        for pattern, look in self._looks_at.get(change.table, ()):
            if max(look.depth, Depth.INPUTS) < change.depth or not (by_origin := self._subjects[pattern]):
                continue
            origins = range(change.first - look.end + 1, change.end - look.first)
            shorter, longer = (origins, by_origin) if len(origins) < len(by_origin) else (by_origin, origins)
            for origin in (origin for origin in shorter if origin in longer):
                if look.depth != Depth.COVERAGE or self._coverage(look.table, _span(origin, look)) != look.coverage:
                    yield from by_origin[origin]


def _span(origin: int, look: Look) -> Span | None:
    if look.end == ALWAYS:
        return None
    return Span(date.fromordinal(origin + look.first), date.fromordinal(origin + look.end))
