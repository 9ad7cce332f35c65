"""Reading the cuts that a project supplies."""

from datetime import date

import numpy as np
import pandas as pd

from pipeline.data.periods import WEEK, Span
from pipeline.engine.context import Context
from pipeline.errors import some
from pipeline.market.water_values.given_cuts import TABLE, read_cuts
from pipeline.solvers.sddp.problem import Cuts, Study

FLOOD = 100.0
"""Times a plant's greatest opening: more than any inflow that a study meets."""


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
