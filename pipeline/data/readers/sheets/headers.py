"""Which of a table's columns each header of a file names."""

import re
from dataclasses import dataclass

from pipeline.data.readers.marks import from_text, unmarked
from pipeline.data.readers.units import SUFFIXES, unit_in
from pipeline.data.readers.vocabulary import COLUMN_WORDS, EXAMPLE_MARK, IGNORE, TOTAL_WORDS, fold, header_key
from pipeline.data.tables.schema import Table

OFFSET = "utc_offset"
CLOCK_PARTS = ("date", "hour", "minute", "hour_from", "hour_to", OFFSET)
"""Columns that a file may have in place of `time`, or beside it."""
DATE_PARTS = ("year", "month", "weekday")
_BRACKETED = re.compile(r"(.*?\S)\s*[(\[]([^()\[\]]*(?:\([^()]*\))?)[)\]]", re.DOTALL)
_TRAILING = re.compile(r"(.*?\S)[\s,:]+(?:(?:en|in) )?(\S+)", re.DOTALL)
_OUR_SUFFIX = re.compile(r"_(per_mwh|per_hm3|mwh|mw|m3s|hm3|pu|m)$|^is_")
_HOUR = re.compile(r"(?:h|hora|hour|he)? ?(\d{1,2})(?::00(?::00)?| ?hs?)?", re.ASCII)
_CLOCK = re.compile(r"(\d{1,2}:\d\d)(?::00)?|(\d{1,2}(?::\d\d)? ?(?:-|–|a|to) ?\d{1,2}(?::\d\d)?)", re.ASCII)


@dataclass(frozen=True)
class Header:
    text: str
    column: str | None = None
    unit: str = ""

    @property
    def hour(self) -> str | None:
        """Of a column that holds one hour of each day: its number, its time or its range."""
        word = fold(self.text)
        if self.column is not None:
            return None
        if found := _HOUR.fullmatch(word):
            return found[1] if int(found[1]) <= 25 else None
        return (found[1] or found[2]) if (found := _CLOCK.fullmatch(word)) else None

    @property
    def has_our_unit(self) -> bool:
        """Whether it ends with the unit as our own column does."""
        return header_key(self.text) == self.column and bool(_OUR_SUFFIX.search(self.column))


def parts_of_time(table: Table) -> list[str]:
    """The further columns by which a file may give the table's dates and times."""
    parts = list(CLOCK_PARTS) if "time" in table.by_name else []
    if table.when in ("time", "date", "week", "month"):
        parts += DATE_PARTS
    for column in (column.name for column in table.columns if column.kind == "time" and column.name != "time"):
        parts += [f"{column}_hour", f"{column}_{OFFSET}"]
    return [part for part in parts if part not in table.by_name]


def spellings(table: Table, mapped: dict[str, str]) -> dict[str, str]:
    """Each header that we accept, as a key, with the column that it names. Earlier ones prevail."""
    names, parts = [*table.by_name, "revision"], parts_of_time(table)
    names += [part for part in parts if part in ("date", "hour")]
    pairs = [(header_key(header), name) for header, name in mapped.items()]
    pairs += [(name, name) for name in names]
    pairs += [(word, name) for name in names for word in COLUMN_WORDS.get(name, ())]
    pairs += [(_OUR_SUFFIX.sub("", name), name) for name in names]
    pairs += [(name.replace("_", ""), name) for name in names]
    if table.when in ("week", "month"):
        pairs += [(word, table.when) for word in ("date", *COLUMN_WORDS["date"])]
    if table.when is None and len(table.key) == 1:
        pairs += [(word, table.key[0]) for word in ("name", "nombre")]
    pairs += [(word, part) for part in parts for word in (part, *COLUMN_WORDS.get(part, ()))]
    pairs += [(word, IGNORE) for word in (*TOTAL_WORDS, EXAMPLE_MARK, "unnamed_0", "index_level_0")]
    return dict(reversed(pairs))


def read_header(cell: str, known: dict[str, str]) -> Header:
    text = from_text(unmarked(cell).strip())
    key = header_key(text)
    if key in known:
        unit = "%" if "%" in text else split_unit(text)[1]
        is_part_of_the_name = key == known[key] and header_key(unit) != ""
        return Header(text, known[key], "" if is_part_of_the_name else unit)
    bracketed = _BRACKETED.fullmatch(text)
    if bracketed and header_key(bracketed[1]) in known:
        return Header(text, known[header_key(bracketed[1])], unit_in(bracketed[2]) or bracketed[2])
    name, unit = split_unit(text)
    if unit and header_key(name) in known:
        return Header(text, known[header_key(name)], unit)
    stem, _, suffix = key.rpartition("_")
    if (suffix in SUFFIXES or suffix == "utc") and stem in known:
        return Header(text, known[stem], suffix)
    squeezed = fold(text).replace(" ", "")
    return Header(text, known.get(squeezed))


def split_unit(text: str) -> tuple[str, str]:
    """`Norte (kW)` and `Norte en kW` are both `Norte` and `kW`. With no unit, all is the name."""
    for form in (_BRACKETED, _TRAILING):
        found = form.fullmatch(text)
        if found and unit_in(found[2]) and (form is _BRACKETED or len(found[2]) > 1):
            return found[1], unit_in(found[2])
    return text, ""
