"""The fast hourly method against the exact one, on a sample of a project's chronicle-weeks."""

import time
from dataclasses import dataclass

import numpy as np

from pipeline.data.periods import Grain
from pipeline.engine.builder import Builder
from pipeline.engine.context import Context
from pipeline.market.chain import STEPS
from pipeline.market.simulation.batches import BATCH, Simulation
from pipeline.market.simulation.hourly import operate_week
from pipeline.market.simulation.steps.setup import prepare
from pipeline.market.simulation.steps.yearly_study import CHRONICLE_STUDY
from pipeline.market.water_values.steps.training import new_policy, train_policy
from tests.market.simulation.exact import future_cost, river, solve_exactly, spent


def study_context(project):
    return Context(Builder(project, STEPS).source, CHRONICLE_STUDY)


def simulation_of(project, *, is_trained=True):
    context, settings = study_context(project), project.settings.simulation
    setup = prepare(context, project.calendar.period(Grain.YEAR, project.settings.start))
    policy = new_policy(context, setup.study)
    if is_trained:
        train_policy(context, policy, "chronicle_study", max_iterations=settings.max_iterations)
    return Simulation(setup, policy, settings, project.calendar)


@dataclass
class Comparison:
    weeks: int
    excess_cost: float
    """What the fast method spends above the exact one, now and in future cost, over the exact one's fuel and
    deficit."""
    cmg: np.ndarray
    """Fast and exact."""
    firm_power: np.ndarray
    """Fast and exact, by hydro plant, each in its own top 1 % of the sample's hours."""
    seconds: np.ndarray
    """Fast and exact, for each chronicle-week."""


def compare(simulation, batches, every):
    policy, excess, total, seconds, cmg, power = simulation.fine, 0.0, 0.0, np.zeros(2), [], []
    for batch in batches:
        for index, week in enumerate(simulation.weeks(batch)):
            if (index + batch) % every:
                continue
            began = time.perf_counter()
            fast = operate_week(policy, index, week.conditions)
            middle = time.perf_counter()
            exact = [solve_exactly(policy, index, week.conditions, chronicle) for chronicle in range(BATCH)]
            seconds += [middle - began, time.perf_counter() - middle]
            for chronicle, best in enumerate(exact):
                later = future_cost(policy, index, fast.end_storage_hm3[chronicle], river(week.conditions, chronicle))
                now = spent(
                    policy, index, week.conditions, chronicle, fast.thermal_mw[chronicle], fast.deficit_mw[chronicle]
                )
                excess, total = excess + abs(now + later - best.cost - best.future), total + best.cost
                cmg.append([fast.cmg[chronicle], best.cmg])
                power.append([fast.hydro_mw[chronicle], best.hydro_mw])
    prices, powers = np.concatenate(cmg, axis=1), np.concatenate(power, axis=1)
    critical = prices >= np.quantile(prices, 0.99, axis=1, keepdims=True) - 1e-6
    firm = np.array(
        [
            np.average(mw[chosen], axis=0, weights=own[chosen])
            for mw, own, chosen in zip(powers, prices, critical, strict=True)
        ]
    )
    return Comparison(len(cmg), excess / total, prices, firm, seconds / len(cmg))
