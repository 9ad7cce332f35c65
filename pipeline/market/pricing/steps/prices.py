"""The daily price tables."""

from collections.abc import Iterator
from functools import cache

import numpy as np
import pandas as pd

from pipeline.data.periods import DAY, HOUR, Span
from pipeline.engine.context import Context
from pipeline.engine.step import Need, Results, Step
from pipeline.errors import MissingDataError, some
from pipeline.market.pricing import market_price
from pipeline.market.pricing.episodes import episodes, local_markets, whole_episodes
from pipeline.market.pricing.local_price import CURTAILED, NOTHING_RUNS, LocalPrice
from pipeline.market.pricing.nodal import Market, Prices, price_hours
from pipeline.market.pricing.operation import LINKED
from pipeline.market.pricing.steps import reading
from pipeline.market.pricing.steps.lookback import FORECASTS, Lookback, follows_yesterday
from pipeline.market.pricing.steps.marginal_costs import cost_columns, has_marginal_costs
from pipeline.market.system.arrays import DIFFERENT_MW, RUNNING_MW, by_hour, long_rows
from pipeline.market.system.catalogue import CATALOGUES, System, load_system
from pipeline.market.system.limits import EVENTS, FORWARD, line_events, line_limits
from pipeline.market.system.steps.classes import class_needs, classified_system
from pipeline.market.system.steps.series import SERIES, node_demand, source_of
from pipeline.market.system.steps.storage import READINGS

SHARED_READS = (
    *(*CATALOGUES, *EVENTS, *reading.OPERATION, *reading.WATER),
    *("node_factors", "restrictions", "curtailment", "renewable_generation"),
    *("demand", "exports", "reserve_requirements", "fuel_use"),
)
LOCAL_CLAUSE = {"programmed": "Anexo 26 §4.2", "forced": "Anexo 26 §5.2"}


def _market_needs(context: Context, day: Span) -> Iterator[Need]:
    system = load_system(context)
    if not len(system.thermal) and not len(system.hydro):
        yield Need("thermal_units")
    if len(system.thermal):
        yield Need("thermal_operation", day)
    else:
        yield from (*reading.operation_needs(system, day), *reading.water_value_needs(context, system, day))
    yield Need("node_factors", day)
    yield from reading.restriction_needs(system, day)
    yield from (Need(table, day, is_optional=True) for table in ("hydro_operation", "water_values", "curtailment"))


def _market_prices(context: Context, day: Span) -> Results:
    system, times = load_system(context), context.calendar.hours(day)
    groups, _ = local_markets(system.grid, reading.read_restrictions(context, system, day), times)
    prices = market_price.market_prices(
        system,
        reading.read_thermal(context, system, day),
        reading.read_factors(context, system, day),
        (groups == LINKED)[:, system.grid.area_of],
        lambda: reading.read_hydro(context, classified_system(context, day), day),
        lambda: reading.read_waste(context, classified_system(context, day), day, "market_prices"),
        context.settings.prices.comh,
    )
    _flag_assumptions(context, "market_prices", pd.DataFrame({"time": times, "assumption": prices.assumption}))
    rows = {"price_per_mwh": prices.price, "set_by": prices.set_by, "assumption": prices.assumption}
    return {"market_prices": pd.DataFrame({"time": times, **rows, "rule": market_price.RULE})}


def _local_needs(context: Context, day: Span) -> Iterator[Need]:
    system, calendar = load_system(context), context.calendar
    yield from (Need(table, day) for table in ("market_prices", "node_factors"))
    yield from reading.restriction_needs(system, day)
    yield from (Need(table, day, is_optional=True) for table in ("hydro_conditions", "local_prices"))
    if has_marginal_costs(context, day):
        yield Need("node_balances", day)
    costs_water = len(system.hydro) > 0 and not context.is_supplied("hydro_conditions", day)
    if costs_water:
        yield Need("hydro_operation", day)
        yield from class_needs(context, day)
        yield from reading.water_value_needs(context, system, day)
    if len(context.given("restrictions", day)):
        yield Need(source_of(context, "demand", day) if reading.is_dispatched(context, day) else "demand", day)
        if not context.is_supplied("local_prices", day):
            yield from reading.operation_needs(system, day)
    # The look-backs that can form long chains. The others are followed when they turn out to be needed.
    if follows_yesterday(context, system, day):
        yield Need("nodal_prices", Span.days(day.start - DAY))
    elif costs_water and len(system.grid.areas) > 1 and context.is_supplied("restrictions"):
        with_water = system.grid.areas[system.grid.area_of[system.hydro.node]]
        for episode in whole_episodes(lambda span: episodes(context.given("restrictions", span)), calendar, day):
            before = (episode.start - HOUR).date()
            if episode.kind == "programmed" and episode.member in with_water and calendar.start <= before < day.start:
                yield Need("nodal_prices", Span.days(before))


def day_market(context: Context, day: Span) -> tuple[Market, Lookback]:
    """The inputs of the local-price rules for one day."""
    system, times = classified_system(context, day), context.calendar.hours(day)
    grid, lookback = system.grid, Lookback(context, system, day)
    groups, kinds = local_markets(grid, reading.read_restrictions(context, system, day), times)
    water_cost = local_price = None
    if context.is_supplied("hydro_conditions", day):
        rows = context.read("hydro_conditions", day)
        water_cost = by_hour(rows, "hydro_conditions", times, "plant", system.hydro.names).required(
            "water_cost_per_mwh"
        )
    if context.is_supplied("local_prices", day):
        pivot = by_hour(context.read("local_prices", day), "local_prices", times, "area", grid.areas)
        local_price = pivot.required("price_per_mwh", groups != LINKED)
        is_added = ~np.isnan(pivot.numbers("price_per_mwh")) & (groups == LINKED)
        groups = np.where(is_added, len(grid.areas) + np.arange(len(grid.areas)), groups)
    market = Market(
        system,
        context.settings.prices.comh,
        reading.read_factors(context, system, day),
        reading.read_market(context, day),
        groups,
        kinds,
        cache(lambda: reading.read_thermal(context, system, day)),
        cache(lambda: reading.read_hydro(context, system, day, with_values=water_cost is None)),
        cache(lambda: reading.read_waste(context, system, day, "local_prices")),
        cache(lambda: node_demand(context, grid, day, is_measured=not reading.is_dispatched(context, day))),
        lambda hour, plant: lookback.was_full(hour, plant, kinds[hour, grid.area_of[system.hydro.node[plant]]]),
        lambda hour, node, nodal: lookback.price(hour, node, kinds[hour, grid.area_of[node]], nodal),
        lambda hour, nodes: _deficit_cost(context, system, day, hour, nodes),
        water_cost,
        local_price,
    )
    return market, lookback


def _deficit_cost(context: Context, system: System, day: Span, hour: int, nodes: np.ndarray) -> float | None:
    times, grid = context.calendar.hours(day), system.grid
    if reading.has_balances(context, day):
        unserved = reading.read_balances(context, system, day).required("unserved_mw")[hour, nodes].sum()
    else:
        unserved = _measured_shortfall(context, system, day, hour, nodes)
    if unserved <= RUNNING_MW:
        return None
    if not len(system.deficit_cost):
        where = f"{grid.areas[grid.area_of[nodes.argmax()]]} at {times[hour]:%Y-%m-%d %H:%M}"
        raise MissingDataError(f"The price of {where} is that of unserved load. Put deficit_steps in inputs/.")
    return float(system.deficit_cost[0])


def _measured_shortfall(context: Context, system: System, day: Span, hour: int, nodes: np.ndarray) -> float:
    """Measurements do not record unserved load. It is the demand that the area's own plants leave uncovered; if a line
    can bring it power, only as far as the whole system falls short too."""
    times, grid = context.calendar.hours(day), system.grid
    others = reading.operation_pivot(context, "other_operation", day, system.renewables.names)
    outputs = (
        (others.required("generation_mw"), system.renewables),
        (reading.read_thermal(context, system, day).generation_mw, system.thermal),
        (reading.read_hydro(context, system, day, with_values=False).generation_mw, system.hydro),
    )
    short = node_demand(context, grid, day)[hour] - sum(grid.by_node(mw[hour], own.node) for mw, own in outputs)
    in_service = line_limits(grid, line_events(context, day), times)[hour, FORWARD, : len(grid.lines)] > 0
    can_import = (in_service & (nodes[grid.ends[0]] != nodes[grid.ends[1]])).any()
    return float(min(short[nodes].sum(), short.sum() - DIFFERENT_MW if can_import else np.inf))


def _local_prices(context: Context, day: Span) -> Results:
    market, lookback = day_market(context, day)
    prices, times = price_hours(market), context.calendar.hours(day)
    tables = {
        "hydro_conditions": _condition_rows(market, prices, lookback, times),
        "local_prices": _local_rows(market, prices, lookback, times),
    }
    for table, rows in tables.items():
        _flag_assumptions(context, table, rows)
    grid = market.system.grid
    set_by = np.repeat(
        context.read("market_prices", day).sort_values("time")[["set_by"]].to_numpy(), len(grid.areas), 1
    )
    rule = np.full(set_by.shape, "Anexo 26 §3.1: PM × FN", dtype=object)
    for (hour, area), (local, _) in prices.local.items():
        clause = LOCAL_CLAUSE.get(market.restriction[hour, area], "Anexo 26 §4.2")
        set_by[hour, area], rule[hour, area] = local.set_by, f"{clause}: PL × local factor"
    by_node = {"set_by": set_by[:, grid.area_of], "rule": rule[:, grid.area_of]}
    by_node |= cost_columns(context, day, market, prices.nodal, by_node["set_by"])
    return tables | {"nodal_prices": long_rows(times, "node", grid.nodes, price_per_mwh=prices.nodal, **by_node)}


def _flag_assumptions(context: Context, table: str, rows: pd.DataFrame) -> None:
    for assumption, own in rows.groupby("assumption", sort=False) if len(rows) else ():
        where = f" in {some(list(own['area'].unique()))}" if "area" in own else ""
        hours = some([f"{time:%H:%M}" for time in own["time"].drop_duplicates()], 4)
        context.flag(table, "assumptions", f"{assumption} (at {hours}{where})")


def _local_assumption(market: Market, prices: Prices, hour: int, local: LocalPrice) -> str | None:
    """One that no text supports, and on which PL rests."""
    if local.branch == "neither":
        return NOTHING_RUNS
    if any(offer.is_curtailed and offer.name == local.set_by for offer in local.candidates):
        return CURTAILED
    for plant in np.flatnonzero(market.system.hydro.names == local.set_by).tolist():
        if (water := prices.water.get((hour, plant))) and water.reference:
            return water.reference.assumption
    return None


def _condition_rows(market: Market, prices: Prices, lookback: Lookback, times: pd.DatetimeIndex) -> pd.DataFrame:
    hydro, rows = market.system.hydro, []
    for (hour, plant), (condition, cost, reference) in prices.water.items():
        area = market.system.grid.area_of[hydro.node[plant]]
        kind = market.restriction[hour, area]
        declared = ", as declared" if market.hydro().declared[hour, plant] else ""
        rows.append(
            {
                "time": hour,
                "plant": hydro.names[plant],
                "condition": condition,
                "water_cost_per_mwh": cost,
                "rule": f"Anexo 26 §3.{2 if kind else 1}: {condition}{declared}",
                "reference_price_per_mwh": reference and reference.price,
                "reference_source": reference and reference.source,
                "water_value_per_mwh": market.hydro().water_value[plant],
                "episode": lookback.episode(hour, area, kind).category if kind else None,
                "assumption": reference and reference.assumption,
            }
        )
    return _dated(rows, times)


def _local_rows(market: Market, prices: Prices, lookback: Lookback, times: pd.DatetimeIndex) -> pd.DataFrame:
    if market.supplied_local_price is not None:
        return pd.DataFrame()
    areas, rows = market.system.grid.areas, []
    for (hour, area), (local, centre) in prices.local.items():
        episode = lookback.episode(hour, area, market.restriction[hour, area])
        rows.append(
            {
                "time": hour,
                "area": areas[area],
                "price_per_mwh": local.price,
                "set_by": local.set_by,
                "rule": f"{LOCAL_CLAUSE[episode.kind]}: {local.branch}",
                "local_market": " + ".join(areas[market.local_market[hour] == market.local_market[hour, area]]),
                "centre_factor": centre,
                "episode": episode.category,
                "episode_start": episode.start,
                "assumption": _local_assumption(market, prices, hour, local),
            }
        )
    return _dated(rows, times)


def _dated(rows: list[dict[str, object]], times: pd.DatetimeIndex) -> pd.DataFrame:
    frame = pd.DataFrame(rows)
    return frame.assign(time=times[frame["time"]]) if rows else frame


MARKET_PRICES = Step(
    "market_prices", ("market_prices",), (*SHARED_READS, "plant_classes"), _market_needs, _market_prices
)
_LOCAL_OUTPUTS = ("hydro_conditions", "local_prices", "nodal_prices")
_DISPATCHED = ("market_prices", "node_balances", "congestion", "operation_audit")
LOCAL_PRICES = Step(
    "local_prices",
    _LOCAL_OUTPUTS,
    (*dict.fromkeys((*SHARED_READS, *SERIES)), *READINGS, *FORECASTS, *_LOCAL_OUTPUTS, *_DISPATCHED, "plant_classes"),
    _local_needs,
    _local_prices,
)
