"""One week of many chronicles, hour by hour: a weekly problem in blocks sets each reservoir's release and the value of
its water, and `placement` puts that release in the hours."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pipeline.sddp.policy import Operation, Policy
from pipeline.sddp.problem import Hydrothermal, Stage, Study
from pipeline.simulation.placement import SAME_COST, place_week
from pipeline.system.plants import HM3_PER_M3S_HOUR

HOURS = 168
BLOCK_HOURS = np.array([2, 4, 8, 14, 20, 24, 24, 24, 20, 14, 9, 5])
"""From the tightest hours down."""


@dataclass(frozen=True, eq=False)
class Conditions:
    """Each array has a row for each chronicle."""

    storage_hm3: np.ndarray
    inflow_hm3: np.ndarray
    demand_mw: np.ndarray
    renewable_mw: np.ndarray
    thermal_mw: np.ndarray
    """Hours by units: what is available."""


@dataclass(frozen=True, eq=False)
class HourlyOperation:
    cmg: np.ndarray
    hydro_mw: np.ndarray
    thermal_mw: np.ndarray
    renewable_share: np.ndarray
    """The share of the available renewable output that is used."""
    deficit_mw: np.ndarray
    outflow_m3s: np.ndarray
    end_storage_hm3: np.ndarray
    cost: np.ndarray
    """Of fuel and of unserved load."""


def in_fine_blocks(policy: Policy, stages: range) -> Policy:
    """The policy for some of its weeks, with the blocks that the hourly method fills for each chronicle."""
    blocks, plain = (
        len(BLOCK_HOURS),
        {"renewable_mw": 0.0, "reserve_mw": 0.0, "thermal_delivery": 1.0, "hydro_delivery": 1.0},
    )
    fine = [
        replace(stage, hours=BLOCK_HOURS * 1.0, demand_mw=np.full((blocks, 1), stage.demand_mw.mean()), **plain)  # type: ignore[arg-type]
        for stage in policy.study.stages[stages.start : stages.stop]
    ]
    study: Study = replace(policy.study, stages=fine)
    return Policy(study, policy.cuts[stages.start : stages.stop + 1], is_fast=policy.is_fast)


def operate_week(policy: Policy, index: int, week: Conditions) -> HourlyOperation:
    """`policy` comes from `in_fine_blocks`."""
    system, stage = policy.study.system, policy.study.stages[index]
    rivers = _Rivers(system, stage, week)
    net = week.demand_mw - week.renewable_mw
    weekly, end_value = _weekly_problem(policy, index, week, np.maximum(net, 0), rivers)
    costs = np.append(stage.thermal_cost, system.deficit_cost)
    depths = np.append(system.deficit_depth[:-1], max(1 - system.deficit_depth[:-1].sum(), system.deficit_depth[-1]))
    order = np.argsort(costs, kind="stable")
    widths = np.concatenate([week.thermal_mw, week.demand_mw[:, :, None] * depths], axis=2)[:, :, order]
    stack = np.concatenate([np.zeros((*net.shape, 1)), widths.cumsum(axis=2)], axis=2)
    outflow, offers = rivers.place(weekly, end_value, net, stack, costs[order])
    potential = np.minimum(outflow * rivers.rate, stage.hydro_mw)
    hydro = potential * np.clip(net / np.maximum(potential.sum(axis=2), 1e-9), 0, 1)[:, :, None]
    left = net - hydro.sum(axis=2)
    by_step = np.clip(left[:, :, None] - stack[:, :, :-1], 0, widths)
    output = by_step[:, :, np.argsort(order)]
    units, arriving = len(stage.thermal_cost), outflow @ rivers.feeds
    return HourlyOperation(
        _marginal_cost(offers, widths, costs[order]),
        hydro,
        output[:, :, :units],
        np.clip(week.demand_mw / np.maximum(week.renewable_mw, 1e-9), 0, 1),
        output[:, :, units:].sum(axis=2),
        outflow,
        np.clip(
            week.storage_hm3 + week.inflow_hm3 + (arriving - outflow).sum(axis=1) * HM3_PER_M3S_HOUR,
            system.min_storage,
            np.maximum(stage.max_storage, system.min_storage),
        ),
        output.sum(axis=1) @ costs,
    )


class _Offers(NamedTuple):
    """Chronicles by hours, and by stretches of the groups' curves."""

    load_mw: np.ndarray
    """What is left once the water that must pass has passed."""
    power_mw: np.ndarray
    cost: np.ndarray


def _marginal_cost(water: _Offers, widths: np.ndarray, costs: np.ndarray) -> np.ndarray:
    """The cheapest offer at which the merit order, with each reservoir at the worth of its water, exceeds the load."""
    sizes = np.concatenate([water.power_mw, widths], axis=2)
    prices = np.concatenate([water.cost, np.broadcast_to(costs, widths.shape)], axis=2)
    order = np.argsort(prices, axis=2, kind="stable")
    is_short = np.take_along_axis(sizes, order, axis=2).cumsum(axis=2) <= water.load_mw[:, :, None]
    marginal = np.take_along_axis(order, np.minimum(is_short.sum(axis=2, keepdims=True), order.shape[2] - 1), axis=2)
    return np.where(water.load_mw < 0, 0, np.take_along_axis(prices, marginal, axis=2)[:, :, 0])


def _weekly_problem(
    policy: Policy, index: int, week: Conditions, net: np.ndarray, rivers: "_Rivers"
) -> tuple[Operation, np.ndarray]:
    """The week in blocks, and the value of the water that it leaves."""
    solver, count = policy.solvers[index], len(net)
    model, edges = solver.model, np.append(0, BLOCK_HOURS.cumsum()[:-1])
    tightest = np.argsort(week.thermal_mw.sum(axis=2) - net, axis=1, kind="stable")

    def by_block(hourly: np.ndarray) -> np.ndarray:
        return np.add.reduceat(hourly[np.arange(count)[:, None], tightest], edges, axis=1) / solver.scale.mwh

    upper, rhs = np.tile(model.upper, (count, 1)), np.tile(model.rhs, (count, 1))
    rhs[:, model.balance[:, 0]] = by_block(net)
    steady = np.where(rivers.is_fed_by_storage, np.inf, rivers.side_m3s * rivers.rate)
    for name, limits in (
        ("thermal", by_block(week.thermal_mw)),
        ("deficit", by_block(week.demand_mw)[:, :, None, None] * policy.study.system.deficit_depth),
        ("hydro", np.minimum(steady, solver.stage.hydro_mw)[:, None, :] * BLOCK_HOURS[:, None] / solver.scale.mwh),
    ):
        columns = model.columns[name]
        upper[:, columns[columns >= 0]] = limits[:, columns >= 0]
    weekly, future = (
        policy.operate(index, week.storage_hm3, week.inflow_hm3, own_limits=(upper, rhs)),
        policy.cuts[index + 1],
    )
    slope = weekly.water_value * 0
    if len(future):
        highest = future.values(np.hstack([weekly.end_storage, week.inflow_hm3])).argmax(axis=1)
        slope = -solver.stage.discount * np.hsplit(future.slopes[highest], 2)[0]
    # Where the blocks leave a reservoir full or empty the hours may not, and what is left is worth the future's slope.
    margin = 1e-9 * solver.stage.max_storage
    is_inside = (weekly.end_storage > policy.study.system.min_storage + margin) & (
        weekly.end_storage < solver.stage.max_storage - margin
    )
    return weekly, np.where(is_inside, weekly.water_value, slope)


class _Rivers:
    """The cascade as groups: each reservoir with the plants without storage that its release passes first."""

    def __init__(self, system: Hydrothermal, stage: Stage, week: Conditions) -> None:
        self._system, self._stage, self._week = system, stage, week
        plants = len(system.downstream)
        self.rate = system.mwh_per_volume * HM3_PER_M3S_HOUR
        self.feeds = (system.downstream[:, None] == np.arange(plants)) * 1.0
        stores = stage.max_storage > system.min_storage
        depth = np.linalg.inv(np.eye(plants) - self.feeds).sum(axis=0)
        self._heads = np.flatnonzero(stores)[np.argsort(depth[stores], kind="stable")]
        passing = np.round(np.linalg.inv(np.eye(plants) - self.feeds * ~stores))
        self._passes = passing[self._heads]
        """Groups by plants: 1 where the group's release goes through the plant."""
        self.is_fed_by_storage = self._passes.any(axis=0)
        flows = week.inflow_hm3 / (HOURS * HM3_PER_M3S_HOUR)
        self.side_m3s = (flows * ~stores) @ passing
        """What passes each plant without storage apart from reservoirs' releases."""
        self._inflow = (flows + self.side_m3s @ self.feeds)[:, self._heads]
        self._into = (self._passes @ self.feeds)[:, self._heads]

    def place(
        self, weekly: Operation, end_value: np.ndarray, net: np.ndarray, stack: np.ndarray, costs: np.ndarray
    ) -> tuple[np.ndarray, _Offers]:
        """The outflow, by chronicle, hour and plant, and what the reservoirs offer."""
        stage, week, heads, count = self._stage, self._week, self._heads, len(net)
        load = net - np.minimum(self.side_m3s * self.rate, stage.hydro_mw).sum(axis=1, keepdims=True)
        if not len(heads):
            return np.repeat(self.side_m3s[:, None, :], HOURS, axis=1), _Offers(load, stack[:, :, :0], stack[:, :, :0])
        volume = weekly.hydro_mwh.sum(axis=1) / self._system.mwh_per_volume + weekly.spill
        mean = np.maximum(volume[:, heads], 0) / (HOURS * HM3_PER_M3S_HOUR)
        passed = weekly.water_value[:, heads] @ self._into.T
        surplus = np.minimum(load.min(axis=1), 0)[:, None, None] - stage.hydro_mw.sum() + stack[:, :, :1]
        stack, costs = np.concatenate([surplus, stack], axis=2), np.append(-1.0, costs)
        curves, dearer, prices = self._curves(mean, weekly.water_value[:, heads] - passed, costs)
        prices = np.stack([self._curves(mean, end_value[:, heads] - passed, costs)[2], prices], axis=2)
        room = np.stack([week.storage_hm3 - self._system.min_storage, stage.max_storage - week.storage_hm3], axis=2)
        release, worth = np.repeat(mean[:, :, None], HOURS, axis=2), np.zeros((count, len(heads), HOURS))
        place_week(
            *(load, np.ascontiguousarray(stack.transpose(0, 2, 1)), costs, curves),
            np.where(self._into.any(axis=1), self._into.argmax(axis=1), -1),
            *map(np.ascontiguousarray, (self._inflow, room[:, heads] / HM3_PER_M3S_HOUR, prices)),
            *(
                release,
                worth,
                np.zeros((2 + 2 * len(heads) + curves.shape[3], HOURS + 2)),
                np.zeros((HOURS + 2, 2), dtype=np.int64),
            ),
        )
        power = np.repeat(np.diff(curves[:, :, 1], axis=2).reshape(count, 1, -1), HOURS, axis=1)
        cost = np.maximum(worth.transpose(0, 2, 1)[..., None], dearer[:, None]).reshape(power.shape)
        offers = _Offers(load - curves[:, :, 1, 0].sum(axis=1, keepdims=True), power, cost)
        return release.transpose(0, 2, 1) @ self._passes + self.side_m3s[:, None, :], offers

    def _curves(self, mean: np.ndarray, value_per_hm3: np.ndarray, costs: np.ndarray) -> tuple[np.ndarray, ...]:
        """Each group's curve for `placement`, the price per MWh of its less efficient stretches, and of its best."""
        stage, heads, passes = self._stage, self._heads, self._passes
        weekly = HOURS * HM3_PER_M3S_HOUR
        turbines, zeros = stage.hydro_mw / self.rate, np.zeros(len(self.rate))
        # A plant that two groups pass offers each the room that the other's mean release leaves.
        others = (mean @ passes)[:, None, :] - mean[:, :, None] * passes
        spare = np.maximum(turbines - self.side_m3s[:, None, :] - others, 0) * passes
        owed = (stage.min_outflow + zeros) / weekly - self.side_m3s[:, None, :] - others
        least = np.maximum(owed * passes, 0).max(axis=2)
        most = np.maximum(np.minimum(spare.max(axis=2), ((stage.max_outflow + zeros) / weekly)[heads]), least)
        kinks = np.sort(spare, axis=2)[:, :, -int(passes.sum(axis=1).max()) :]
        points = np.clip(np.concatenate([least[..., None], kinks], axis=2), least[..., None], most[..., None])
        power = np.minimum(points[..., None], spare[:, :, None, :]) @ self.rate
        # Once one plant's turbines are full, further water yields less, and so costs more for each MWh.
        yields = np.diff(power, axis=2) / np.maximum(np.diff(points, axis=2), 1e-9)
        prices = np.maximum(value_per_hm3, 0)[..., None] * HM3_PER_M3S_HOUR / np.maximum(yields, 1e-12)
        is_best = yields >= yields.max(axis=2, keepdims=True) * (1 - 1e-6)
        floors = np.where(is_best, 0, np.searchsorted(costs, prices - SAME_COST))
        by_stretch = (
            np.pad(values, ((0, 0), (0, 0), (1, 0))) for values in (floors, np.where(yields > 0, prices, np.inf))
        )
        curves = np.stack([points, power, *by_stretch], axis=2)
        return np.ascontiguousarray(curves), np.where(is_best, 0, prices), prices.min(axis=2)
