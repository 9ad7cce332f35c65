"""Which of a table's columns each header of a file names."""

import re
from dataclasses import dataclass

from pipeline.data.readers.report import NATIVE, Report
from pipeline.data.readers.units import SUFFIXES
from pipeline.data.readers.vocabulary import COLUMN_WORDS, TOTAL_WORDS, fold, header_key
from pipeline.data.tables.schema import Table

IGNORE = "ignore"
_BRACKETED = re.compile(r"(.*\S)\s*[(\[]([^()\[\]]*)[)\]]")
_OUR_SUFFIX = re.compile(r"_(per_mwh|per_hm3|mwh|mw|m3s|hm3|pu|m)$|^is_")
_HOUR = re.compile(r"(?:h|hora|hour|he)? ?(\d{1,2})(?::00(?::00)?| ?hs?)?", re.ASCII)


@dataclass(frozen=True)
class Header:
    text: str
    column: str | None = None
    unit: str = ""

    @property
    def hour(self) -> int | None:
        found = _HOUR.fullmatch(fold(self.text))
        return int(found[1]) if found and int(found[1]) <= 25 and self.column is None else None


def spellings(table: Table, report: Report) -> dict[str, str]:
    """Each header that we accept, as a key, with the column that it names. Earlier ones prevail."""
    names = [*table.by_name, "revision"]
    if "time" in table.by_name:
        names += [helper for helper in ("date", "hour") if helper not in names]
    pairs = [(header_key(header), name) for header, name in report.options.columns.items()]
    pairs += [(name, name) for name in names]
    pairs += [(word, name) for name in names for word in COLUMN_WORDS.get(name, ())]
    pairs += [(_OUR_SUFFIX.sub("", name), name) for name in names]
    pairs += [(name.replace("_", ""), name) for name in names]
    if table.when in ("week", "month"):
        pairs += [(word, table.when) for word in ("date", *COLUMN_WORDS["date"])]
    if table.when is None and len(table.key) == 1:
        pairs += [(word, table.key[0]) for word in ("name", "nombre")]
    pairs += [(word, IGNORE) for word in (*TOTAL_WORDS, "unnamed_0", "index_level_0")]
    return dict(reversed(pairs))


def read_header(cell: str, known: dict[str, str]) -> Header:
    text = cell.removeprefix(NATIVE).strip()
    key = header_key(text)
    if key in known:
        return Header(text, known[key], "%" if text.endswith(("%", "%)", "%]")) else "")
    bracketed = _BRACKETED.fullmatch(text)
    if bracketed and header_key(bracketed[1]) in known:
        return Header(text, known[header_key(bracketed[1])], bracketed[2])
    stem, _, suffix = key.rpartition("_")
    if suffix in SUFFIXES and stem in known:
        return Header(text, known[stem], suffix)
    squeezed = fold(text).replace(" ", "")
    return Header(text, known.get(squeezed))
