"""Writes reports/: a page for each stored day, week and month, the data-quality page, the explorer and the index."""

import json
import re
from contextlib import suppress
from pathlib import Path

from pipeline.data.periods import Grain, Span
from pipeline.data.project import Project
from pipeline.data.store.files import names_in, write_text
from pipeline.data.store.hashing import digest
from pipeline.data.tables import TABLES
from pipeline.engine.parts import Part
from pipeline.errors import some
from pipeline.sources import whole_version
from pipeline.views.phrases import Phrase, Text
from pipeline.views.reports import daily, index, monthly, quality, weekly
from pipeline.views.reports.explorer.writing import write_explorer
from pipeline.views.reports.page import Link, Listing, Page, Section
from pipeline.views.reports.places import Places
from pipeline.views.reports.rendering import file_name, render
from pipeline.views.reports.shelf import Shelf
from pipeline.views.reports.wording import LANGUAGES, NOTE, TABLE

KINDS = {
    Grain.DAY: ("daily", daily.TABLES, daily.page),
    Grain.WEEK: ("weekly", weekly.TABLES, weekly.page),
    Grain.MONTH: ("monthly", monthly.TABLES, monthly.page),
}
DATED_PAGE = re.compile(r"((?:daily|weekly|monthly)-\d{4}-\d\d-\d\d)(\.\w\w)?\.html")
STAMPS = "reports.json"
STALE = Phrase("Out of date. Files or settings have changed since these were made")
FAILED = Phrase("The last attempt to make these failed")
UNREADABLE = Phrase("Some input files cannot be read")


def write_reports(project: Project) -> Path:
    """The path of the index, in the project's language. A page whose tables have not changed is left as it is."""
    shelf, folder, stamps = Shelf(project), project.root / "reports", {}
    with suppress(OSError, ValueError):
        stamps = json.loads((project.work / STAMPS).read_text(encoding="utf-8"))

    def write(name: str, page: Page, links: list[Link]) -> None:
        page.notice = Phrase(shelf.example_notice) if shelf.example_notice else ""
        for language in LANGUAGES:
            write_text(
                folder / file_name(name, language), render(page, name, language, project.settings, links), durable=False
            )

    pages = {
        grain: {period: f"{kind}-{period.start}" for period in _periods(shelf, grain, tables)}
        for grain, (kind, tables, _) in KINDS.items()
    }
    for grain, (_, tables, make) in KINDS.items():
        periods = list(pages[grain])
        for position, (period, name) in enumerate(pages[grain].items()):
            parts = shelf.parts(tables, period)
            links = [
                *(
                    Link(pages[grain][before], Phrase("← Earlier"))
                    for before in periods[max(position - 1, 0) : position]
                ),
                *(Link(pages[grain][after], Phrase("Later →")) for after in periods[position + 1 : position + 2]),
            ]
            stamp = _stamp(shelf, parts, links)
            if stamps.get(name) != stamp or not all((folder / file_name(name, one)).exists() for one in LANGUAGES):
                write(name, _with_caveats(shelf, make(shelf, period), parts), links)
                stamps[name] = stamp
    places = Places(project)
    write_explorer(shelf, places, folder)
    for name, page in (("quality", quality.page(shelf, places)), ("index", index.page(shelf, pages))):
        page.alerts = (
            [(UNREADABLE, Phrase(shelf.unreadable))] if shelf.unreadable else _alerts(shelf, list(shelf.status))
        )
        write(name, page, [])
    _remove_others(folder, {name for own in pages.values() for name in own.values()})
    write_text(project.work / STAMPS, json.dumps(stamps), durable=False)
    return folder / file_name("index", project.settings.language)


def _remove_others(folder: Path, names: set[str]) -> None:
    """The page of a period that has been retired would still show its figures."""
    for file in names_in(folder):
        if (page := DATED_PAGE.fullmatch(file)) and page[1] not in names:
            (folder / file).unlink(missing_ok=True)


def _periods(shelf: Shelf, grain: Grain, tables: tuple[str, ...]) -> list[Span]:
    calendar, own = shelf.project.calendar, [table for table in tables if TABLES[table].grain is not Grain.YEAR]
    starts = {period.start for part in shelf.status if part.table in own and (period := shelf.plan.period(part))}
    return sorted(period for period in {calendar.period(grain, day) for day in starts} if period.end > calendar.start)


def _stamp(shelf: Shelf, parts: list[Part], links: list[Link]) -> str:
    states = [(part, shelf.version(part), shelf.status[part], repr(shelf.findings[part])) for part in parts]
    return digest(whole_version(), shelf.settings, shelf.example_notice, states, [link.page for link in links])


def _alerts(shelf: Shelf, parts: list[Part]) -> list[tuple[Phrase, Text]]:
    return [
        (phrase, Phrase(some(tables, 10)))
        for status, phrase in (("failed", FAILED), ("stale", STALE))
        if (tables := list(dict.fromkeys(part.table for part in parts if shelf.status[part] == status)))
    ]


def _with_caveats(shelf: Shelf, page: Page, parts: list[Part]) -> Page:
    page.alerts = _alerts(shelf, parts)
    notes = dict.fromkeys(
        (part.table, Phrase(line))
        for part in parts
        for one in shelf.findings[part]
        for line in str(one.detail).splitlines()
    )
    if notes:
        title = Phrase(f"Notes: {len(notes)}")
        listing = Listing([TABLE, NOTE], list(notes), title if len(notes) > 8 else "", is_folded=len(notes) > 8)
        page.sections.append(Section(Phrase("Assumptions and warnings"), [listing]))
    return page
