"""The page of a month: the supply-guarantee report (P008 §4), the critical hours, the outlook and compliance."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pipeline.data.periods import Span
from pipeline.views.phrases import Phrase
from pipeline.views.reports import charts, inflows, settlement, wording
from pipeline.views.reports.page import Bar, Block, Cell, Chart, Listing, Mosaic, Number, Page, Section
from pipeline.views.reports.shelf import Shelf
from pipeline.views.reports.wording import term

TABLES = (
    *("firm_power", "supply_guarantee", "critical_hours", "critical_hour_histogram", "coverage_checks"),
    *("commitment_checks", "monthly_prices", "compliance", "generator_statements", "consumer_statements"),
    "chronicle_inflow_checks",
)
HEAT = ("#f2f4f7", "#fde3c4", "#f9b872", "#ee8133", "#cf4a1c", "#8c1d18")
SHORTFALL = Phrase("Shortfall (MW)")
INTERVALS = Phrase(
    "The intervals cover the draw of the chronicles. A hydro plant's also reaches down to allow for a drought worse "
    "than any drawn. They leave out errors in the inputs, the models and the policy, and the chance in the historical "
    "records."
)
YEAR_KINDS = {"all": charts.INK, "dry": charts.COLOURS[1], "medium": charts.COLOURS[2], "wet": charts.BLUE}


def page(shelf: Shelf, month: Span) -> Page:
    found = Page(Phrase("Monthly report"), wording.month_name(month.start))
    if len(power := shelf.rows("firm_power", month)):
        kinds = shelf.rows("participants").set_index("participant")["kind"]
        power["kind"] = power["kind"].fillna(power["participant"].map(kinds))
        owes = power["kind"] == "consumer"
        found.tiles = [
            (
                Phrase("Recognised, PFLP (MW)"),
                Number(power["firm_power_mw"][~owes].sum(min_count=1)),
            ),
            (
                Phrase("Required, RPGS (MW)"),
                Number(power["firm_power_mw"][owes].sum(min_count=1)),
            ),
        ]
        blocks = list(
            _guarantee(power, shelf.rows("supply_guarantee", month), shelf.project.settings.critical_hours.confidence)
        )
        found.sections.append(Section(Phrase("Supply guarantee"), blocks, "P008 §1, §2, §4"))
    if len(critical := shelf.rows("critical_hours", month)):
        found.tiles += [
            (Phrase("Critical hours"), Number(len(critical), 0)),
            (Phrase("CMG at the cut"), Number(critical["cmg"].min(), 2)),
        ]
        block = (
            _heat_map(critical)
            if len(shelf.rows("critical_hour_histogram", month))
            else Phrase("The chronicles do not place their hours on the clock, so there is no map.")
        )
        found.sections.append(Section(Phrase("Critical hours"), [block], "P008 §1.1.1, §5.1"))
    if len(checks := shelf.rows("chronicle_inflow_checks", month)):
        found.sections.append(inflows.section(checks))
    if blocks := list(
        settlement.statements(*(shelf.rows(f"{who}_statements", month) for who in ("generator", "consumer")))
    ):
        found.sections.append(Section(Phrase("Statements"), blocks, "Anexo 26 §2, §4.2, §5.2"))
    if len(prices := shelf.rows("monthly_prices", month)):
        title = Phrase("The next 52 weeks")
        found.sections.append(Section(title, [_outlook(prices)], "Anexo 22 §4"))
    if blocks := list(_compliance(shelf, month)):
        found.sections.append(Section(Phrase("Compliance"), blocks, "P008 §3 · Anexo 22 §5.2"))
    return found


def _guarantee(power: pd.DataFrame, guarantee: pd.DataFrame, confidence: float) -> Iterator[Block]:
    corrected = guarantee.set_index("participant").reindex(power["participant"])
    widest = max(power[["firm_power_mw", "high_mw"]].max().max(), 1e-9)
    interval = Phrase(f"{100 * confidence:g} % interval")
    sides = (
        (False, Phrase("Recognitions (MW)"), Phrase("Kind"), "PFLP", "PFCP"),
        (True, Phrase("Requirements (MW)"), "EEPF (MWh)", "RPGS", "RRGS"),
    )
    for owes, title, second, long_term, short_term in sides:
        rows = []
        for row in power[(power["kind"] == "consumer") == owes].itertuples():
            figures, after = (row.firm_power_mw, row.low_mw, row.high_mw), corrected.loc[row.participant]
            monthly = (Number(after["correction_factor"], 3), Number(after["firm_power_mw"]))
            rows.append(
                (
                    *(row.participant, Number(row.expected_energy_mwh, 0) if owes else term(row.kind)),
                    *(*map(Number, figures), Bar(*np.clip(np.array(figures) / widest, 0, 1))),
                    *(monthly if len(guarantee) else ()),
                )
            )
        header = [wording.PARTICIPANT, second, long_term, wording.FROM, wording.TO, interval]
        if rows:
            yield Listing([*header, *(("FC", short_term) if len(guarantee) else ())], rows, title)
    if (power["low_mw"].notna() & power["interval_note"].notna()).any():
        yield INTERVALS
    if len(noted := guarantee[guarantee["correction_factor"].isna()]):
        yield Listing(
            [wording.PARTICIPANT, wording.NOTE],
            [(row.participant, Phrase(row.note) if pd.notna(row.note) else None) for row in noted.itertuples()],
            Phrase("Without a correction factor"),
        )


def _heat_map(critical: pd.DataFrame) -> Mosaic:
    counts = pd.crosstab(critical["time"].dt.hour, critical["time"].dt.date)
    days = (
        pd.date_range(counts.columns.min(), counts.columns.max())
        .union(pd.date_range(critical["month"].iloc[0], periods=critical["month"].iloc[0].days_in_month))
        .date
    )
    counts = counts.reindex(index=range(24), columns=days, fill_value=0)
    step = -(-int(counts.max().max()) // (len(HEAT) - 1))
    rows = [
        (f"{hour:02}:00", [Cell(HEAT[-(-count // step)], (day, count)) for day, count in own.items()])
        for hour, own in counts.iterrows()
    ]
    ranges = ["0", *(str(n) if step == 1 else f"{(n - 1) * step + 1}–{n * step}" for n in range(1, len(HEAT)))]
    title = Phrase("Chronicles in which the hour is critical, by day")
    return Mosaic([day.day for day in days], rows, list(zip(HEAT, ranges, strict=True)), title)


def _outlook(prices: pd.DataFrame) -> Chart:
    wide = prices.pivot(index="stage_week", columns="year_kind", values="price_per_mwh")
    shown = {kind: colour for kind, colour in YEAR_KINDS.items() if kind in wide}
    with charts.drawing() as drawing:
        for kind, colour in shown.items():
            drawing.axes.plot(wide.index, wide[kind], color=colour, linewidth=2 if kind == "all" else 1.1)
        charts.date_axis(drawing.axes)
        charts.from_zero(drawing.axes)
    title = Phrase("Mean price per MWh, by kind of year")
    return Chart(drawing.svg, title, [(colour, term(kind)) for kind, colour in shown.items()])


def _compliance(shelf: Shelf, month: Span) -> Iterator[Block]:
    if len(cover := shelf.rows("coverage_checks", month)):
        header = [
            wording.PARTICIPANT,
            "PFLP",
            Phrase("Contracts"),
            Phrase("National reserve"),
            SHORTFALL,
        ]
        rows = [(name, *map(Number, figures)) for _, name, *figures in cover.to_numpy()]
        yield Listing(header, rows, Phrase("Firm power against sales (MW)"))
    if len(checks := shelf.rows("commitment_checks", month)):
        header = [
            wording.PARTICIPANT,
            Phrase("Committed"),
            Phrase("Delivered"),
            SHORTFALL,
            Phrase("Complies"),
        ]
        rows = [
            (
                row.participant,
                *map(Number, (row.committed_mw, row.delivered_mw, row.shortfall_mw)),
                None if pd.isna(row.complies) else bool(row.complies),
            )
            for row in checks.itertuples()
        ]
        yield Listing(header, rows, Phrase("The twelve months to September (MW)"))
    days = sum(shelf.project.store.path(*part).exists() for part in shelf.parts(["compliance"], month))
    if len(breaches := shelf.rows("compliance", month)):
        header = [
            wording.PLANT,
            Phrase("Breach"),
            Phrase("Times"),
            Phrase("First"),
            wording.CLAUSE,
        ]
        rows = [
            (plant, term(breach), len(own), own["time"].min(), Phrase(own["rule"].iloc[0]))
            for (plant, breach), own in breaches.groupby(["plant", "breach"])
        ]
        yield Listing(
            header,
            rows,
            Phrase(f"Hydro plants. Days checked: {days}"),
        )
    elif days:
        yield Phrase(f"No hydro plant breached a limit. Days checked: {days}.")
