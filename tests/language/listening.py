"""Hears the errors, warnings and explanations of every test, and fails the test if one has no Spanish.

The catalogues are compared with the source elsewhere. This finds what that cannot: a message that is put together
from pieces in a way that no entry matches.
"""

import re
import sys
from pathlib import Path

import pytest

from pipeline.data.quality.results import Finding
from pipeline.data.tables.schema import Table
from pipeline.errors import HydromarketError, Problem
from pipeline.language import translate
from pipeline.views.explanations.explanation import Explanation

TESTS = str(Path(__file__).parents[1])
PROSE_COLUMNS = {"assumption", "rule", "gap_reason", "note", "interval_note", "reason", "reference_source"}
PROSE_COLUMNS |= {"basis", "decided_by", "inputs_moved"}
ENGLISH_WORDS = re.compile(
    r"(?<![\w/.=§-])(?:the|is|are|was|of|and|or|with|not|for|from|which|its|it|to|than|at|in|by|on|that|have|so|an"
    r"|lacks?|more|only|hours|rows?|days|weeks|The|It|Give|Add|Write|Set)(?![\w/=-]| =)"
)
QUOTED = re.compile(r"(?<!\w)'.*?'(?!\w)|`.*?`|\".*?\"|inputs/[^\s][^,:;]*?\.\w+|from a wheel")


def english_in(spanish):
    """The lines that still have one of the commonest English words, outside quotes."""
    return [line for line in spanish.splitlines() if ENGLISH_WORDS.search(QUOTED.sub("", line))]


class Listener:
    def __init__(self):
        self.heard, self.explanations, self.foreign = [], [], set()

    def hear(self, made):
        """What a test writes itself is none of ours, and nor is what a library says."""
        error = sys.exc_info()[1]
        if error and not isinstance(error, HydromarketError):
            self.foreign.update(str(error).splitlines())
        if sys._getframe(2).f_code.co_filename.startswith(TESTS):
            self.foreign.update(_text(made).splitlines())
        else:
            self.heard.append(made)

    def lines(self):
        lines = {line for made in self.heard for line in _text(made).splitlines()}
        for foreign in sorted(filter(None, self.foreign), key=len, reverse=True):
            lines = {line.replace(foreign, "…") for line in lines}
        return lines

    def untranslated(self):
        spanish = [translate(line, "es") for line in self.lines()]
        spanish += [str(one.in_language("es")) for one in self.explanations if one.language == "en" and one.record]
        return english_in("\n".join(spanish))


def _text(made):
    return str(made.detail or "") if isinstance(made, Finding) else str(made)


def _then(listener, original):
    def make(self, *arguments, **named):
        original(self, *arguments, **named)
        listener.hear(self)

    return make


@pytest.fixture(autouse=True)
def every_message_has_its_spanish():
    listener, to_arrow, explain = Listener(), Table.to_arrow, Explanation.in_language

    def store(table, frame, timezone):
        if frame is not None and "/engine/" in Path(sys._getframe(1).f_code.co_filename).as_posix():
            for name in PROSE_COLUMNS.intersection(frame.columns):
                listener.heard += list(frame[name].dropna().unique())
        return to_arrow(table, frame, timezone)

    def show(explanation, language):
        listener.explanations.append(explanation)
        return explain(explanation, language)

    with pytest.MonkeyPatch.context() as patch:
        for kind in (HydromarketError, Problem, Finding):
            patch.setattr(kind, "__init__", _then(listener, kind.__init__))
        patch.setattr(Table, "to_arrow", store)
        patch.setattr(Explanation, "in_language", show)
        yield
    if untranslated := listener.untranslated():
        pytest.fail("\n".join(f"Not in Spanish: {line}" for line in untranslated[:20]), pytrace=False)
