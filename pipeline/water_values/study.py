"""The weekly study: the future cost function, the water values, and the predispatch (CVA.3)."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd

from pipeline.engine.context import Context
from pipeline.engine.step import Need, Results, Step
from pipeline.periods import WEEK, Span
from pipeline.sddp.checkpoints import train_resumably
from pipeline.sddp.policy import Policy, Risk
from pipeline.sddp.problem import Cuts, Study
from pipeline.sddp.training import Training, has_converged, workers
from pipeline.system.catalogue import load_system
from pipeline.system.coverage import flag_left_out, left_out_tables
from pipeline.water_values import policy_tables
from pipeline.water_values.initial_storage import STORAGE_READS, initial_storage, storage_needs
from pipeline.water_values.outlook import OUTLOOK_READS, PREPARED, build_study, read_outlook, value_per_mwh
from pipeline.water_values.penalties import penalties_paid, targets_too_high
from pipeline.water_values.predispatch import predispatch, price_forecasts

OUTLOOK_SERIES = 200
SETTLING_ITERATIONS = 4


def new_policy(context: Context, study: Study, cuts: list[Cuts] | None = None) -> Policy:
    settings = context.settings.water_values
    risk = Risk(settings.risk_weight, settings.risk_tail)
    return Policy(study, cuts, risk, is_fast=settings.solver == "fast", failures=context.work / "failed")


def train_policy(context: Context, policy: Policy, flag_on: str, **changes: int) -> tuple[pd.DataFrame, str | None]:
    """The bounds of each iteration, and a warning if they did not converge."""
    settings = context.settings.water_values
    choices = settings.model_dump(include={"forward", "max_iterations", "tolerance_sd", "stall", "seed"})
    training = Training(**choices | changes, workers=context.workers)
    history = train_resumably(policy, training, context.work / "cuts", context.progress)
    for cuts in policy.cuts:
        cuts.prune()
    rows = pd.DataFrame(history).drop(columns="seconds").assign(iteration=np.arange(len(history)) + 1)
    rows["is_converged"] = [
        has_converged(history[:end], training, is_risk_averse=policy.risk.weight > 0) for end in rows["iteration"]
    ]
    if rows["is_converged"].iloc[-1]:
        return rows, None
    last = history[-1]
    reason = "tolerance_sd is 0" if not training.tolerance_sd else "raise max_iterations to resume it"
    warning = (
        f"{policy.study.title} ended after {len(history)} iterations without converging ({reason}): its bounds are "
        f"{last.lower_bound:.6g} and {last.upper_bound:.6g} ± {last.upper_bound_sd:.2g}"
    )
    context.flag(flag_on, "convergence", warning)
    return rows, warning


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
    tables, warning, spread = {}, None, np.full(len(names), np.nan)
    if context.is_supplied("future_cost_cuts", week):
        policy = new_policy(
            context, study, policy_tables.read_cuts(context.read("future_cost_cuts", week), outlook.weeks, names)
        )
    else:
        policy = new_policy(context, study)
        bounds, warning = train_policy(context, policy, "water_values")
        latest = np.array(list(bounds.pop("water_values"))[-SETTLING_ITERATIONS:])
        spread = value_per_mwh(latest, system, study.stages[0], study.initial_storage).std(axis=0)
        tables["water_value_convergence"] = bounds
        tables["future_cost_cuts"] = policy_tables.cut_rows(policy.cuts, outlook.weeks, names)
    per_hm3 = policy.initial_value()[1]
    tables["water_values"] = pd.DataFrame(
        {
            "plant": names,
            "water_value_per_mwh": value_per_mwh(per_hm3, system, study.stages[0], study.initial_storage),
            "water_value_per_hm3": per_hm3,
            "settling_sd_per_mwh": spread,
            "storage_hm3": study.initial_storage,
            "assumption": ". ".join(filter(None, (assumption, warning))) or None,
        }
    )
    with ThreadPoolExecutor(workers(context.workers)) as pool:
        series = policy.simulate(
            OUTLOOK_SERIES, np.random.default_rng([context.settings.water_values.seed, 10**6]), pool
        )
        tables["water_value_curves"] = policy_tables.curve_rows(policy, system, outlook.weeks, series, pool)
    for penalty in (
        *penalties_paid(series, outlook.weeks, names),
        *targets_too_high(study.stages, outlook.weeks, names),
    ):
        context.flag("water_values", "penalties", penalty)
    tables["storage_outlook"] = policy_tables.outlook_rows(series, outlook.weeks, names)
    tables |= predispatch(context, system, outlook, policy)
    prices = price_forecasts(tables["medium_term_blocks"], context.calendar.weekly_issue_time(week.start))
    return {name: rows.assign(week=week.start) for name, rows in tables.items()} | {
        "medium_term_price_forecasts": prices
    }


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
    (*OUTLOOK_READS, *STORAGE_READS, "future_cost_cuts"),
    _needs,
    _study,
    glances=("hydro_operation", "energy_packets", *left_out_tables("study")),
)
