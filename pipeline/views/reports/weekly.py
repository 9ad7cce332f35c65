"""The page of a week: water values, their curves, the storage outlook, convergence and the programme."""

from collections.abc import Callable

import pandas as pd

from pipeline.data.periods import Span
from pipeline.views.phrases import Phrase
from pipeline.views.reports import charts, inflows, wording
from pipeline.views.reports.page import Block, Chart, Gallery, Listing, Number, Page, Section
from pipeline.views.reports.shelf import Shelf
from pipeline.views.reports.stack import dispatch_stack

TABLES = (
    *("water_values", "water_value_changes", "water_value_curves", "storage_outlook", "water_value_convergence"),
    *("weekly_programme", "programme_nodes", "programme_costs", "energy_packets", "inflow_checks"),
)
CURVE_WEEKS = (0, 13, 26, 39)
OUTER, INNER = "#d3e5f5", "#92bfe4"


def page(shelf: Shelf, week: Span) -> Page:
    found = Page(Phrase("Weekly report"), week.start)
    if len(values := shelf.rows("water_values", week)):
        listing = _values(values, shelf.rows("water_value_changes", week))
        found.sections.append(Section(Phrase("Water values"), [listing], "CVA.3.1"))
    if gallery := _by_plant(shelf.rows("water_value_curves", week), "storage_hm3", _curves):
        title = Phrase("Water value per MWh against storage")
        found.sections.append(Section(title, gallery))
    if gallery := _by_plant(shelf.rows("storage_outlook", week), "p95_hm3", _fan):
        found.sections.append(Section(Phrase("Storage outlook (hm³)"), gallery))
    if len(bounds := shelf.rows("water_value_convergence", week)):
        last = bounds.iloc[-1]
        found.tiles += [
            (Phrase("Expected cost (millions)"), Number(last["lower_bound"] / 1e6)),
            (Phrase("Converged"), None if pd.isna(last["is_converged"]) else bool(last["is_converged"])),
        ]
        if pd.notna(last["gap"]):
            title = Phrase("Policy's cost over its bound (%)")
            found.tiles.append((title, Number(100 * last["gap"], 1)))
        found.sections.append(Section(Phrase("Convergence"), [_convergence(bounds)], "CVA.3.1.8"))
    if len(checks := shelf.rows("inflow_checks", week)):
        found.sections.append(inflows.section(checks.assign(model="policy")))
    for cost in shelf.rows("programme_costs", week).itertuples():
        found.tiles += [
            (Phrase("Programme's cost (millions)"), Number(cost.cost / 1e6, 2)),
            (Phrase("Gap to the optimum (%)"), Number(100 * cost.gap, 3)),
        ]
    if len(programme := shelf.rows("weekly_programme", week)):
        title = Phrase("Weekly programme")
        found.sections.append(Section(title, _programme(shelf, week, programme), "Anexo 22 §5 · CVA.1.3"))
    return found


def _values(values: pd.DataFrame, changes: pd.DataFrame) -> Listing:
    values = values.assign(before=values["plant"].map(changes.set_index("plant")["previous_per_mwh"]))
    columns = {
        "water_value_per_mwh": (Phrase("Per MWh"), 2),
        "low_per_mwh": (Phrase("Interval, from"), 2),
        "high_per_mwh": (Phrase("Interval, to"), 2),
        "before": (Phrase("The week before"), 2),
        "water_value_per_hm3": (Phrase("Per hm³"), 0),
        "storage_hm3": (Phrase("Storage (hm³)"), 0),
    }
    columns = {name: column for name, column in columns.items() if values[name].notna().any()}
    rows = [
        (row["plant"], *(Number(row[name], decimals) for name, (_, decimals) in columns.items()))
        for _, row in values.iterrows()
    ]
    return Listing([wording.PLANT, *(title for title, _ in columns.values())], rows)


def _by_plant(rows: pd.DataFrame, storage: str, draw: Callable[[str, pd.DataFrame], Chart]) -> list[Block]:
    """One chart for each plant that stores water, from the largest down."""
    sizes = rows.groupby("plant")[storage].max().sort_values(ascending=False)
    found = [draw(plant, rows[rows["plant"] == plant]) for plant in sizes.index[sizes > 0]]
    return [Gallery(found)] if found else []


def _curves(plant: str, rows: pd.DataFrame) -> Chart:
    weeks = sorted(rows["stage_week"].unique())
    shown = [(ahead, colour) for ahead, colour in zip(CURVE_WEEKS, charts.COLOURS, strict=False) if ahead < len(weeks)]
    with charts.drawing(is_small=True) as drawing:
        for ahead, colour in reversed(shown):
            own = rows[rows["stage_week"] == weeks[ahead]].sort_values("storage_hm3")
            drawing.axes.plot(own["storage_hm3"], own["water_value_per_mwh"], color=colour, lw=1.1 if ahead else 2.2)
        charts.number_axis(drawing.axes)
        charts.from_zero(drawing.axes)
    this_week = Phrase("This week")
    legend = [(colour, Phrase(f"In {n} weeks") if n else this_week) for n, colour in shown]
    return Chart(drawing.svg, plant, legend, "hm³")


def _fan(plant: str, rows: pd.DataFrame) -> Chart:
    rows = rows.sort_values("stage_week")
    with charts.drawing(is_small=True) as drawing:
        for low, high, colour in (("p5_hm3", "p95_hm3", OUTER), ("p25_hm3", "p75_hm3", INNER)):
            drawing.axes.fill_between(rows["stage_week"], rows[low], rows[high], color=colour, linewidth=0)
        drawing.axes.plot(rows["stage_week"], rows["p50_hm3"], color=charts.BLUE)
        charts.date_axis(drawing.axes)
        charts.from_zero(drawing.axes)
    return Chart(drawing.svg, plant, [(charts.BLUE, Phrase("Median")), (INNER, "25–75 %"), (OUTER, "5–95 %")])


def _convergence(bounds: pd.DataFrame) -> Chart:
    lower, upper, spread = (bounds[name] / 1e6 for name in ("lower_bound", "upper_bound", "upper_bound_sd"))
    with charts.drawing() as drawing:
        drawing.axes.fill_between(bounds["iteration"], upper - 2 * spread, upper + 2 * spread, color=charts.SHADE, lw=0)
        drawing.axes.plot(bounds["iteration"], upper, color=charts.COLOURS[1], marker="o", markersize=3)
        drawing.axes.plot(bounds["iteration"], lower, color=charts.BLUE, marker="o", markersize=3)
        charts.number_axis(drawing.axes, is_whole=True)
        charts.from_zero(drawing.axes)
    legend = [
        (charts.BLUE, Phrase("Lower bound")),
        (charts.COLOURS[1], Phrase("Simulated cost")),
        (charts.SHADE, Phrase("± 2 standard deviations")),
    ]
    title = Phrase("Expected cost (millions)")
    return Chart(drawing.svg, title, legend, Phrase("Iteration"))


def _programme(shelf: Shelf, week: Span, programme: pd.DataFrame) -> list[Block]:
    hours, nodes = shelf.project.calendar.hours(week), shelf.rows("programme_nodes", week)
    is_hydro = programme["unit"].isin(shelf.rows("hydro_plants")["plant"])
    programme["kind"] = programme["kind"].fillna(is_hydro.map({True: "hydro", False: "thermal"}))
    blocks: list[Block] = [dispatch_stack(programme, nodes, hours)]
    if len(nodes):
        paid = (
            nodes.assign(paid=nodes["price_per_mwh"] * nodes["demand_mw"]).groupby("time")[["paid", "demand_mw"]].sum()
        )
        with charts.drawing() as drawing:
            charts.steps(drawing.axes, (paid["paid"] / paid["demand_mw"]).reindex(hours).to_numpy(), charts.INK)
            charts.hour_axis(drawing.axes, hours)
            charts.from_zero(drawing.axes)
        title = Phrase("Foreseen price per MWh, weighted by demand")
        blocks.append(Chart(drawing.svg, title))
    if len(packets := shelf.rows("energy_packets", week)):
        wide = packets.pivot(index="plant", columns="date", values="energy_mwh")
        rows = [(plant, *(Number(v, 0) for v in (*own, own.sum()))) for plant, own in wide.iterrows()]
        header = [wording.PLANT, *wide.columns.strftime("%d/%m"), wording.WEEK]
        title = Phrase("Energy packets (MWh)")
        blocks.append(Listing(header, rows, title, is_folded=len(rows) > 12))
    return blocks
