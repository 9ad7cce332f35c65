"""The page that links to all the others."""

from collections import Counter, defaultdict
from datetime import date

from pipeline.data.periods import Grain, Span
from pipeline.views.phrases import Phrase
from pipeline.views.reports import quality, wording
from pipeline.views.reports.page import Link, Listing, Number, Page, Section
from pipeline.views.reports.shelf import Shelf
from pipeline.views.reports.wording import month_name, term

RECENT_DAYS = 14


def page(shelf: Shelf, pages: dict[Grain, dict[Span, str]]) -> Page:
    """`pages` has the name of each period's page."""
    counts, found = Counter(shelf.status.values()), Page(Phrase("Reports"))
    found.tiles = [(term(status), Link("quality", Number(counts[status], 0))) for status in quality.COLOURS]
    found.invitation = (
        Link("explorer", Phrase("Open the explorer")),
        Phrase("Prices, dispatch, the network, reservoirs and your plant, for any dates."),
    )
    if days := sorted(pages[Grain.DAY].items(), reverse=True)[:RECENT_DAYS]:
        found.sections.append(Section(Phrase("The latest days"), [_recent(shelf, days)]))
    months: dict[date, dict[Grain, list[Link]]] = defaultdict(lambda: defaultdict(list))
    for grain, own in pages.items():
        for period, name in sorted(own.items()):
            label = month_name(period.start) if grain is Grain.MONTH else str(period.start.day)
            months[period.start.replace(day=1)][grain].append(Link(name, label))
    rows = [
        (links[Grain.MONTH] or month_name(month), links[Grain.WEEK], links[Grain.DAY])
        for month, links in sorted(months.items(), reverse=True)
    ]
    header = [Phrase("Month"), Phrase("Weeks from"), Phrase("Days")]
    nothing = Phrase("Nothing has been computed yet.")
    found.sections.append(Section(Phrase("All reports"), [Listing(header, rows) if rows else nothing]))
    return found


def _recent(shelf: Shelf, days: list[tuple[Span, str]]) -> Listing:
    header = [
        *(Phrase("Day"), Phrase("Mean PM"), Phrase("Highest PM")),
        *(Phrase("Hours with a local price"), wording.AREA),
    ]
    rows = []
    for day, name in days:
        prices, local = shelf.rows("market_prices", day)["price_per_mwh"], shelf.rows("local_prices", day)
        hours = local["time"].nunique() if shelf.parts(["local_prices"], day) else None
        rows.append(
            (
                Link(name, day.start),
                Number(prices.mean(), 2),
                Number(prices.max(), 2),
                hours,
                ", ".join(local["area"].unique()),
            )
        )
    return Listing(header, rows)
