"""One entry of a catalogue, and the places where a finished text holds its message."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

FIELD = re.compile(r"\{(\d+)(?:!([tn]))?\}")
"""In a translation, `!t` marks a field that holds words of ours, and `!n` one that holds a number or a date."""
WORD = re.compile(r"[A-Za-z]+")
FIGURE = r"[-+]?\d(?:[\d.:/e+-]*\d)?(?: \d\d:\d\d)?"
QUOTES = "'`\""
MOST_PLACINGS = 40

_IS_FIGURE = re.compile(FIGURE)
_LAST_FIGURE = re.compile(rf"(?<![\w.]){FIGURE}$")
_CLAUSE_START = re.compile(r"^ *|(?<=[.:;?] )|(?<=\()")
_CLAUSE_END = re.compile(r"(?=[.:;?](?: |$))|(?=\))|$")


class Place(NamedTuple):
    start: int
    end: int
    fields: dict[int, str]


class Pattern:
    """A message such as `{0} is below {1}`, with its translation."""

    def __init__(self, message: str, translation: str) -> None:
        self.marks = {int(number): mark for number, mark in FIELD.findall(translation)}
        self.has_fields, self._follows_a_figure, self._precedes_a_figure = bool(self.marks), False, False
        message, self.translation = self._without_idle_ends(message, translation)
        pieces = FIELD.split(message)
        self.texts, self.numbers = pieces[::3], [int(number) for number in pieces[1::3]]
        """What stands before each field and after the last, and the fields' numbers."""
        self.weight = sum(len(text.replace(" ", "")) for text in self.texts)
        self.quoted = {
            number
            for number, before, after in zip(self.numbers, self.texts, self.texts[1:], strict=False)
            if before and after and before[-1] in QUOTES and after[0] == before[-1]
        }

    def _without_idle_ends(self, message: str, translation: str) -> tuple[str, str]:
        """Where a field begins or ends the text in both languages, it is left to its neighbours: in `for 3 hours`,
        two messages share one figure."""
        if message.startswith("{0}") and (own := FIELD.match(translation)) and own[1] == "0" and own[2] != "t":
            self._follows_a_figure = own[2] == "n"
            message, translation = message.removeprefix("{0}"), translation.removeprefix(own[0])
        if last := re.search(r"\{(\d+)\}$", message):
            for field in (last[0], f"{{{last[1]}!n}}"):
                if translation.endswith(field):
                    self._precedes_a_figure = field != last[0]
                    return message.removesuffix(last[0]), translation.removesuffix(field)
        return message, translation

    @property
    def words(self) -> list[str]:
        return WORD.findall(" ".join(self.texts))

    @property
    def is_distinctive(self) -> bool:
        """Whether it may be looked for beside a user's names. One word, or a heading, could be such a name."""
        first, last = self.texts[0], self.texts[-1]
        if "n" in self.marks.values() or self.quoted or first.startswith(tuple(",;:([")):
            return True
        is_heading = not self.has_fields and first[0].isupper() and not last.endswith((".", ":", "?"))
        return not is_heading and (len(self.words) > 1 or (first[:1].isupper() and last.rstrip().endswith((".", ":"))))

    def places(self, text: str) -> Iterator[Place]:
        """Of two that explain as much, the earlier has the shorter fields."""
        offset = 0 if self.texts[0] else 1
        for anchor in _occurrences(text, self.texts[offset], 0):
            starts = self._starts(text[:anchor]) if offset else [anchor]
            tails = self._tails(text, offset, anchor + len(self.texts[offset]))
            for end, fields in islice(tails, MOST_PLACINGS):
                for start in starts:
                    if self._may_lie(text, start, end):
                        yield Place(start, end, {0: text[start:anchor], **fields} if offset else fields)

    def _may_lie(self, text: str, start: int, end: int) -> bool:
        if self._follows_a_figure and not _LAST_FIGURE.search(text[:start]):
            return False
        if self._precedes_a_figure and not _IS_FIGURE.match(text, end):
            return False
        return not _splits_a_word(text, start) and not _splits_a_word(text, end)

    def _starts(self, before: str) -> list[int]:
        """Of a leading field."""
        if self.marks.get(0) == "n":
            return [found.start()] if (found := _LAST_FIGURE.search(before)) else []
        return [found.end() for found in _CLAUSE_START.finditer(before) if found.end() < len(before)][::-1][:3]

    def _tails(self, text: str, index: int, at: int) -> Iterator[tuple[int, dict[int, str]]]:
        """The ways to match from the field `index` on, if it begins at `at`."""
        if index == len(self.numbers):
            yield at, {}
            return
        number, after = self.numbers[index], self.texts[index + 1]
        if self.marks.get(number) == "n":
            figure = _IS_FIGURE.match(text, at)
            ends = [figure.end()] if figure and text.startswith(after, figure.end()) else []
        elif after:
            ends = list(_occurrences(text, after, at))
        else:
            ends = [found.start() for found in _CLAUSE_END.finditer(text, at + 1)][:3]
        for end in ends:
            for last, fields in self._tails(text, index + 1, end + len(after)):
                yield last, {number: text[at:end], **fields}

    def filled(self, fields: dict[int, str]) -> str:
        return FIELD.sub(lambda field: fields[int(field[1])], self.translation)


def _occurrences(text: str, piece: str, start: int) -> Iterator[int]:
    while (start := text.find(piece, start)) >= 0:
        yield start
        start += 1


def _splits_a_word(text: str, at: int) -> bool:
    """The point in 4.5, or in a file's name, ends no sentence."""
    return 0 < at < len(text) and bool(re.fullmatch(r"[\w.]\w", text[at - 1 : at + 1]))
