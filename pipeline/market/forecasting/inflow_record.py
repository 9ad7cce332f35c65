"""The record of weekly inflows, as far as it was known on some day, and the models that are made from it."""

from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from pipeline.data.periods import DAY, week_of_year
from pipeline.errors import MissingDataError, some
from pipeline.market.forecasting.inflow_checks import compare
from pipeline.market.forecasting.inflow_model import WEEKS, InflowModel, fit_inflows
from pipeline.market.forecasting.inflow_resampling import Resampler, filled
from pipeline.market.system.plants import Hydro

LEAST_YEARS = 3
FEW_YEARS = 20


@dataclass(frozen=True, eq=False)
class InflowRecord:
    hydro: Hydro
    first_year: int
    flows: np.ndarray
    """Years by weeks by plants."""
    notes: list[str]
    _models: dict[bool, InflowModel] = field(default_factory=dict, init=False)
    _checks: dict[bool, pd.DataFrame] = field(default_factory=dict, init=False)

    @property
    def years(self) -> np.ndarray:
        """By plant: how many years have its least recorded week."""
        return (~np.isnan(self.flows)).sum(axis=0).min(axis=0)

    @property
    def warnings(self) -> list[str]:
        if self.years.min() < FEW_YEARS:
            return [*self.notes, f"The inflow model rests on only {self.years.min()} years"]
        return self.notes

    @property
    def mw_per_m3s(self) -> np.ndarray:
        """What each plant's own inflow yields, there and in the plants below."""
        return self.hydro.reaches @ self.hydro.mw_per_m3s

    def at(self, week: date, shift_years: int = 0) -> np.ndarray:
        year = (week + 3 * DAY).year + shift_years - self.first_year
        return self.flows[year, week_of_year(week) - 1] if 0 <= year < len(self.flows) else self.flows[0, 0] * np.nan

    def before(self, day: date) -> "InflowRecord":
        """Without the weeks that had not ended as `day` began."""
        whole_weeks = min((day.timetuple().tm_yday - 1) // 7, WEEKS - 1)  # the last week takes the year's odd days
        ended = max((day.year - self.first_year) * WEEKS + whole_weeks, 0)
        weekly = self.flows.reshape(-1, len(self.hydro)).copy()
        if np.isnan(weekly[ended:]).all():
            return self
        weekly[ended:] = np.nan
        flows = weekly.reshape(self.flows.shape)[: ended // WEEKS + 1]
        note = f"The weeks of inflow_history that had not ended when the study was issued, on {day}, are left out"
        known = replace(self, flows=flows, notes=[*self.notes, note])
        if short := list(self.hydro.names[known.years < LEAST_YEARS]):
            raise MissingDataError(
                f"A study that is issued on {day} cannot know later inflows, and before then inflow_history lacks "
                f"each week of {LEAST_YEARS} years for {some(short)}. Add earlier years, or supply inflow_outcomes."
            )
        return known

    def model(self, *, has_memory: bool) -> InflowModel:
        if has_memory not in self._models:
            self._models[has_memory] = fit_inflows(self.flows, self.mw_per_m3s, has_memory=has_memory)
        return self._models[has_memory]

    def model_check(self, *, has_memory: bool) -> pd.DataFrame:
        if has_memory not in self._checks:
            records = self.model(has_memory=has_memory).records
            self._checks[has_memory] = compare(self.flows, self.hydro.names, self.mw_per_m3s, records)
        return self._checks[has_memory]

    @cached_property
    def resampler(self) -> Resampler:
        return Resampler(filled(self.flows))

    @cached_property
    def resampler_check(self) -> pd.DataFrame:
        return compare(self.flows, self.hydro.names, self.mw_per_m3s, self.resampler.records)
