"""All that a yearly study is made from (P008 §1.1.2): a closed market on one bus, with no current forecast in it."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from pipeline.data.periods import Span, add_months
from pipeline.errors import MissingDataError
from pipeline.market.forecasting.inflow_model import InflowModel
from pipeline.market.forecasting.inflow_record import InflowRecord
from pipeline.market.simulation.weather import DayLibrary
from pipeline.market.system.catalogue import System
from pipeline.market.water_values.outlook import Outlook
from pipeline.solvers.sddp.problem import Study


@dataclass(frozen=True, eq=False)
class Setup:
    system: System
    study: Study
    outlook: Outlook
    rivers: InflowModel
    """The policy's model."""
    record: InflowRecord
    library: DayLibrary
    warm_up_weeks: int
    times: pd.DatetimeIndex
    """The kept weeks' hours, which end a few days after the kept years."""
    kept: Span
    mean_load_mw: np.ndarray
    """In the month of each of `times`, losses included."""
    loss_share: float
    participants: dict[str, tuple[str, int]]
    """Each one's kind, and its place among the consumers or the plants of that kind."""

    @property
    def kept_weeks(self) -> range:
        return range(self.warm_up_weeks, self.warm_up_weeks + len(self.times) // 168)


def extended_months(monthly: pd.DataFrame, span: Span) -> tuple[pd.DataFrame, list[date]]:
    """§1.1.2 adds the years that the forecast lacks: a month is the nearest like it, at the forecast's yearly
    growth."""
    known = {month.date(): energy for month, energy in zip(monthly["month"], monthly["energy_mwh"], strict=True)}
    ratios = [
        known[add_months(month, 12)] / energy for month, energy in known.items() if add_months(month, 12) in known
    ]
    growth, added, month = float(np.median(ratios)) if ratios else 1.0, {}, span.start.replace(day=1)
    while month < span.end:
        if month not in known:
            alike = [other for other in known if other.month == month.month]
            if not alike:
                raise MissingDataError(
                    f"monthly_demand_forecast has no {month:%B} of any year. Give at least twelve months."
                )
            nearest = min(alike, key=lambda other: abs(other.year - month.year))
            added[month] = known[nearest] * growth ** (month.year - nearest.year)
        month = add_months(month, 1)
    whole = known | added
    return pd.DataFrame({"month": pd.DatetimeIndex(list(whole)), "energy_mwh": list(whole.values())}), list(added)
