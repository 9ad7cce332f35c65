"""Choosing among inflow forecasts, and how far to trust them and the model (CVA.2.6)."""

from datetime import date

import numpy as np
import pandas as pd

from pipeline.data.periods import DAY, week_of_year
from pipeline.market.forecasting.horizon import Horizon
from pipeline.market.forecasting.inflow_checks import missed_droughts
from pipeline.market.forecasting.inflow_model import floor_of
from pipeline.market.forecasting.inflow_record import InflowRecord
from pipeline.market.system.arrays import Pivot
from pipeline.market.system.plants import Hydro

FORECAST_WEEKS = 4


def policy_warnings(check: pd.DataFrame, *, is_long: bool) -> list[str]:
    remedy = "raise risk_weight" if is_long else 'set inflow_model = "long_memory" or raise risk_weight'
    return missed_droughts(
        check,
        "the policy's inflow model",
        f"Where the record is the drier, the policy saves too little water for a drought: {remedy} under "
        "[water_values], or give storage_targets. Where it is the wetter, look for errors in inflow_history",
    )


def uncertainty_index(record: InflowRecord, weeks: list[date], analogue_years: list[int]) -> np.ndarray:
    """IMIT (CVA.2.6.4.2.2): the analogue years' inflow in a sub-period over the whole record's. A sub-period that
    passes New Year goes on into the year after each analogue. Where inflows can be negative, both count from the
    lowest."""
    floor, own_year = floor_of(record.flows), (weeks[0] + 3 * DAY).year
    usual = np.nanmean(record.flows[:, [week_of_year(week) - 1 for week in weeks]] - floor, axis=0).mean(axis=0)
    analogue = [record.at(week, year - own_year) - floor for year in analogue_years for week in weeks]
    return np.divide(np.mean(analogue, axis=0), usual, out=np.ones(len(usual)), where=usual > 0)


def best_forecasts(rows: pd.DataFrame, hydro: Hydro, first: date, known_at: pd.Timestamp) -> np.ndarray:
    """Four weeks by plants: the service's latest forecast, else the generator's, else NaN (CVA.2.6.3)."""
    rows = rows[rows["issued_at"] <= known_at].sort_values(["source", "issued_at"])  # `service` sorts last
    weeks = Horizon(first, FORECAST_WEEKS).index
    latest = rows.drop_duplicates(["week", "plant"], keep="last")
    return Pivot(latest, "inflow_forecasts", "week", weeks, "plant", hydro.names).numbers("inflow_m3s")
