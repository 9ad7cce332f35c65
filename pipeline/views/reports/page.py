"""What a page is made of. A `Phrase` is ours, and is translated; a plain string is the user's, and stays as it is."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date

from pipeline.views.phrases import Phrase, Text


@dataclass(frozen=True)
class Number:
    value: float
    decimals: int = 1


@dataclass(frozen=True)
class Month:
    day: date


@dataclass(frozen=True)
class Bar:
    """A figure and its interval, as shares of the column's width. The interval may be NaN."""

    value: float
    low: float
    high: float


@dataclass(frozen=True)
class Link:
    page: str
    label: object


@dataclass(frozen=True)
class Remark:
    """A line of a failed check, with a link to the file that it names and the cells of the row at fault."""

    text: Phrase
    file: str = ""
    href: str = ""
    rows: Sequence[tuple[int, Sequence[str]]] = ()


@dataclass(frozen=True)
class Chart:
    """The drawing holds no words, so one serves both languages and no name passes through the charting library."""

    svg: str
    title: Text
    legend: Sequence[tuple[str, Text]] = ()
    """Colours and what they stand for."""
    across: Text = ""
    """What the horizontal axis measures."""


@dataclass(frozen=True)
class Listing:
    header: Sequence[object]
    rows: Sequence[Sequence[object]]
    title: Text = ""
    is_folded: bool = False


@dataclass(frozen=True)
class Cell:
    colour: str
    hint: Sequence[object] = ()


@dataclass(frozen=True)
class Mosaic:
    """Rows of coloured cells. None is a blank."""

    columns: Sequence[object]
    rows: Sequence[tuple[object, Sequence[Cell | None]]]
    legend: Sequence[tuple[str, Text]]
    title: Text = ""


@dataclass(frozen=True)
class Gallery:
    charts: Sequence[Chart]


Block = Chart | Gallery | Listing | Mosaic | Phrase


@dataclass(frozen=True)
class Section:
    title: Phrase
    blocks: Sequence[Block]
    clause: str = ""


@dataclass
class Page:
    title: Phrase
    period: object = ""
    tiles: list[tuple[Text, object]] = field(default_factory=list)
    sections: list[Section] = field(default_factory=list)
    notice: Text = ""
    """That its figures come from example rows."""
    invitation: tuple[Link, Phrase] | None = None
    """The page to go to first, and what it offers."""
    alerts: list[tuple[Phrase, Text]] = field(default_factory=list)
