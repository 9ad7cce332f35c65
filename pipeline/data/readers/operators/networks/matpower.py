"""MATPOWER case files, in case format 2."""

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from pipeline.data.readers.cells.text import read_text
from pipeline.data.readers.operators.networks.case import Case, Unused, branch_name
from pipeline.data.readers.operators.networks.library import Label, Labels, convert
from pipeline.data.readers.operators.networks.matpower_fields import SAVE_AS, Field, read_fields
from pipeline.data.readers.operators.networks.record import CORRECT, NUMBER, Record, by_bus_number, refuse
from pipeline.data.readers.report import Report
from pipeline.errors import counted

_BUS = ("bus_i", "type", "Pd", "Qd", "Gs", "Bs", "area", "Vm", "Va", "baseKV", "zone", "Vmax", "Vmin")
_BRANCH = ("fbus", "tbus", "r", "x", "b", "rateA", "rateB", "rateC", "ratio", "angle", "status")
_REQUIRED = ("baseMVA", "bus", "branch")
_NOT_FINITE = ("inf", "-inf", "+inf", "nan")
_CHANGE_FLOWS = {
    "dcline": "flows can differ; give such lines in dc_lines",
    "branchdc": "flows can differ; give such lines in dc_lines",
    "if.map": "give interfaces in corridors",
}


def read_case(path: Path, report: Report) -> Case:
    file = report.file
    fields = read_fields(read_text(path, report), file)
    if (version := fields.get("version")) and version.value.strip("'") != "2":
        refuse(file, "is not in MATPOWER's case format 2", SAVE_AS, version.row)
    for name in _REQUIRED:
        if name not in fields:
            refuse(file, f"has no mpc.{name}", "Check that it is a whole MATPOWER case.")
    base = fields["baseMVA"]
    base_mva = Record(file, base.row, {"baseMVA": base.value}).positive("baseMVA")
    buses = by_bus_number(_records(fields["bus"], _BUS, file), "bus_i")
    branches = list(_records(fields["branch"], _BRANCH, file))
    text = (
        f"function mpc = copy\nmpc.version = '2';\nmpc.baseMVA = {base_mva};\n"
        + _matrix("bus", [_bus(number, record) for number, record in buses.items()])
        + _matrix("gen", [])
        + _matrix("branch", [_branch(record, buses) for record in branches])
    )
    labels = Labels([record.row for record in buses.values()], list(_labels(branches, buses)))
    return convert(text, "matpower", file, labels, list(_unused(fields)))


def _records(field: Field, columns: Sequence[str], file: str) -> Iterator[Record]:
    """Every cell must be a plain number, since a sum such as `1 + 2` would move the cells after it."""
    rows = list(field.rows())
    for row in rows:
        for cell in row.cells:
            if not NUMBER.fullmatch(cell) and cell.lower() not in _NOT_FINITE:
                refuse(file, f"has '{cell[:40]}' where a plain number is needed", SAVE_AS, row.number)
        if len(row.cells) != (width := max(len(columns), len(rows[0].cells))):
            refuse(file, f"has {counted(len(row.cells), 'cell')}, and its matrix needs {width}", CORRECT, row.number)
        yield Record.of(file, row.number, columns, row.cells)


def _bus(number: int, record: Record) -> list[float]:
    record.not_negative("area")
    kind, area = record.code("type", (1, 2, 3, 4)), record.whole("area")
    return [number, kind, record.number("Pd"), 0, 0, 0, area, 1, 0, 1, 1, 1.1, 0.9]


def _branch(record: Record, buses: dict[int, Record]) -> list[float]:
    rating = 0 if record.text("rateA").lower() in ("inf", "+inf") else record.not_negative("rateA")
    ends = [record.bus(end, buses) for end in ("fbus", "tbus")]
    tap = [record.not_negative("ratio"), record.number("angle")]
    status = record.code("status", (0, 1))
    return [*ends, record.number("r"), record.number("x"), 0, rating, 0, 0, *tap, status, -360, 360]


def _matrix(name: str, rows: list[list[float]]) -> str:
    return f"mpc.{name} = [\n" + "".join(" ".join(map(str, cells)) + ";\n" for cells in rows) + "];\n"


def _labels(branches: list[Record], buses: dict[int, Record]) -> Iterator[Label]:
    """The format has no circuit names, so the branches between two buses are counted, in service or not."""
    seen: Counter[frozenset[int]] = Counter()
    for record in branches:
        ends = [record.bus(end, buses) for end in ("fbus", "tbus")]
        seen[frozenset(ends)] += 1
        yield Label(branch_name(*ends, seen[frozenset(ends)]), record.row)


def _unused(fields: dict[str, Field]) -> Iterator[Unused]:
    for name, field in fields.items():
        if name not in (*_REQUIRED, "version") and (rows := sum(1 for _ in field.rows())):
            other = "plants come from the project's own tables" if name.startswith("gen") else "a DC flow needs none"
            what = f"{counted(rows, 'row')} of mpc.{name}, from row {field.row}"
            yield Unused(what, _CHANGE_FLOWS.get(name, other), name in _CHANGE_FLOWS)
    yield Unused(
        "voltages, reactive power, shunts, charging, angle limits and further ratings", "they are not modelled"
    )
