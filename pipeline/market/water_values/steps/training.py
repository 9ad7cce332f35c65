"""Training a study's policy with the project's settings, and saying how far it got."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from pipeline.engine.context import Context
from pipeline.solvers.sddp import dry_lakes
from pipeline.solvers.sddp.checkpoints import train_resumably
from pipeline.solvers.sddp.policy import Policy, Risk
from pipeline.solvers.sddp.problem import Cuts, Study
from pipeline.solvers.sddp.training import Iteration, Training, has_converged, has_stalled, judged, prune
from pipeline.solvers.threads import Threads

CHOICES = {"forward", "max_iterations", "tolerance_sd", "stall", "seed", "final_series", "gap"}
TRIAL_ITERATIONS = 3


class Trained(NamedTuple):
    training: Training
    history: list[Iteration]
    bounds: pd.DataFrame
    """The rows of `water_value_convergence`."""
    warning: str | None


def new_policy(context: Context, study: Study, cuts: list[Cuts] | None = None) -> Policy:
    settings = context.settings.water_values
    risk = Risk(settings.risk_weight, settings.risk_tail)
    return Policy(study, cuts, risk, is_fast=settings.solver == "fast", failures=context.work / "failed")


def train_policy(context: Context, policy: Policy, flag_on: str, **changes: int) -> Trained:
    """A policy that does not converge is flagged."""
    training = Training(**context.settings.water_values.model_dump(include=CHOICES) | changes, workers=context.workers)
    history = _train(context, policy, training)
    prune(policy)
    with Threads(context.workers) as pool:
        history = judged(policy, training, history, pool)
    bounds = _bounds(history, training, is_risk_averse=policy.risk.weight > 0)
    if bounds["is_converged"].iloc[-1]:
        return Trained(training, history, bounds, None)
    warning = f"{policy.study.title} ended after {len(history)} iterations without converging. "
    warning += _shortfall(bounds.iloc[-1], training, has_stalled(history, training))
    context.flag(flag_on, "convergence", warning)
    return Trained(training, history, bounds, warning)


def _train(context: Context, policy: Policy, training: Training) -> list[Iteration]:
    """It starts again if a lake buys its losses back. A few iterations mostly show that, so they are tried first."""
    trials = [training]
    if dry_lakes.has_losses(policy.study) and training.max_iterations > TRIAL_ITERATIONS:
        trials.insert(0, replace(training, max_iterations=TRIAL_ITERATIONS))
    while True:
        for trial in trials:
            policy.cuts = [cuts.untrained() for cuts in policy.cuts]  # the checkpoint brings them back
            history = train_resumably(policy, trial, context.work / "cuts", context.progress)
            if dry_lakes.raise_prices(policy, training.seed):
                break
        else:
            return history


def price_dry_lakes(context: Context, policy: Policy) -> None:
    """For a policy whose cuts are all given."""
    while dry_lakes.raise_prices(policy, context.settings.water_values.seed):
        pass


def _bounds(history: list[Iteration], training: Training, *, is_risk_averse: bool) -> pd.DataFrame:
    rows = []
    for count, (bound, forward, final, cuts, *_) in enumerate(history, 1):
        row = {"iteration": count, "lower_bound": bound, "upper_bound": forward.mean, "upper_bound_sd": forward.sd}
        row |= {"cuts": cuts, "is_converged": has_converged(history[:count], training, is_risk_averse=is_risk_averse)}
        if final:
            row |= {"final_series": final.series, "final_cost": final.mean, "final_cost_sd": final.sd}
            row["gap"] = np.nan if is_risk_averse else final.gap(bound)
        rows.append(row)
    return pd.DataFrame(rows)


def _shortfall(last: pd.Series, training: Training, is_stalled: bool) -> str:
    figures = (
        f"Its lower bound is {last['lower_bound']:.6g}, and over {last['final_series']:.0f} series it costs "
        f"{last['final_cost']:.6g} ± {last['final_cost_sd']:.2g}"
    )
    figures += "" if np.isnan(last["gap"]) else f", a gap of {100 * last['gap']:.1f} %"
    if not training.tolerance_sd:
        return f"{figures}. The stop is off, since tolerance_sd is 0"
    if is_stalled and last["gap"] < 0:
        return f"{figures}. The series have missed rare and costly events: raise final_series"
    return f"{figures}. Raise max_iterations to resume it"
