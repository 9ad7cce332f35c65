"""Which of the project's tables an operator's quantities stand in for.

All that a file holds goes to `operator_series`, under the operator's own codes. A code that is a name of the project,
or has an alias, also feeds the tables below. Codes that share an alias add up.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from pipeline.data.periods import DAY, HOUR, WEEK, Calendar, Grain, local_dates
from pipeline.data.readers.names import SINGLE_BUS, Names
from pipeline.data.readers.report import Report
from pipeline.data.readers.sheets.headers import IGNORE
from pipeline.data.readers.units import conversion
from pipeline.data.readers.vocabulary import fold
from pipeline.errors import some

BAND_PRICES = ("peak_price", "rest_price", "valley_price")
ENERGIES = tuple(f"daily_energy GEN_{kind}" for kind in ("HID", "TER", "NUC", "REN", "IMP"))
RELEASES = {"programmed_turbined_flow": "turbined_m3s", "programmed_spill": "spill_m3s"}
MARKET_CODES = ("mercado", "eze")
Feed = Callable[[pd.DataFrame, Names, Report], pd.DataFrame]


def _matched(
    rows: pd.DataFrame, column: str, names: Names, report: Report, known: list[str] | None = None
) -> pd.DataFrame:
    known = names.known.get(column, []) if known is None else known
    ours = {code: Names({column: known}, names.aliases).resolve(column, code) for code in rows["name"].unique()}
    if (strangers := [code for code, name in ours.items() if name not in (*known, IGNORE)]) and known:
        report.choose(f"{some(strangers)} match no name or alias, so {report.table} leaves them out")
    rows = rows[rows["name"].isin([code for code, name in ours.items() if name in known])]
    rows = rows.assign(
        **{column: rows["name"].map(ours).astype("str")},
        value=rows["value"] * rows["name"].map(lambda code: names.scales.get(fold(code), 1.0)).astype(float),
    )
    groups = rows.groupby([column, "quantity", "time"], sort=False)
    parts = rows.groupby([column, "quantity"])["name"].transform("nunique")
    rows = rows.assign(value=groups["value"].transform("sum").where(groups["value"].transform("count") == parts))
    return rows[~rows.duplicated([column, "quantity", "time"])].dropna(subset="value")


def _money(rows: pd.DataFrame, column: str) -> pd.DataFrame:
    currencies = {unit: getattr(conversion(unit, "money/MWh"), "currency", None) for unit in rows["unit"].unique()}
    return rows.rename(columns={"value": column}).assign(**{f"_currency_{column}": rows["unit"].map(currencies)})


def _dated(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.assign(date=local_dates(rows["time"]))


def _water_values(rows: pd.DataFrame, names: Names, report: Report) -> pd.DataFrame:
    """Hourly values give a week's when it has all its hours: their mean."""
    rows = _matched(rows, "plant", names, report)
    rows = rows.assign(week=Calendar(report.settings).floor_column(Grain.WEEK, rows["time"]))
    weeks = rows.groupby(["plant", "week"])["value"]
    is_whole = (rows["quantity"] == "weekly_water_value") | (weeks.transform("size") >= 167)
    return _money(
        rows.assign(value=weeks.transform("mean"))[is_whole].drop_duplicates(["plant", "week"]), "water_value_per_mwh"
    )


def _published_water_values(rows: pd.DataFrame, names: Names, report: Report) -> pd.DataFrame:
    rows = _matched(rows, "plant", names, report)
    lengths = pd.to_timedelta(np.where(rows["quantity"] == "weekly_water_value", pd.Timedelta(WEEK), HOUR))
    return _money(rows.assign(start=rows["time"], end=rows["time"] + lengths), "water_value_per_mwh")


def _inflow_history(rows: pd.DataFrame, names: Names, report: Report) -> pd.DataFrame:
    rows = _matched(rows, "plant", names, report).rename(columns={"value": "inflow_m3s"})
    rows = rows.assign(year=rows["time"].dt.year, week=(rows["time"].dt.day_of_year - 1) // 7 + 1)
    if (rows["quantity"] == "monthly_inflow").any():
        report.warn("its inflows are monthly, so each week takes its month's, and the weekly spread is understated")
        middles = pd.Timestamp("2001-01-01") + pd.to_timedelta(np.arange(52) * 7 + 3, "D")
        weeks = pd.DataFrame({"week": np.arange(52) + 1, "month": middles.month})
        rows = rows.drop(columns="week").assign(month=rows["time"].dt.month).merge(weeks)
    return rows


def _demand(rows: pd.DataFrame, names: Names, report: Report) -> pd.DataFrame:
    """A system's total is the demand of a project with one bus. A series can also be a node's or an area's."""
    if "node" not in names.known:
        totals = rows.assign(name=rows["name"].mask(rows["quantity"] == "demand", SINGLE_BUS))
        return (
            _matched(totals, "node", names, report, [SINGLE_BUS])
            .drop(columns="node")
            .rename(columns={"value": "demand_mw"})
        )
    rows = rows[rows["quantity"] != "demand"]
    areas = [area for area in names.known["area"] if area not in names.known["node"]]
    places = [_matched(rows, "node", names, report), _matched(rows, "area", names, report, areas)]
    return pd.concat(places).rename(columns={"value": "demand_mw"})


def _published(rows: pd.DataFrame, names: Names, report: Report) -> pd.DataFrame:
    """The market's own price has no node."""
    is_market = rows["name"].map(fold).isin(MARKET_CODES).to_numpy(dtype=bool)
    rows = pd.concat([rows[is_market].dropna(subset="value"), _matched(rows[~is_market], "node", names, report)])
    return _money(_dated(rows).assign(band=rows["quantity"].str.removesuffix("_price")), "price_per_mwh")


def _price_forecasts(rows: pd.DataFrame, names: Names, report: Report) -> pd.DataFrame:
    rows, calendar = _dated(_matched(rows, "node", names, report)), Calendar(report.settings)
    issued_at = [calendar.weekly_issue_time(day - day.weekday() * DAY) for day in rows["time"].dt.date]
    return _money(rows.assign(band=rows["quantity"].str.removesuffix("_price"), issued_at=issued_at), "price_per_mwh")


def _programmed(rows: pd.DataFrame, member: str, names: Names, report: Report) -> pd.DataFrame:
    """Each row keeps its file, since programmes overlap and are issued again."""
    if not names.known.get(member):
        report.choose(f"the project has no {member} to match its codes, so {report.table} takes nothing from it")
    return _dated(_matched(rows, member, names, report)).assign(file=report.file)


def _published_levels(rows: pd.DataFrame, names: Names, report: Report) -> pd.DataFrame:
    """Levels neither add up nor scale."""
    rows = rows[rows.groupby("name")["value"].transform("count") > 0]
    plants = rows["name"].map(lambda code: names.resolve("plant", code))
    is_shared = plants.isin(names.known["plant"]) & (rows["name"].groupby(plants).transform("nunique") > 1)
    if is_shared.any():
        codes = some(list(rows["name"][is_shared].unique()))
        report.warn(f"{codes} share a plant, and levels do not add up, so {report.table} leaves them out")
    return _programmed(rows[~is_shared], "plant", replace(names, scales={}), report).rename(
        columns={"value": "level_m"}
    )


def _published_releases(rows: pd.DataFrame, names: Names, report: Report) -> pd.DataFrame:
    rows = _programmed(rows, "plant", names, report)
    flows = {column: rows["value"].where(rows["quantity"] == quantity) for quantity, column in RELEASES.items()}
    return rows.assign(**flows).groupby(["date", "plant"], as_index=False).first()


def _published_energies(rows: pd.DataFrame, names: Names, report: Report) -> pd.DataFrame:
    """Codes that share an alias add up even if they are of different kinds."""
    rows = rows.drop(columns="unit").assign(quantity="daily_energy")
    return _programmed(rows, "unit", names, report).rename(columns={"value": "energy_mwh"})


def _published_fuel_use(rows: pd.DataFrame, _: Names, report: Report) -> pd.DataFrame:
    """In the operator's own names and units, which need not be those of `unit_fuels`."""
    rows = _dated(rows.dropna(subset="value"))
    return rows.assign(file=report.file, fuel=rows["name"], quantity=rows["value"], measured_in=rows["unit"])


def _plain(member: str, column: str) -> Feed:
    return lambda rows, names, report: _dated(_matched(rows, member, names, report)).rename(columns={"value": column})


FEEDS: dict[str, tuple[tuple[str, ...], Feed]] = {
    "water_values": (("weekly_water_value", "hourly_water_value"), _water_values),
    "published_water_values": (("weekly_water_value", "hourly_water_value"), _published_water_values),
    "reservoir_storage": (("level",), _plain("plant", "level_m")),
    "inflows": (("daily_inflow",), _plain("plant", "inflow_m3s")),
    "inflow_history": (("weekly_inflow", "monthly_inflow"), _inflow_history),
    "renewable_generation": (("generation", "hourly_series"), _plain("plant", "generation_mw")),
    "metering": (("generation",), _plain("participant", "energy_mwh")),
    "demand": (("demand", "hourly_series"), _demand),
    "published_prices": (("marginal_cost",), _published),
    "published_band_prices": (BAND_PRICES, _published),
    "published_levels": (("programmed_level",), _published_levels),
    "published_releases": (tuple(RELEASES), _published_releases),
    "published_energies": (ENERGIES, _published_energies),
    "published_fuel_use": (("daily_fuel",), _published_fuel_use),
    "weekly_price_forecasts": (BAND_PRICES, _price_forecasts),
}
