"""The engine's two small words: a stored file, and a question about a table."""

from datetime import date
from enum import StrEnum
from functools import lru_cache
from typing import Any, NamedTuple

from pipeline.data.periods import Span


class Part(NamedTuple):
    """One stored file."""

    table: str
    key: str


class Asks(StrEnum):
    READ = "read"
    """Its rows, supplied or computed."""
    GIVEN = "given"
    """Its supplied rows."""
    SUPPLIED = "supplied"
    """Whether files cover all of the span."""
    PARTLY = "partly"
    """Whether they cover any of it."""
    CAN = "can"
    """Whether the inputs allow it."""
    REFUSED = "refused"
    """Whether the last attempt to make it failed, for a cause that still holds."""
    NAMES = "names"
    """The names that the catalogues allow in its columns."""
    HOLIDAYS = "holidays"
    """The holidays in the span. It names no table."""


class Question(NamedTuple):
    asks: Asks
    table: str
    span: Span | None = None

    def to_entry(self, answer: str) -> list[Any]:
        """As a manifest's trace holds it."""
        span = self.span
        return [str(self.asks), self.table, span and str(span.start), span and str(span.end), answer]


def answers_in(trace: list[list[Any]]) -> dict[Question, str]:
    return {_question(asks, table, start, end): answer for asks, table, start, end, answer in trace}


@lru_cache(maxsize=20_000)
def _question(asks: str, table: str, start: str | None, end: str) -> Question:
    return Question(Asks(asks), table, Span(date.fromisoformat(start), date.fromisoformat(end)) if start else None)


class SupersededError(Exception):
    """The folder, or a stored result, changed under a run. It must look again before it publishes anything."""
