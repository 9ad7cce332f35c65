"""A cell is text. These marks, which no file can hold, keep what a workbook knows about it besides."""

import re

NATIVE = "\x01"
"""It begins a cell that is held as a number, so that no decimal convention applies to it."""
SHOWN = "\x02"
"""It follows such a number if its format gives it a unit, and then comes that unit. With none, the number is shown as a
percentage: 0.05 is then 5 %, whatever its header says."""
NO_RESULT = "=(formula)"
"""It stands for a formula that was saved without its result."""
ERROR = r"#(?:REF!|¡REF!|DIV/0!|¡DIV/0!|VALUE!|¡VALOR!|NAME\?|¿NOMBRE\?|NUM!|¡NUM!|NULL!|¡NULO!|SPILL!|CALC!|ERROR!)"
"""What a spreadsheet writes for a formula that failed. #N/A is not among them: it says that a value is missing."""

# What a spreadsheet would run as a formula, or turn into a number, a date or a truth value.
WOULD_CONVERT = re.compile(
    r"\s*[=+\-@].*|[\t\r].*|[\d\s.,:/%$()-]*\d[\d\s.,:/%$()-]*|\d+e[+-]?\d+|true|false|verdadero|falso"
    r"|\d*[ /-]?(ene|jan|feb|mar|abr|apr|may|jun|jul|ago|aug|sep|oct|nov|dic|dec)[ /-]?\d+",
    re.IGNORECASE | re.DOTALL,
)


def unmarked(cell: str) -> str:
    return cell.removeprefix(NATIVE).partition(SHOWN)[0]


def as_text(name: str) -> str:
    """CSV has no types, so such a name gets the apostrophe that spreadsheets use to mark text."""
    return f"'{name}" if WOULD_CONVERT.fullmatch(name.lstrip("'")) else name


def from_text(cell: str) -> str:
    """The name that `as_text` was given."""
    return cell[1:] if cell.startswith("'") and as_text(cell[1:]) == cell else cell
