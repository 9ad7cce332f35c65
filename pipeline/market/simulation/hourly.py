"""One week of many chronicles, hour by hour: a weekly problem in blocks sets each reservoir's release and the value of
its water, and `placement` puts that release in the hours."""

from dataclasses import dataclass, replace

import numpy as np

from pipeline.market.simulation.fuel_use import within_fuel_limits
from pipeline.market.simulation.merit import MeritOrder
from pipeline.market.simulation.rivers import Rivers
from pipeline.market.simulation.week import Conditions
from pipeline.market.system.plants import HM3_PER_M3S_HOUR
from pipeline.solvers.sddp.operation import Operation
from pipeline.solvers.sddp.policy import Policy
from pipeline.solvers.sddp.problem import Study
from pipeline.solvers.sddp.solvers import OwnData

BLOCK_HOURS = np.array([2, 4, 8, 14, 20, 24, 24, 24, 20, 14, 9, 5])
"""From the tightest hours down."""
ROUNDING_MW = 1e-4


@dataclass(frozen=True, eq=False)
class HourlyOperation:
    cmg: np.ndarray
    hydro_mw: np.ndarray
    thermal_mw: np.ndarray
    """By offers."""
    store_mw: np.ndarray
    """Charging is negative."""
    renewable_share: np.ndarray
    """The share of the available renewable output that is used."""
    deficit_mw: np.ndarray
    outflow_m3s: np.ndarray
    end_storage_hm3: np.ndarray
    weekly: Operation
    """The problem in blocks that guided it."""


def in_fine_blocks(policy: Policy, stages: range) -> Policy:
    """The policy for some of its weeks, with the blocks that the hourly method fills for each chronicle."""
    blocks = len(BLOCK_HOURS)
    plain: dict[str, float | None] = {"renewable_outcomes": None}
    plain |= dict.fromkeys(("renewable_mw", "reserve_mw", "area_reserve_mw"), 0.0)
    plain |= dict.fromkeys(("thermal_delivery", "hydro_delivery", "store_delivery"), 1.0)
    fine = [
        replace(stage, hours=BLOCK_HOURS * 1.0, demand_mw=np.full((blocks, 1), stage.demand_mw.mean()), **plain)  # type: ignore[arg-type]
        for stage in policy.study.stages[stages.start : stages.stop]
    ]
    study: Study = replace(policy.study, stages=fine)
    return Policy(study, policy.cuts[stages.start : stages.stop + 1], is_fast=policy.is_fast)


def operate_week(policy: Policy, index: int, week: Conditions) -> HourlyOperation:
    """`policy` comes from `in_fine_blocks`."""
    from pipeline.market.simulation.stores import operate_stores  # it loads Numba

    system, stage = policy.study.system, policy.study.stages[index]
    rivers = Rivers(system, stage, week, stage.water_loss)
    net = week.demand_mw - week.renewable_mw
    weekly, end_value = _weekly_problem(policy, index, week, np.maximum(net, 0), rivers)
    lost = stage.water_loss - weekly.unmet_loss
    if weekly.unmet_loss.any():
        rivers = Rivers(system, stage, week, lost)
    merit = MeritOrder.of(system, *within_fuel_limits(stage, weekly, week.thermal_mw, net), week.demand_mw)
    outflow, water = rivers.place(weekly, end_value, net, merit)
    store_mw = np.zeros((*net.shape, 0))
    if system.stores:  # they work on the prices of the week without them, and the water is then placed again
        store_mw = operate_stores(system.stores, week.stored_mwh, water.load_mw, *merit.with_water(water))
        net = net - store_mw.sum(axis=2)
        outflow, water = rivers.place(weekly, end_value, net, merit)
        # A store that stops at the edge of a dearer step has kept that step from setting the cost.
        water = water._replace(load_mw=water.load_mw - ROUNDING_MW * store_mw.any(axis=2))
    potential = np.clip(outflow * week.mw_per_m3s[:, None], 0, week.hydro_mw[:, None])
    hydro = potential * np.clip(net / np.maximum(potential.sum(axis=2), 1e-9), 0, 1)[:, :, None]
    thermal, deficit = np.split(merit.output(net - hydro.sum(axis=2)), [len(stage.thermal_cost)], axis=2)
    gained = (outflow @ rivers.feeds - outflow).sum(axis=1) * HM3_PER_M3S_HOUR
    return HourlyOperation(
        merit.marginal_cost(water),
        hydro,
        thermal,
        store_mw,
        np.clip((week.demand_mw - store_mw.sum(axis=2)) / np.maximum(week.renewable_mw, 1e-9), 0, 1),
        deficit.sum(axis=2),
        outflow,
        np.clip(
            week.storage_hm3 + week.inflow_hm3 - lost + gained,
            system.min_storage,
            np.maximum(stage.max_storage, system.min_storage),
        ),
        weekly,
    )


def _weekly_problem(
    policy: Policy, index: int, week: Conditions, net: np.ndarray, rivers: Rivers
) -> tuple[Operation, np.ndarray]:
    """The week in blocks, and the value of the water that it leaves."""
    solver, count = policy.solvers[index], len(net)
    model, edges = solver.model, np.append(0, BLOCK_HOURS.cumsum()[:-1])
    tightest = np.argsort(week.thermal_mw.sum(axis=2) - net, axis=1, kind="stable")

    def by_block(hourly: np.ndarray) -> np.ndarray:
        return np.add.reduceat(hourly[np.arange(count)[:, None], tightest], edges, axis=1) / solver.scale.mwh

    upper, rhs = np.tile(model.upper, (count, 1)), np.tile(model.rhs, (count, 1))
    rhs[:, model.balance[:, 0]] = by_block(net)
    # The blocks count water by its energy at the mean head, which each chronicle's own head then scales.
    rate = policy.study.system.mwh_per_volume * HM3_PER_M3S_HOUR
    ratio = np.round(week.mw_per_m3s / rate, 12)
    steady = np.where(rivers.is_fed_by_storage, np.inf, np.maximum(rivers.side_m3s, 0) * rate)
    power = np.minimum(steady, week.hydro_mw / ratio)
    for name, limits in (
        ("thermal", by_block(week.thermal_mw)),
        ("deficit", by_block(week.demand_mw)[:, :, None, None] * policy.study.system.deficit_depth),
        ("hydro", power[:, None, :] * BLOCK_HOURS[:, None] / solver.scale.mwh),
    ):
        columns = model.columns[name]
        upper[:, columns[columns >= 0]] = limits[:, columns >= 0]
    weekly, future = (
        policy.operate(index, week.storage_hm3, week.inflow_hm3, week.memory_hm3, own=OwnData(upper, rhs, ratio)),
        policy.cuts[index + 1],
    )
    slope = weekly.water_value * 0
    if len(future):
        highest = future.values(np.hstack([weekly.end_storage, week.inflow_hm3, week.memory_hm3])).argmax(axis=1)
        slope = -solver.stage.discount * future.slopes[highest, : policy.plants]
    # Where the blocks leave a reservoir full or empty the hours may not, and what is left is worth the future's slope.
    margin = 1e-9 * solver.stage.max_storage
    is_inside = (weekly.end_storage > policy.study.system.min_storage + margin) & (
        weekly.end_storage < solver.stage.max_storage - margin
    )
    return weekly, np.where(is_inside, weekly.water_value, slope)
