"""Generating units over a horizon: fuel prices, ICP, maintenance and new units (CVA.2.3 to 2.5)."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from pipeline.data.periods import WEEK, Span
from pipeline.data.readers.vocabulary import fold
from pipeline.engine.context import Context
from pipeline.engine.step import Need, Results, Step
from pipeline.errors import some
from pipeline.market.forecasting.horizon import Horizon
from pipeline.market.forecasting.steps.demand import recent_days
from pipeline.market.forecasting.steps.horizon import LATER_ISSUE, issue_day, known_until, study_horizon
from pipeline.market.forecasting.units import fuel_index, outage_rate
from pipeline.market.system.arrays import long_rows
from pipeline.market.system.catalogue import CATALOGUES, System, load_system
from pipeline.market.system.limits import UnitLimits, dated_costs, known_at, unit_limits
from pipeline.market.system.plants import Thermal

UNIT_READS = (*CATALOGUES, "unit_limits", "unit_outages", "fuel_price_forecasts")


def outage_rates(context: Context, system: System, today: date) -> pd.DataFrame:
    """Thermal units, then hydro plants."""
    outages = context.given("unit_outages", Span(date(1900, 1, 1), today.replace(day=1)))
    records, rows = dict(iter(outages.groupby("unit"))), []
    for plants in (system.thermal, system.hydro):
        for name, declared, since in zip(
            plants.names, plants.rows["outage_rate"], plants.rows["in_service_from"], strict=True
        ):
            found = (0.0, "none") if np.isnan(declared) else (declared, "declared")
            if name in records:
                found = outage_rate(records[name], declared, None if pd.isna(since) else since.date(), today)
            rows.append((name, *found))
    return pd.DataFrame(rows, columns=["unit", "outage_rate", "source"])


def weekly_limits(context: Context, system: System, weeks: list[date], moment: pd.Timestamp | None) -> UnitLimits:
    """Weeks in place of hours: the mean of each limit that is known at `moment`."""
    events = known_at(context.given("unit_limits", Span(weeks[0], weeks[-1] + WEEK)), moment)
    edges = pd.DatetimeIndex([context.calendar.instant(week) for week in (*weeks, weeks[-1] + WEEK)])
    firsts, ends = edges.searchsorted(events["start"], "right") - 1, edges.searchsorted(events["end"])
    found, quiet = {}, []
    for position, week in enumerate(weeks):
        if (is_own := (firsts <= position) & (position < ends)).any():
            limits = unit_limits(system, events[is_own], context.calendar.hours(Span.days(week, 7)))
            found[week] = [values.mean(axis=0) for values in vars(limits).values()]
        else:
            quiet.append(position)
    # With no event only the day matters, so these weeks are worked out together, at noon.
    noons = edges[quiet].repeat(7) + pd.to_timedelta(np.tile(np.arange(7) * 24 + 12, len(quiet)), unit="h")
    daily = vars(unit_limits(system, events[:0], noons)).values()
    means = [values.reshape(len(quiet), 7, values.shape[1]).mean(axis=1) for values in daily]
    found |= {weeks[position]: [values[row] for values in means] for row, position in enumerate(quiet)}
    return UnitLimits(*(np.array(values) for values in zip(*(found[week] for week in weeks), strict=True)))


def fuel_indices(
    context: Context, fuels: np.ndarray, today: date, weeks: list[date], moment: pd.Timestamp, flag_on: str
) -> np.ndarray:
    """Weeks by `fuels`, from each one's latest forecast issued by `moment`. An empty name has no index."""
    rows = context.given("fuel_price_forecasts")
    rows = rows[rows["issued_at"] <= moment]
    fuels = np.array([fold(name) for name in fuels], dtype=object)
    indices = np.ones((len(weeks), len(fuels)))
    for fuel, own in rows.groupby(rows["fuel"].map(fold)):
        indices[:, fuels == fuel] = fuel_index(own[own["issued_at"] == own["issued_at"].max()], today, weeks)[:, None]
    if lacking := sorted(set(fuels) - set(rows["fuel"].map(fold)) - {""}):
        context.flag(
            flag_on,
            "fuel_prices",
            f"fuel_price_forecasts has none for {some(lacking)} by {moment:%Y-%m-%d %H:%M}: costs stay as they are",
        )
    return indices


def indexed_costs(
    context: Context,
    units: Thermal,
    limits: UnitLimits,
    today: date,
    weeks: list[date],
    moment: pd.Timestamp | None,
    flag_on: str,
) -> tuple[UnitLimits, np.ndarray]:
    """CVA.2.3.2: each cost moves with the index of its own fuel, but for the hours in which `unit_limits` dates one.
    Also weeks by units: the index of the cheapest fuel, with which the unit's curve moves."""
    fuels, usual = units.fuels, np.append(units.cost_per_mwh, units.fuels.cost_per_mwh)
    names = np.append(np.where(fuels.is_fuelled, "", units.rows["fuel"].fillna("").to_numpy(dtype=object)), fuels.fuel)
    costs = np.hstack([limits.cost_per_mwh, limits.fuel_cost_per_mwh])
    indices = fuel_indices(context, names, today, weeks, moment or context.calendar.instant(today), flag_on)
    rise = (indices - 1) * _undated_shares(context, units, weeks, moment)
    (own, by_option), (own_index, option_index) = (
        np.hsplit(one, [len(units)]) for one in (costs + usual * rise, 1 + rise)
    )
    cheapest = np.where(fuels.is_fuelled, fuels.least(by_option), own)
    of_cheapest = fuels.least(np.where(by_option == cheapest[:, fuels.unit], option_index, np.inf))
    indexed = replace(limits, cost_per_mwh=cheapest, fuel_cost_per_mwh=by_option)
    return indexed, np.where(fuels.is_fuelled, of_cheapest, own_index)


def _undated_shares(context: Context, units: Thermal, weeks: list[date], moment: pd.Timestamp | None) -> np.ndarray:
    """Weeks by units, then by their options: the share of the hours that have the catalogue's cost."""
    events = known_at(context.given("unit_limits", Span(weeks[0], weeks[-1] + WEEK)), moment)
    events, shares = events[events["cost_per_mwh"].notna()], np.ones((len(weeks), len(units) + len(units.fuels)))
    for row, week in enumerate(weeks if len(events) else ()):
        times = context.calendar.hours(Span.days(week, 7))
        own = events[(events["start"] <= times[-1]) & (events["end"] > times[0])]
        shares[row] = np.isnan(np.hstack(dated_costs(units, own, times))).mean(axis=0)
    return shares


def _outage_rates(context: Context, week: Span) -> Results:
    rates = outage_rates(context, load_system(context), issue_day(context, week.start))
    if context.is_supplied("unit_outages") and (lacking := list(rates["unit"][rates["source"] == "none"])):
        context.flag(
            "outage_rates", "assumptions", f"{some(lacking)} have no record and no outage_rate, so their ICP is 0"
        )
    return {"outage_rates": rates.assign(week=week.start)}


def _flag_later_faults(context: Context, horizon: Horizon, moment: pd.Timestamp) -> None:
    """Those that begin between the study's issue and its week, and last into it."""
    events, start = context.given("unit_limits", horizon.span), context.calendar.instant(horizon.first)
    later = known_at(events, start).drop(known_at(events, moment).index)
    if units := sorted(set(later["unit"][later["end"] > start])):
        detail = f"The study is issued at {moment:%Y-%m-%d %H:%M}, before the forced unit_limits of {some(units)} begin"
        context.flag("study_units", "issue_time", f"{detail}, and leaves them out. {LATER_ISSUE}.")


def _needs(context: Context, week: Span) -> Iterator[Need]:
    yield Need("hydro_plants")
    if context.settings.water_values.project_recent:
        yield Need("thermal_operation", recent_days(context, week.start), is_optional=True)


def _study_units(context: Context, week: Span) -> Results:
    system, horizon = load_system(context), study_horizon(context, week)
    units, moment = system.thermal, known_until(context, week.start)
    _flag_later_faults(context, horizon, moment)
    limits = weekly_limits(context, system, horizon.forecast, moment)
    available = limits.thermal_mw
    if context.settings.water_values.project_recent:  # CVA.2.5.4 and 2.5.5; an offer in unit_limits prevails
        measured = context.given("thermal_operation", recent_days(context, week.start))
        offered = measured["available_mw"].fillna(measured["generation_mw"]).groupby(measured["unit"]).mean()
        recent = (
            offered.reindex(units.names)
            .where(units.rows["kind"].isin(["import", "self_generator"]).to_numpy())
            .to_numpy()
        )
        available = np.where(np.isnan(recent) | ~np.isclose(available, units.capacity_mw), available, recent)
    limits, index = indexed_costs(context, units, limits, week.start, horizon.forecast, moment, "study_units")
    rows = long_rows(
        *(horizon.index, "unit", np.append(units.names, system.hydro.names), "stage_week"),
        available_mw=np.hstack([available, limits.hydro_mw])[horizon.sources],
        cost_per_mwh=np.hstack([limits.cost_per_mwh, limits.hydro_mw * np.nan])[horizon.sources],
        curve_index=np.hstack([index, limits.hydro_mw * np.nan])[horizon.sources],
    )
    fuels = long_rows(
        *(horizon.index, "unit", units.names[units.fuels.unit], "stage_week"),
        fuel=units.fuels.fuel,
        cost_per_mwh=limits.fuel_cost_per_mwh[horizon.sources],
    )
    tables = {"study_units": rows.assign(week=week.start), "study_fuels": fuels.assign(week=week.start)}
    return tables | dict(_outage_rates(context, week))


STUDY_UNITS = Step(
    "study_units",
    ("study_units", "study_fuels", "outage_rates"),
    UNIT_READS,
    _needs,
    _study_units,
    glances=("thermal_operation",),
)
