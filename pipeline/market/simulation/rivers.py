"""A week's rivers in the form that `placement` takes, and its answer by plants."""

import numpy as np

from pipeline.market.simulation.merit import MeritOrder, WaterOffers
from pipeline.market.simulation.week import HOURS, Conditions
from pipeline.market.system.plants import HM3_PER_M3S_HOUR
from pipeline.solvers.sddp.operation import Operation
from pipeline.solvers.sddp.problem import Hydrothermal, Stage


class Rivers:
    """The cascade as groups: each reservoir with the plants without storage that its release passes first."""

    def __init__(self, system: Hydrothermal, stage: Stage, week: Conditions, lost_hm3: np.ndarray | float) -> None:
        self._system, self._stage, self._week = system, stage, week
        plants = len(system.downstream)
        self.feeds = (system.downstream[:, None] == np.arange(plants)) * 1.0
        stores = stage.max_storage > system.min_storage
        depth = np.linalg.inv(np.eye(plants) - self.feeds).sum(axis=0)
        self._heads = np.flatnonzero(stores)[np.argsort(depth[stores], kind="stable")]
        passing = np.round(np.linalg.inv(np.eye(plants) - self.feeds * ~stores))
        self._passes = passing[self._heads]
        """Groups by plants: 1 where the group's release goes through the plant."""
        self.is_fed_by_storage = self._passes.any(axis=0)
        flows = (week.inflow_hm3 - lost_hm3) / (HOURS * HM3_PER_M3S_HOUR)
        self.side_m3s = (flows * ~stores) @ passing
        """What passes each plant without storage apart from reservoirs' releases."""
        self._inflow = (flows + self.side_m3s @ self.feeds)[:, self._heads]
        self._into = (self._passes @ self.feeds)[:, self._heads]

    def place(
        self, weekly: Operation, end_value: np.ndarray, net: np.ndarray, merit: MeritOrder
    ) -> tuple[np.ndarray, WaterOffers]:
        """The outflow, by chronicle, hour and plant, and what the reservoirs offer."""
        from pipeline.market.simulation import placement  # it loads Numba

        stage, week, heads, count = self._stage, self._week, self._heads, len(net)
        stack, load = merit.stack, net - np.minimum(self.side_m3s * week.mw_per_m3s, week.hydro_mw).sum(axis=1)[:, None]
        if not len(heads):
            return np.repeat(self.side_m3s[:, None, :], HOURS, axis=1), WaterOffers(
                load, stack[:, :, :0], stack[:, :, :0]
            )
        volume = weekly.hydro_mwh.sum(axis=1) / self._system.mwh_per_volume + weekly.spill
        mean = np.maximum(volume[:, heads], 0) / (HOURS * HM3_PER_M3S_HOUR)
        passed = weekly.water_value[:, heads] @ self._into.T
        surplus = (
            np.minimum(load.min(axis=1), 0)[:, None, None] - week.hydro_mw.sum(axis=1)[:, None, None] + stack[:, :, :1]
        )
        stack = np.concatenate([surplus, stack], axis=2)
        costs = np.column_stack([np.full(count, -1.0), np.repeat(merit.costs, count // len(merit.costs), axis=0)])
        curves, dearer, prices = self._curves(mean, weekly.water_value[:, heads] - passed, costs)
        prices = np.stack([self._curves(mean, end_value[:, heads] - passed, costs)[2], prices], axis=2)
        lowest, held = self._system.min_storage, week.storage_hm3
        closing = np.maximum(np.minimum(stage.target_storage, weekly.end_storage), lowest)
        room = np.stack([held - lowest, stage.max_storage - held, held - closing], axis=2)
        release, worth = np.repeat(mean[:, :, None], HOURS, axis=2), np.zeros((count, len(heads), HOURS))
        placement.place_week(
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
        offers = WaterOffers(load - curves[:, :, 1, 0].sum(axis=1, keepdims=True), power, cost)
        return release.transpose(0, 2, 1) @ self._passes + self.side_m3s[:, None, :], offers

    def _curves(self, mean: np.ndarray, value_per_hm3: np.ndarray, costs: np.ndarray) -> tuple[np.ndarray, ...]:
        """Each group's curve for `placement`, the price per MWh of its less efficient stretches, and of its best."""
        from pipeline.market.simulation import placement  # it loads Numba

        stage, passes, rate = self._stage, self._passes, self._week.mw_per_m3s
        weekly = HOURS * HM3_PER_M3S_HOUR
        turbines, zeros = (self._week.hydro_mw / rate)[:, None], np.zeros(len(self.feeds))
        # A plant that two groups pass offers each the room that the other's mean release leaves.
        others = (mean @ passes)[:, None, :] - mean[:, :, None] * passes
        spare = np.maximum(turbines - self.side_m3s[:, None, :] - others, 0) * passes
        owed = (stage.min_outflow + zeros) / weekly - self.side_m3s[:, None, :] - others
        least = np.maximum(owed * passes, 0).max(axis=2)
        greatest = np.minimum(stage.max_outflow / weekly, turbines + stage.max_spill / weekly)
        allowed = np.where(passes > 0, greatest - self.side_m3s[:, None, :] - others, np.inf).min(axis=2)
        most = np.maximum(np.minimum(spare.max(axis=2), allowed), least)
        kinks = np.sort(spare, axis=2)[:, :, -int(passes.sum(axis=1).max()) :]
        points = np.clip(np.concatenate([least[..., None], kinks], axis=2), least[..., None], most[..., None])
        power = (np.minimum(points[..., None], spare[:, :, None, :]) @ rate[:, None, :, None])[..., 0]
        # Once one plant's turbines are full, further water yields less, and so costs more for each MWh.
        yields = np.diff(power, axis=2) / np.maximum(np.diff(points, axis=2), 1e-9)
        prices = np.maximum(value_per_hm3, 0)[..., None] * HM3_PER_M3S_HOUR / np.maximum(yields, 1e-12)
        is_best = yields >= yields.max(axis=2, keepdims=True) * (1 - 1e-6)
        floors = np.where(is_best, 0, (costs[:, None, None] < prices[..., None] - placement.SAME_COST).sum(axis=3))
        by_stretch = (
            np.pad(values, ((0, 0), (0, 0), (1, 0))) for values in (floors, np.where(yields > 0, prices, np.inf))
        )
        curves = np.stack([points, power, *by_stretch], axis=2)
        return np.ascontiguousarray(curves), np.where(is_best, 0, prices), prices.min(axis=2)
