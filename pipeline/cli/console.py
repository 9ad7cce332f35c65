"""Printing, in the user's language. Markup is off everywhere, since names and SQL are the user's text."""

from collections.abc import Iterable, Sequence
from datetime import datetime

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from pipeline.cli import language
from pipeline.cli.language import translated
from pipeline.language import ENGLISH

stdout = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)
stderr = Console(markup=False, highlight=False, emoji=False, soft_wrap=True, stderr=True)
PIPED_WIDTH = 200


def say(text: str = "", style: str | None = None) -> None:
    stdout.print(translated(text), style=style)


def warn(text: str) -> None:
    stderr.print(translated("Warning:"), translated(text), style="yellow")


def show_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    rows = list(rows)
    table = Table(box=box.SIMPLE_HEAD, show_edge=False)
    for position, name in enumerate(header):
        is_number = any(type(row[position]) in (int, float) for row in rows)
        table.add_column(Text(name), justify="right" if is_number else "left", overflow="fold")
    for row in rows:
        table.add_row(*(Text(cell_text(cell)) for cell in row))
    (stdout if stdout.is_terminal else Console(width=PIPED_WIDTH)).print(table)


def cell_text(cell: object) -> str:
    if isinstance(cell, datetime):
        return cell.strftime("%Y-%m-%d %H:%M")
    if isinstance(cell, float):
        grouping = "," if language.current() == ENGLISH else ""  # in Spanish a comma would read as the decimal mark
        return "" if cell != cell else f"{cell:{grouping}.4f}".rstrip("0").rstrip(".")
    return "" if cell is None else str(cell)
