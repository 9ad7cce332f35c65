"""The reservoir levels at which water is worth each step of unserved load, in a dry year (Anexo 22 §4)."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pipeline.engine.context import Context
from pipeline.market.hydro.deficit_risk import availability_states, dry_inflows
from pipeline.market.system.catalogue import System
from pipeline.market.system.steps.storage import level_at_volume
from pipeline.market.water_values.offers import Offers
from pipeline.market.water_values.outlook import HM3_PER_M3S_WEEK, Outlook, value_per_mwh
from pipeline.market.water_values.steps.training import new_policy
from pipeline.solvers.sddp.problem import Stage, Study
from pipeline.solvers.sddp.series import only_series
from pipeline.solvers.sddp.stage_model import river_yield
from pipeline.solvers.sddp.training import Training, train

GRID_POINTS = 11
BISECTIONS = 14


def _certain(stage: Stage, inflow: np.ndarray) -> Stage:
    return replace(stage, base_inflow=inflow[None], carry=0.0, recall=0.0, renewable_outcomes=None)


def _with_outages(stage: Stage, state_mw: np.ndarray, chances: np.ndarray) -> Stage:
    """Each block becomes one block for each state, as long as the state is likely. `state_mw` is states by offers."""
    block = np.arange(len(stage.hours)).repeat(len(chances))
    parts = stage.in_parts(block, np.outer(stage.hours, chances).ravel())
    return replace(parts, thermal_mw=np.tile(state_mw, (len(stage.hours), 1)))


def risk_levels(
    context: Context, system: System, outlook: Outlook, study: Study, series: np.ndarray, stages: range
) -> pd.DataFrame:
    hydro, flows = system.hydro, dry_inflows(series, river_yield(study.system)) * HM3_PER_M3S_WEEK
    reservoirs, costs = np.flatnonzero(hydro.is_reservoir), system.deficit_cost
    if not len(reservoirs):
        return pd.DataFrame()
    chances, states = availability_states(
        system.thermal.capacity_mw, outlook.outage_rate[: len(system.thermal)], context.settings.water_values.seed
    )
    offers = Offers.of(system.thermal)
    dry = [
        _with_outages(_certain(stage, flow), offers.widths(states * declared), chances)
        for stage, flow, declared in zip(study.stages, flows, outlook.limits.thermal_mw, strict=False)
    ]
    policy = new_policy(context, replace(study, stages=dry))
    train(policy, Training(forward=1, max_iterations=6, tolerance_sd=0, workers=1))
    path = only_series(policy)
    lowest, useful = study.system.min_storage, hydro.useful_hm3 * hydro.is_reservoir

    def varied(stage: int, plant: np.ndarray, fill: np.ndarray) -> np.ndarray:
        """States on the dry path, each with one reservoir at another level."""
        found = np.tile(np.append(path[stage].storage[0], np.zeros(2 * len(hydro))), (len(plant), 1))
        found[np.arange(len(plant)), plant] = lowest[plant] + fill * useful[plant]
        return found

    # The path alone would leave the cuts loose at the levels in question, which lie towards the bottom.
    grid = np.linspace(1e-4, 1, GRID_POINTS) ** 2
    for stage in range(len(dry) - 1, 0, -1):
        together = np.hstack([lowest + grid[:, None] * useful, np.zeros((GRID_POINTS, 2 * len(hydro)))])
        points = np.vstack([together, varied(stage, reservoirs.repeat(GRID_POINTS), np.tile(grid, len(reservoirs)))])
        policy.cuts[stage].add(points, *policy.value(stage, points))

    plant, cost, pieces = reservoirs.repeat(len(costs)), np.tile(costs, len(reservoirs)), []
    for stage in stages:
        low, high = np.zeros(len(plant)), np.ones(len(plant))
        for _ in range(BISECTIONS):
            middle = (low + high) / 2
            points = varied(stage, plant, middle)
            per_hm3 = policy.water_values(stage, points, plant)
            values = value_per_mwh(per_hm3, system, dry[stage], points[:, : len(hydro)])
            is_at_risk = values[np.arange(len(plant)), plant] >= cost * 0.999
            low, high = np.where(is_at_risk, middle, low), np.where(is_at_risk, high, middle)
        volume = np.where(low > 0, lowest[plant] + high * useful[plant], np.nan)
        levels = [
            level_at_volume(context.given("level_curves"), name, own)
            for name, own in zip(hydro.names[plant], volume, strict=True)
        ]
        columns = {
            "plant": hydro.names[plant],
            "cost_per_mwh": cost,
            "storage_hm3": volume,
            "level_m": np.array(levels),
        }
        pieces.append(pd.DataFrame(columns).assign(stage_week=outlook.weeks[stage]))
    return pd.concat(pieces)
