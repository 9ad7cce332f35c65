"""The cuts that a user supplies. A week that has any keeps them as they are, and the others are trained."""

from datetime import date

import numpy as np
import pandas as pd

from pipeline.data.periods import WEEK
from pipeline.errors import MissingDataError
from pipeline.market.system.arrays import numbers, positions
from pipeline.market.water_values.outlook import HM3_PER_M3S_WEEK
from pipeline.solvers.sddp.problem import Cuts

TABLE = "future_cost_cuts"


def read_cuts(rows: pd.DataFrame, weeks: list[date], names: np.ndarray) -> list[Cuts]:
    """One for the start of each week, and one for the horizon: cuts dated there give final water a value."""
    cuts = [Cuts.none(len(names)) for _ in range(len(weeks) + 1)]
    for day, own in rows.groupby("stage_week"):
        stage, odd_days = divmod((day.date() - weeks[0]).days, 7)
        if odd_days:
            raise MissingDataError(
                f"{TABLE} has the stage_week {day:%Y-%m-%d}, a {day:%A}. The study's weeks begin on {weeks[0]:%A}s, "
                f"and its final value is dated {weeks[-1] + WEEK}."
            )
        if 0 <= stage <= len(weeks):
            cuts[stage] = Cuts(*_planes(own, names, day), cuts[stage].points, is_given=True)
    return cuts


def _planes(rows: pd.DataFrame, names: np.ndarray, day: pd.Timestamp) -> tuple[np.ndarray, np.ndarray]:
    found, cut = np.unique(rows["cut"], return_inverse=True)
    if len(rows) != len(found) * len(names):
        raise MissingDataError(f"{TABLE} of {day:%Y-%m-%d} lacks plants. Give each cut a row for each plant.")
    intercept, slopes = np.zeros(len(found)), np.zeros((len(found), 3, len(names)))
    intercept[cut] = given = numbers(rows, "intercept")
    if not np.allclose(intercept[cut], given, rtol=1e-9):
        raise MissingDataError(
            f"{TABLE} of {day:%Y-%m-%d} has a cut whose rows differ in their intercept. Repeat the cut's own in each."
        )
    by_flow = (numbers(rows, column, 0) / HM3_PER_M3S_WEEK for column in ("per_m3s", "per_memory_m3s"))
    slopes[cut, :, positions(names, rows["plant"])] = np.column_stack([numbers(rows, "per_hm3"), *by_flow])
    return intercept, slopes.reshape(len(found), -1)


def needs_training(cuts: list[Cuts]) -> bool:
    """The first week's cuts decide nothing."""
    return not all(own.is_given for own in cuts[1:-1])
