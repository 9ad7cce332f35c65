"""The page of a day: prices, dispatch, hydro conditions, congestion and settlement."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pipeline.data.periods import HOUR, Span
from pipeline.views.phrases import Phrase, Text
from pipeline.views.reports import charts, settlement, wording
from pipeline.views.reports.page import Block, Cell, Chart, Listing, Mosaic, Number, Page, Section
from pipeline.views.reports.shelf import Shelf
from pipeline.views.reports.stack import dispatch_stack
from pipeline.views.reports.wording import term

TABLES = (
    *("market_prices", "local_prices", "hydro_conditions", "congestion", "price_differences"),
    *("thermal_operation", "hydro_operation", "other_operation", "node_balances", "line_limits"),
    *("nodal_prices", "generator_pay", "settlement_balance", "nodes", "lines"),
    *("dc_lines", "corridor_limits", "batteries", "fuel_use"),
)
CONDITIONS = {"normal": "#cfe3f4", "limited": "#e9b44c", "forced": "#d9662b", "full": "#1f6fb2", "filled": "#8a55b4"}
RESTRICTION = Phrase("Restriction")
OUT = Phrase("out of service")
SET_BY = Phrase("Set by")


def page(shelf: Shelf, day: Span) -> Page:
    hours = shelf.project.calendar.hours(day)
    market, local = shelf.rows("market_prices", day), shelf.rows("local_prices", day)
    found = Page(Phrase("Daily report"), day.start)
    if len(market):
        found.tiles = [
            (Phrase("Mean market price"), Number(market["price_per_mwh"].mean(), 2)),
            (Phrase("Highest market price"), Number(market["price_per_mwh"].max(), 2)),
        ]
        blocks = list(_prices(market, local, hours, has_local=bool(shelf.parts(["local_prices"], day))))
        found.sections.append(Section(Phrase("Prices"), blocks, "Res. 61/92 §2.3.4.2 · Anexo 26 §4, §5"))
    if shelf.parts(["local_prices"], day):
        found.tiles.append((Phrase("Hours with a local price"), local["time"].nunique()))
    nodes, generation = shelf.rows("node_balances", day), _generation(shelf, day)
    if len(nodes):
        found.tiles.append((Phrase("Unserved (MWh)"), Number(nodes["unserved_mw"].sum())))
    if len(generation):
        found.sections.append(Section(Phrase("Dispatch"), [dispatch_stack(generation, nodes, hours)]))
    if len(burnt := shelf.rows("fuel_use", day)):
        found.sections.append(Section(Phrase("Fuels"), [_fuels(burnt)]))
    if len(conditions := shelf.rows("hydro_conditions", day)):
        title = Phrase("Hydro conditions")
        found.sections.append(Section(title, _conditions(conditions, hours), "Anexo 26 §3"))
    if len(nodes):
        title = Phrase("Congested lines")
        blocks = [_congestion(shelf, shelf.rows("congestion", day)), *_limits(shelf, hours)]
        found.sections.append(Section(title, blocks))
    if (prices := shelf.rows("nodal_prices", day))["marginal_cost_per_mwh"].notna().any():
        title = Phrase("Prices far from marginal costs")
        found.sections.append(Section(title, [settlement.price_gaps(prices)]))
    if len(money := shelf.rows("settlement_balance", day)):
        blocks = list(settlement.balance(money, shelf.rows("generator_pay", day)))
        found.sections.append(Section(Phrase("Settlement"), blocks, "Anexo 26 §2 · Res. 61/92 §3.2.3.2"))
    if len(differences := shelf.rows("price_differences", day)):
        title = Phrase("Against published prices")
        found.sections.append(Section(title, [_differences(differences)]))
    return found


def _prices(market: pd.DataFrame, local: pd.DataFrame, hours: pd.DatetimeIndex, *, has_local: bool) -> Iterator[Block]:
    local = local.assign(area=local["local_market"].fillna(local["area"])).drop_duplicates(
        ["time", "area", "episode", "episode_start"]
    )
    by_area = local.pivot_table(index="time", columns="area", values="price_per_mwh").reindex(hours)
    market = market.set_index("time").reindex(hours)
    legend: list[tuple[str, Text]] = [(charts.INK, Phrase("Market price (PM)"))]
    with charts.drawing() as drawing:
        for hour in np.flatnonzero(by_area.notna().any(axis=1)).tolist():
            drawing.axes.axvspan(hour, hour + 1, color=charts.SHADE, linewidth=0, zorder=0)
        charts.steps(drawing.axes, market["price_per_mwh"].to_numpy(), charts.INK)
        for area, colour in zip(by_area, charts.colours(by_area.shape[1]), strict=True):
            charts.steps(drawing.axes, by_area[area].to_numpy(), colour, 2.4)
            legend.append((colour, f"PL {area}"))
        charts.hour_axis(drawing.axes, hours)
        charts.from_zero(drawing.axes)
    if len(local):
        legend.append((charts.SHADE, Phrase("Decoupled hours")))
    yield Chart(drawing.svg, Phrase("Price per MWh"), legend)
    if len(local):
        yield _episodes(local)
    elif has_local:
        yield Phrase("Every area was linked to the market.")
    rows = [
        (f"{time:%H:%M}", Number(row["price_per_mwh"], 2), row["set_by"], *(Number(p, 2) for p in by_area.loc[time]))
        for time, row in market.iterrows()
    ]
    header = [wording.HOUR, "PM", SET_BY, *(f"PL {area}" for area in by_area)]
    yield Listing(header, rows, Phrase("Hour by hour"), is_folded=True)


def _episodes(local: pd.DataFrame) -> Listing:
    rows = [
        (
            area,
            term(episode),
            start,
            len(own),
            Number(own["price_per_mwh"].mean(), 2),
            _all(own["set_by"]),
            Phrase(_all(own["rule"])),
        )
        for (area, episode, start), own in local.groupby(["area", "episode", "episode_start"], dropna=False)
    ]
    mean = Phrase("Mean PL")
    return Listing([wording.AREA, RESTRICTION, wording.FROM, wording.HOURS, mean, SET_BY, wording.CLAUSE], rows)


def _all(words: pd.Series) -> str:
    return "; ".join(words.dropna().unique())


def _generation(shelf: Shelf, day: Span) -> pd.DataFrame:
    other = shelf.rows("other_operation", day).rename(columns={"plant": "unit"})
    is_battery = other["unit"].isin(shelf.rows("batteries")["plant"])
    pieces = [
        shelf.rows("thermal_operation", day).assign(kind="thermal"),
        shelf.rows("hydro_operation", day).rename(columns={"plant": "unit"}).assign(kind="hydro"),
        other.assign(
            kind=np.select([is_battery, other["end_storage_mwh"].notna()], ["battery", "pumped"], "renewable")
        ),
    ]
    return pd.concat(piece[["time", "kind", "unit", "generation_mw"]] for piece in pieces)


def _fuels(burnt: pd.DataFrame) -> Listing:
    header = [Phrase("Fuel"), "MWh", Phrase("Quantity"), Phrase("Units")]
    rows = [
        (
            fuel,
            Number(own["energy_mwh"].sum(), 0),
            Number(own["quantity"].sum(skipna=False), 0),
            _all(own.loc[own["energy_mwh"] > 0.5, "unit"]),
        )
        for fuel, own in burnt.groupby("fuel")
    ]
    return Listing(header, rows)


def _conditions(conditions: pd.DataFrame, hours: pd.DatetimeIndex) -> list[Block]:
    plants = list(conditions.groupby("plant", sort=False))
    cells = [
        (
            plant,
            [
                Cell(CONDITIONS[row.condition], (term(row.condition), Number(row.water_cost_per_mwh, 2)))
                for row in own.sort_values("time").itertuples()
            ],
        )
        for plant, own in plants
    ]
    header = [
        wording.PLANT,
        Phrase("Water value (VA)"),
        Phrase("Least water cost"),
        Phrase("Mean"),
        Phrase("Greatest"),
    ]
    rows = [
        (
            plant,
            *(
                Number(v, 2)
                for v in (own["water_value_per_mwh"].mean(), *own["water_cost_per_mwh"].agg(["min", "mean", "max"]))
            ),
        )
        for plant, own in plants
    ]
    return [
        Mosaic(list(hours.hour), cells, [(colour, term(name)) for name, colour in CONDITIONS.items()]),
        Listing(header, rows, Phrase("Water, per MWh"), is_folded=len(rows) > 8),
    ]


def _congestion(shelf: Shelf, congestion: pd.DataFrame) -> Block:
    if congestion.empty:
        return Phrase("No line in service limited the dispatch.")
    header = [
        Phrase("Line"),
        wording.HOURS,
        Phrase("First and last"),
        Phrase("Limit (MW)"),
        Phrase("Highest shadow price"),
        Phrase("Inside an area"),
        Phrase("Cuts off a pocket"),
    ]
    area_of = shelf.rows("nodes").set_index("node")["area"]
    lines = pd.concat([shelf.rows("lines"), shelf.rows("dc_lines")]).set_index("line")
    is_inside = lines["from_node"].map(area_of) == lines["to_node"].map(area_of)
    rows = [
        (
            *(
                line if pd.isna(lost) else Phrase(f"{line}, if {lost} is lost"),
                len(own),
                f"{own['time'].min():%H:%M} – {own['time'].max():%H:%M}",
                Number(own["limit_mw"].min(), 0),
            ),
            Number(own["shadow_price_per_mwh"].abs().max(), 2),
            bool(is_inside[line]) if line in is_inside else None,
            bool(own["is_pocket"].any()),
        )
        for (line, lost), own in congestion.groupby(["line", "contingency"], dropna=False)
    ]
    return Listing(header, rows)


def _limits(shelf: Shelf, hours: pd.DatetimeIndex) -> Iterator[Listing]:
    lines, corridors = (
        own[(own["start"] < hours[-1] + HOUR) & (own["end"] > hours[0])].itertuples()
        for own in (shelf.rows("line_limits"), shelf.rows("corridor_limits"))
    )
    rows = [
        (row.line, term(row.kind), row.start, row.end, Number(row.limit_mw, 0) if row.limit_mw else OUT)
        for row in lines
    ]
    for row in corridors:
        back = Phrase(f"{row.corridor}, reversed")
        ways = [(row.corridor, row.limit_mw), (back, row.reverse_limit_mw)]
        rows += [(name, term(row.kind), row.start, row.end, Number(mw, 0)) for name, mw in ways if pd.notna(mw)]
    header = [Phrase("Line"), RESTRICTION, wording.FROM, wording.TO, Phrase("Limit (MW)")]
    if rows:
        yield Listing(header, rows, Phrase("Limits and outages in force"))


def _differences(differences: pd.DataFrame) -> Listing:
    header = [
        Phrase("Node"),
        Phrase("Prices compared"),
        Phrase("Published, mean"),
        Phrase("Ours, mean"),
        Phrase("Largest difference"),
    ]
    rows = [
        (
            node,
            len(own),
            *(Number(v, 2) for v in (own["published"].mean(), own["ours"].mean(), max(own["difference"], key=abs))),
        )
        for node, own in differences.groupby("node")
    ]
    return Listing(header, rows)
