"""One entry of a catalogue, and the places where a finished text holds its message."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

FIELD = re.compile(r"\{(\d+)(?:!([tnd]))?\}")
"""In a translation, `!t` marks a field that holds words of ours, `!n` a number or a date, and `!d` a date."""
WORD = re.compile(r"[A-Za-z]+")
QUOTES = "'`\""
MOST_PLACINGS = 40
HEADING_WORDS = 3

_FIGURES = {"n": r"[-+]?\d(?:[\d.:/e+-]*\d)?(?: \d\d:\d\d)?", "d": r"\d{4}-\d\d(?:-\d\d)?(?: \d\d:\d\d)?"}
_FIRST_FIGURE = {mark: re.compile(figure) for mark, figure in _FIGURES.items()}
_LAST_FIGURE = {mark: re.compile(rf"(?<![\w.]){figure}$") for mark, figure in _FIGURES.items()}
_ENDS_IN_A_NAME = re.compile(r"\b[A-ZÁÉÍÓÚÑ]\w* $")
"""As `Peaker ` does, before `2 hours`."""
_CLAUSE_START = re.compile(r"^ *|(?<=[.:;?] )|(?<=\()")
_CLAUSE_END = re.compile(r"(?=[.:;?](?: |$))|(?=\))|$")


class Place(NamedTuple):
    start: int
    end: int
    fields: dict[int, str]


class Pattern:
    """A message such as `{0} is below {1}`, with its translation.

    A field that begins or ends the text in both languages is left to its neighbours. How far it reaches then does
    not matter, and in `for 3 hours` two messages can share one figure.
    """

    def __init__(self, message: str, translation: str) -> None:
        self.marks = {int(number): mark for number, mark in FIELD.findall(translation)}
        self._mark_before: str | None = None
        self._mark_after: str | None = None
        """Of the fields that are left to the neighbours: empty for a plain one, and None if there is none."""
        fields = list(FIELD.finditer(translation))
        first, last = (fields[0], fields[-1]) if fields else (None, None)
        if last and last.end() == len(translation) and last[2] != "t" and message.endswith(f"{{{last[1]}}}"):
            message, translation = message.removesuffix(f"{{{last[1]}}}"), translation.removesuffix(last[0])
            self._mark_after = last[2] or ""
        if first and first.start() == 0 and first[1] == "0" and first[2] != "t" and message.startswith("{0}"):
            message, translation = message.removeprefix("{0}"), translation.removeprefix(first[0])
            self._mark_before = first[2] or ""
        pieces, self._translation = FIELD.split(message), translation
        self.texts, self.numbers = pieces[::3], [int(number) for number in pieces[1::3]]
        """What stands before each field and after the last, and the fields' numbers."""
        self.words = WORD.findall(" ".join(self.texts))
        self.weight = sum(len(text.replace(" ", "")) for text in self.texts)
        self.quoted = {
            number
            for number, before, after in zip(self.numbers, self.texts, self.texts[1:], strict=False)
            if before and after and before[-1] in QUOTES and after[0] == before[-1]
        }

    @property
    def is_distinctive(self) -> bool:
        """Whether it may be looked for beside a user's names. One word, or a heading, could be such a name."""
        first, last = self.texts[0], self.texts[-1]
        if _FIGURES.keys() & self.marks.values() or self.quoted or first.lstrip().startswith(tuple(",;:([")):
            return True
        is_short = not self.marks and len(self.words) <= HEADING_WORDS and not set(":§") & set(first)
        is_heading = is_short and first[0].isupper() and not last.endswith((".", ":", "?"))
        return not is_heading and (len(self.words) > 1 or (first[:1].isupper() and last.rstrip().endswith((".", ":"))))

    def places(self, text: str) -> Iterator[Place]:
        """Of two that explain as much, the earlier has the shorter fields."""
        offset = 0 if self.texts[0] else 1
        for anchor in _occurrences(text, self.texts[offset], 0):
            starts = self._starts(text[:anchor]) if offset else [anchor]
            tails = self._tails(text, offset, anchor + len(self.texts[offset]))
            for end, fields in islice(tails, MOST_PLACINGS):
                for start in (start for start in starts if self._may_lie(text, start, end)):
                    yield Place(start, end, {0: text[start:anchor], **fields} if offset else fields)

    def filled(self, fields: dict[int, str]) -> str:
        return FIELD.sub(lambda field: fields[int(field[1])], self._translation)

    def _may_lie(self, text: str, start: int, end: int) -> bool:
        if self._mark_before:
            figure = _LAST_FIGURE[self._mark_before].search(text[:start])
            if not figure or (self._mark_before == "n" and _ENDS_IN_A_NAME.search(text[: figure.start()])):
                return False
        if self._mark_after and not _FIRST_FIGURE[self._mark_after].match(text, end):
            return False
        is_open = self._mark_after is not None  # a field follows at once, as in `mpc.{0}`
        return not _splits_a_word(text, start) and (is_open or not _splits_a_word(text, end))

    def _starts(self, before: str) -> list[int]:
        """Of a leading field."""
        if figure := _LAST_FIGURE.get(self.marks[0]):
            return [found.start()] if (found := figure.search(before)) else []
        return [found.end() for found in _CLAUSE_START.finditer(before) if found.end() < len(before)][::-1][:3]

    def _tails(self, text: str, index: int, at: int) -> Iterator[tuple[int, dict[int, str]]]:
        """The ways to match from the field `index` on, if it begins at `at`."""
        if index == len(self.numbers):
            yield at, {}
            return
        number, after = self.numbers[index], self.texts[index + 1]
        if figure := _FIRST_FIGURE.get(self.marks[number]):
            found = figure.match(text, at)
            ends = [found.end()] if found and text.startswith(after, found.end()) else []
        elif after:
            ends = list(_occurrences(text, after, at))
        else:
            ends = [found.start() for found in _CLAUSE_END.finditer(text, at + 1)][:3]
        for end in ends:
            for last, fields in self._tails(text, index + 1, end + len(after)):
                yield last, {number: text[at:end], **fields}


def _occurrences(text: str, piece: str, start: int) -> Iterator[int]:
    while (start := text.find(piece, start)) >= 0:
        yield start
        start += 1


def _splits_a_word(text: str, at: int) -> bool:
    """The point in 4.5, or in a file's name, ends no sentence."""
    return 0 < at < len(text) and bool(re.fullmatch(r"[\w.]\w", text[at - 1 : at + 1]))
