"""The cuts that a user supplies. A week that has any keeps them as they are, and the others are trained."""

from datetime import date

import numpy as np
import pandas as pd

from pipeline.data.periods import WEEK, Span
from pipeline.engine.context import Context
from pipeline.errors import MissingDataError, some
from pipeline.market.system.arrays import numbers, positions
from pipeline.market.water_values.outlook import HM3_PER_M3S_WEEK
from pipeline.solvers.sddp.problem import Cuts, Study

TABLE = "future_cost_cuts"
FLOOD = 100.0
"""Times a plant's greatest opening: more than any inflow that a study meets."""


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


def given_cuts(
    context: Context, week: Span, study: Study, weeks: list[date], names: np.ndarray, flag_on: str
) -> list[Cuts] | None:
    if not context.is_supplied(TABLE, week):
        return None
    rows = context.given(TABLE, week)
    cuts, end = read_cuts(rows, weeks, names), weeks[-1] + WEEK
    if outside := sorted({str(day) for day in rows["stage_week"].dt.date if not weeks[0] <= day <= end}):
        detail = f"{TABLE} has cuts for {some(outside)}, which are outside the study and are not used"
        context.flag(flag_on, "cuts", f"{detail}. A final value is dated {end}, or set water_values.weeks")
    _set_floors(cuts, study)
    return cuts


def final_value(context: Context, week: Span, study: Study, weeks: list[date], names: np.ndarray) -> list[Cuts]:
    """Only the cuts of the horizon's end, for a policy whose weeks are not the weekly study's."""
    rows = context.given(TABLE, week)
    cuts = read_cuts(rows[rows["stage_week"] == pd.Timestamp(weeks[-1] + WEEK)], weeks, names)
    _set_floors(cuts, study)
    return cuts


def needs_training(cuts: list[Cuts]) -> bool:
    """The first week's cuts decide nothing."""
    return not all(own.is_given for own in cuts[1:-1])


def _set_floors(cuts: list[Cuts], study: Study) -> None:
    """A cost is never below 0, and that is a cut too. But a final value may be counted from any origin, as may cuts
    with no positive intercept. They are not cut off at 0, and nor are the weeks before them."""
    tops = np.max([np.maximum(stage.max_storage, study.system.min_storage) for stage in study.stages], axis=0)
    flood = FLOOD * np.max([np.abs(stage.base_inflow).max(axis=0) for stage in study.stages], axis=0)
    floor = 0.0
    for own in reversed(cuts):
        if own.is_given and (own is cuts[-1] or own.intercept.max() <= 0):
            floor = min(floor, float((own.intercept - np.abs(own.slopes) @ np.concatenate([tops, flood, flood])).max()))
        own.floor = floor
