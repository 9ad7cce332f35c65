"""One sheet of a workbook, or all of a text file."""

from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd


class Block(NamedTuple):
    """A rectangle of cells, with both ends included. Rows count from 1, and columns from 0."""

    top: int
    bottom: int
    left: int
    right: int


@dataclass
class Traits:
    """What a workbook says of a sheet's cells, apart from their values."""

    merged: list[Block] = field(default_factory=list)
    shown: list[tuple[Block, str]] = field(default_factory=list)
    """Numbers whose format has a unit, and that unit; empty for a percentage."""
    failed: list[tuple[Block, str]] = field(default_factory=list)
    """Formulas with an error or with no result, and the text that stands for each."""
    hidden: list[Block] = field(default_factory=list)


@dataclass
class Sheet:
    cells: pd.DataFrame
    """Text, indexed by row number."""
    separator: str = ""
    traits: Traits = field(default_factory=Traits)
    has_export_dialect: bool = False
    """It has the byte-order mark, the semicolons and the line ends of our own CSV exports."""
