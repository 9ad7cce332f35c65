"""The index of a fuel's price, and a unit's rate of outages (CVA.2)."""

from datetime import date

import numpy as np
import pandas as pd

from pipeline.data.periods import add_months, local_dates
from pipeline.market.system.arrays import numbers

FIRST_YEAR_POINTS = 0.05


def fuel_index(forecast: pd.DataFrame, today: date, weeks: list[date]) -> np.ndarray:
    """CVA.2.3.2: each week's forecast price over today's. The first and last prices hold beyond the forecast."""
    months, prices = local_dates(forecast["month"]), numbers(forecast, "price")
    order = np.argsort(months)
    days = np.array([today, *weeks], dtype="datetime64[D]")
    found = prices[order][np.maximum(np.searchsorted(months[order], days, side="right") - 1, 0)]
    return found[1:] / found[0]


def outage_rate(record: pd.DataFrame, declared: float, in_service_from: date | None, today: date) -> tuple[float, str]:
    """ICP and its source (CVA.2.4.2): forced outage hours over those and the hours in service, in the last twelve
    whole months. In a unit's first year its declared rate stands unless the record differs by five points or more."""
    end = pd.Timestamp(today.replace(day=1))
    record = record[(record["month"] < end) & (record["forced_outage_hours"] + record["service_hours"] > 0)]
    if record.empty:
        return (0.0, "none") if np.isnan(declared) else (declared, "declared")
    is_current = record["month"].max() >= pd.Timestamp(add_months(today, -12))
    first = add_months(today, -12) if is_current else add_months(record["month"].max().date(), -11)
    out, serving = record.loc[record["month"] >= pd.Timestamp(first), ["forced_outage_hours", "service_hours"]].sum()
    rate = out / (out + serving)
    is_new = in_service_from is not None and (today - in_service_from).days < 365
    if is_new and abs(rate - declared) < FIRST_YEAR_POINTS - 1e-12:
        return declared, "declared"
    return rate, "twelve_months" if is_current else "last_known"
