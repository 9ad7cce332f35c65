"""PSS/E RAW files. Those of every version reach the library as a clean copy in version 33."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from pipeline.data.readers.cells.text import read_text
from pipeline.data.readers.operators.networks.case import Case, Unused, branch_name
from pipeline.data.readers.operators.networks.library import Label, Labels, convert
from pipeline.data.readers.operators.networks.raw_sections import RawFile, split_sections
from pipeline.data.readers.operators.networks.raw_transformers import Transformer, read_transformer
from pipeline.data.readers.operators.networks.record import NUMBER, Record, by_bus_number
from pipeline.data.readers.report import Report
from pipeline.errors import counted, some

_SKIP = "-"
_BUS = ("I", "NAME", "BASKV", "IDE", "AREA")
_BUS_30 = ("I", "NAME", "BASKV", "IDE", "GL", "BL", "AREA")
_LOAD = ("I", "ID", "STATUS", "AREA", "ZONE", "PL", "QL", "IP", "IQ", "YP")
_BRANCH = ("I", "J", "CKT", "R", "X", "B", "RATE", *[_SKIP] * 6, "ST")
_BRANCH_34 = ("I", "J", "CKT", "R", "X", "B", "NAME", "RATE", *[_SKIP] * 15, "ST")
_SWITCH = ("I", "J", "CKT", "X", "RATE", *[_SKIP] * 11, "ST")
_SWITCH_PU = 1e-4
"""PSS/E's default reactance of a switching device."""

_USED = ("bus", "load", "branch", "switching device", "transformer")
_DC = "flows can differ; give such lines in dc_lines"
_CHANGE_FLOWS = {
    "two-terminal DC": _DC,
    "VSC DC": _DC,
    "multi-terminal DC": _DC,
    "FACTS": "such devices are not modelled, so flows can differ",
    "GNE": "such devices are not modelled, so flows can differ",
    "substation": "each bus is one node, even if open switches split it",
    "further": "we know no section there",
}
_REASONS = {"generator": "plants come from the project's own tables", "area": "areas are named by their numbers"}


def read_case(path: Path, report: Report) -> Case:
    raw = split_sections(read_text(path, report), report.file)
    buses = by_bus_number(_records(raw, "bus", _BUS_30 if raw.version == 30 else _BUS), "I")
    branches = [
        *_records(raw, "branch", _BRANCH if raw.version < 34 else _BRANCH_34),
        *_records(raw, "switching device", _SWITCH),
    ]
    transformers = [read_transformer(entry, raw, buses) for entry in raw.sections["transformer"]]
    clean = {
        "BUS": [_bus(number, record) for number, record in buses.items()],
        "LOAD": [_load(record, buses) for record in _records(raw, "load", _LOAD)],
        "FIXED SHUNT": [],
        "GENERATOR": [],
        "BRANCH": [_branch(record, buses) for record in branches],
        "TRANSFORMER": [line for transformer in transformers for line in transformer.clean_lines],
    }
    namer = _Namer()
    two_ends = [namer.label(record, [record.bus(end, buses) for end in "IJ"]) for record in branches]
    three_ends: list[Label] = []
    labelled = [(namer.label(transformer.head, transformer.buses), transformer) for transformer in transformers]
    for label, transformer in labelled:
        (two_ends if len(transformer.buses) == 2 else three_ends).append(label)
    labels = Labels([record.row for record in buses.values()], two_ends, three_ends)
    unused = [*_unused_sections(raw), *_unused_details(labelled)]
    return convert(_text(raw.base_mva, clean), "psse", raw.name, labels, unused)


class _Namer:
    """Names a branch after its buses and its circuit, which PSS/E keeps unique in either direction."""

    def __init__(self) -> None:
        self._rows: dict[tuple, int] = {}

    def label(self, record: Record, buses: list[int]) -> Label:
        circuit = record.text("CKT").upper() or "1"
        first_row = self._rows.setdefault((*sorted(buses), circuit), record.row)
        if first_row != record.row:
            record.refuse("CKT", f"repeats the buses and circuit of row {first_row}", "Give each circuit its own name.")
        return Label(branch_name(*buses, circuit), record.row)


def _records(raw: RawFile, section: str, columns: Sequence[str]) -> Iterator[Record]:
    return (Record.of(raw.name, line.row, columns, line.cells) for (line,) in raw.sections.get(section, ()))


def _bus(number: int, record: Record) -> list[object]:
    record.not_negative("AREA")
    return [number, "''", record.number("BASKV", 0), record.code("IDE", (1, 2, 3, 4), 1), record.whole("AREA", 1)]


def _load(record: Record, buses: dict[int, Record]) -> list[object]:
    power, current, admittance = (record.number(column, 0) for column in ("PL", "IP", "YP"))
    return [record.bus("I", buses), "'1'", record.code("STATUS", (0, 1), 1), 1, 1, power, 0, current, 0, admittance, 0]


def _branch(record: Record, buses: dict[int, Record]) -> list[object]:
    if NUMBER.fullmatch(record.cells.get("NAME", "")):
        record.refuse("NAME", "is not a name in quotes, as from version 34", "Check the version in the first line.")
    is_switch = "R" not in record.cells and "X" in record.cells
    impedance = [record.number("R", 0), record.number("X", _SWITCH_PU if is_switch else None)]
    status = record.code("ST", (0, 1, 2) if is_switch else (0, 1), 1)  # 2 is a switch that is stuck closed
    ends = [record.bus(end, buses) for end in "IJ"]
    return [*ends, "'1'", *impedance, 0, record.not_negative("RATE"), *[0] * 6, min(status, 1)]


def _text(base_mva: float, sections: dict[str, list[list[object]]]) -> str:
    lines = [f"0, {base_mva}, 33, 0, 0, 50", "copy", "copy"]
    for name, following in zip(sections, [*list(sections)[1:], "AREA"], strict=True):
        lines += [", ".join(map(str, cells)) for cells in sections[name]]
        lines.append(f"0 / END OF {name} DATA, BEGIN {following} DATA")
    return "\n".join([*lines, "Q", ""])


def _unused_sections(raw: RawFile) -> Iterator[Unused]:
    for section, entries in raw.sections.items():
        if entries and section not in _USED:
            what = f"{counted(len(entries), 'row')} of {section} data, from row {entries[0][0].row}"
            why = _CHANGE_FLOWS.get(section) or _REASONS.get(section, "a DC flow does not use them")
            yield Unused(what, why, section in _CHANGE_FLOWS)
    yield Unused("names, voltages, reactive power, charging, controls and further ratings", "a DC flow needs none")


def _unused_details(transformers: Sequence[tuple[Label, Transformer]]) -> Iterator[Unused]:
    if names := [label.name for label, transformer in transformers if transformer.has_correction]:
        yield Unused(f"the impedance correction of {some(names, 20)}", "the nominal impedance is used", True)
    if names := [label.name for label, transformer in transformers if transformer.has_own_voltage]:
        why = "NOMV differs from the bus's voltage, and only the taps refer the impedance to the bus"
        yield Unused(f"NOMV as a base for the impedance of {some(names, 20)}", why)
