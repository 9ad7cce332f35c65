"""What a view is made of, apart from its language and its layout."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd

from pipeline.views.phrases import Phrase, Text


@dataclass(frozen=True)
class Heading:
    """Of a column, a series or a chart."""

    name: Text
    kind: str = "number"
    """The format of the cells under it: a column's kind, `ratio` or `month`."""
    unit: str = ""


@dataclass(frozen=True)
class Listing:
    title: Text
    headings: Sequence[Heading]
    rows: Sequence[Sequence[Any]]
    notes: Sequence[Phrase] = ()


@dataclass(frozen=True)
class Series:
    name: Text
    values: Sequence[float]
    colour: str | None = None
    interval: tuple[Sequence[float], Sequence[float]] | None = None
    """The low and the high end of each value."""


@dataclass(frozen=True)
class Figure:
    title: Text
    unit: str
    shape: Literal["lines", "columns", "stack", "bars", "stacked_bars"]
    axis: Heading
    points: Sequence[Any]
    series: Sequence[Series]
    notes: Sequence[Phrase] = ()


Part = Listing | Figure


def stored_word(word: object) -> Phrase:
    """One of a column's choices, such as `thermal`."""
    return Phrase("not given") if pd.isna(word) else Phrase(str(word), "value")


def stored_message(message: object) -> Phrase | None:
    """A stored note or assumption."""
    return None if pd.isna(message) else Phrase(str(message))
