"""Our prices and water values against those that the operator published."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pipeline.data.periods import Span
from pipeline.engine.context import Context
from pipeline.engine.step import Need, Results, Step
from pipeline.market.pricing.steps.reading import read_market, read_nodal
from pipeline.market.system.catalogue import CATALOGUES, load_system

PUBLISHED = ("published_prices", "published_band_prices")


def with_differences(rows: pd.DataFrame) -> pd.DataFrame:
    difference = rows["ours"] - rows["published"]
    return rows.assign(difference=difference, relative_difference=difference / rows["published"].replace(0, np.nan))


def _price_needs(context: Context, day: Span) -> Iterator[Need]:
    if not context.is_supplied(PUBLISHED[1]):
        yield Need(PUBLISHED[0])
    published = pd.concat([context.given(table, day)["node"] for table in PUBLISHED])
    if len(published):
        yield Need("nodal_prices" if published.notna().any() else "market_prices", day)


def _price_differences(context: Context, day: Span) -> Results:
    system, times = load_system(context), context.calendar.hours(day)
    grid, bands, rows = system.grid, context.calendar.bands(times), []
    published = pd.concat([context.given(PUBLISHED[0], day).assign(band="hour"), context.given(PUBLISHED[1], day)])
    if published.empty:
        return {}
    if published["node"].notna().any():
        prices = read_nodal(context, system, day)
    else:
        prices = np.zeros((len(times), len(grid.nodes)))
    if published["node"].isna().any():
        prices[:, grid.market] = read_market(context, day)
    nodes = np.where(published["node"].isna(), grid.market, grid.locate(published["node"]))
    for row, node in zip(published.itertuples(), nodes, strict=True):
        hours = times == row.time if row.band == "hour" else bands == row.band
        rows.append((times[hours][0], row.band, grid.nodes[node], row.price_per_mwh, prices[hours, node].mean()))
    compared = pd.DataFrame(rows, columns=["time", "period", "node", "published", "ours"]).drop_duplicates()
    return {"price_differences": with_differences(compared)}


def _water_needs(context: Context, week: Span) -> Iterator[Need]:
    yield Need("published_water_values")
    if len(context.given("published_water_values", week)):
        yield Need("water_values", week)


def _water_differences(context: Context, week: Span) -> Results:
    published = context.read("published_water_values", week).rename(columns={"water_value_per_mwh": "published"})
    if published.empty:
        return {}
    if context.is_supplied("water_values", week):
        detail = "These water values are supplied. To compute ours, list water_values in compare_only under [formats]."
        context.flag("water_value_differences", "assumptions", detail)
    ours = context.read("water_values", week).set_index("plant")["water_value_per_mwh"]
    rows = published.assign(week=week.start, ours=published["plant"].map(ours)).dropna(subset="ours")
    return {"water_value_differences": with_differences(rows)}


PRICE_DIFFERENCES = Step(
    "price_differences",
    ("price_differences",),
    (*CATALOGUES, *PUBLISHED, "market_prices", "nodal_prices"),
    _price_needs,
    _price_differences,
)
WATER_DIFFERENCES = Step(
    "water_value_differences",
    ("water_value_differences",),
    ("published_water_values", "water_values"),
    _water_needs,
    _water_differences,
)
