"""The weekly study: the future cost function, the water values, and the predispatch (CVA.3)."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pipeline.data.periods import WEEK, Span
from pipeline.engine.context import Context
from pipeline.engine.step import Need, Results, Step
from pipeline.market.forecasting.steps.inflows import INFLOW_READS
from pipeline.market.system.catalogue import System, load_system
from pipeline.market.system.coverage import flag_left_out, left_out_tables
from pipeline.market.water_values import policy_tables
from pipeline.market.water_values.given_cuts import needs_training
from pipeline.market.water_values.outlook import Outlook, value_per_mwh
from pipeline.market.water_values.penalties import penalties_paid, penalty_in_values, penalty_notes, targets_too_high
from pipeline.market.water_values.steps.given_cuts import given_cuts
from pipeline.market.water_values.steps.initial_storage import STORAGE_READS, initial_storage, storage_needs
from pipeline.market.water_values.steps.outlook import OUTLOOK_READS, PREPARED, build_study, read_outlook
from pipeline.market.water_values.steps.precision import precision
from pipeline.market.water_values.steps.predispatch import predispatch, price_forecasts
from pipeline.market.water_values.steps.training import new_policy, price_dry_lakes, train_policy
from pipeline.solvers.sddp.policy import Policy
from pipeline.solvers.sddp.series import draw_openings, simulate
from pipeline.solvers.threads import Threads

REQUIRED_WEEKS = 156
"""CVA.3.1.5."""
OUTLOOK_SERIES = 200
OUTLOOK_STREAM = 10**6


def _needs(context: Context, week: Span) -> Iterator[Need]:
    yield from (Need("hydro_plants"), Need("deficit_steps"), Need("future_cost_cuts", week, is_optional=True))
    yield from (Need(table, week) for table in PREPARED)
    yield from storage_needs(context, load_system(context).hydro, week)


def _study(context: Context, week: Span) -> Results:
    system = load_system(context)
    names, outlook = system.hydro.names, read_outlook(context, system, week)
    storage, assumption = initial_storage(context, system.hydro, week, outlook.expected_m3s[0])
    if assumption:
        context.flag("water_values", "assumptions", assumption)
    flag_left_out(context, "water_values", "study", Span(week.start, outlook.weeks[-1] + WEEK))
    study = build_study(context, system, outlook, storage, f"The study of {week.start}")
    cuts = given_cuts(context, week, study, outlook.weeks, names, "water_values")
    if short := _short_horizon(len(outlook.weeks), has_final_value=bool(cuts and cuts[-1].is_given)):
        context.flag("water_values", "short_horizon", short)
    policy, tables, warning, spread = new_policy(context, study, cuts), {}, None, {}
    if cuts is None or needs_training(cuts):
        trained = train_policy(context, policy, "water_values")
        tables["water_value_convergence"], warning = trained.bounds, trained.warning
        spread = precision(context, system, outlook, policy, trained)
    else:
        price_dry_lakes(context, policy)
    if cuts is None:
        tables["future_cost_cuts"] = policy_tables.cut_rows(policy.cuts, outlook.weeks, names)
    per_hm3 = policy.initial_value()[1]
    simulated, penalty_per_hm3 = _simulate(context, system, outlook, policy)
    notes = penalty_notes(penalty_per_hm3, per_hm3, names)
    for note in filter(None, notes):
        context.flag("water_values", "penalties", note)
    tables["water_values"] = pd.DataFrame(
        {
            "plant": names,
            "water_value_per_mwh": value_per_mwh(per_hm3, system, study.stages[0], study.initial_storage),
            "water_value_per_hm3": per_hm3,
            "storage_hm3": study.initial_storage,
            "assumption": [". ".join(filter(None, (assumption, warning, note, short))) or None for note in notes],
            **spread,
        }
    )
    tables |= simulated
    tables |= predispatch(context, system, outlook, policy)
    prices = price_forecasts(tables["medium_term_blocks"], context.calendar.weekly_issue_time(week.start))
    return {name: rows.assign(week=week.start) for name, rows in tables.items()} | {
        "medium_term_price_forecasts": prices
    }


def _short_horizon(weeks: int, *, has_final_value: bool) -> str | None:
    if weeks >= REQUIRED_WEEKS or has_final_value:
        return None
    return (
        f"The study's horizon is {weeks} of the {REQUIRED_WEEKS} weeks that CVA.3.1.5 requires, and "
        "water left at its end has no value. So the water values may be far too low. Raise `weeks` under "
        "[water_values] in market.toml, or give a final value in future_cost_cuts."
    )


def _simulate(
    context: Context, system: System, outlook: Outlook, policy: Policy
) -> tuple[dict[str, pd.DataFrame], np.ndarray]:
    """The tables that come from following the policy, and the part of each value per hm3 that is our own penalty."""
    weeks, names = outlook.weeks, system.hydro.names
    random = np.random.default_rng([context.settings.water_values.seed, OUTLOOK_STREAM])
    openings = draw_openings(policy.study, OUTLOOK_SERIES, random)
    with Threads(context.workers) as pool:
        series = simulate(policy, openings, pool)
        curves = policy_tables.curve_rows(policy, system, weeks, series, random, pool)
        penalty_per_hm3 = penalty_in_values(policy, openings, series, pool)
    for penalty in (*penalties_paid(series, weeks, names), *targets_too_high(policy.study.stages, weeks, names)):
        context.flag("water_values", "penalties", penalty)
    storage = policy_tables.outlook_rows(series, weeks, names)
    return {"water_value_curves": curves, "storage_outlook": storage}, penalty_per_hm3


WATER_STUDY = Step(
    "water_study",
    (
        "water_values",
        "water_value_convergence",
        "future_cost_cuts",
        "water_value_curves",
        "storage_outlook",
        "medium_term_predispatch",
        "medium_term_blocks",
        "medium_term_price_forecasts",
    ),
    (*OUTLOOK_READS, *STORAGE_READS, *INFLOW_READS, "future_cost_cuts"),
    _needs,
    _study,
    glances=("hydro_operation", "energy_packets", *left_out_tables("study")),
)
