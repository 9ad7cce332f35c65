"""The Access database of CAMMESA's weekly programme."""

import logging
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from pipeline.data.periods import DAY, Calendar
from pipeline.data.readers import limits
from pipeline.data.readers.operators.cammesa_extras import EXTRAS, extra_rows
from pipeline.data.readers.operators.cammesa_records import AS_PUBLISHED, Record, state_unread
from pipeline.data.readers.operators.feeds import ENERGIES
from pipeline.data.readers.operators.format import series_rows
from pipeline.data.readers.report import Report
from pipeline.errors import counted, some

DAYS = tuple(f"Dia{day}" for day in range(1, 8))
READ = {
    "FECHA": ("FInicio",),
    "VALORES_AGUA": ("CentHidr", "Valor"),
    "COTAS": ("CentHidr", "CotaIni", "CotaFin"),
    "QENTRANTE": ("CentHidr", *DAYS),
    "PRECIOS": ("Region", "Var", "Bloque", *DAYS),
    "GENERACION": ("Generador", "Var", *DAYS),
}
SPARE = {
    "FECHA": ("DiaIni", "NumSemana"),
    "VALORES_AGUA": ("Region", "Comentario"),
    "QENTRANTE": ("Med",),
    "GENERACION": ("Total", "Region", "Empresa", "TipoMaq"),
}
BANDS = {"PICO": "peak", "RESTO": "rest", "VALLE": "valley"}
MARGINAL_COSTS = ("CMgh", "CMO")
"""Two names for one variable: a week of CMO has figures like the CMgh of the weeks around it."""
MARKET_PRICE = "MER"
"""A flat price far below the marginal cost, and equal to the daily programme's market price."""
ROUNDING_MWH = 0.5


def read_programme(path: Path, report: Report) -> pd.DataFrame:
    database, tables = _open(path, report)
    if len({row.day("FInicio") for row in tables["FECHA"]}) != 1:
        raise limits.refuse(report.file, "does not name one week in its table FECHA", AS_PUBLISHED)
    calendar, monday = Calendar(report.settings), tables["FECHA"][0].day("FInicio")
    days = [calendar.instant(monday + offset * DAY) for offset in range(8)]
    if others := [name for name in database.catalog if name not in (*READ, *EXTRAS) and not name.startswith("MSys")]:
        report.set_aside(f"the tables {', '.join(others)}", "we have no use for them")
    for name, rows in tables.items():
        state_unread(rows, READ[name], SPARE.get(name, ()), name, report)
    found = series_rows(
        [
            *_plants(tables, days, report),
            *_prices(_named(tables, "PRECIOS", report), days, report),
            *_energies(tables["GENERACION"], days, report),
            *extra_rows(database.parse_table, days, report),
        ]
    )
    return found.assign(revision=-(found["quantity"] == "level").astype(int))  # a measured level prevails over it


def _open(path: Path, report: Report) -> tuple[Any, dict[str, list[Record]]]:
    from access_parser import AccessParser

    limits.check_size(path, report.file, limits.JSON_BYTES)
    logging.getLogger("access_parser").setLevel(logging.CRITICAL)
    try:
        database = AccessParser(str(path))
        tables = {name: pd.DataFrame(database.parse_table(name)).to_dict("records") for name in READ}
    except Exception as error:  # the library raises whatever the damage leads to
        fault = "is not a whole database of CAMMESA's weekly programme"
        raise limits.refuse(report.file, fault, AS_PUBLISHED) from error
    return database, {
        name: [Record(row, report.file, f"row {number} of {name}", number) for number, row in enumerate(rows, 1)]
        for name, rows in tables.items()
    }


def _named(tables: dict[str, list[Record]], table: str, report: Report) -> list[tuple[str, Record]]:
    name, *others = READ[table]
    if nameless := [row for row in tables[table] if not row.text(name)]:
        figures = [column for column in others if column not in ("Var", "Bloque")]
        has_figures = any(row.figure(column) for row in nameless for column in figures)
        why = f"they have no {name}" + ("" if has_figures else ", and only zeros")
        report.set_aside(f"rows {some([row.number for row in nameless])} of {table}", why, warns=has_figures)
    return [(row.text(name), row) for row in tables[table] if row.text(name)]


def _daily(quantity: str, name: str, unit: str, row: Record, days: list[pd.Timestamp]) -> Iterator[tuple]:
    for day, column in zip(days, DAYS, strict=False):
        yield quantity, name, day, row.figure(column), unit, row.number


def _plants(tables: dict[str, list[Record]], days: list[pd.Timestamp], report: Report) -> Iterator[tuple]:
    for plant, row in _named(tables, "VALORES_AGUA", report):
        yield "weekly_water_value", plant, days[0], row.figure("Valor"), "USD/MWh", row.number
    for plant, row in _named(tables, "COTAS", report):
        yield "level", plant, days[0], row.figure("CotaIni") or None, "m", row.number
        yield "final_level", plant, days[7], row.figure("CotaFin") or None, "m", row.number
    for plant, row in _named(tables, "QENTRANTE", report):
        yield from _daily("daily_inflow", plant, "m3/s", row, days)


def _prices(rows: list[tuple[str, Record]], days: list[pd.Timestamp], report: Report) -> Iterator[tuple]:
    """Only the marginal cost takes the quantities that feed tables."""
    variables = {row.text("Var") for _, row in rows}
    cost = next((name for name in MARGINAL_COSTS if name in variables), None)
    if cost and cost != MARGINAL_COSTS[0]:
        report.choose(f"the rows of PRECIOS whose Var is {cost} are read as the marginal cost")
    if MARKET_PRICE in variables:
        report.choose(f"the rows of PRECIOS whose Var is {MARKET_PRICE} are a market price, and feed no other table")
    if strangers := sorted(variables - {cost, MARKET_PRICE}):
        shown = some([name or "empty" for name in strangers])
        report.warn(f"the rows of PRECIOS whose Var is {shown} have no known meaning, and feed no other table")
    for region, row in rows:
        if row.text("Bloque") not in BANDS:
            raise row.wrong("Bloque", f"one of {', '.join(BANDS)}")
        variable = row.text("Var")
        kind = {cost: "price", MARKET_PRICE: "market_price"}.get(variable, f"price {variable or '?'}")
        yield from _daily(f"{BANDS[row.text('Bloque')]}_{kind}", region, "ARS/MWh", row, days)


def _energies(rows: list[Record], days: list[pd.Timestamp], report: Report) -> Iterator[tuple]:
    units: dict[str, list[Record]] = defaultdict(list)
    subtotals = []
    for row in rows:
        if unit := row.text("Generador"):
            units[row.text("Var")].append(row)
            yield from _daily(f"daily_energy {row.text('Var')}", unit, "MWh", row, days)
        else:
            subtotals.append(row)
    if strangers := sorted({f"daily_energy {kind}" for kind in units} - set(ENERGIES)):
        report.warn(f"{some(strangers)} is no known kind of generation, so published_energies leaves it out")
    if subtotals:
        report.set_aside(f"{counted(len(subtotals), 'row')} of GENERACION", "they name no unit, and are subtotals")
    for total in (row for row in subtotals if not row.text("Region")):
        own = units[total.text("Var")]
        stated, added = _week_energy([total]), _week_energy(own)
        if abs(stated - added) > ROUNDING_MWH * len(DAYS) * (len(own) + 1):
            report.warn(f"{total.place} gives {stated:.0f} MWh of {total.text('Var')}, and its units {added:.0f}")


def _week_energy(rows: list[Record]) -> float:
    return sum(row.figure(day) or 0 for row in rows for day in DAYS)
