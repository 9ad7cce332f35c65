"""The failed checks, line by line, with the input row that each one names."""

import json
from collections import defaultdict
from functools import partial

import pyarrow as pa

from pipeline.data.store.parquet import WHOLE
from pipeline.engine.ingestion import READING
from pipeline.engine.unused_inputs import INPUTS
from pipeline.views.reports.explorer.chunks import ALWAYS, Block, Chunks, days_of
from pipeline.views.reports.places import Places
from pipeline.views.reports.shelf import Shelf

Line = tuple[str, str, str, int, int, str]
NAMES = ("table", "check", "severity", "first", "end", "line_of_detail", "place")
TYPES = (*[pa.string()] * 3, pa.int32(), pa.int32(), pa.string(), pa.string())


def write_findings(chunks: Chunks, shelf: Shelf, places: Places) -> list[Block]:
    by_month: dict[str, list[Line]] = defaultdict(list)
    for part, findings in (*shelf.findings.items(), *shelf.unused_files.items()):
        for one in findings:
            days = ALWAYS if part.key == WHOLE else days_of(shelf, [part])
            lines = str(one.detail).splitlines()
            by_month[part.key[:7]] += [(part.table, one.check, one.severity, *days, line) for line in lines]
    by_month[WHOLE] += [(INPUTS, READING, "block", *ALWAYS, line) for line in shelf.unreadable.splitlines()]
    blocks = []
    for key, own in sorted(by_month.items()):
        if own:
            basis = own, [places.fingerprint(line[-1]) for line in own]
            stem = chunks.keep(f"findings-{key}", basis, ["0"], partial(_rows, own, places))
            blocks.append(Block(min(line[3] for line in own), max(line[4] for line in own), stem, 1))
    return blocks


def _rows(lines: list[Line], places: Places) -> list[pa.Table]:
    rows = [(*line, json.dumps(vars(place)) if (place := places.named_in(line[-1])) else None) for line in lines]
    columns = [pa.array(column, kind) for column, kind in zip(zip(*rows, strict=True), TYPES, strict=True)]
    return [pa.table(columns, names=NAMES)]
