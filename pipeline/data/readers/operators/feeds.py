"""Which of the project's tables an operator's quantities stand in for.

All that a file holds goes to `operator_series`, under the operator's own codes. A code that is a name of the project,
or has an alias, also feeds the tables below. See `matching` for codes that share an alias.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd

from pipeline.data.periods import DAY, HOUR, WEEK, Calendar, Grain, local_dates
from pipeline.data.readers.names import SINGLE_BUS, Names
from pipeline.data.readers.operators.matching import added, agreed, name_of, state_unmatched
from pipeline.data.readers.report import Report
from pipeline.data.readers.units import conversion
from pipeline.data.readers.vocabulary import fold
from pipeline.errors import counted

BAND_PRICES = ("peak_price", "rest_price", "valley_price")
ENERGIES = tuple(f"daily_energy GEN_{kind}" for kind in ("HID", "TER", "NUC", "REN", "IMP"))
RELEASES = {"programmed_turbined_flow": "turbined_m3s", "programmed_spill": "spill_m3s"}
MARKET_CODES = ("mercado", "eze")
Feed = Callable[[pd.DataFrame, Names, Report], pd.DataFrame]


def _money(rows: pd.DataFrame, column: str) -> pd.DataFrame:
    currencies = {unit: getattr(conversion(unit, "money/MWh"), "currency", None) for unit in rows["unit"].unique()}
    return rows.rename(columns={"value": column}).assign(**{f"_currency_{column}": rows["unit"].map(currencies)})


def _dated(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.assign(date=local_dates(rows["time"]))


def _water_values(rows: pd.DataFrame, names: Names, report: Report) -> pd.DataFrame:
    """Hourly values give a week's when it has all its hours: their mean."""
    rows, calendar = agreed(rows, "plant", names, report), Calendar(report.settings)
    weeks = calendar.floor_column(Grain.WEEK, rows["time"])
    rows = rows.assign(week=weeks)
    # A sheet of 24 hours a day has no place for the hour that the clocks repeat.
    hours = {week: min(len(calendar.hours(calendar.period(Grain.WEEK, week.item()))), 168) for week in np.unique(weeks)}
    groups = rows.groupby(["plant", "week"])
    is_weekly = rows["quantity"] == "weekly_water_value"
    count = groups["time"].transform("nunique")
    is_whole = is_weekly | ((count >= [hours[week] for week in weeks]) & (count == groups["time"].transform("size")))
    for plant, broken in rows[~is_whole].groupby("plant")["week"]:
        what = f"{counted(broken.nunique(), 'week')} of {plant} from {report.table}, the first {broken.min():%Y-%m-%d}"
        report.set_aside(what, "they lack hours, or have two values for one", warns=True)
    means = rows.assign(value=rows["value"].where(is_weekly, groups["value"].transform("mean")))
    return _money(means[is_whole].drop_duplicates(["plant", "week", "value"]), "water_value_per_mwh")


def _published_water_values(rows: pd.DataFrame, names: Names, report: Report) -> pd.DataFrame:
    rows = agreed(rows, "plant", names, report)
    lengths = pd.to_timedelta(np.where(rows["quantity"] == "weekly_water_value", pd.Timedelta(WEEK), HOUR))
    return _money(rows.assign(start=rows["time"], end=rows["time"] + lengths), "water_value_per_mwh")


def _inflow_history(rows: pd.DataFrame, names: Names, report: Report) -> pd.DataFrame:
    rows = added(rows, "plant", names, report).rename(columns={"value": "inflow_m3s"})
    rows = rows.assign(year=rows["time"].dt.year, week=(rows["time"].dt.day_of_year - 1) // 7 + 1)
    if (rows["quantity"] == "monthly_inflow").any():
        report.warn("its inflows are monthly, so each week takes its month's, and the weekly spread is understated")
        middles = pd.Timestamp("2001-01-01") + pd.to_timedelta(np.arange(52) * 7 + 3, "D")
        weeks = pd.DataFrame({"week": np.arange(52) + 1, "month": middles.month})
        rows = rows.drop(columns="week").assign(month=rows["time"].dt.month).merge(weeks)
    return rows


def _demand(rows: pd.DataFrame, names: Names, report: Report) -> pd.DataFrame:
    """A system's total is the demand of a project with one bus. A series can also be a node's or an area's."""
    is_total = rows["quantity"] == "demand"
    has_nodes = "node" in names.known
    if has_nodes:
        if is_total.any():
            report.set_aside(f"the system's total from {report.table}", "the project needs demand by node or area")
        rows = rows[~is_total]
        nodes = names.known["node"]
        names = names.with_known({"area": [area for area in names.known["area"] if area not in nodes]})
    else:
        rows = rows.assign(name=rows["name"].mask(is_total, SINGLE_BUS))
        names = names.with_known({"node": [SINGLE_BUS], "area": []})
    codes = list(rows["name"].unique())
    of_nodes = [code for code in codes if name_of(code, "node", names)]
    of_areas = [code for code in codes if code not in of_nodes and name_of(code, "area", names)]
    unmatched = [code for code in codes if code not in (*of_nodes, *of_areas)]
    lacks_regions = bool(of_nodes or of_areas) and bool((rows["quantity"] == "regional_demand").any())
    state_unmatched(unmatched, "a node or an area" if has_nodes else SINGLE_BUS, names, report, warns=lacks_regions)
    demand = added(rows[rows["name"].isin(of_nodes)], "node", names, report)
    if has_nodes:
        demand = pd.concat([demand, added(rows[rows["name"].isin(of_areas)], "area", names, report)])
    return (demand if has_nodes else demand.drop(columns="node")).rename(columns={"value": "demand_mw"})


def _published(rows: pd.DataFrame, names: Names, report: Report) -> pd.DataFrame:
    """The market's own price has no node. In a network, it is the market node's."""
    is_market = rows["name"].map(fold).isin(MARKET_CODES).to_numpy(dtype=bool)
    market = rows[is_market].dropna(subset="value")
    if "node" in names.known and report.settings.market_node:
        market = market.assign(node=names.resolve("node", report.settings.market_node))
    rows = pd.concat([market, agreed(rows[~is_market], "node", names, report)])
    return _money(_dated(rows).assign(band=rows["quantity"].str.removesuffix("_price")), "price_per_mwh")


def _price_forecasts(rows: pd.DataFrame, names: Names, report: Report) -> pd.DataFrame:
    rows, calendar = _dated(agreed(rows, "node", names, report)), Calendar(report.settings)
    issued_at = [calendar.weekly_issue_time(day - day.weekday() * DAY) for day in rows["time"].dt.date]
    return _money(rows.assign(band=rows["quantity"].str.removesuffix("_price"), issued_at=issued_at), "price_per_mwh")


def _programmed(rows: pd.DataFrame, report: Report) -> pd.DataFrame:
    """Each row keeps its file, since programmes overlap and are issued again."""
    return _dated(rows).assign(file=report.file)


def _levels(rows: pd.DataFrame, names: Names, report: Report) -> pd.DataFrame:
    return _dated(agreed(rows, "plant", names, report)).rename(columns={"value": "level_m"})


def _published_levels(rows: pd.DataFrame, names: Names, report: Report) -> pd.DataFrame:
    return _programmed(_levels(rows, names, report), report)


def _published_releases(rows: pd.DataFrame, names: Names, report: Report) -> pd.DataFrame:
    rows = _programmed(added(rows, "plant", names, report), report)
    flows = {column: rows["value"].where(rows["quantity"] == quantity) for quantity, column in RELEASES.items()}
    return rows.assign(**flows).groupby(["date", "plant"], as_index=False).first()


def _published_energies(rows: pd.DataFrame, names: Names, report: Report) -> pd.DataFrame:
    """Codes that share an alias add up even if they are of different kinds."""
    rows = rows.drop(columns="unit").assign(quantity="daily_energy")
    return _programmed(added(rows, "unit", names, report), report).rename(columns={"value": "energy_mwh"})


def _published_fuel_use(rows: pd.DataFrame, _: Names, report: Report) -> pd.DataFrame:
    """In the operator's own names and units, which need not be those of `unit_fuels`."""
    rows = _dated(rows.dropna(subset="value"))
    return rows.assign(file=report.file, fuel=rows["name"], quantity=rows["value"], measured_in=rows["unit"])


def _plain(member: str, column: str) -> Feed:
    return lambda rows, names, report: _dated(added(rows, member, names, report)).rename(columns={"value": column})


FEEDS: dict[str, tuple[tuple[str, ...], Feed]] = {
    "water_values": (("weekly_water_value", "hourly_water_value"), _water_values),
    "published_water_values": (("weekly_water_value", "hourly_water_value"), _published_water_values),
    "reservoir_storage": (("level",), _levels),
    "inflows": (("daily_inflow",), _plain("plant", "inflow_m3s")),
    "inflow_history": (("weekly_inflow", "monthly_inflow"), _inflow_history),
    "renewable_generation": (("generation", "hourly_series"), _plain("plant", "generation_mw")),
    "metering": (("generation",), _plain("participant", "energy_mwh")),
    "demand": (("demand", "regional_demand", "hourly_series"), _demand),
    "published_prices": (("marginal_cost",), _published),
    "published_band_prices": (BAND_PRICES, _published),
    "published_levels": (("programmed_level",), _published_levels),
    "published_releases": (tuple(RELEASES), _published_releases),
    "published_energies": (ENERGIES, _published_energies),
    "published_fuel_use": (("daily_fuel",), _published_fuel_use),
    "weekly_price_forecasts": (BAND_PRICES, _price_forecasts),
}
