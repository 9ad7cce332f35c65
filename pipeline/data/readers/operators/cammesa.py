"""CAMMESA's files: the weekly programme's database, the JSON of reservoirs and of marginal costs, and the export of
renewable generation. Where CAMMESA states no unit, docs/inputs.md says which we assume."""

import json
import logging
import re
from collections.abc import Callable, Iterator
from datetime import date, datetime
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pipeline.data.periods import DAY, HOUR, Calendar
from pipeline.data.readers import limits
from pipeline.data.readers.cells.text import decode, split_cells
from pipeline.data.readers.operators.cammesa_extras import extra_rows
from pipeline.data.readers.operators.feeds import ENERGIES, RELEASES
from pipeline.data.readers.operators.format import Format, head_has, hourly_sheet, series_rows
from pipeline.data.readers.report import Report
from pipeline.data.readers.vocabulary import fold
from pipeline.errors import some

AS_PUBLISHED = "Download it again from CAMMESA."
BANDS = {"PICO": "peak", "RESTO": "rest", "VALLE": "valley"}
RESERVOIR_KEYS = {
    "cota hoy": ("level", "m"),
    "cota max": ("max_level", "m"),
    "cota min": ("min_level", "m"),
    "turbinado": ("turbined_flow", "m3/s"),
    "vertido": ("spilled_flow", "m3/s"),
    "bombeo": ("pumped_flow", "m3/s"),
    "caudal": ("river_flow", "m3/s"),
}
MALFORMED = (KeyError, IndexError, TypeError, ValueError, AttributeError, OverflowError)


def _guarded(read: Callable[[Path, Report], Iterator[tuple]], path: Path, report: Report) -> pd.DataFrame:
    try:
        rows = series_rows(read(path, report))
    except MALFORMED as error:
        raise limits.refuse(report.file, f"lacks a field, or has a wrong one ({error!r:.80})", AS_PUBLISHED) from error
    return rows.replace([np.inf, -np.inf], np.nan)


def _database(path: Path, report: Report) -> Iterator[tuple]:
    from access_parser import AccessParser

    limits.check_size(path, report.file, limits.JSON_BYTES)
    logging.getLogger("access_parser").setLevel(logging.CRITICAL)
    try:
        database = AccessParser(str(path))
        names = ("FECHA", "VALORES_AGUA", "COTAS", "QENTRANTE", "PRECIOS", "GENERACION")
        tables = {name: pd.DataFrame(database.parse_table(name)).to_dict("records") for name in names}
    except Exception as error:  # the library raises whatever the damage leads to
        raise limits.refuse(
            report.file, "is not a whole database of CAMMESA's weekly programme", AS_PUBLISHED
        ) from error
    calendar, monday = Calendar(report.settings), _date(tables["FECHA"][0]["FInicio"])
    days = [calendar.instant(monday + offset * DAY) for offset in range(8)]

    def daily(row: dict[str, Any]) -> Iterator[tuple[pd.Timestamp, float]]:
        return ((days[offset], row[f"Dia{offset + 1}"]) for offset in range(7))

    def named(table: str, column: str) -> Iterator[tuple[int, str, dict[str, Any]]]:
        rows = enumerate(tables[table], 1)
        return (
            (number, row[column].strip(), row)
            for number, row in rows
            if isinstance(row[column], str) and row[column].strip()
        )

    for number, plant, row in named("VALORES_AGUA", "CentHidr"):
        yield "weekly_water_value", plant, days[0], row["Valor"], "USD/MWh", number
    for number, plant, row in named("COTAS", "CentHidr"):
        yield "level", plant, days[0], row["CotaIni"] or None, "m", number
        yield "final_level", plant, days[7], row["CotaFin"] or None, "m", number
    for number, plant, row in named("QENTRANTE", "CentHidr"):
        yield from (("daily_inflow", plant, day, flow, "m3/s", number) for day, flow in daily(row))
    for number, region, row in named("PRECIOS", "Region"):
        yield from (
            (f"{BANDS[row['Bloque']]}_price", region, day, price, "ARS/MWh", number) for day, price in daily(row)
        )
    for number, unit, row in named("GENERACION", "Generador"):  # rows with no unit are subtotals
        yield from ((f"daily_energy {row['Var']}", unit, day, energy, "MWh", number) for day, energy in daily(row))
    kinds = {f"daily_energy {row['Var']}" for _, _, row in named("GENERACION", "Generador")}
    if strangers := sorted(kinds - set(ENERGIES)):
        report.warn(f"{some(strangers)} is no known kind of generation, so published_energies leaves it out")
    yield from extra_rows(database.parse_table, days, report)


def _date(text: str) -> date:
    day = date.fromisoformat(text[:10])
    if not 1990 <= day.year < 2200:
        raise ValueError(text)
    return day


def _unless_zero(value: float | str | None) -> float | None:
    """A number can come as text."""
    return float(value or 0) or None


def _entries(path: Path, report: Report) -> list[dict[str, Any]]:
    text = decode(limits.read_bytes(path, report.file, limits.JSON_BYTES), report.file)
    brackets = np.frombuffer(re.sub(r'"[^"\\]*(?:\\.[^"\\]*)*"', "", text).encode(), dtype=np.uint8)
    depth = np.cumsum(np.isin(brackets, list(b"[{")).astype(np.int32) - np.isin(brackets, list(b"]}")))
    if depth.max(initial=0) > limits.JSON_DEPTH:
        raise limits.refuse(report.file, f"nests deeper than the limit of {limits.JSON_DEPTH} levels", AS_PUBLISHED)
    try:
        entries = json.loads(text)
    except ValueError as error:
        raise limits.refuse(report.file, f"is not whole JSON ({error})", AS_PUBLISHED) from error
    return entries if isinstance(entries, list) else [entries]


def _latest(entries: list[dict[str, Any]], stamp: str, report: Report) -> Iterator[tuple[int, dict[str, Any]]]:
    """A day can be there twice, and its later edition holds."""
    ordered = sorted(
        enumerate(entries, 1), key=lambda pair: datetime.fromisoformat(pair[1].get(stamp) or "1990-01-01").timestamp()
    )
    by_day = {entry["fecha"]: (number, entry) for number, entry in ordered}
    if len(by_day) < len(entries):
        report.choose(f"of {len(entries)} entries, the latest edition of each day is used")
    return iter(by_day.values())


def _reservoirs(path: Path, report: Report) -> Iterator[tuple]:
    for number, entry in _latest(_entries(path, report), "version", report):
        midnight = Calendar(report.settings).instant(_date(entry["fecha"]))
        for basin in (values for key, values in entry.items() if key.startswith("situacion") and values):
            for key, value in basin.items():
                words = key.split()
                prefix = next((prefix for prefix in RESERVOIR_KEYS if fold(key).startswith(f"{prefix} ")), None)
                if prefix:
                    quantity, unit = RESERVOIR_KEYS[prefix]
                    # No level and no river is ever at 0: that is how a missing reading is written.
                    is_never_zero = unit == "m" or quantity == "river_flow"
                    yield (
                        quantity,
                        " ".join(words[len(prefix.split()) :]),
                        midnight,
                        _unless_zero(value) if is_never_zero else value,
                        unit,
                        number,
                    )


def _marginal_costs(path: Path, report: Report) -> Iterator[tuple]:
    for number, entry in _latest(_entries(path, report), "fechaEdicion", report):
        midnight = Calendar(report.settings).instant(_date(entry["fecha"]))

        def start(row: dict[str, Any], midnight: pd.Timestamp = midnight) -> pd.Timestamp:
            if row["hora"] not in range(1, 26):
                raise ValueError(f"hora {row['hora']}")
            return midnight + (row["hora"] - 1) * HOUR

        for row in entry["detalle"] or ():
            area = row["area"].strip()
            yield "marginal_cost", area, start(row), row["costo"], "ARS/MWh", number
            yield "marginal_unit_cost", f"{area}: {row['maquina']}", start(row), row["costo"], "ARS/MWh", number
        for row in (row for row in entry.get("detalleDemanda") or () if not row.get("minuto")):
            yield "demand", "total", start(row), _unless_zero(row.get("demandaReal")), "MW", number
            yield "demand_forecast", "total", start(row), _unless_zero(row.get("demandaPrevista")), "MW", number


def _renewables(path: Path, report: Report) -> pd.DataFrame:
    cells, separator = split_cells(decode(limits.read_bytes(path, report.file), report.file), report.file)
    rows = hourly_sheet(cells, "", report, separator, stamp="end", decimal=",", day_first=True)
    report.choose("its dates are read with the day first, as CAMMESA writes them")
    is_share = rows["name"].str.startswith("%").to_numpy()
    return rows.assign(quantity=np.where(is_share, "demand_share", "generation"), unit=np.where(is_share, "%", "MW"))


def _is_json_with(*keys: bytes) -> Callable[[Path, bytes], bool]:
    return lambda _, head: head.lstrip()[:1] in (b"[", b"{") and all(key in head for key in keys)


FORMATS = (
    Format(
        "CAMMESA weekly programme",
        lambda _, head: head[4:19] in (b"Standard Jet DB", b"Standard ACE DB"),
        partial(_guarded, _database),
        (
            *("weekly_water_value", "level", "daily_inflow", "peak_price"),
            *("programmed_level", *RELEASES, *ENERGIES, "daily_fuel"),
        ),
    ),
    Format("CAMMESA reservoirs", _is_json_with(b'"situacion'), partial(_guarded, _reservoirs), ("level",)),
    Format(
        "CAMMESA marginal cost",
        _is_json_with(b'"detalle'),
        partial(_guarded, _marginal_costs),
        ("marginal_cost", "demand"),
    ),
    Format(
        "CAMMESA renewables",
        head_has(rb'(?im)^[" ]*Momento[" ]*[;,\t].*Fotovoltaico'),
        _renewables,
        ("generation",),
    ),
)
