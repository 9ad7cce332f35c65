"""What a sheet's titles and notes say about its figures.

Prose is weak evidence: `Tarifa de 80 $/kWh` says nothing of the costs below it. So a unit is taken from it only
where the words before the unit name the column, and always with a warning. Any other mention is only a warning.
"""

import re
from collections.abc import Iterator
from pathlib import PurePosixPath
from typing import NamedTuple

import numpy as np

from pipeline.data.readers.report import Report
from pipeline.data.readers.units import Conversion, conversion, unit_in, without_currency
from pipeline.data.readers.values.dates import stated_offset
from pipeline.data.readers.vocabulary import COLUMN_WORDS, FURTHER_TABLE_WORDS, TABLE_WORDS, fold, header_key
from pipeline.data.tables.schema import Column, Table
from pipeline.errors import some

STEM = 5
"""Words that begin with the same five letters are taken as one: `potencia`, `potencias`."""
_EVERYTHING = {"valor", "value", "datos", "data", "cifra", "figur", "todo", "todos", "todas", "all", "unida", "unit"}
_FILLERS = {"nota", "notas", "note", "notes", "en", "in", "y", "and", "los", "las", "el", "the", "estan", "are", ""}
_TOO_COMMON = re.compile(r"\$|money|pesos|w|m|oc|pu|cm|h|hs|hrs?|min|minut[eo]s|hours|horas|dias|days|miles|thousands")
_MULTIPLIER = re.compile(
    r"\b(?:en|in) (?:miles|millones|thousands|millions)\b(?! de m3)|\((?:miles|millones|thousands)\b(?! de m3)"
    r"|\bx ?1000\b|\b10\^3|(?<![\d.,] )(?<![\w.,])(?:k|mm?)(?:usd|\$|u\$s)"
)
_TIME_WORDS = re.compile(r"\b(?:horas?|horarios?|fechas?|times?|timestamps?|timezone|zona|huso)\b|^\W*(?:utc|gmt)")


class Mention(NamedTuple):
    unit: str
    subject: frozenset[str]
    """The stems of the words that lead to it."""


def mentions_in(text: str) -> Iterator[Mention]:
    """A unit beside a figure is that figure's: `más de 500 kW`, `Potencia (MW): 50`."""
    words = re.findall(r"[^\s()\[\],;:_]+", re.sub(r"\s*/\s*", "/", text).replace("%", " %"))
    start = 0
    for at, word in enumerate(words):
        unit = unit_in(word.rstrip("."))
        if not unit or _TOO_COMMON.fullmatch(fold(unit)):
            continue
        is_set_off = bool(re.search(rf"(?i)(?:[(\[_]|\b(?:en|in) ){re.escape(word)}", text))
        follows_a_figure = at > 0 and bool(re.search(r"\d", words[at - 1])) and not is_set_off
        leads_a_figure = bool(re.search(rf"{re.escape(word)}[)\]]?:? ?(?!(?:19|20)\d\d\b)[\d.,]+(?![\d./-])", text))
        if not follows_a_figure and not leads_a_figure:
            before = set(header_key(" ".join(words[start:at])).split("_")) - _FILLERS
            yield Mention(unit, frozenset(one[:STEM] for one in before if not one.isdigit()))
        start = at + 1


def mentions_of(prose: list[str], table: Table, report: Report) -> list[Mention]:
    """In titles, in notes, and in the names of the sheet and of the file."""
    for text in prose:
        if _MULTIPLIER.search(fold(text)) and not report.options.units:
            remedy = f"Write the full figures, or state each column's unit in `units` under [inputs.{table.name}]."
            report.fault("says that its figures are in thousands or millions", remedy, value=text)
    return [one for text in (*prose, report.sheet, PurePosixPath(report.file).stem) for one in mentions_in(text)]


def unit_from_prose(
    column: Column, table: Table, values: np.ndarray, mentions: list[Mention], report: Report, *, is_in_name: bool
) -> str:
    """For a column that states no unit of its own. Empty unless it changes the values."""
    ours, own, plain = (report.settings.currency or "").upper(), _stems(column.name, COLUMN_WORDS), Conversion()
    general = _EVERYTHING | _stems(table.name, TABLE_WORDS) | _stems(table.name, FURTHER_TABLE_WORDS)
    meant: dict[tuple[float, str], str] = {}
    for unit, subject in mentions:
        found = _fitting(unit if ours else without_currency(unit), column, table)
        meaning = ((found or plain).scale, (found or plain).currency or ours)
        is_meant = bool(subject & own or subject & general or not subject)
        if found and is_meant and (unit != "%" or np.nanmax(values) > 1):
            meant[meaning] = unit if ours else without_currency(unit)
        elif (meaning != (1, ours) or (not found and subject & own and len(subject) < 3)) and not is_in_name:
            remedy = f"If it is that column's, state it in the header, or in `units` under [inputs.{table.name}]"
            report.warn(f"a title or a note names {unit}, and {column.name} is read in {column.unit}. {remedy}")
    if meant.keys() <= {(1, ours)} or (is_in_name and (1, ours) in meant):
        return ""
    if len(meant) > 1 or (is_in_name and next(iter(meant))[0] != 1):
        remedy = f"Put its unit in brackets after its name, or in `units` under [inputs.{table.name}] in market.toml."
        report.fault(f"may be in {some([*meant.values()])}, which a title or a note names", remedy, column=column.name)
        return ""
    (unit,) = meant.values()
    report.warn(f"{column.name} is read in {unit}, which a title or a note names")
    return unit


def _stems(name: str, spellings: dict[str, tuple[str, ...]]) -> set[str]:
    words = [word for spelling in (name, *spellings.get(name, ())) for word in spelling.split("_")]
    extra = ["potencia", "power"] * name.endswith("_mw") + ["energia"] * name.endswith(("_mw", "_mwh"))
    return {word[:STEM] for word in (*words, *extra, *["costs"] * ("cost" in words)) if len(word) > 3}


def _fitting(unit: str, column: Column, table: Table) -> Conversion | None:
    """Only over an hour is energy also power."""
    found = conversion(unit, column.unit)
    is_alike = found and ("time" in table.by_name or found.is_energy in (None, column.unit == "MWh"))
    return found if is_alike else None


def offset_from_prose(prose: list[str], report: Report) -> float:
    """Minutes east of UTC, where a title or a note says so of the times; else NaN."""
    for text in prose:
        if np.isnan(offset := stated_offset(text)) or re.search(r"\d:\d\d ?\(?(?:utc|gmt)", fold(text)):
            continue
        if _TIME_WORDS.search(fold(text)):
            report.warn(f"its times are read at UTC{offset / 60:+g}, which a title or a note names")
            return offset
        report.warn("a title or a note names UTC, and its times are read as local. If not, put (UTC) in their header")
    return np.nan
