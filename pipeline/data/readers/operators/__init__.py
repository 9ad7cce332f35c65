"""Files as operators and other models publish them, recognised by their content."""

from collections.abc import Callable, Iterator
from functools import lru_cache
from pathlib import Path

import pandas as pd
import pyarrow as pa

from pipeline.data.readers.names import Names
from pipeline.data.readers.operators import adme, cammesa, psr, psr_run, pypsa, records, simres
from pipeline.data.readers.operators.feeds import FEEDS
from pipeline.data.readers.operators.format import Format
from pipeline.data.readers.operators.networks.formats import FORMATS as NETWORKS
from pipeline.data.readers.report import Report
from pipeline.data.settings import Settings
from pipeline.data.tables import TABLES

EVERYTHING = "operator_series"
FORMATS: dict[str, Format] = {
    known.name: known
    for known in (
        *(simres.FORMAT, *cammesa.FORMATS, *adme.FORMATS, *records.FORMATS),
        *(*psr.FORMATS, *pypsa.FORMATS, *NETWORKS),
    )
}
RUN_READERS: dict[str, Callable[[dict[str, Path], Names, Report], Iterator[pa.Table]]] = {
    simres.FORMAT.name: simres.read_run,
    psr.RESULTS.name: psr_run.read_run,
    psr.BINARY_RESULTS.name: psr_run.read_run,
}
"""Formats whose files together hold one run of chronicles."""


def tables_of(format_name: str, named_table: str | None) -> tuple[str, ...]:
    known = FORMATS[format_name]
    if format_name in RUN_READERS and (known.parse is None or named_table == "chronicles"):
        return ("chronicles",)
    if known.parse is None:
        return tuple(known.catalogues)
    return (EVERYTHING, *(table for table, (quantities, _) in FEEDS.items() if set(quantities) & set(known.quantities)))


def read_operators(path: Path, fingerprint: str, format_name: str, names: Names, report: Report) -> pd.DataFrame:
    """The rows that a file gives to `report.table`."""
    if read_catalogue := FORMATS[format_name].catalogues.get(report.table):
        return read_catalogue(path, report)
    rows, first = _parsed(path, fingerprint, format_name, report.file, report.settings.model_dump_json())
    if report.table == EVERYTHING:
        report.choices += first.choices
        report.warnings += first.warnings
        rows = rows.assign(file=report.file)
    else:
        quantities, feed = FEEDS[report.table]
        rows = feed(rows[rows["quantity"].isin(quantities)], names, report)
    kept = (*TABLES[report.table].by_name, "revision")
    return rows[[name for name in rows.columns if name in kept or name.startswith("_")]]


@lru_cache(maxsize=64)
def _parsed(path: Path, _: str, format_name: str, name: str, settings: str) -> tuple[pd.DataFrame, Report]:
    report, parse = Report(name, EVERYTHING, Settings.model_validate_json(settings)), FORMATS[format_name].parse
    assert parse is not None
    rows = parse(path, report).reset_index(drop=True)
    report.stop_if_faulty()
    times = pd.to_datetime(rows["time"], utc=True).dt.tz_convert(report.settings.timezone).dt.as_unit("us")
    return rows.assign(time=times).astype({"name": "str", "quantity": "str", "unit": "str"}), report
