"""The transformers of a RAW file, checked and written out for the library."""

from dataclasses import dataclass

from pipeline.data.readers.operators.networks.raw_sections import Line, RawFile
from pipeline.data.readers.operators.networks.record import Record

_HEAD = ("I", "J", "K", "CKT", "CW", "CZ", "CM", "MAG1", "MAG2", "NMETR", "NAME", "STAT")
_PAIRS = ("1-2", "2-3", "3-1")
_IMPEDANCES = [f"{column}{pair}" for pair in _PAIRS for column in ("R", "X", "SBASE")]
_WINDING = ("WINDV", "NOMV", "ANG", "RATE")
_TABLE_CELL = {34: 22, 35: 23}
_OLD_TABLE_CELL = 13
BUS_BASE, KILOVOLTS, WINDING_BASE = 1, 2, 3
"""CW: the unit of a winding's voltage."""
SYSTEM_BASE, OWN_BASE, LOAD_LOSS = 1, 2, 3
"""CZ: the unit of an impedance."""


@dataclass(frozen=True)
class Transformer:
    head: Record
    buses: list[int]
    clean_lines: list[list[object]]
    has_correction: bool
    """A table changes its impedance with its tap."""
    has_own_voltage: bool
    """Its impedance is on its own base, and a winding's rated voltage is not its bus's."""


def read_transformer(entry: list[Line], raw: RawFile, buses: dict[int, Record]) -> Transformer:
    first, second, *rest = entry
    head = Record.of(raw.name, first.row, _HEAD, first.cells)
    has_three = len(rest) == 3
    ends = [head.bus(column, buses) for column in "IJK"[: len(rest)]]
    if len(set(ends)) < len(ends):
        head.refuse("I", "starts a transformer with two windings at one bus")
    cw, cz = head.code("CW", (1, 2, 3), BUS_BASE), head.code("CZ", (1, 2, 3), SYSTEM_BASE)
    status = head.code("STAT", range(5 if has_three else 2), 1)
    impedances = Record.of(raw.name, second.row, _IMPEDANCES, second.cells)
    pairs = [cell for pair in _PAIRS[: 3 if has_three else 1] for cell in _impedance(impedances, pair, cz, raw)]
    windings = [_winding_record(line, raw) for line in rest]
    clean_lines: list[list[object]] = [
        [*[*ends, 0][:3], "'1'", cw, cz, 1, 0, 0, 2, "''", status],
        [*pairs],
    ]
    for winding, bus in zip(windings, ends, strict=True):
        clean_lines.append([*_winding(winding, buses[bus], cw)])
    has_own_voltage = cz != SYSTEM_BASE and any(
        winding.number("NOMV", 0) not in (0, buses[bus].number("BASKV", 0))
        for winding, bus in zip(windings if has_three else windings[:1], ends, strict=False)
    )
    return Transformer(head, ends, clean_lines, any(winding.whole("TAB", 0) for winding in windings), has_own_voltage)


def _winding_record(line: Line, raw: RawFile) -> Record:
    table = line.cells[_TABLE_CELL.get(raw.version, _OLD_TABLE_CELL) :][:1]
    return Record.of(raw.name, line.row, (*_WINDING, "TAB"), line.cells[: len(_WINDING)] + table)


def _impedance(record: Record, pair: str, cz: int, raw: RawFile) -> tuple[float, float, float]:
    r, x = record.number(f"R{pair}", 0), record.number(f"X{pair}")
    base_mva = raw.base_mva if cz == SYSTEM_BASE else record.positive(f"SBASE{pair}", raw.base_mva)
    if cz == LOAD_LOSS and x < abs(r) / 1e6 / base_mva:
        record.refuse(f"X{pair}", "is a whole impedance (CZ is 3), yet below the resistance that the load loss gives")
    return r, x, base_mva


def _winding(record: Record, bus: Record, cw: int) -> tuple[float, float, float, float]:
    rated_kv = record.not_negative("NOMV") if cw == WINDING_BASE else 0
    bus_kv = bus.number("BASKV", 0)
    if (cw == KILOVOLTS or rated_kv) and bus_kv <= 0:
        bus.refuse("BASKV", f"is no voltage, and the winding in row {record.row} needs one", "Give the bus's base kV.")
    voltage = record.positive("WINDV", bus_kv if cw == KILOVOLTS else 1)
    return voltage, rated_kv, record.number("ANG", 0), record.not_negative("RATE")
