"""A trained policy as tables, and back."""

from concurrent.futures import Executor
from datetime import date

import numpy as np
import pandas as pd

from pipeline.errors import MissingDataError
from pipeline.sddp.policy import Operation, Policy
from pipeline.sddp.problem import Cuts
from pipeline.system.arrays import long_rows, positions
from pipeline.system.catalogue import System
from pipeline.water_values.outlook import HM3_PER_M3S_WEEK, value_per_mwh

CURVE_POINTS = 9


def cut_rows(cuts: list[Cuts], weeks: list[date], names: np.ndarray) -> pd.DataFrame:
    counts = [len(own) for own in cuts[: len(weeks)]]
    per_hm3, per_inflow = np.hsplit(np.vstack([own.slopes for own in cuts]), 2)
    return long_rows(
        *(pd.DatetimeIndex(weeks).repeat(counts), "plant", names, "stage_week"),
        cut=np.concatenate([np.arange(count) + 1 for count in counts])[:, None],
        intercept=np.concatenate([own.intercept for own in cuts])[:, None],
        per_hm3=per_hm3,
        per_m3s=per_inflow * HM3_PER_M3S_WEEK,
    )


def read_cuts(rows: pd.DataFrame, weeks: list[date], names: np.ndarray) -> list[Cuts]:
    """One for the start of each week, and one for the horizon: cuts dated there give final water a value."""
    cuts = [Cuts.none(len(names)) for _ in range(len(weeks) + 1)]
    for day, own in rows.groupby("stage_week"):
        numbers, cut = np.unique(own["cut"], return_inverse=True)
        if len(own) != len(numbers) * len(names):
            raise MissingDataError(
                f"future_cost_cuts of {day:%Y-%m-%d} lacks plants. Give each cut a row for each plant."
            )
        intercept, slopes = np.zeros(len(numbers)), np.zeros((len(numbers), 2, len(names)))
        intercept[cut] = own["intercept"]
        slopes[cut, :, positions(names, own["plant"])] = own[["per_hm3", "per_m3s"]] / [1, HM3_PER_M3S_WEEK]
        if 0 <= (stage := (day.date() - weeks[0]).days // 7) <= len(weeks):
            cuts[stage] = Cuts(intercept, slopes.reshape(len(numbers), -1), cuts[stage].points)
    return cuts


def curve_rows(
    policy: Policy, system: System, weeks: list[date], series: list[Operation], pool: Executor
) -> pd.DataFrame:
    hydro, study = system.hydro, policy.study
    reservoirs = np.flatnonzero(hydro.is_reservoir)
    if not len(reservoirs):
        return pd.DataFrame()
    # A little inside the bounds, where the slope has one value.
    fill = np.clip(np.linspace(0, 1, CURVE_POINTS), 1e-4, 1 - 1e-4)
    plant = np.repeat(reservoirs, CURVE_POINTS)
    volume = hydro.min_storage_hm3[plant] + np.tile(fill, len(reservoirs)) * hydro.useful_hm3[plant]
    per_hm3, per_mwh, own = [], [], (np.arange(len(plant)), plant)
    for index, stage in enumerate(study.stages):
        previous = series[index - 1].inflow.mean(axis=0) if index else study.previous_inflow
        states = np.tile(np.append(series[index].storage.mean(axis=0), previous), (len(plant), 1))
        states[own] = volume
        values = -np.hsplit(policy.value(index, states, pool)[1], 2)[0]
        per_hm3.append(values[own])
        per_mwh.append(value_per_mwh(values, system, stage, np.hsplit(states, 2)[0])[own])
    columns = {"storage_hm3": volume, "water_value_per_hm3": per_hm3, "water_value_per_mwh": per_mwh}
    return long_rows(pd.DatetimeIndex(weeks), "plant", hydro.names[plant], "stage_week", **columns)


def outlook_rows(series: list[Operation], weeks: list[date], names: np.ndarray) -> pd.DataFrame:
    storage = np.array([operation.end_storage for operation in series])
    columns = {f"p{share}_hm3": np.percentile(storage, share, axis=1) for share in (5, 25, 50, 75, 95)}
    return long_rows(pd.DatetimeIndex(weeks), "plant", names, "stage_week", **columns)
