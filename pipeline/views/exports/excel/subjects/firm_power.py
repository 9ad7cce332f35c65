"""Firm power with its intervals, month by month, and the critical hours."""

from collections.abc import Iterator

import pandas as pd

from pipeline.views.exports.excel.matrix import Results
from pipeline.views.exports.excel.parts import Figure, Heading, Listing, Part, Series, stored_message, stored_word
from pipeline.views.exports.excel.subjects.shapes import COLOURS, MONTH, MOST_BARS, every_period
from pipeline.views.phrases import Phrase

PARTICIPANT, KIND = Heading(Phrase("Participant"), "text"), Heading(Phrase("Type of participant"), "text")
POWER = Heading(Phrase("PFLP or RPGS"), unit="MW")
NOTE = Heading(Phrase("Note"), "text")


def summarise(results: Results) -> Iterator[Part]:
    if len(power := results.frame("firm_power")):
        yield from _latest(power[power["month"] == power["month"].max()])
        yield _months(power)
    if len(hours := results.frame("critical_hour_histogram")):
        hours = hours[hours["month"] == hours["month"].max()].sort_values("hour")
        title = Phrase(f"Critical hours by hour of the day, in {hours['month'].max():%Y-%m}")
        series = [Series(Phrase("Critical hours"), hours["critical_hours"].tolist())]
        yield Figure(title, "", "columns", Heading(Phrase("Hour"), "general"), hours["hour"].tolist(), series)
    if len(verified := results.frame("supply_guarantee")):
        yield _verified(verified[verified["month"] == verified["month"].max()])


def _latest(rows: pd.DataFrame) -> Iterator[Part]:
    month, top = rows["month"].max(), rows.nlargest(MOST_BARS, "firm_power_mw")
    interval = (top["low_mw"].tolist(), top["high_mw"].tolist()) if top["low_mw"].count() else None
    title = Phrase(f"Firm power in {month:%Y-%m}")
    drawn = title if len(top) == len(rows) else Phrase(f"The largest firm powers in {month:%Y-%m}")
    series = [Series(POWER.name, top["firm_power_mw"].tolist(), "#6AAEE0", interval)]
    notes = [Phrase("A generator holds firm power (PFLP). A consumer must buy it (RPGS).")]
    yield Figure(drawn, "MW", "bars", PARTICIPANT, top["participant"].tolist(), series, notes)
    ends = [
        Heading(Phrase("Low end of the interval"), unit="MW"),
        Heading(Phrase("High end of the interval"), unit="MW"),
    ]
    listed = [
        (
            row.participant,
            stored_word(row.kind),
            row.firm_power_mw,
            row.low_mw,
            row.high_mw,
            stored_message(row.assumption),
        )
        for row in rows.itertuples()
    ]
    yield Listing(title, [PARTICIPANT, KIND, POWER, *ends, NOTE], listed)
    if len(limits := rows.groupby("interval_note", sort=False)["participant"].agg(", ".join)):
        explained = [(names, Phrase(note)) for note, names in limits.items()]
        yield Listing(Phrase("What the intervals cover"), [PARTICIPANT, NOTE], explained)


def _months(rows: pd.DataFrame) -> Figure:
    """Side by side, since what consumers must buy is not added to what generators hold."""
    totals = rows.groupby(["month", "kind"], dropna=False)["firm_power_mw"].sum().unstack()
    totals = every_period(totals, "MS")
    series = [Series(stored_word(kind), values.tolist(), COLOURS.get(kind)) for kind, values in totals.items()]
    return Figure(
        Phrase("Firm power by month and type of participant"), "MW", "columns", MONTH, list(totals.index), series
    )


def _verified(rows: pd.DataFrame) -> Listing:
    headings = [PARTICIPANT, KIND, POWER, Heading(Phrase("Correction factor"), "ratio")]
    headings += [Heading(Phrase("PFCP or RRGS"), unit="MW"), NOTE]
    listed = [
        (
            row.participant,
            stored_word(row.kind),
            row.long_term_mw,
            row.correction_factor,
            row.firm_power_mw,
            stored_message(row.note),
        )
        for row in rows.itertuples()
    ]
    return Listing(Phrase(f"Verified firm power in {rows['month'].max():%Y-%m}"), headings, listed)
