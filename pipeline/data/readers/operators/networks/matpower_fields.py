"""The fields that a MATPOWER file assigns. The file is a program, which is never run: anything but data is refused."""

import re
from collections.abc import Iterator
from typing import NamedTuple, NoReturn

from pipeline.data.readers.operators.networks.record import COPY_AGAIN, refuse

SAVE_AS = "In MATPOWER, run savecase('plain.m', loadcase('your_case.m')), and use plain.m."
_TEXT = r"""(?<![\w\])}.'])'(?:[^'\n]|'')*'|"[^"\n]*\""""
_TEXT_OR_COMMENT = re.compile(rf"{_TEXT}|(?P<comment>[%#].*|\.\.\..*)")
_GAP = re.compile(r"[\s;,]*")
_FUNCTION = re.compile(r"function\s+\[?\s*(\w+)\s*\]?\s*=\s*[\w.-]+[ \t]*(\([ \t]*\))?")
_ASSIGNMENT = re.compile(r"(\w+)\.([\w.]+)[ \t]*=[ \t\0]*(\[[^\[\]=]*\]|\{[^{}=]*\}|[\w.+'-]+)[ \t]*(?=[;,\n])")
_OPENING = re.compile(r"[\w.]+[ \t]*=[ \t]*[\[{][^\]}]*\Z")
_END = re.compile(r"((end|endfunction|return)\b[\s;]*)*\Z")
_CONTINUED = "\0"
"""Stands for the end of a line that `...` continues. Decoded text never holds it."""


class Row(NamedTuple):
    number: int
    cells: list[str]


class Field(NamedTuple):
    row: int
    value: str

    def rows(self) -> Iterator[Row]:
        number = self.row
        for line in self.value.strip("[]{}").split("\n"):
            for part in line.split(";"):
                if cells := part.replace(",", " ").replace(_CONTINUED, " ").split():
                    yield Row(number, cells)
                number += part.count(_CONTINUED)
            number += 1


def read_fields(text: str, file: str) -> dict[str, Field]:
    code = "".join(_without_comments(text))
    at, variable = _after_gap(code, 0), "mpc"
    if function := _FUNCTION.match(code, at):
        at, variable = _after_gap(code, function.end()), function[1]
    fields: dict[str, Field] = {}
    while not _END.match(code, at):
        assignment, row = _ASSIGNMENT.match(code, at), _row_at(code, at)
        if not assignment or assignment[1] != variable:
            _refuse_code(code, at, file)
        if assignment[2] in fields:
            refuse(file, f"sets {assignment[2]} again, after row {fields[assignment[2]].row}", "Keep one of them.", row)
        fields[assignment[2]] = Field(_row_at(code, assignment.start(3)), assignment[3])
        at = _after_gap(code, assignment.end())
    return fields


def _refuse_code(code: str, at: int, file: str) -> NoReturn:
    row = _row_at(code, at)
    if _OPENING.match(code, at):
        refuse(file, "ends inside the matrix that starts here", COPY_AGAIN, row)
    if re.match(r"function\s*\[\s*baseMVA", code[at:]):
        refuse(file, "is in MATPOWER's case format 1, and we read format 2", SAVE_AS, row)
    refuse(file, "holds code, which could change the network and which we do not run", SAVE_AS, row)


def _without_comments(text: str) -> Iterator[str]:
    """Each line with its end. Texts in quotes are emptied, since they may hold brackets, and we use none but '2'."""
    depth = 0
    for line in text.split("\n"):
        mark = line.strip()
        depth += mark in ("%{", "#{")
        kept = "" if depth else _TEXT_OR_COMMENT.sub(_blank, line)
        depth -= depth > 0 and mark in ("%}", "#}")
        yield kept if kept.endswith(_CONTINUED) else f"{kept}\n"


def _blank(found: re.Match[str]) -> str:
    if found["comment"]:
        return _CONTINUED if found["comment"].startswith("...") else ""
    inside = found[0][1:-1]
    return f"'{inside}'" if inside.isdigit() else "''"


def _after_gap(code: str, at: int) -> int:
    gap = _GAP.match(code, at)
    return gap.end() if gap else at


def _row_at(code: str, at: int) -> int:
    return 1 + code.count("\n", 0, at) + code.count(_CONTINUED, 0, at)
