"""SimSEE's simres_*.xlt files: tab-separated text, one block for each chronicle.

Written from the layout in the source of SimSEE's 2017 version, and not tried on a real file. A poste becomes as many
hourly rows as it has hours, which is the same as weighing it by them.
"""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv as pacsv

from pipeline.data.readers import limits
from pipeline.data.readers.names import Names
from pipeline.data.readers.operators.format import Format, head_has
from pipeline.data.readers.operators.simres_layout import Layout, header_values, read_layout, refuse
from pipeline.data.readers.report import Report
from pipeline.data.readers.values.dates import localise, parse_stamps
from pipeline.data.tables import TABLES
from pipeline.errors import some

MARK = b"\nCRONICA:"
CHUNK_BYTES = 16 * limits.MIB
BATCH_CELLS = 4_000_000
AS_WRITTEN = "Use the file as SimSEE wrote it."
_END = re.compile(rb"\n\s*Fin simulaci[^\n]*\s*$")

FORMAT = Format("SimSEE simres", head_has(rb"\AVersi.{1,3}n del simulador"), None)


def read_run(files: dict[str, Path], names: Names, report: Report) -> Iterator[pa.Table]:
    """The chronicles of one run, which may be split over files. Each must be there exactly once."""
    run = _Run(names, report)
    for report.file, path in files.items():
        yield from run.read_file(path)
    first = 0 if 0 in run.seen else 1
    if absent := [number for number in range(first, first + run.declared) if number not in run.seen]:
        report.file = some(list(files), 3)
        raise refuse(report, f"the run has {run.declared} chronicles and lacks {some(absent)}", "Add its other files.")
    if len(run.seen) > run.declared:
        raise refuse(
            report, f"the run has {run.declared} chronicles and the files hold {len(run.seen)}", "Keep one run."
        )


class _Run:
    def __init__(self, names: Names, report: Report) -> None:
        self._names, self._report = names, report
        self.seen: dict[int, str] = {}
        self.declared = 0
        self._steps: pa.Array | None = None
        self._times = pd.DatetimeIndex([])
        self._signs: dict[str, float] = {}

    def read_file(self, path: Path) -> Iterator[pa.Table]:
        report, blocks = self._report, _blocks(path, self._report)
        opening = next(blocks)
        head, row = _text(opening), opening.count(b"\n") + 2
        declared = int(header_values(head, "NCronicas", report)[0])
        if self.declared not in (0, declared):
            raise refuse(report, f"is of a run of {declared} chronicles, not {self.declared}", "Keep one run.")
        self.declared = declared
        layout, columns, batch = None, None, []
        for block in blocks:
            lines = block.split(b"\n", 5)
            lines[:5] = [line.rstrip(b"\r") for line in lines[:5]]
            number = re.match(rb"\s*(\d{1,9})\b", lines[0])
            if not number or len(lines) < 6 or not lines[4].startswith(b"Paso") or columns not in (None, lines[1:4]):
                raise refuse(report, "has a chronicle whose header rows are damaged", AS_WRITTEN, row)
            if int(number[1]) in self.seen:
                fault = f"repeats chronicle {int(number[1])} of {self.seen[int(number[1])]}"
                raise refuse(report, fault, "Keep the files of one run, each once.", row)
            self.seen[int(number[1])], columns = report.file, lines[1:4]
            if layout is None:
                layout = read_layout(
                    head, [[c.strip() for c in _text(r).split("\t")] for r in columns], self._names, report
                )
            body = lines[5].rstrip(b"\r\n")
            batch.append((int(number[1]), row + 5, body))
            row += int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n"))) + 1  # bytes.count is slower
            cells = len(batch) * (len(self._times) or BATCH_CELLS) * len(layout.terms)
            if cells >= BATCH_CELLS or len(batch) * len(body) >= CHUNK_BYTES:
                yield self._convert(batch, layout)
                batch = []
        if batch and layout:
            yield self._convert(batch, layout)

    def _convert(self, batch: list[tuple[int, int, bytes]], layout: Layout) -> pa.Table:
        cells = self._parse(batch, layout)
        self._check_steps(batch, cells["1"].combine_chunks(), int(layout.poste_hours.sum()))
        postes, is_placed = self._postes(cells, layout)
        data = {
            "chronicle": np.repeat([number for number, _, _ in batch], len(self._times)),
            "time": pa.concat_arrays([pa.array(self._times)] * len(batch)),
            "is_unplaced": pa.nulls(postes.size, pa.bool_()) if is_placed else np.ones(postes.size, dtype=bool),
        }
        for name, terms in layout.terms.items():
            values = sum(
                np.column_stack([cells[str(c)].to_numpy() for c in term.columns]) * term.scale for term in terms
            )
            if not np.isfinite(values).all():
                raise self._bad_row(batch, layout)
            if name not in self._signs:
                is_negative = name not in layout.mapped and np.max(values) <= 0 and np.min(values) < 0
                self._signs[name] = -1.0 if is_negative else 1.0
                if is_negative:
                    self._report.choose(f"{name} is never positive, so it is read as a demand and its sign is reversed")
            values = values * self._signs[name]
            data[name] = np.ravel(values if postes.shape[1] == 1 else np.take_along_axis(values, postes, axis=1))
        declared = TABLES["chronicles"].schema(self._report.settings.timezone)
        schema = pa.schema([*declared, *((name, pa.float64()) for name in layout.terms if name != "cmg")])
        return pa.table({name: data[name] for name in schema.names}, schema)

    def _parse(self, batch: list[tuple[int, int, bytes]], layout: Layout) -> pa.Table:
        first = batch[0][2].partition(b"\n")[0]
        used = _numeric_columns(layout)
        try:
            return pacsv.read_csv(
                pa.BufferReader(b"\n".join([*(body for _, _, body in batch), b""])),
                read_options=pacsv.ReadOptions(column_names=[str(c) for c in range(first.count(b"\t") + 1)]),
                parse_options=pacsv.ParseOptions(delimiter="\t", quote_char=False),
                convert_options=pacsv.ConvertOptions(
                    column_types={"1": pa.string()} | {str(column): pa.float64() for column in used},
                    include_columns=["1", *map(str, used)],
                    decimal_point="," if any(b"," in body[:100_000] for _, _, body in batch) else ".",
                ),
            )
        except pa.ArrowException as error:
            raise self._bad_row(batch, layout) from error

    def _bad_row(self, batch: list[tuple[int, int, bytes]], layout: Layout) -> Exception:
        """The slow search for what the fast parser refused."""
        for number, first_row, body in batch:
            for row, line in enumerate(body.split(b"\n"), first_row):
                cells = line.rstrip(b"\r\t ").split(b"\t")
                if len(cells) < layout.width - 1:
                    return refuse(self._report, f"chronicle {number} has a row that is cut short", AS_WRITTEN, row)
                for column in _numeric_columns(layout):
                    cell = b"".join(cells[column : column + 1]).strip()
                    if not re.fullmatch(rb"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?0*\d{1,2})?", cell):
                        fault = f"chronicle {number} has '{_text(cell)[:30]}' in column {column + 1}, not a number"
                        return refuse(self._report, fault, AS_WRITTEN, row)
        return refuse(
            self._report, f"chronicle {batch[0][0]} has uneven rows or mixed decimal marks", AS_WRITTEN, batch[0][1]
        )

    def _check_steps(self, batch: list[tuple[int, int, bytes]], dates: pa.Array, step_hours: int) -> None:
        report = self._report
        if self._steps is None:
            cells = dates.to_pandas().rename("FechaInicioDelPaso").set_axis(batch[0][1] + np.arange(len(dates)))
            stamps = parse_stamps(cells, report)
            report.stop_if_faulty()
            is_even = np.diff(stamps.clock) == np.timedelta64(step_hours, "h")
            if not len(dates) or np.isnat(stamps.clock).any() or not is_even.all():
                fault = f"chronicle {batch[0][0]} skips a step, or its steps are not of {step_hours} hours"
                raise refuse(report, fault, AS_WRITTEN, batch[0][1] + int(np.append(is_even, False).argmin()))
            limits.check_shape(report.file, len(dates) * step_hours, 20)
            start = localise(stamps, cells, report)[0]  # SimSEE's clock has no daylight saving: its hours just elapse
            self._steps = dates
            self._times = pd.date_range(start, periods=len(dates) * step_hours, freq="h", unit="us")
        count = len(self._steps)
        for position, (number, row, _) in enumerate(batch):
            own = dates.slice(position * count, count if position < len(batch) - 1 else None)
            if not own.equals(self._steps):
                raise refuse(report, f"chronicle {number} has other steps than the first one", AS_WRITTEN, row)

    def _postes(self, cells: pa.Table, layout: Layout) -> tuple[np.ndarray, bool]:
        """Steps by hours: the poste of each, and whether those are its true clock hours."""
        hours, bands = layout.poste_hours, self._report.settings.simsee.poste_of_hour
        shape = (len(cells), hours.sum())
        if layout.index:
            postes = np.column_stack([cells[str(column)].to_numpy() for column in layout.index])
            postes = postes - postes.min()
        elif bands and len(bands) == 24:
            postes = np.resize(np.array(bands)[self._times.hour] - 1, shape)
        else:
            return np.broadcast_to(spread_evenly(hours), shape), len(hours) == 1
        if not (np.sort(postes, axis=1) == np.repeat(np.arange(len(hours)), hours)).all():
            fault = "has an hour-to-poste index that does not give each poste its DurPos[h]"
            raise refuse(self._report, fault, "Check poste_index and poste_of_hour under [simsee].")
        return postes.astype(int), True


def spread_evenly(hours: np.ndarray) -> np.ndarray:
    """A block for each hour of a step whose clock hours are not known, so that any part of it has its share of each."""
    places = np.concatenate([(np.arange(count) + 0.5) / max(count, 1) for count in hours])
    return np.repeat(np.arange(len(hours)), hours)[np.argsort(places, kind="stable")]


def _numeric_columns(layout: Layout) -> list[int]:
    return sorted({*layout.index, *(c for terms in layout.terms.values() for term in terms for c in term.columns)})


def _blocks(path: Path, report: Report) -> Iterator[bytes]:
    """The file's opening, then each chronicle from its number on."""
    with path.open("rb") as file:
        if b"\x00" in file.read(8):
            raise refuse(report, "was saved again as UTF-16", AS_WRITTEN)
        file.seek(max(path.stat().st_size - 300, 0))
        if not _END.search(file.read()):
            raise refuse(
                report, "was cut short: it lacks its last line, 'Fin simulación'", "Copy it again, or rerun SimSEE."
            )
        file.seek(0)
        rest = b""
        while chunk := file.read(CHUNK_BYTES):
            rest += chunk
            limits.check_lines(report.file, rest, "Write fewer variables.")
            *whole, rest = rest.split(MARK)
            yield from whole
            if len(rest) > limits.FILE_BYTES:
                raise limits.refuse(
                    report.file, "has a chronicle larger than the limit of 512 MiB", "Write fewer variables."
                )
        yield rest[: rest.rfind(b"Fin simulaci")].rstrip(b"\r\n ")


def _text(data: bytes) -> str:
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return data.decode("latin-1")
