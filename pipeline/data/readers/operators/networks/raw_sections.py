"""The header and the sections of a PSS/E RAW file. As in PSS/E, a section is known by its place."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from pipeline.data.readers.operators.networks.record import COPY_AGAIN, CORRECT, Record, refuse

VERSIONS = range(30, 36)
SAVE_AS = "Save the whole case from PSS/E as a RAW file of version 33."
_DEVICES = ["impedance correction", "multi-terminal DC", "multi-section line", "zone", "inter-area transfer", "owner"]
_LAST_REQUIRED = "FACTS"
_PIECE = re.compile(r"""'(?:[^']|(?<=\w)'(?=\w))*'|"[^"]*"|/.*|,|[^\s,/'"]+|['"]""")
"""A name in quotes, which may be O'HIGGINS; a comment; a comma; a bare cell; a stray quote."""
_ENDED = re.compile(r"end of (bus|load|fixed shunt|generator|branch|transformer) data", re.IGNORECASE)
_WRITER = re.compile(r"PSS\S{0,4}E-([0-9]{2})\b", re.IGNORECASE)


class Line(NamedTuple):
    row: int
    cells: list[str]
    comment: str


@dataclass(frozen=True)
class RawFile:
    name: str
    version: int
    base_mva: float
    sections: dict[str, list[list[Line]]]
    """The entries of each section. An entry is one line, or the four or five of a transformer."""


def split_sections(text: str, file: str) -> RawFile:
    rows = ((row, line) for row, line in enumerate(text.split("\n"), 1) if not line.lstrip().startswith("@!"))
    header = _split(*next((pair for pair in rows if pair[1].strip()), (1, "")), file)
    version, base_mva = _header(header, file)
    for _title in range(2):
        next(rows, None)
    lines = (_split(row, line, file) for row, line in rows)
    return RawFile(file, version, base_mva, _sections(lines, version, file))


def _header(line: Line, file: str) -> tuple[int, float]:
    header = Record.of(file, line.row, ("IC", "SBASE", "REV"), line.cells)
    if header.cells.get("IC") not in ("0", "1"):
        refuse(file, "does not start as a PSS/E RAW file does", f"{SAVE_AS} Or move it out of inputs/.", line.row)
    if header.whole("IC") == 1:
        header.refuse("IC", "means changes to another case, and not a whole network", SAVE_AS)
    writer = _WRITER.search(line.comment)
    if not header.text("REV") and not writer:
        refuse(file, "does not give its version", "Write it as the third value, as in `0, 100.0, 30`.", line.row)
    version = header.whole("REV", int(writer[1]) if writer else None)
    if version not in VERSIONS:
        refuse(file, f"is of version {version}, and we read {VERSIONS[0]} to {VERSIONS[-1]}", SAVE_AS, line.row)
    return version, header.positive("SBASE", 100)


def _order(version: int) -> list[str]:
    links = ["transformer", "area", "two-terminal DC", "VSC DC"]
    if version == 30:
        return ["bus", "load", "generator", "branch", *links, "switched shunt", *_DEVICES, "FACTS"]
    first = ["bus", "load", "fixed shunt", "generator", "branch"]
    last = [*links, *_DEVICES, "FACTS", "switched shunt", "GNE", "induction machine"]
    return [*first, *last] if version < 34 else ["system-wide", *first, "switching device", *last, "substation"]


def _sections(lines: Iterator[Line], version: int, file: str) -> dict[str, list[list[Line]]]:
    ahead = _order(version)
    sections: dict[str, list[list[Line]]] = {name: [] for name in [*ahead, "further"]}
    for line in lines:
        if not line.cells:
            continue
        section = ahead[0] if ahead else "further"
        if section == "system-wide" and line.cells[0].isdigit() and line.cells[0] != "0":
            ahead.pop(0)  # some programs do not write this section
            section = ahead[0]
        if line.cells in (["Q"], ["q"]):
            _check_nothing_follows(lines, file)
            return sections
        if line.cells[0] != "0":
            sections[section].append(_transformer(line, lines, file) if section == "transformer" else [line])
            continue
        _check_comment(line, section, version, file)
        lacks_switches = ahead[1:2] == ["switching device"] and "begin transformer" in line.comment.lower()
        del ahead[: 2 if lacks_switches else 1]
    if _LAST_REQUIRED in ahead:
        refuse(file, f"ends in its {ahead[0]} data, with no closing line `Q`", COPY_AGAIN)
    return sections


def _check_nothing_follows(lines: Iterator[Line], file: str) -> None:
    for line in lines:
        if line.cells not in ([], ["0"], ["Q"]):
            refuse(file, "has data after the closing line `Q`", "Delete that data, or the `Q`.", line.row)


def _check_comment(end: Line, section: str, version: int, file: str) -> None:
    named = _ENDED.search(end.comment)
    if named and named[1].lower() != section:
        fault = f"ends the {named[1].lower()} data where version {version} has its {section} data"
        refuse(file, fault, "Check the version in the first line, and that a line `0` ends each section.", end.row)


def _transformer(first: Line, lines: Iterator[Line], file: str) -> list[Line]:
    count = 5 if Record.of(file, first.row, "IJK", first.cells).whole("K", 0) else 4
    entry = [first, *(line for _, line in zip(range(count - 1), lines, strict=False))]
    if len(entry) < count or any(line.cells in ([], ["0"], ["Q"]) for line in entry):
        refuse(file, f"starts a transformer that lacks some of its {count} lines", CORRECT, first.row)
    return entry


def _split(row: int, text: str, file: str) -> Line:
    """Commas or spaces part the cells, two commas enclose an empty one, and a slash starts a comment."""
    cells: list[str] = []
    follows_comma = True
    for piece in _PIECE.findall(text):
        if piece.startswith("/"):
            return Line(row, cells, piece)
        if piece in ("'", '"'):
            refuse(file, "has a quote that is not closed", "Close or delete it.", row)
        if piece != ",":
            cells.append(piece)
        elif follows_comma:
            cells.append("")
        follows_comma = piece == ","
    return Line(row, cells, "")
