"""The interval of each water value. This goes beyond CVA."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pipeline.data.periods import Span
from pipeline.engine.context import Context
from pipeline.market.forecasting.steps.inflows import weekly_inflows
from pipeline.market.system.catalogue import System
from pipeline.market.water_values.outlook import Outlook, value_per_mwh
from pipeline.market.water_values.steps.outlook import build_study
from pipeline.market.water_values.steps.training import Trained
from pipeline.solvers.sddp.policy import Policy
from pipeline.solvers.sddp.problem import Study
from pipeline.solvers.sddp.replicates import margin, replicate_all

SETTLING_ITERATIONS = 4
REPLICATE_STREAM = 10**6 + 1


def precision(
    context: Context, system: System, outlook: Outlook, policy: Policy, trained: Trained
) -> dict[str, np.ndarray]:
    """The columns of `water_values` that say how exact it is."""
    settings, study = context.settings.water_values, policy.study

    def per_mwh(per_hm3: list) -> np.ndarray:
        return value_per_mwh(np.array(per_hm3), system, study.stages[0], study.initial_storage)

    latest = [one.water_values for one in trained.history[-SETTLING_ITERATIONS:]]
    columns = {"settling_sd_per_mwh": per_mwh(latest).std(axis=0)}
    if not settings.replicates:
        return columns
    values, random = [policy.initial_value()[1]], np.random.default_rng([settings.seed, REPLICATE_STREAM])
    if study.is_certain:  # nothing is sampled
        return columns | dict.fromkeys(("low_per_mwh", "high_per_mwh"), per_mwh(values)[0])
    studies = _with_other_openings(context, system, outlook, study, random)

    def progress(done: int) -> None:
        context.progress(f"SDDP: replicate {done} of {settings.replicates}, for the intervals")

    values += replicate_all(policy, studies, trained.training, len(trained.history), random, progress)
    own, half = per_mwh(values)[0], margin(per_mwh(values), settings.confidence)
    return columns | {"low_per_mwh": own - half, "high_per_mwh": own + half}


def _with_other_openings(
    context: Context, system: System, outlook: Outlook, study: Study, random: np.random.Generator
) -> Iterator[Study]:
    """Supplied openings are no sample, so they stay."""
    week = Span.days(outlook.weeks[0], 7)
    plan = None if context.is_supplied("study_inflows", week) else weekly_inflows(context, week).plan
    for seed in random.integers(2**32, size=context.settings.water_values.replicates).tolist():
        if plan:
            stages = plan.openings(seed)
            bases, recalls = [stage.base_m3s for stage in stages], [stage.recall for stage in stages]
            outlook = replace(outlook, base_m3s=bases, recall=recalls)
        other = build_study(context, system, outlook, study.initial_storage, study.title, seed=seed)
        yield replace(other, system=study.system)
