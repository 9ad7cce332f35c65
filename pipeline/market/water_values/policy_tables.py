"""A trained policy as tables."""

from datetime import date

import numpy as np
import pandas as pd

from pipeline.market.system.arrays import long_rows
from pipeline.market.system.catalogue import System
from pipeline.market.water_values.outlook import HM3_PER_M3S_WEEK, value_per_mwh
from pipeline.solvers.sddp.curves import values_at
from pipeline.solvers.sddp.operation import Operation
from pipeline.solvers.sddp.policy import Policy
from pipeline.solvers.sddp.problem import Cuts
from pipeline.solvers.threads import Threads

CURVE_POINTS = 9


def cut_rows(cuts: list[Cuts], weeks: list[date], names: np.ndarray) -> pd.DataFrame:
    counts = [len(own) for own in cuts[: len(weeks)]]
    per_hm3, per_inflow, per_memory = np.hsplit(np.vstack([own.slopes for own in cuts]), 3)
    return long_rows(
        *(pd.DatetimeIndex(weeks).repeat(counts), "plant", names, "stage_week"),
        cut=np.concatenate([np.arange(count) + 1 for count in counts])[:, None],
        intercept=np.concatenate([own.intercept for own in cuts])[:, None],
        per_hm3=per_hm3,
        per_m3s=per_inflow * HM3_PER_M3S_WEEK,
        per_memory_m3s=per_memory * HM3_PER_M3S_WEEK,
    )


def curve_rows(
    policy: Policy,
    system: System,
    weeks: list[date],
    series: list[Operation],
    random: np.random.Generator,
    pool: Threads,
) -> pd.DataFrame:
    hydro, study = system.hydro, policy.study
    reservoirs = np.flatnonzero(hydro.is_reservoir)
    if not len(reservoirs):
        return pd.DataFrame()
    fill = np.linspace(0, 1, CURVE_POINTS)
    plant = np.repeat(reservoirs, CURVE_POINTS)
    volume = hydro.min_storage_hm3[plant] + np.tile(fill, len(reservoirs)) * hydro.useful_hm3[plant]
    previous = np.vstack([study.previous_inflow, study.expected_inflow[:-1]])
    usual = np.hstack([[week.storage.mean(axis=0) for week in series], previous, 0 * previous])
    states, points = usual[:, None].repeat(len(plant), axis=1), np.arange(len(plant))
    states[:, points, plant] = volume
    values = values_at(policy, states, plant, random, pool)
    per_hm3 = values[:, points, plant]
    per_mwh = [
        value_per_mwh(own, system, stage, at[:, : len(hydro)])[points, plant]
        for own, stage, at in zip(values, study.stages, states, strict=True)
    ]
    columns = {"storage_hm3": volume, "water_value_per_hm3": per_hm3, "water_value_per_mwh": per_mwh}
    return long_rows(pd.DatetimeIndex(weeks), "plant", hydro.names[plant], "stage_week", **columns)


def outlook_rows(series: list[Operation], weeks: list[date], names: np.ndarray) -> pd.DataFrame:
    storage = np.array([operation.end_storage for operation in series])
    columns = {f"p{share}_hm3": np.percentile(storage, share, axis=1) for share in (5, 25, 50, 75, 95)}
    return long_rows(pd.DatetimeIndex(weeks), "plant", names, "stage_week", **columns)
