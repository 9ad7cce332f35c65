"""Partitions in the project's zone. A key is the date of the partition's first day."""

from datetime import date

import dagster as dg

from pipeline.data.periods import DAY, Calendar, Grain, Span

AHEAD = {Grain.DAY: 14, Grain.WEEK: 4, Grain.MONTH: 26, Grain.YEAR: 2}
"""Programmes and firm power are made before their time, so partitions reach beyond today."""
RANGE_TAGS = ("dagster/asset_partition_range_start", "dagster/asset_partition_range_end")


def partitions(calendar: Calendar) -> dict[Grain, dg.TimeWindowPartitionsDefinition]:
    weekday = (calendar.first_weekday + 1) % 7  # cron counts from Sunday
    crons = {Grain.DAY: "* * *", Grain.WEEK: f"* * {weekday}", Grain.MONTH: "1 * *", Grain.YEAR: "1 1 *"}
    beyond = Span(date.today() - DAY, calendar.start + DAY)
    return {
        grain: dg.TimeWindowPartitionsDefinition(
            start=str(calendar.floor(grain, calendar.start)),
            fmt="%Y-%m-%d",
            cron_schedule=f"0 0 {cron}",
            timezone=calendar.timezone,
            end_offset=max(AHEAD[grain], len(calendar.periods(grain, beyond)) + 1),
        )
        for grain, cron in crons.items()
    }


def range_tags(calendar: Calendar, grain: Grain, span: Span) -> dict[str, str]:
    return dict(zip(RANGE_TAGS, (str(span.start), str(calendar.floor(grain, span.end - DAY))), strict=True))
