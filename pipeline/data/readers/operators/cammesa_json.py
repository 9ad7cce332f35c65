"""CAMMESA's JSON of reservoirs, of marginal costs, and of the daily programme's market price. Each entry is a day."""

import json
import re
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pandas as pd

from pipeline.data.periods import DAY, HOUR, Calendar
from pipeline.data.readers import limits
from pipeline.data.readers.cells.text import decode
from pipeline.data.readers.operators.cammesa_records import AS_PUBLISHED, Record, state_unread
from pipeline.data.readers.operators.format import series_rows
from pipeline.data.readers.report import Report
from pipeline.data.readers.vocabulary import fold
from pipeline.errors import counted, some

RESERVOIR_KEYS = {
    "cota hoy": ("level", "m"),
    "cota max": ("max_level", "m"),
    "cota min": ("min_level", "m"),
    "turbinado": ("turbined_flow", "m3/s"),
    "vertido": ("spilled_flow", "m3/s"),
    "bombeo": ("pumped_flow", "m3/s"),
    "caudal": ("river_flow", "m3/s"),
}
DEMANDS = {"demandaReal": "demand", "demandaPrevista": "demand_forecast"}
SPARE = (
    *("id", "titulo", "comentarios", "nota", "adjuntos", "hora", "edicion", "fechaEdicion", "version"),
    *("nivelesPrincipioMesManejoDeAguas", "caudalesM3"),
)
"""An entry's labels, and the monthly reference levels and river statistics that come with the reservoirs."""


def read_reservoirs(path: Path, report: Report) -> pd.DataFrame:
    entries = _latest(_entries(path, report), "version", report)
    keys = {key for entry in entries for key in entry.fields if key.startswith("situacion")}
    state_unread(entries, ("fecha", "version", *keys), SPARE, "its entries", report)
    rows, basins, read = [], [], set()
    for entry in entries:
        midnight = Calendar(report.settings).instant(entry.day("fecha"))
        for basin in [entry.part(key) for key, value in entry.fields.items() if key in keys and value]:
            basins.append(basin)
            for key, prefix in _readings(basin):
                read.add(key)
                (quantity, unit), value = RESERVOIR_KEYS[prefix], basin.figure(key)
                if unit == "m" or quantity == "river_flow":  # these are never 0: that is how a missing one is written
                    value = value or None
                name = " ".join(key.split()[len(prefix.split()) :])
                rows.append((quantity, name, midnight, value, unit, entry.number))
    state_unread(basins, read, (), "its basins", report)
    return series_rows(rows)


def _readings(basin: Record) -> Iterator[tuple[str, str]]:
    return ((key, prefix) for key in basin.fields for prefix in RESERVOIR_KEYS if fold(key).startswith(f"{prefix} "))


def read_marginal_costs(path: Path, report: Report) -> pd.DataFrame:
    entries = _latest(_entries(path, report), "fechaEdicion", report)
    state_unread(entries, ("fecha", "fechaEdicion", "detalle", "detalleDemanda"), SPARE, "its entries", report)
    costs, demands = _hours(entries, "detalle", report), _demand_hours(entries, report)
    state_unread((row for _, row in costs), ("hora", "area", "maquina", "costo"), (), "detalle", report)
    state_unread((row for _, row in demands), ("hora", "minuto", *DEMANDS), (), "detalleDemanda", report)
    rows = []
    for start, row in costs:
        area, cost = _area(row), row.figure("costo")
        rows.append(("marginal_cost", area, start, cost, "ARS/MWh", row.number))
        rows.append(("marginal_unit_cost", f"{area}: {row.value('maquina')}", start, cost, "ARS/MWh", row.number))
    for start, row in demands:
        for key, quantity in DEMANDS.items():
            demand = row.figure(key) if key in row.fields else None
            rows.append((quantity, "total", start, demand or None, "MW", row.number))
    return series_rows(rows)


def read_market_prices(path: Path, report: Report) -> pd.DataFrame:
    """It feeds nothing. In `published_prices` it would clash with the day's marginal cost, and one day of it in
    `daily_price_forecasts` would replace our own forecasts for the whole project."""
    entries = _latest(_entries(path, report), "version", report)
    state_unread(entries, ("fecha", "version", "detalle"), SPARE, "its entries", report)
    prices = _hours(entries, "detalle", report)
    state_unread((row for _, row in prices), ("hora", "area", "precio"), ("maquina",), "detalle", report)
    report.choose("it holds a forecast market price and no marginal cost, so it feeds no other table")
    return series_rows(
        ("market_price_forecast", _area(row), start, row.figure("precio"), "ARS/MWh", row.number)
        for start, row in prices
    )


def _area(row: Record) -> str:
    if not row.text("area"):
        raise row.wrong("area", "a name")
    return row.text("area")


def _hours(entries: list[Record], key: str, report: Report) -> list[tuple[pd.Timestamp, Record]]:
    """The items under `key`, each with the start of its hour."""
    calendar, found = Calendar(report.settings), []
    for entry in entries:
        midnight = calendar.instant(entry.day("fecha"))
        length = (calendar.instant(entry.day("fecha") + DAY) - midnight) // HOUR
        for row in entry.parts(key):
            hour = row.figure("hora")
            if hour is None or hour not in range(1, length + 1):
                raise row.wrong("hora", f"an hour from 1 to {length}")
            found.append((midnight + (int(hour) - 1) * HOUR, row))
    return found


def _demand_hours(entries: list[Record], report: Report) -> list[tuple[pd.Timestamp, Record]]:
    rows = _hours([entry for entry in entries if "detalleDemanda" in entry.fields], "detalleDemanda", report)
    on_the_hour = [(start, row) for start, row in rows if "minuto" not in row.fields or not row.figure("minuto")]
    if between := len(rows) - len(on_the_hour):
        report.set_aside(f"{counted(between, 'item')} of detalleDemanda", "only those of minute 0 are read")
    return on_the_hour


def _entries(path: Path, report: Report) -> list[Record]:
    text = decode(limits.read_bytes(path, report.file, limits.JSON_BYTES), report.file, has_lines=False)
    brackets = np.frombuffer(re.sub(r'"[^"\\]*(?:\\.[^"\\]*)*"', "", text).encode(), dtype=np.uint8)
    depth = np.cumsum(np.isin(brackets, list(b"[{")).astype(np.int32) - np.isin(brackets, list(b"]}")))
    if depth.max(initial=0) > limits.JSON_DEPTH:
        raise limits.refuse(report.file, f"nests deeper than the limit of {limits.JSON_DEPTH} levels", AS_PUBLISHED)
    try:
        content = json.loads(text)
    except ValueError as error:
        raise limits.refuse(report.file, f"is not whole JSON ({error})", AS_PUBLISHED) from error
    entries = content if isinstance(content, list) else [content]
    if not all(isinstance(entry, dict) for entry in entries):
        raise limits.refuse(report.file, "has an entry with no named fields", AS_PUBLISHED)
    return [Record(entry, report.file, f"entry {number}", number) for number, entry in enumerate(entries, 1)]


def _latest(entries: list[Record], stamp: str, report: Report) -> list[Record]:
    """A day can be there twice, and its later edition holds."""
    by_day = {entry.day("fecha"): entry for entry in sorted(entries, key=lambda entry: _edition(entry, stamp))}
    kept = {entry.number for entry in by_day.values()}
    if earlier := [entry.number for entry in entries if entry.number not in kept]:
        report.set_aside(f"entries {some(earlier)}", "the latest edition of each day is used")
    return list(by_day.values())


def _edition(entry: Record, stamp: str) -> datetime:
    try:
        moment = datetime.fromisoformat(entry.fields.get(stamp) or "1990-01-01")
    except (TypeError, ValueError) as error:
        raise entry.wrong(stamp, "a date and time") from error
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)
