"""The yearly study, and the monthly chronicles that share it (P008 §1.1.2)."""

import shutil
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.parquet as pq

from pipeline.data.periods import Grain, Span, local_dates
from pipeline.data.store.hashing import digest
from pipeline.data.store.statements import connect
from pipeline.engine.context import Context
from pipeline.engine.step import Need, Results, Step
from pipeline.errors import some
from pipeline.market.firm_power.months import ranking_window
from pipeline.market.firm_power.ranking import Ranking
from pipeline.market.forecasting.inflow_checks import missed_droughts
from pipeline.market.forecasting.inflow_forecasts import policy_warnings
from pipeline.market.forecasting.steps.demand import HISTORY_READS
from pipeline.market.forecasting.steps.history import RENEWABLE_READS, history_needs, renewable_needs
from pipeline.market.forecasting.steps.inflow_record import inflow_record
from pipeline.market.forecasting.steps.inflows import has_memory
from pipeline.market.forecasting.steps.units import UNIT_READS
from pipeline.market.simulation.steps.setup import prepare, study_date
from pipeline.market.system.catalogue import load_system
from pipeline.market.system.coverage import left_out_tables
from pipeline.market.water_values.penalties import penalties_paid, targets_too_high
from pipeline.market.water_values.steps.training import new_policy, train_policy
from pipeline.solvers.sddp.series import draw_openings, simulate
from pipeline.solvers.threads import workers

READS = (
    *HISTORY_READS,
    *RENEWABLE_READS,
    *UNIT_READS,
    "fuel_limits",
    "storage_targets",
    "inflow_history",
    "participants",
)
GLANCES = left_out_tables("simulation")


def _needs(context: Context, year: Span) -> Iterator[Need]:
    yield from map(Need, ("participants", "hydro_plants", "deficit_steps", "inflow_history", "monthly_demand_forecast"))
    yield from history_needs(context, "demand", study_date(context, year))
    if len(load_system(context).renewables):
        yield from renewable_needs(context, study_date(context, year))


def _folder(context: Context, year: Span, fingerprint: str) -> Path:
    return context.work / "chronicles" / str(year.start.year) / fingerprint


def _simulate(context: Context, year: Span, fingerprint: str | None = None) -> dict[str, object]:
    """Train the policy and write the batches, or as much of either as an earlier attempt left undone."""
    from pipeline.market.simulation.batches import (
        Simulation,
    )  # it compiles code, which other commands need not wait for

    settings, setup = context.settings.simulation, prepare(context, year)
    policy = new_policy(context, setup.study)
    bounds = train_policy(context, policy, "chronicle_study", max_iterations=settings.max_iterations).bounds
    random = np.random.default_rng(settings.seed)
    series = simulate(policy, draw_openings(setup.study, context.settings.water_values.forward, random))
    weeks, names = setup.outlook.weeks, setup.system.hydro.names
    for penalty in (*penalties_paid(series, weeks, names), *targets_too_high(setup.study.stages, weeks, names)):
        context.flag("chronicle_study", "penalties", penalty)
    day_types = [context.calendar.day_type(day) for day in np.unique(local_dates(setup.times)).tolist()]
    fingerprint = fingerprint or digest(context.trace, context.settings_used, context.code, day_types)
    folder = _folder(context, year, fingerprint)
    Simulation(setup, policy, settings, context.calendar).run(folder, workers(context.workers), context.progress)
    for outdated in set(folder.parent.iterdir()) - {folder}:
        shutil.rmtree(outdated, ignore_errors=True)
    last = bounds.iloc[-1][["lower_bound", "upper_bound", "is_converged", "gap"]].to_dict()
    return {
        "year": year.start,
        "chronicles": settings.chronicles,
        "iterations": len(bounds),
        "fingerprint": fingerprint,
        "loss_share": setup.loss_share,
        **last,
    }


def _study(context: Context, year: Span) -> Results:
    summary, calendar, settings = _simulate(context, year), context.calendar, context.settings.critical_hours
    folder, rows = _folder(context, year, str(summary["fingerprint"])), []
    simulated = set(context.read("participants").query("kind != 'thermal'")["participant"])
    kept = Span(year.start, year.start.replace(year=year.start.year + context.settings.simulation.kept_years))
    for month in calendar.periods(Grain.MONTH, kept) if simulated else ():
        window = ranking_window(calendar, month, settings.month)
        paths = [path for one in calendar.periods(Grain.MONTH, window.span) for path in _pieces(folder, one)]
        with connect(calendar.timezone) as connection:
            ranking = Ranking(connection, paths, window, settings.share)
            powers = zip(ranking.participants, ranking.firm_power(ranking.levels(ranking.cut)), strict=True)
        rows += [(year.start, month.start, name, power) for name, power in powers if name in simulated]
    outlook = pd.DataFrame(rows, columns=["year", "month", "participant", "firm_power_mw"])
    return {
        "chronicle_study": pd.DataFrame([summary]),
        "firm_power_outlook": outlook,
        "chronicle_inflow_checks": _check_inflows(context).assign(year=year.start),
    }


def _check_inflows(context: Context) -> pd.DataFrame:
    """The policy's model, and the chronicles' inflows unless they are the record itself."""
    record, source = context.shared(inflow_record), context.settings.simulation.inflows
    is_long = has_memory(context, is_weekly=False)
    checks = {"policy": record.model_check(has_memory=is_long)}
    warnings = policy_warnings(checks["policy"], is_long=is_long)
    if source != "record":
        checks["chronicles"] = record.resampler_check if source == "synthetic" else checks["policy"]
        remedy = 'Firm power rests on those droughts: compare it with inflows = "record" under [simulation]'
        warnings += missed_droughts(checks["chronicles"], "the chronicles' inflows", remedy)
    for warning in warnings:
        context.flag("chronicle_inflow_checks", "droughts", warning)
    if source != "policy" and (gaps := np.isnan(record.flows).sum(axis=(0, 1))).any():
        counts = [f"{name} ({count})" for name, count in zip(record.hydro.names, gaps, strict=True) if count]
        context.flag(
            "chronicle_study",
            "assumptions",
            f"inflow_history lacks weeks of {some(counts)}. The chronicles take them from the most alike year, "
            "and skip a year that has no rows",
        )
    return pd.concat([rows.assign(model=model) for model, rows in checks.items()], ignore_index=True)


def _pieces(folder: Path, month: Span) -> list[Path]:
    return sorted((folder / str(month.start)).glob("*.parquet"))


def _chronicle_needs(context: Context, month: Span) -> Iterator[Need]:
    """A 730-hour month reaches into its neighbours, so a year's chronicles are all supplied or all ours."""
    if context.is_partly_supplied("chronicles", context.calendar.period(Grain.YEAR, month.start)):
        yield Need("chronicles", month, only_for="chronicles")
    else:
        yield Need("chronicle_study", month)


def _chronicles(context: Context, month: Span) -> Results:
    from pipeline.market.simulation.batches import BATCH, is_whole

    year = context.calendar.period(Grain.YEAR, month.start)
    study = context.read("chronicle_study", year).iloc[0]
    folder = _folder(context, year, study["fingerprint"] if study["fingerprint"].isalnum() else "supplied")
    if sum(map(is_whole, _pieces(folder, month))) * BATCH < study["chronicles"]:  # the work folder was cleared
        _simulate(context, year, folder.name)
    return {"chronicles": (pq.read_table(path, partitioning=None) for path in _pieces(folder, month))}


CHRONICLE_STUDY = Step(
    "chronicle_study",
    ("chronicle_study", "firm_power_outlook", "chronicle_inflow_checks"),
    READS,
    _needs,
    _study,
    glances=GLANCES,
)
CHRONICLES = Step(
    "chronicles",
    ("chronicles",),
    (*READS, "chronicle_study"),
    _chronicle_needs,
    _chronicles,
    reaches_back=True,
    glances=GLANCES,
)
