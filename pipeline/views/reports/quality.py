"""The data-quality page: a calendar of partitions, failed checks, gaps, stale results and what corrections moved."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from datetime import date
from itertools import pairwise

from pipeline.data.periods import DAY, Grain, Span, consecutive
from pipeline.data.store.parquet import WHOLE
from pipeline.data.store.query import query
from pipeline.data.tables import TABLES
from pipeline.engine.ingestion import READING
from pipeline.engine.parts import Part
from pipeline.engine.unused_inputs import INPUTS
from pipeline.errors import some
from pipeline.views.phrases import Phrase
from pipeline.views.reports import wording
from pipeline.views.reports.page import Block, Cell, Listing, Mosaic, Number, Page, Remark, Section
from pipeline.views.reports.places import Places
from pipeline.views.reports.shelf import Shelf, Status
from pipeline.views.reports.wording import term

TITLE = Phrase("Data quality")
COLOURS: dict[Status, str] = {"current": "#8fcea5", "warned": "#f1cf6b", "stale": "#9aa5b1", "failed": "#d6204b"}
"""From best to worst."""
CALENDARS: dict[Grain, tuple[Phrase, int, Callable[[date], tuple[str, int]]]] = {
    Grain.DAY: (Phrase("Days"), 31, lambda day: (f"{day:%Y-%m}", day.day)),
    Grain.WEEK: (Phrase("Weeks"), 53, lambda day: (str(day.year), (day.timetuple().tm_yday + 6) // 7)),
    Grain.MONTH: (Phrase("Months"), 12, lambda day: (str(day.year), day.month)),
    Grain.YEAR: (Phrase("Years"), 1, lambda day: (str(day.year), 1)),
}
DATES = Phrase("Partitions")
SAMPLE_LINES = 6
SHOWN_CHANGES = 200


def page(shelf: Shelf, places: Places) -> Page:
    counts = Counter(shelf.status.values())
    found = Page(TITLE)
    found.tiles = [(term(status), Number(counts[status], 0)) for status in COLOURS]
    found.sections = [
        Section(
            Phrase("Partitions, by the worst status of each date"),
            list(_calendars(shelf)),
        ),
        Section(Phrase("Failed checks"), [_failures(shelf, places)]),
        Section(Phrase("Gaps"), [_gaps(shelf)]),
        Section(Phrase("Stale results"), [_stale(shelf)]),
        Section(Phrase("What corrections changed"), [_changes(shelf)]),
    ]
    return found


def _calendars(shelf: Shelf) -> Iterator[Mosaic]:
    for grain, (title, width, place) in CALENDARS.items():
        by_date = defaultdict(list)
        for part in shelf.status:
            if TABLES[part.table].grain is grain and (period := shelf.plan.period(part)):
                by_date[period.start].append(part)
        rows: dict[str, list[Cell | None]] = defaultdict(lambda: [None] * 53)
        for day, parts in sorted(by_date.items()):
            worst = max((shelf.status[part] for part in parts), key=list(COLOURS).index)
            row, column = place(day)
            rows[row][column - 1] = Cell(
                COLOURS[worst], (day, term(worst), some([p.table for p in parts if shelf.status[p] == worst]))
            )
        if rows:
            legend = [(colour, term(status)) for status, colour in COLOURS.items()] if grain is Grain.DAY else []
            yield Mosaic(
                range(1, width + 1) if width > 1 else [""],
                [(row, cells[:width]) for row, cells in rows.items()],
                legend,
                title,
            )


def _failures(shelf: Shelf, places: Places) -> Block:
    cases = defaultdict(list)
    for part, findings in (*shelf.findings.items(), *shelf.unused_files.items()):
        for finding in findings:
            cases[finding.severity, part.table, finding.check].append((part, str(finding.detail).splitlines()))
    if shelf.unreadable:
        cases["block", INPUTS, READING].append((Part(INPUTS, WHOLE), shelf.unreadable.splitlines()))
    rows = []
    for (severity, table, check), own in sorted(cases.items()):
        lines = list(dict.fromkeys(line for _, lines in own for line in lines))
        sample = lines[:SAMPLE_LINES] + [f"(+{len(lines) - SAMPLE_LINES})"] * (len(lines) > SAMPLE_LINES)
        dates = _dates(shelf, [part for part, _ in own if part.key != WHOLE])
        rows.append((f"{table}\n{check}", term(severity), dates, tuple(_remark(line, places) for line in sample)))
    header = [
        Phrase("Table and check"),
        Phrase("Effect"),
        DATES,
        Phrase("Sample"),
    ]
    return Listing(header, rows) if rows else Phrase("Every check passed.")


def _remark(line: str, places: Places) -> Remark:
    place = places.named_in(line)
    return Remark(Phrase(line), place.file, place.href, place.rows) if place else Remark(Phrase(line))


def _gaps(shelf: Shelf) -> Block:
    periods = defaultdict(list)
    for part in shelf.status:
        if (period := shelf.plan.period(part)) and shelf.is_stored(part):
            periods[part.table].append(period)
    rows = []
    for table, own in sorted(periods.items()):
        for before, after in pairwise(consecutive(own)):
            rows.append(
                (
                    table,
                    before.end,
                    after.start - DAY,
                    not shelf.unreadable and shelf.plan.can_read(table, Span(before.end, after.start)),
                )
            )
    header = [
        wording.TABLE,
        wording.FROM,
        wording.TO,
        Phrase("The inputs allow it"),
    ]
    none = Phrase("No table lacks a date between its first and its last.")
    return Listing(header, rows) if rows else none


def _stale(shelf: Shelf) -> Block:
    stale = defaultdict(list)
    for part, status in shelf.status.items():
        if status in ("stale", "failed") and shelf.is_stored(part):
            stale[part.table].append(part)
    rows = [(table, _dates(shelf, parts)) for table, parts in stale.items()]
    none = Phrase("Every stored result follows from today's files and settings.")
    return Listing([wording.TABLE, DATES], rows) if rows else none


def _changes(shelf: Shelf) -> Block:
    latest = "select * from changes order by changed_at desc, table_name, partition_key, column_name limit ?"
    changes = query(shelf.project.store, shelf.project.settings.timezone, latest, [SHOWN_CHANGES]).to_pylist()
    header = [
        *(wording.TABLE, Phrase("Partition"), Phrase("Column"), Phrase("Rows")),
        *(Phrase("Largest change"), Phrase("When")),
    ]
    rows = [
        (
            row["table_name"],
            row["partition_key"],
            row["column_name"],
            row["rows_changed"],
            Number(row["largest_change"], 3),
            row["changed_at"],
        )
        for row in changes
    ]
    title = Phrase(f"The latest {len(rows)}")
    none = Phrase("No stored value has been replaced by another.")
    return Listing(header, rows, title, is_folded=len(rows) > 20) if rows else none


def _dates(shelf: Shelf, parts: list[Part]) -> str:
    periods = [period for part in parts if (period := shelf.plan.period(part))]
    return some([str(span).replace(" to ", " – ") for span in consecutive(periods)], 3) or "–"
