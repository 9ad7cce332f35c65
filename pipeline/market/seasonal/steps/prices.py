"""The season's market and local prices, within the network's limits (Res. 61/92 §2.3.4.2 a, b).

The seasonal programme is on one bus. Here each of its weeks is dispatched again on the grid, block by block, with each
reservoir offered at the programme's water value. The daily rules then find the decoupled areas and their prices.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pipeline.data.periods import Span
from pipeline.engine.context import Context
from pipeline.engine.step import Need, Results, Step
from pipeline.market.dispatch.commitment import Effort
from pipeline.market.dispatch.comparison.decoupling import find_decoupling
from pipeline.market.dispatch.comparison.dispatches import compare, on_their_own
from pipeline.market.dispatch.comparison.forcing import forced_units
from pipeline.market.dispatch.foreseen_prices import ideal_prices, node_prices
from pipeline.market.dispatch.solving import plain_factors, relaxed_dispatch
from pipeline.market.dispatch.steps.loading import effort
from pipeline.market.pricing.operation import LINKED
from pipeline.market.problem import Problem
from pipeline.market.seasonal.blocks import Rivers, left_out, week_in_blocks
from pipeline.market.seasonal.steps.programmes import season_of, study_week
from pipeline.market.system.arrays import Pivot, sum_by
from pipeline.market.system.catalogue import line_needs, load_system
from pipeline.market.system.grid import demand_weights
from pipeline.market.system.limits import known_at, line_events, line_limits
from pipeline.market.water_values.steps.outlook import OUTLOOK_READS, PREPARED, read_outlook

TABLE = "seasonal_local_prices"


def _needs(context: Context, month: Span) -> Iterator[Need]:
    yield from (Need("nodes"), *line_needs(load_system(context)))
    yield from (Need("deficit_steps"), Need("seasonal_programme", month))
    if season := season_of(context, month):
        yield from (Need(table, study_week(context, season.start)) for table in PREPARED)


def _seasonal_prices(context: Context, month: Span) -> Results:
    programme = context.read("seasonal_programme", month)
    if not (season := season_of(context, month)) or programme.empty:
        return {}
    system, week = load_system(context), study_week(context, season.start)
    outlook = read_outlook(context, system, week)
    events = known_at(line_events(context, season), context.calendar.weekly_issue_time(week.start))
    for name, reason in left_out(system):
        context.flag(TABLE, "left_out", f"The season's local prices leave out {name}: {reason}.")
    weeks = pd.DatetimeIndex(outlook.weeks).intersection(programme["stage_week"].unique())
    kinds = sorted(set(programme["year_kind"]) - {"all"}) or ["all"]
    pieces = []
    for kind in kinds:
        rows = Pivot(
            programme[programme["year_kind"] == kind],
            "seasonal_programme",
            "stage_week",
            weeks,
            "plant",
            system.hydro.names,
        )
        values, flows = rows.required("water_value_per_mwh", system.hydro.is_reservoir), rows.required("outflow_m3s")
        storages = rows.required("end_storage_hm3", system.hydro.has_head)
        for first, *rivers in zip(weeks, values, flows, storages, strict=True):
            times = context.calendar.hours(Span.days(first.date(), 7))
            limits = line_limits(system.grid, events, times)
            problem, hours = week_in_blocks(system, outlook, first.date(), limits, Rivers(*rivers))
            sums = _price_sums(problem, hours, effort(context), context.settings.prices.comh)
            pieces.append(sums.assign(year_kind=kind, stage_week=first))
    return {TABLE: _means(pd.concat(pieces)).assign(month=month.start)}


def _price_sums(problem: Problem, hours: np.ndarray, effort: Effort, comh: float) -> pd.DataFrame:
    """By areas: sums over the week's hours."""
    grid, factors = problem.system.grid, plain_factors(problem, effort)
    schedule = relaxed_dispatch(problem, factors, effort)
    found = compare(on_their_own(problem, schedule), factors, schedule, effort)
    markets = find_decoupling(problem, factors, found, schedule).local_market
    forced_by = forced_units(problem, factors, schedule, found, markets).forced_by
    unrestricted = ideal_prices(problem, factors, found.ideal, comh)
    nodal = node_prices(problem, factors, schedule, markets, forced_by, comh, unrestricted, is_chronological=False)
    weights = np.zeros(nodal.shape)
    for area in range(len(grid.areas)):
        own = grid.area_of == area
        weights[:, own] = [demand_weights(demand) for demand in problem.demand_mw[:, own]]
    by_area, is_decoupled = sum_by(nodal * weights, grid.area_of, len(grid.areas)), markets != LINKED
    return pd.DataFrame(
        {
            "area": grid.areas,
            "hours": hours.sum(),
            "decoupled_hours": hours @ is_decoupled,
            "market": hours @ (nodal / factors)[:, grid.market],
            "own": hours @ by_area,
            "local": hours @ (by_area * is_decoupled),
            "unserved_mwh": hours @ sum_by(schedule.unserved_mw, grid.area_of, len(grid.areas)),
        }
    )


def _means(sums: pd.DataFrame) -> pd.DataFrame:
    """The kinds of year are equally likely."""
    if "all" not in set(sums["year_kind"]):
        every = sums.drop(columns="year_kind").groupby(["stage_week", "area"], as_index=False).mean()
        sums = pd.concat([every.assign(year_kind="all"), sums], ignore_index=True)
    return sums[["year_kind", "stage_week", "area", "decoupled_hours", "unserved_mwh"]].assign(
        market_price_per_mwh=sums["market"] / sums["hours"],
        price_per_mwh=sums["own"] / sums["hours"],
        local_price_per_mwh=sums["local"] / sums["decoupled_hours"].replace(0, np.nan),
    )


SEASONAL_LOCAL_PRICES = Step(
    TABLE, (TABLE,), (*OUTLOOK_READS, "line_limits", "corridor_limits", "seasonal_programme"), _needs, _seasonal_prices
)
