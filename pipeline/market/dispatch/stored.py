"""Stored rows of units, read back as the arrays of a schedule."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pipeline.market.dispatch.model.thermal import hours_in_state
from pipeline.market.network.security import binding_limits
from pipeline.market.problem import Duals, State
from pipeline.market.system.arrays import RUNNING_MW, Pivot, by_hour
from pipeline.market.system.catalogue import System
from pipeline.market.system.grid import Grid


class UnitRows:
    """A programme's rows over some hours, by kind of plant. What a supplied one does not say is NaN."""

    def __init__(self, rows: pd.DataFrame, table: str, system: System, times: pd.DatetimeIndex) -> None:
        def pivot(fleet: str) -> Pivot:
            own = rows[rows["kind"].isna() | rows["kind"].isin(system.kinds(fleet))]
            return by_hour(own, table, times, "unit", system.fleets[fleet].names)

        self.times, self._rows, self._plants = times, rows, system.hydro
        self.thermal, self.hydro, self.renewable, self.store = map(pivot, system.fleets)

    def state_after(self, hour: int) -> State:
        state = state_after(self.thermal, self.hydro, self.store.numbers("end_storage_mwh")[hour], hour)
        if not self._plants.longest_travel:
            return state
        last = pd.date_range(end=self.times[hour], periods=self._plants.longest_travel, freq="h")
        own = self._rows[self._rows["kind"].fillna("hydro") == "hydro"]
        return replace(state, sent_m3s=by_hour(own, "", last, "unit", self._plants.names).numbers("outflow_m3s"))


def state_after(thermal: Pivot, hydro: Pivot, stored_mwh: np.ndarray, hour: int) -> State:
    output = thermal.numbers("generation_mw")
    counted = hours_in_state(output > RUNNING_MW, np.full(output.shape[1], np.nan))
    return State(
        hydro.numbers("end_storage_hm3")[hour],
        thermal.numbers("hours_in_state", counted)[hour],
        output[hour],
        hydro.numbers("generation_mw")[hour],
        stored_mwh,
        hydro.numbers("end_buffer_hm3")[hour],
    )


def stored_duals(congestion: pd.DataFrame, grid: Grid, times: pd.DatetimeIndex) -> np.ndarray:
    duals: list[Duals] = [{} for _ in times]
    for hour, limit, row in binding_limits(congestion, grid, times):
        duals[hour][limit] = row.shadow_price_per_mwh * (1 if row.is_reversed else -1)
    return np.array([dict(sorted(own.items())) for own in duals], dtype=object)


def as_issued(rows: pd.DataFrame, moment: pd.Timestamp) -> pd.DataFrame:
    """A day's programme as it stood at a moment: for each hour, the last issue until then."""
    rows = rows[rows["issued_at"] <= moment]
    return rows[rows["issued_at"] == rows.groupby("time")["issued_at"].transform("max")]
