"""The step that charges consumers, and balances their charges against generators' pay."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pipeline.data.periods import Span
from pipeline.data.quality.results import Finding
from pipeline.engine.context import Context
from pipeline.engine.step import Need, Results, Step
from pipeline.errors import HydromarketError, counted
from pipeline.market.pricing.operation import AT_LIMIT
from pipeline.market.pricing.steps import reading
from pipeline.market.settlement.rules import network_surplus, overcost_charges
from pipeline.market.settlement.steps.pay import generators
from pipeline.market.system.arrays import DIFFERENT_MW, Pivot, by_hour, long_rows, sum_by
from pipeline.market.system.catalogue import CATALOGUES, System, load_system
from pipeline.market.system.steps.series import exports, node_demand

MONEY = ("generator_pay", "area_overcosts", "consumer_charges")
ROUNDING = 1e-9
"""A share of an hour's money."""


def _needs(context: Context, day: Span) -> Iterator[Need]:
    yield from (Need(table, day) for table in ("nodal_prices", "generator_pay", "area_overcosts"))
    if context.is_supplied("consumer_charges", day):
        yield Need("consumer_charges", day)
    else:
        yield Need("node_balances" if reading.has_balances(context, day) else "demand", day)


def _settle(context: Context, day: Span) -> Results:
    system, times = load_system(context), context.calendar.hours(day)
    grid, prices = system.grid, reading.read_nodal(context, system, day)
    overcosts = _pivot(context.read("area_overcosts", day), "area_overcosts", system, times, "area")
    owed = overcosts.numbers("charged_overcost", 0)
    if context.is_supplied("consumer_charges", day):
        charges = context.given("consumer_charges", day)
    else:
        charges = _charge_rows(context, system, day, prices, owed)
    by_node = _pivot(charges, "consumer_charges", system, times, "node")
    has_payers = sum_by(by_node.numbers("overcost_charge", 0), grid.area_of, len(grid.areas)) > 0
    for area in np.flatnonzero(((owed > 0) & ~has_payers).any(axis=0)):
        detail = f"No consumer in {grid.areas[area]} bears its overcost of {(owed * ~has_payers)[:, area].sum():.2f}"
        context.flag("settlement_balance", "unallocated", f"{detail}, so that is left unallocated.")
    unallocated = (overcosts.numbers("unallocated_overcost", 0) + owed * ~has_payers).sum(axis=1)
    return {
        "consumer_charges": charges,
        "settlement_balance": _balance(context, system, day, prices, by_node, unallocated),
    }


def _pivot(rows: pd.DataFrame, table: str, system: System, times: pd.DatetimeIndex, member: str) -> Pivot:
    names = system.grid.nodes if member == "node" else system.grid.areas
    return by_hour(
        rows.assign(**{member: names[0]}) if system.grid.is_single_bus else rows, table, times, member, names
    )


def _charge_rows(context: Context, system: System, day: Span, prices: np.ndarray, owed: np.ndarray) -> pd.DataFrame:
    """Exports pay for their energy. The overcost falls on the area's own consumers (Anexo 26 §2)."""
    grid = system.grid
    if reading.has_balances(context, day):
        balances = reading.read_balances(context, system, day)
        demand = balances.required("demand_mw")
        energy = demand - balances.required("unserved_mw")
    else:
        energy = demand = node_demand(context, grid, day, is_measured=True)
    exported = exports(context, grid, day, "programmed")
    consumed = energy * (1 - np.divide(exported, demand, out=np.zeros(demand.shape), where=demand > 0))
    return long_rows(
        *(context.calendar.hours(day), "node", grid.nodes),
        energy_mwh=energy,
        energy_charge=energy * prices,
        overcost_charge=overcost_charges(owed, consumed, grid.area_of),
        area=grid.areas[grid.area_of],
        price_per_mwh=prices,
    )


def _balance(
    context: Context, system: System, day: Span, prices: np.ndarray, charges: Pivot, unallocated: np.ndarray
) -> pd.DataFrame:
    """The surplus is summed from the rows of money, and its parts are worked out again from prices and energy."""
    times, pay = context.calendar.hours(day), context.read("generator_pay", day)
    pay = pay[["time", "kind", "unit", "energy_mwh", "sprf_per_mwh", "pay"]].merge(generators(system), how="left")
    for row in pay[pay["node"].isna()].head(1).itertuples():
        raise HydromarketError(
            f"generator_pay has {row.unit} as {row.kind}, and its catalogue does not. Correct its kind."
        )
    hour, withdrawal = times.get_indexer(pay["time"]), charges.numbers("energy_mwh", 0)
    np.subtract.at(withdrawal, (hour, pay["node"].to_numpy(dtype=int)), pay["energy_mwh"].to_numpy())
    charged = (charges.numbers("energy_charge", 0) + charges.numbers("overcost_charge", 0)).sum(axis=1)
    paid = np.bincount(hour, pay["pay"], len(times)).astype(float)
    sprf = np.bincount(hour, pay["energy_mwh"].clip(lower=0) * pay["sprf_per_mwh"], len(times)).astype(float)
    network, losses = network_surplus(prices, withdrawal), np.full(len(times), np.nan)
    if context.can_read("market_prices", day) and context.can_read("node_factors", day):
        linked = reading.read_market(context, day)[:, None] * reading.read_factors(context, system, day)
        losses = network_surplus(linked, withdrawal)
    _flag_excess_load(context, times, withdrawal.sum(axis=1), charges.numbers("energy_mwh", 0).sum(axis=1))
    unexplained = charged - paid - (network - unallocated - sprf)
    _judge(context, day, times, unexplained, np.abs(charged) + np.abs(paid))
    return pd.DataFrame(
        {
            "time": times,
            "charged": charged,
            "paid": paid,
            "surplus": charged - paid,
            "network_surplus": network,
            "loss_surplus": losses,
            "congestion_surplus": network - losses,
            "unallocated_overcost": unallocated,
            "sprf_paid": sprf,
        }
    )


def _flag_excess_load(context: Context, times: pd.DatetimeIndex, excess: np.ndarray, load: np.ndarray) -> None:
    """Losses can make generation pass the load that is served. Nothing can do the reverse."""
    if (is_over := excess > AT_LIMIT * load + DIFFERENT_MW).any():
        context.flag(
            "settlement_balance",
            "excess_load",
            f"In {counted(is_over.sum(), 'hour')} consumers are charged for more than was generated: "
            f"{excess.max():.1f} MWh at {times[excess.argmax()]:%H:%M}. If load was shed, take it out of demand, or "
            "supply node_balances.",
        )


def _judge(context: Context, day: Span, times: pd.DatetimeIndex, unexplained: np.ndarray, size: np.ndarray) -> None:
    is_off, worst = np.abs(unexplained) > ROUNDING * size + 0.005, np.abs(unexplained).argmax()
    supplied = [table for table in MONEY if context.is_supplied(table, day)]
    detail = (
        f"In {counted(is_off.sum(), 'hour')}, prices and energy do not explain charges less pay: by "
        f"{unexplained[worst]:.2f} at {times[worst]:%H:%M}."
        + (f" Check the supplied {' and '.join(supplied)}." if supplied else "")
    )
    finding = Finding("balance", not is_off.any(), "warn" if supplied else "block", detail if is_off.any() else None)
    context.judge("settlement_balance", finding)


CHARGES = Step(
    "charges",
    ("consumer_charges", "settlement_balance"),
    (
        *(*CATALOGUES, *MONEY[:2], "demand", "exports", "node_balances"),
        *("market_prices", "node_factors", "nodal_prices"),
    ),
    _needs,
    _settle,
    glances=reading.OPERATION,
)
