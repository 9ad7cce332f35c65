"""The seasonal and monthly programmes: a policy simulated over the record's years (Anexo 22 §3, §4)."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from pipeline.data.periods import DAY, WEEK, Grain, Span, add_months
from pipeline.engine.context import Context
from pipeline.engine.step import Need, Results, Step
from pipeline.errors import MissingDataError
from pipeline.market.forecasting.steps.horizon import issue_day
from pipeline.market.forecasting.steps.inflow_record import inflow_record
from pipeline.market.hydro.policies import first_week_of
from pipeline.market.hydro.years import year_kinds
from pipeline.market.seasonal.steps.deficit_risk import risk_levels
from pipeline.market.system.arrays import Pivot, long_rows
from pipeline.market.system.catalogue import System, load_system
from pipeline.market.system.steps.storage import level_at_volume
from pipeline.market.water_values.given_cuts import needs_training, read_cuts
from pipeline.market.water_values.outlook import HM3_PER_M3S_WEEK, Outlook, value_per_mwh
from pipeline.market.water_values.steps.given_cuts import final_value, given_cuts
from pipeline.market.water_values.steps.outlook import OUTLOOK_READS, PREPARED, build_study, read_outlook
from pipeline.market.water_values.steps.training import new_policy, price_dry_lakes, train_policy
from pipeline.solvers.sddp.operation import Operation
from pipeline.solvers.sddp.policy import Policy
from pipeline.solvers.sddp.problem import Study
from pipeline.solvers.sddp.series import draw_openings, rivers
from pipeline.solvers.sddp.stage_model import river_yield

ISSUE_DAY = 9
OUTLOOK_WEEKS = 52
SAMPLED_SERIES = 90
HISTORICAL_SHARE = 0.01
"""§3: a plant that is not optimised follows the record only if its firm energy passes this share of demand."""
READS = (*OUTLOOK_READS, "inflow_history", "level_curves", "medium_term_predispatch")


def study_week(context: Context, day: date) -> Span:
    return context.calendar.period(Grain.WEEK, max(day, context.calendar.start))


def _study(context: Context, system: System, week: Span, title: str) -> tuple[Outlook, Study]:
    outlook, rows = read_outlook(context, system, week), context.read("medium_term_predispatch", week)
    first = pd.DatetimeIndex([week.start])
    storage = Pivot(rows, "medium_term_predispatch", "stage_week", first, "plant", system.hydro.names).required(
        "storage_hm3"
    )
    return outlook, build_study(context, system, outlook, storage[0], title)


def _stages(context: Context, outlook: Outlook, first: date, end: date, table: str) -> range:
    stages = range(
        max((first - outlook.weeks[0]).days // 7, 0), min((end - outlook.weeks[0]).days // 7, len(outlook.weeks))
    )
    if end > outlook.weeks[-1] + WEEK:
        detail = f"The water-value study ends with the week of {outlook.weeks[-1]}, so {table} has no later weeks."
        context.flag(table, "horizon", detail)
    return stages


def inflow_series(context: Context, outlook: Outlook, study: Study, count: int) -> np.ndarray:
    """Series by weeks by plants: the record's years, except where an inflow is forecast (§3 b); else draws."""
    weeks = outlook.weeks[:count]
    if context.is_supplied("inflow_history"):
        record = context.shared(inflow_record).before(issue_day(context, weeks[0]))
        years = range(record.first_year - weeks[0].year - 1, record.first_year - weeks[0].year + len(record.flows) + 1)
        series = np.array([[record.at(week, shift) for week in weeks] for shift in years])
        series = series[~np.isnan(series).any(axis=(1, 2))]
        if not len(series):
            raise MissingDataError(f"inflow_history has no run of {count} weeks that is whole for every plant.")
        is_certain = np.array([np.ptp(base, axis=0) == 0 for base in outlook.base_m3s[:count]]) & (
            outlook.carry[:count] == 0
        )
        return np.where(is_certain, outlook.expected_m3s[:count], series)
    openings = draw_openings(study, SAMPLED_SERIES, np.random.default_rng(context.settings.water_values.seed))
    return np.stack([inflow for inflow, _ in rivers(study, openings[:count])], axis=1) / HM3_PER_M3S_WEEK


def _programme(
    context: Context, system: System, outlook: Outlook, policy: Policy, flows: np.ndarray, stages: range
) -> list[pd.DataFrame]:
    """The plants' rows and the prices' rows, on average and by kind of year."""
    hydro, series = system.hydro, []
    storage = np.tile(policy.study.initial_storage, (len(flows), 1))
    inflows = flows.swapaxes(0, 1) * HM3_PER_M3S_WEEK
    memories = policy.study.memories(inflows)
    winds = draw_openings(policy.study, len(flows), np.random.default_rng([context.settings.water_values.seed, 1]))
    for stage in range(stages.stop):
        series.append(policy.operate(stage, storage, inflows[stage], memories[stage], opening=winds[stage]))
        storage = series[-1].end_storage
    kept: list[Operation] = series[stages.start :]
    weeks, curves = pd.DatetimeIndex(outlook.weeks[stages.start : stages.stop]), context.given("level_curves")
    energy, end = np.array([one.hydro_mwh.sum(axis=1) for one in kept]), np.array([one.end_storage for one in kept])
    outflow = (energy / hydro.mwh_per_hm3 + np.array([one.spill for one in kept])) / HM3_PER_M3S_WEEK
    level = np.stack([level_at_volume(curves, name, end[..., plant]) for plant, name in enumerate(hydro.names)], axis=2)
    hours = [policy.study.stages[at].hours for at in stages]
    price = np.array([one.marginal_cost[..., 0] @ own / own.sum() for one, own in zip(kept, hours, strict=True)])
    deficit = np.array([one.deficit_mwh for one in kept])
    values = []
    for at, one in zip(stages, kept, strict=True):
        per_hm3 = policy.values_after_inflow(at, one.storage, one.inflow, memories[at], winds[at])
        values.append(value_per_mwh(per_hm3, system, policy.study.stages[at], one.storage))
    figures = {"end_storage_hm3": end, "level_m": level, "outflow_m3s": outflow, "energy_mwh": energy}
    figures["water_value_per_mwh"] = np.array(values)
    plants, prices = [], []
    for kind, own in year_kinds(flows[:, stages.start :].sum(axis=1) @ river_yield(policy.study.system)).items():
        means = {name: np.round(figure[:, own].mean(axis=1), 9) + 0.0 for name, figure in figures.items()}
        plants.append(long_rows(weeks, "plant", hydro.names, "stage_week", year_kind=kind, **means))
        risk = {
            "unserved_mwh": deficit[:, own].mean(axis=1),
            "deficit_probability": (deficit[:, own] > 1e-3).mean(axis=1),
        }
        mean_price = np.round(price[:, own].mean(axis=1), 9) + 0.0
        prices.append(pd.DataFrame({"stage_week": weeks, "year_kind": kind, "price_per_mwh": mean_price, **risk}))
    return [pd.concat(plants), pd.concat(prices)]


def _monthly_week(context: Context, month: Span) -> Span:
    return study_week(context, month.start + (ISSUE_DAY - 1) * DAY)


def _monthly(context: Context, month: Span) -> Results:
    """Issued before the 10th, on that week's policy, for the 52 weeks from the first week of the next month."""
    system, week = load_system(context), _monthly_week(context, month)
    outlook, study = _study(context, system, week, f"The monthly programme of {month.start:%Y-%m}")
    first = first_week_of(month.end, context.calendar)
    if not (stages := _stages(context, outlook, first, first + OUTLOOK_WEEKS * WEEK, "monthly_programme")):
        return {}
    given = given_cuts(context, week, study, outlook.weeks, system.hydro.names, "monthly_programme")
    cuts = given or read_cuts(context.read("future_cost_cuts", week), outlook.weeks, system.hydro.names)
    policy = new_policy(context, study, cuts)
    if given and needs_training(given):
        train_policy(context, policy, "monthly_programme")
    else:
        price_dry_lakes(context, policy)
    flows = inflow_series(context, outlook, study, stages.stop)
    plants, prices = _programme(context, system, outlook, policy, flows, stages)
    own_weeks = stages[: (first_week_of(add_months(month.end, 1), context.calendar) - first).days // 7]
    tables = {"monthly_programme": plants, "monthly_prices": prices}
    tables["deficit_risk_levels"] = risk_levels(context, system, outlook, policy.study, flows, own_weeks)
    return {name: rows.assign(month=month.start) for name, rows in tables.items()}


def season_of(context: Context, month: Span) -> Span | None:
    """The season that begins with a month. A project's first month begins one too."""
    starts = context.settings.calendar.season_starts
    if month.start.month not in starts and month.start > context.calendar.start:
        return None
    end = next(day for step in range(1, 13) if (day := add_months(month.start, step)).month in starts)
    return Span(*(first_week_of(day, context.calendar) for day in (month.start, end)))


def _study_needs(week: Span, *more: str) -> Iterator[Need]:
    return (Need(table, week) for table in (*PREPARED, "medium_term_predispatch", *more))


def _seasonal_needs(context: Context, month: Span) -> Iterator[Need]:
    yield from (Need("hydro_plants"), Need("inflow_history"))
    if season := season_of(context, month):
        week = study_week(context, season.start)
        yield from (*_study_needs(week), Need("plant_classes", month))


def _seasonal(context: Context, month: Span) -> Results:
    """Only seasonal plants are optimised. The others place each week's water in that week (§3)."""
    if not (season := season_of(context, month)):
        return {}
    system = load_system(context)
    week = study_week(context, season.start)
    outlook, study = _study(context, system, week, f"The seasonal programme of {month.start:%Y-%m}")
    if not (stages := _stages(context, outlook, season.start, season.end, "seasonal_programme")):
        return {}
    classes = context.read("plant_classes", month).set_index("plant").reindex(system.hydro.names)
    is_seasonal = (classes["plant_class"] == "seasonal").to_numpy()
    is_steady = ~is_seasonal & (classes["firm_energy_share"] <= HISTORICAL_SHARE).to_numpy()
    held, expected = study.initial_storage, outlook.expected_m3s
    study = replace(
        study,
        system=replace(study.system, min_storage=np.where(is_seasonal, study.system.min_storage, held)),
        stages=[
            replace(
                stage,
                max_storage=np.where(is_seasonal, stage.max_storage, held),
                base_inflow=np.where(is_steady, flow * HM3_PER_M3S_WEEK, stage.base_inflow),
                carry=stage.carry * ~is_steady,
                recall=stage.recall * ~is_steady,
            )
            for stage, flow in zip(study.stages, expected, strict=True)
        ],
    )
    policy = new_policy(context, study, final_value(context, week, study, outlook.weeks, system.hydro.names))
    train_policy(context, policy, "seasonal_programme")
    flows = np.where(is_steady, expected[: stages.stop], inflow_series(context, outlook, study, stages.stop))
    plants, prices = _programme(context, system, outlook, policy, flows, stages)
    return {"seasonal_programme": plants.assign(month=month.start), "seasonal_prices": prices.assign(month=month.start)}


SEASONAL = Step(
    "seasonal_programme",
    ("seasonal_programme", "seasonal_prices"),
    (*READS, "plant_classes", "future_cost_cuts"),
    _seasonal_needs,
    _seasonal,
)
MONTHLY = Step(
    "monthly_programme",
    ("monthly_programme", "monthly_prices", "deficit_risk_levels"),
    (*READS, "future_cost_cuts"),
    lambda context, month: _study_needs(_monthly_week(context, month), "future_cost_cuts"),
    _monthly,
)
