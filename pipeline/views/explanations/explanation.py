"""What an explanation holds, and how it reads."""

import textwrap
from dataclasses import dataclass, field, replace

import pandas as pd

from pipeline.language import ENGLISH, label, translate

SHOWN_CANDIDATES = 15
INDENT = 14
OUR_WORDS = ("outcome", "condition", "facts")
"""The columns of `candidates` that hold no name."""


def figure(value: float) -> str:
    """Enough digits for a formula to be checked by hand."""
    return f"{value + 0.0:.10g}" if abs(value) >= 1e4 else f"{value + 0.0:.6g}"


@dataclass
class Explanation:
    """Printing it gives the text of `hydromarket explain`."""

    title: str
    value: float
    clause: str = ""
    formula: list[str] = field(default_factory=list)
    """Each line with its numbers."""
    candidates: pd.DataFrame = field(default_factory=pd.DataFrame)
    """What could have set the figure, and what became of each."""
    assumptions: list[str] = field(default_factory=list)
    rows: list[str] = field(default_factory=list)
    """The places in the input files of the figures that the formula uses."""
    files: dict[str, str] = field(default_factory=dict)
    """Every input file behind it, however indirectly, with its SHA-256."""
    record: str = ""
    """When it was made, by which release, and with which settings."""
    causes: list[str] = field(default_factory=list)
    """What happened in the system to make it so."""
    is_breakdown: bool = False
    """`candidates` holds the parts of a sum."""
    language: str = ENGLISH

    def in_language(self, language: str) -> "Explanation":
        """`candidates` stays as it is, like every DataFrame, and is translated as it is printed."""
        texts = {name: translate(getattr(self, name), language) for name in ("title", "clause", "record")}
        lists = {
            name: [translate(line, language) for line in getattr(self, name)]
            for name in ("formula", "assumptions", "rows", "causes")
        }
        return replace(self, **texts, **lists, language=language)  # type: ignore[arg-type]

    def _table(self) -> list[str]:
        shown = self.candidates if self.is_breakdown else self.candidates.head(SHOWN_CANDIDATES)
        if shown.empty:
            return []
        words = {name: [label(word, self.language) for word in shown[name]] for name in OUR_WORDS if name in shown}
        shown = shown.assign(**words).rename(columns=lambda name: label(name, self.language))
        lines = shown.to_string(index=False, float_format=figure, na_rep="").splitlines()
        more = len(self.candidates) - len(shown)
        return [*lines, translate(f"... and {more} more", self.language)] if more else lines

    def __str__(self) -> str:
        sections = {
            "Clause": [self.clause] if self.clause else [],
            "Formula": self.formula,
            "Causes": self.causes,
            "Parts" if self.is_breakdown else "Candidates": self._table(),
            "Assumptions": list(dict.fromkeys(self.assumptions)) or [label("None.", self.language)],
            "Input rows": list(dict.fromkeys(self.rows)),
            "Input files": [f"{name}  sha256 {sha256[:12]}" for name, sha256 in sorted(self.files.items())],
            "Record": [self.record],
        }
        blocks = [
            label(name, self.language).ljust(INDENT) + textwrap.indent("\n".join(lines), " " * INDENT)[INDENT:]
            for name, lines in sections.items()
            if lines
        ]
        return "\n\n".join([f"{self.title}: {figure(self.value)}", *blocks])
