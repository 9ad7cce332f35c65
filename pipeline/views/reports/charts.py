"""Drawings as inline SVG. They hold figures only: titles and legends are the page's."""

import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import cycle

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, DateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

INK, BLUE, SHADE = "#1d2b3a", "#1f6fb2", "#fbe9c9"
COLOURS = (BLUE, "#d9662b", "#2e9367", "#8a55b4", "#c23b5a", "#8c7a1d", "#2aa3b5", "#7b8794")
STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "hydromarket",
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.spines.left": False,
    "axes.edgecolor": "#9aa5b1",
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "grid.color": "#e4e7eb",
    "xtick.color": "#52606d",
    "ytick.color": "#52606d",
    "ytick.left": False,
}


@dataclass
class Drawing:
    axes: Axes
    svg: str = ""


@contextmanager
def drawing(*, is_small: bool = False) -> Iterator[Drawing]:
    """Its `svg` is there once the block ends."""
    with matplotlib.rc_context(STYLE):  # type: ignore[arg-type]
        figure = Figure(figsize=(3.7, 2.3) if is_small else (11, 3))
        found = Drawing(figure.add_axes((0.15, 0.12, 0.8, 0.84) if is_small else (0.06, 0.09, 0.925, 0.88)))
        found.axes.yaxis.set_major_formatter(FuncFormatter(_tick))
        found.axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        yield found
        figure.savefig(
            text := io.StringIO(), format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type"))
        )
    found.svg = "<svg" + text.getvalue().partition("<svg")[2]


def colours(count: int) -> list[str]:
    return [colour for colour, _ in zip(cycle(COLOURS), range(count))]


def steps(axes: Axes, values: Sequence[float] | np.ndarray, colour: str, width: float = 1.8) -> None:
    """One value for each hour. NaN leaves a gap."""
    axes.stairs(np.asarray(values, dtype=float), baseline=None, color=colour, linewidth=width)


def hour_axis(axes: Axes, hours: pd.DatetimeIndex) -> None:
    is_day = len(hours) < 48
    marks = np.flatnonzero(hours.hour % 2 == 0 if is_day else ~hours.normalize().duplicated())
    axes.set_xticks(marks, list(hours[marks].strftime("%H:%M" if is_day else "%d/%m")))
    axes.set_xlim(0, len(hours))


def date_axis(axes: Axes) -> None:
    axes.xaxis.set_major_locator(AutoDateLocator(minticks=2, maxticks=5))
    first, last = axes.get_xlim()
    axes.xaxis.set_major_formatter(DateFormatter("%m/%Y" if last - first > 150 else "%d/%m"))
    axes.margins(x=0)


def number_axis(axes: Axes, *, is_whole: bool = False) -> None:
    axes.xaxis.set_major_formatter(FuncFormatter(_tick))
    axes.xaxis.set_major_locator(MaxNLocator(12 if is_whole else 4, integer=is_whole, steps=[1, 2, 5, 10]))


def from_zero(axes: Axes) -> None:
    low, high = axes.dataLim.intervaly
    axes.set_ylim(min(0, low * 1.05), max(high * 1.08, 1))


def _tick(value: float, _: object) -> str:
    """A space groups thousands, which no language reads as a decimal mark."""
    return f"{value + 0.0:,.6f}".rstrip("0").rstrip(".").replace(",", "\u202f")
