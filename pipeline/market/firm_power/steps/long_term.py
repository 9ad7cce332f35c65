"""The monthly steps of P008 §1: critical hours, and long-term firm power."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pandas as pd

from pipeline.data.periods import Span
from pipeline.data.store.statements import connect
from pipeline.engine.context import Context
from pipeline.engine.step import Need, Results, Step
from pipeline.errors import MissingDataError, did_you_mean, some
from pipeline.market.firm_power.bootstrap import interval, resampled_firm_power, unseen_share
from pipeline.market.firm_power.months import Window, calendar_window, firm_hours, ranking_window
from pipeline.market.firm_power.ranking import Ranking
from pipeline.market.firm_power.thermal import thermal_firm_power

WET_MONTH = "The CMGs of the critical hours sum to zero, so their plain mean is used"
UNPLACED = "The chronicles are postes with no hour-to-poste index (kPostekHora), so clock hours are not known"
LEFT_OUT = "It leaves out errors in the inputs, the models and the policy, and the chance in the historical records"
NOT_DRAWN = (
    "There is no interval, which takes two chronicles, bootstrap_samples, and critical_hours that are not supplied"
)


def _window(context: Context, month: Span) -> Window:
    return ranking_window(context.calendar, month, context.settings.critical_hours.month)


@contextmanager
def open_ranking(context: Context, window: Window) -> Iterator[Ranking]:
    paths = context.files("chronicles", window.span)
    with connect(context.calendar.timezone) as connection:
        yield Ranking(connection, paths, window, context.settings.critical_hours.share)


def _critical_hours(context: Context, month: Span) -> Results:
    with open_ranking(context, _window(context, month)) as ranking:
        rows = ranking.critical_hours()
    tables = {"critical_hours": rows.drop(columns="is_unplaced").assign(month=month.start)}
    if rows["is_unplaced"].any():
        context.flag("critical_hours", "clock_hours", f"{UNPLACED}. Each poste's hours are spread over its step.")
        context.flag("critical_hour_histogram", "clock_hours", f"{UNPLACED}. There is no histogram.")
        return tables
    counts = np.bincount(rows["time"].dt.hour, minlength=24)
    histogram = pd.DataFrame({"month": month.start, "hour": np.arange(24), "critical_hours": counts})
    return tables | {"critical_hour_histogram": histogram}


def _firm_power_needs(context: Context, month: Span) -> Iterator[Need]:
    kinds = set(context.given("participants")["kind"])
    yield from (Need("participants"), Need("critical_hours", month, is_optional=True))
    if kinds - {"thermal"} or not kinds:
        yield Need("chronicles", _window(context, month).span)
    if "consumer" in kinds:
        yield Need("chronicles", month)
    if "thermal" in kinds:
        yield from (Need("thermal_units"), Need("deficit_steps"))


def _firm_power(context: Context, month: Span) -> Results:
    participants = context.read("participants")[["participant", "kind"]]
    is_thermal = participants["kind"] == "thermal"
    parts = [_thermal(context, participants[is_thermal], month)] if is_thermal.any() else []
    if not is_thermal.all():
        parts.append(_simulated(context, participants[~is_thermal], month))
    return {"firm_power": pd.concat(parts).sort_index().assign(month=month.start) if parts else pd.DataFrame()}


def _thermal(context: Context, rows: pd.DataFrame, month: Span) -> pd.DataFrame:
    units, steps = context.read("thermal_units").set_index("unit"), context.read("deficit_steps")
    if steps.empty:
        raise MissingDataError("deficit_steps has no rows, and thermal firm power depends on its first step.")
    powers = []
    for name in rows["participant"]:
        if name not in units.index:
            raise MissingDataError(
                f"The thermal participant {name} is not in thermal_units. {did_you_mean(name, units.index)}"
            )
        unit = units.loc[name]
        if pd.isna(unit["committed_availability"]):
            raise MissingDataError(f"thermal_units has no committed_availability for {name}. P008 §1.2 needs it.")
        first_day = pd.Timestamp(month.start)
        serves = not (unit["in_service_from"] > first_day or unit["retired_from"] <= first_day)
        capacity, committed, cost = unit[["capacity_mw", "committed_availability", "cost_per_mwh"]]
        powers.append(serves * thermal_firm_power(capacity, committed, cost, steps["cost_per_mwh"].min()))
    return rows.assign(firm_power_mw=powers, rule="P008 §1.2")


def _simulated(context: Context, rows: pd.DataFrame, month: Span) -> pd.DataFrame:
    settings, is_consumer = context.settings.critical_hours, (rows["kind"] == "consumer").to_numpy()
    rows = rows.assign(
        rule=np.where(is_consumer, "P008 §1.1.1 eq. 1 and 2", "P008 §1.1.1 eq. 3"), interval_note=NOT_DRAWN
    )
    with open_ranking(context, _window(context, month)) as ranking, ThreadPoolExecutor(1) as beside:
        columns, resampling = _columns(context, list(rows["participant"]), ranking), None
        if context.is_supplied("critical_hours", month):
            levels = ranking.levels_of(context.read("critical_hours", month))
        else:
            if settings.bootstrap_samples and len(ranking.chronicles) > 1:
                resampling = beside.submit(
                    resampled_firm_power, ranking.twin(), settings.bootstrap_samples, settings.seed
                )
            levels = ranking.levels(ranking.cut)
        rows["firm_power_mw"] = ranking.firm_power(levels)[columns]
        if (levels["cmg"] * levels["_hours"]).sum() == 0:
            rows["assumption"] = WET_MONTH
            context.flag("firm_power", "assumptions", WET_MONTH)
        if is_consumer.any():
            rows.loc[is_consumer, "expected_energy_mwh"] = _expected_energy(
                context, list(rows["participant"][is_consumer]), month, ranking
            )
        if resampling:
            rows = _with_interval(context, rows, resampling.result()[1][:, columns], len(ranking.chronicles))
    return rows


def _columns(context: Context, names: list[str], ranking: Ranking) -> list[int]:
    """The position of each participant among those of the chronicles."""
    if lacking := [name for name in names if name not in ranking.participants]:
        near = did_you_mean(lacking[0], set(ranking.participants) - set(names))
        raise MissingDataError(f"chronicles has no column for {some(lacking)}. {near}Add it, or give an alias.")
    if unused := sorted(set(ranking.participants) - set(context.read("participants")["participant"])):
        context.flag("firm_power", "participants", f"chronicles has columns for {some(unused)}, not in participants.")
    return [ranking.participants.index(name) for name in names]


def _expected_energy(context: Context, consumers: list[str], month: Span, ranking: Ranking) -> np.ndarray | float:
    """EEPF is of the calendar month, whichever hours are ranked."""
    window = calendar_window(context.calendar, month)
    if window != ranking.window:
        ranking = replace(ranking, paths=context.files("chronicles", window.span), window=window)
    energy = ranking.expected_energy(consumers, firm_hours(context.calendar, month))
    if energy is None:
        context.flag("firm_power", "clock_hours", f"{UNPLACED}. Consumers have no EEPF.")
        return np.nan
    return energy


def _with_interval(context: Context, rows: pd.DataFrame, resamples: np.ndarray, chronicles: int) -> pd.DataFrame:
    """A hydro plant may give nothing in a drought that was not drawn. Load, wind and sun do not dry up with it."""
    settings, is_hydro = context.settings.critical_hours, rows["kind"] == "hydro"
    (low, high), unseen = interval(resamples, settings.confidence), unseen_share(chronicles, settings.share)
    drawn = f"The interval covers the draw of {chronicles} chronicles"
    drought = f", and no output in {unseen:.1%} of the critical hours for a drought worse than any drawn"
    return rows.assign(
        low_mw=np.where(is_hydro, np.minimum(low, rows["firm_power_mw"] * (1 - unseen)), low),
        high_mw=high,
        interval_note=np.where(is_hydro, f"{drawn}{drought}. {LEFT_OUT}", f"{drawn}. {LEFT_OUT}"),
    )


CRITICAL_HOURS = Step(
    "critical_hours",
    ("critical_hours", "critical_hour_histogram"),
    ("chronicles",),
    lambda context, month: [Need("chronicles", _window(context, month).span)],
    _critical_hours,
)
FIRM_POWER = Step(
    "firm_power",
    ("firm_power",),
    ("participants", "chronicles", "critical_hours", "thermal_units", "deficit_steps"),
    _firm_power_needs,
    _firm_power,
)
