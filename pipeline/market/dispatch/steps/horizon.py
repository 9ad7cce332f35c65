"""How far a dispatch looks: to the end of its week, and then as far past it as inputs or forecasts reach."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from pipeline.data.periods import DAY, Grain, Span
from pipeline.engine.context import Context
from pipeline.engine.step import Need
from pipeline.market.system.catalogue import System
from pipeline.market.system.steps.series import series_needs, source_of

LONGEST_LOOK_AHEAD = 7
"""Days, unless the settings ask for more."""
FLOOD_DAYS = 14
"""How far past the week's end the rivers are followed, where an outflow limit makes room slow to make."""


def project_week(context: Context, day: date) -> Span:
    """The week of a day, without what lies before the project's start."""
    week = context.calendar.period(Grain.WEEK, day)
    return Span(max(week.start, context.calendar.start), week.end)


def links_hours(system: System) -> bool:
    """Whether what is decided in one hour bears on another."""
    units = system.thermal
    return bool(units.is_committed.any() or units.is_ramped.any() or len(system.hydro) or len(system.stores))


@dataclass(frozen=True)
class Horizon:
    week: Span
    own: Span
    """The day or the week that is being decided."""
    ahead: list[Span]
    """The days that follow it, for as long as they can be read."""
    wanted_end: date
    takes_week: bool
    """A day takes the rest of its week as the weekly programme took it."""

    @classmethod
    def of(cls, context: Context, system: System, own: Span, *, follows_programme: bool = False) -> "Horizon":
        week, units = project_week(context, own.start), system.thermal
        if not links_hours(system):
            return cls(week, own, [], own.end, False)
        longest = np.maximum(units.min_up_hours, units.min_down_hours)[units.is_committed].max(initial=0)
        days = max(context.settings.dispatch.look_ahead_days, min(-(-int(longest) // 24) + 1, LONGEST_LOOK_AHEAD))
        takes_week, ahead = follows_programme and can_dispatch(context, system, week), []
        for day in map(Span.days, Span(week.end if takes_week else own.end, week.end + days * DAY).dates()):
            if not can_dispatch(context, system, day):
                break
            ahead.append(day)
        return cls(week, own, ahead, week.end + days * DAY, takes_week)

    @property
    def span(self) -> Span:
        return Span(
            self.own.start, self.ahead[-1].end if self.ahead else (self.week if self.takes_week else self.own).end
        )

    def needs(self, context: Context, system: System) -> Iterator[Need]:
        yield from series_needs(context, system, self.own)
        if self.takes_week:
            yield from series_needs(context, system, self.week)
        for day in self.ahead:
            yield from (replace(need, is_spare=True) for need in series_needs(context, system, day))
        for day in self.river_days(context, system):
            yield Need(source_of(context, "inflows", day), day, is_spare=True)

    def river_days(self, context: Context, system: System) -> Iterator[Span]:
        """The days after `span` whose inflows bear on the room, or the water, that it must leave."""
        later = Span(self.span.end, max(self.week.end + FLOOD_DAYS * DAY, self.span.end))
        if not system.hydro.is_reservoir.any():
            return
        events = context.given("unit_limits", Span(self.own.start, later.end))
        has_events = events[["flood_reserve_hm3", "max_outflow_m3s"]].notna().any(axis=None)
        has_targets = len(context.given("storage_targets", Span(later.start + DAY, later.end + DAY))) > 0
        if has_events or has_targets or np.isfinite([system.hydro.max_outflow_m3s, system.hydro.max_spill_m3s]).any():
            for day in map(Span.days, later.dates()):
                if not context.can_read(source_of(context, "inflows", day), day):
                    return
                yield day


def can_dispatch(context: Context, system: System, span: Span) -> bool:
    return all(context.can_read(need.table, need.span) for need in series_needs(context, system, span))
