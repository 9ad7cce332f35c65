"""A reservoir has one level at one instant, or else the difference has a name."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pipeline.data.periods import DAY, HOUR, Span
from pipeline.engine.context import Context
from pipeline.engine.step import Need, Results, Step
from pipeline.market.dispatch.steps.horizon import project_week
from pipeline.market.dispatch.steps.programme import earlier_redispatches
from pipeline.market.dispatch.stored import UnitRows
from pipeline.market.pricing.steps.reading import is_dispatched, operation_pivot
from pipeline.market.system.arrays import numbers
from pipeline.market.system.catalogue import CATALOGUES, System, load_system
from pipeline.market.system.steps.storage import READINGS, is_read

SAME_HM3 = 1e-5
TABLE = "storage_differences"


def _other_levels(context: Context, system: System, day: Span) -> Iterator[tuple[str, np.ndarray, str]]:
    """Each other table's levels at the start of `day`, and what would make them differ."""
    names, week, eve = system.hydro.names, project_week(context, day.start), Span.days(day.start - DAY)
    last_hour = pd.DatetimeIndex([context.calendar.instant(day.start) - HOUR])
    if day.start > context.calendar.start and context.can_read("hydro_operation", eve):
        ended = operation_pivot(context, "hydro_operation", eve, names).numbers("end_storage_hm3")[-1]
        yield (
            "hydro_operation",
            ended,
            "a reading in reservoir_storage replaces the level at which the day before ended",
        )
    if day.start > week.start and context.can_read("weekly_programme", day):
        planned = UnitRows(context.read("weekly_programme", day), "weekly_programme", system, last_hour).state_after(0)
        redispatches = earlier_redispatches(context, Span(week.start, day.start))
        reason = "operation has absorbed a change since the programme"
        if any(is_read(context, system.hydro, one).any() for one in Span(week.start + DAY, day.end).dates()):
            reason = "levels have been read since the programme"
        if redispatches:
            reason = f"the week was redispatched at {redispatches[-1]['issued_at']:%Y-%m-%d %H:%M}"
        yield "weekly_programme", planned.storage_hm3, reason
    if day.start == week.start and context.can_read("water_values", day):
        rows = context.read("water_values", day).set_index("plant").reindex(names)
        studied = np.where(system.hydro.is_reservoir, numbers(rows, "storage_hm3"), np.nan)
        yield (
            "water_values",
            studied,
            "the study projected this level before the week, from a reading or from the study before it",
        )


def _differences(context: Context, day: Span) -> Results:
    system = load_system(context)
    if not is_dispatched(context, day):
        return {}
    operated = operation_pivot(context, "hydro_operation", day, system.hydro.names).required("storage_hm3")[0]
    found = []
    for table, levels, reason in _other_levels(context, system, day):
        for plant in np.flatnonzero(np.abs(levels - operated) > SAME_HM3):
            name = system.hydro.names[plant]
            found.append((day.start, name, table, levels[plant], operated[plant], reason))
            if table != "weekly_programme":  # a programme is expected to be left
                detail = f"{name} starts {day} at {operated[plant]:.3f} hm3, and {table} has {levels[plant]:.3f}"
                context.flag(TABLE, "storage", f"{detail}: {reason}.")
    return {
        TABLE: pd.DataFrame(found, columns=["date", "plant", "table_name", "storage_hm3", "operated_hm3", "reason"])
    }


STORAGE_DIFFERENCES = Step(
    TABLE,
    (TABLE,),
    (
        *CATALOGUES,
        *READINGS,
        "thermal_operation",
        "hydro_operation",
        "weekly_programme",
        "redispatches",
        "water_values",
    ),
    lambda _, day: [Need("hydro_plants"), Need("hydro_operation", day)],
    _differences,
)
