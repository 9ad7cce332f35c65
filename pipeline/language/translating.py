"""Translates a finished text: finds the messages that account for most of it, and leaves the rest as it is."""

import re
from collections import Counter, defaultdict
from functools import cache, lru_cache
from typing import NamedTuple

from pipeline.language.catalogues import translations
from pipeline.language.patterns import WORD, Pattern, Place

ENGLISH = "en"
LANGUAGES = (ENGLISH, "es")
_USERS_TEXT = re.compile(r"(?<!\w)'.*?'(?!\w)|`.*?`|(?<!\w)\".*?\"|inputs/[^\s'`][^,:;'`]*?\.\w{1,8}\b|^LINE \d+:.*")
"""Quoted cells, commands, files' names, and the SQL that DuckDB repeats. No message begins inside one."""
_SEPARATORS = re.compile(r"[,;:.()]| and | or ")


class Reading(NamedTuple):
    score: float
    """The letters that the catalogue accounts for, less a half for each message: one long message beats two short."""
    text: str


def translate(text: str, language: str) -> str:
    """Any text that is made of our messages, stored or not. Names, figures and whatever is quoted stay."""
    if language == ENGLISH:
        return text
    return "\n".join(_translated_line(line, language) for line in text.split("\n"))


def label(text: str, language: str, context: str | None = None) -> str:
    """A heading, a word or a sentence that is wholly ours. `context` is a msgctxt, which is tried first."""
    if language == ENGLISH:
        return text
    known = translations(language)
    return known.get((context, text)) or translate(text, language)


@lru_cache(maxsize=4096)
def _translated_line(line: str, language: str) -> str:
    core, known = line.strip(), translations(language)
    for whole in (core, core.removesuffix(":")):
        if (None, whole) in known:
            return line.replace(whole, known[None, whole], 1)
    return line.replace(core, _Reader(_candidates(core, language)).line(core), 1)


@cache
def _patterns(language: str) -> dict[str, list[Pattern]]:
    """By the rarest word of each."""
    known = translations(language)
    patterns = [Pattern(message, text) for (context, message), text in known.items() if context is None]
    counts = Counter(word for pattern in patterns for word in pattern.words)
    by_word = defaultdict(list)
    for pattern in (pattern for pattern in patterns if pattern.words):
        by_word[min(pattern.words, key=counts.__getitem__)].append(pattern)
    return dict(by_word)


def _candidates(line: str, language: str) -> list[Pattern]:
    by_word = _patterns(language)
    near = (pattern for word in dict.fromkeys(WORD.findall(line)) for pattern in by_word.get(word, ()))
    return [pattern for pattern in near if all(text in line for text in pattern.texts)]


class _Reader:
    """Of one line. A field may hold further messages, so each is read as a text of its own."""

    def __init__(self, patterns: list[Pattern]) -> None:
        self._patterns = [(pattern, pattern.is_distinctive) for pattern in patterns]
        self._read: dict[tuple[str, bool, bool], Reading] = {}

    def line(self, text: str) -> str:
        return self._reading(text, is_ours=False, is_line=True).text

    def _reading(self, text: str, *, is_ours: bool, is_line: bool = False) -> Reading:
        key = (text, is_ours, is_line)
        if key not in self._read:
            self._read[key] = self._best(text, self._matches(text, is_ours=is_ours, is_line=is_line))
        return self._read[key]

    def _matches(self, text: str, *, is_ours: bool, is_line: bool) -> list[tuple[Place, Reading]]:
        users = [found.span() for found in _USERS_TEXT.finditer(text)]
        found = []
        for pattern, is_distinctive in self._patterns:
            opens_the_line = is_line and pattern.marks and pattern.texts[0][:1].isupper()
            if not (is_distinctive or is_ours or opens_the_line):
                continue
            for place in pattern.places(text):
                first_word = place.start + (0 if pattern.texts[0] else len(place.fields[0]))
                if any(start < first_word < end - 1 for start, end in users):
                    continue
                if is_distinctive or (_stands_alone(text, place, pattern) if is_ours else place.start == 0):
                    found.append((place, self._filled(pattern, place)))
        return found

    def _filled(self, pattern: Pattern, place: Place) -> Reading:
        fields = {
            number: Reading(0, text)
            if number in pattern.quoted
            else self._reading(text, is_ours=pattern.marks.get(number) == "t")
            for number, text in place.fields.items()
        }
        score = pattern.weight - 0.5 + sum(field.score for field in fields.values())
        return Reading(score, pattern.filled({number: field.text for number, field in fields.items()}))

    @staticmethod
    def _best(text: str, matches: list[tuple[Place, Reading]]) -> Reading:
        """The matches of greatest total score that do not overlap, with the text between them."""
        up_to = {0: Reading(0, "")}
        for place, own in sorted(matches, key=lambda match: match[0].end):
            before = _carried(up_to, text, place.start)
            if before.score + own.score > _carried(up_to, text, place.end).score:
                up_to[place.end] = Reading(before.score + own.score, before.text + own.text)
        return _carried(up_to, text, len(text))


def _carried(up_to: dict[int, Reading], text: str, end: int) -> Reading:
    """The best reading of `text[:end]`. Scores rise with their position, so it is the last that fits."""
    last = max(position for position in up_to if position <= end)
    return Reading(up_to[last].score, up_to[last].text + text[last:end])


def _stands_alone(text: str, place: Place, pattern: Pattern) -> bool:
    """A word with no field must be a whole item of a list, and not a part of a longer name."""
    before, after = _SEPARATORS.split(text[: place.start])[-1], _SEPARATORS.split(text[place.end :])[0]
    return bool(pattern.marks) or not (before.strip() or after.strip())
