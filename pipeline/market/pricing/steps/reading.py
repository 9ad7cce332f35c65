"""The tables of an operation, as the matrices that the price rules take."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from pipeline.data.periods import Grain, Span, local_dates
from pipeline.engine.context import Context
from pipeline.engine.step import Need
from pipeline.errors import some
from pipeline.market.pricing.episodes import local_markets
from pipeline.market.pricing.forced import is_at_must_run
from pipeline.market.pricing.must_run import Measured, forced_by_must_run
from pipeline.market.pricing.operation import HydroOperation, ThermalOperation
from pipeline.market.pricing.steps.fuels import burnt_mwh, mixed_costs, price_costs
from pipeline.market.pricing.waste import Waste, unused, wasted_water
from pipeline.market.system.arrays import Pivot, by_hour
from pipeline.market.system.catalogue import System
from pipeline.market.system.limits import unit_limits
from pipeline.market.system.steps.series import node_demand, renewable_output, reserve_requirement

OPERATION = ("thermal_operation", "hydro_operation", "other_operation")
RENEWABLE = ("renewable_generation", "other_operation")
WATER = ("water_values", "water_offers", "hydro_policies")


def is_dispatched(context: Context, day: Span) -> bool:
    """Whether the day's operation is ours. Measured and dispatched output never mix within a day."""
    return not any(context.is_supplied(table, day) for table in OPERATION[:2])


def operation_needs(system: System, day: Span) -> Iterator[Need]:
    for table, plants in zip(OPERATION, (system.thermal, system.hydro), strict=False):
        if len(plants):
            yield Need(table, day)


def restriction_needs(system: System, day: Span) -> Iterator[Need]:
    if len(system.grid.areas) > 1:
        yield Need("restrictions", day)


def read_restrictions(context: Context, system: System, day: Span) -> pd.DataFrame:
    return (context.read if len(system.grid.areas) > 1 else context.given)("restrictions", day)


def read_factors(context: Context, system: System, span: Span) -> np.ndarray:
    return _by_node(context, system, span, "node_factors", "node_factor")


def read_nodal(context: Context, system: System, span: Span) -> np.ndarray:
    return _by_node(context, system, span, "nodal_prices", "price_per_mwh")


def _by_node(context: Context, system: System, span: Span, table: str, column: str) -> np.ndarray:
    rows = context.read(table, span)
    if system.grid.is_single_bus:
        rows = rows.assign(node=system.grid.nodes[0])
    return by_hour(rows, table, context.calendar.hours(span), "node", system.grid.nodes).required(column)


def operation_pivot(context: Context, table: str, span: Span, names: np.ndarray) -> Pivot:
    """A system without plants of some kind needs no table of their operation."""
    rows = (context.read if len(names) else context.given)(table, span)
    return by_hour(rows, table, context.calendar.hours(span), "unit" if table == OPERATION[0] else "plant", names)


def read_market(context: Context, day: Span) -> np.ndarray:
    return context.read("market_prices", day).sort_values("time")["price_per_mwh"].to_numpy()


def has_balances(context: Context, day: Span) -> bool:
    """Whether the day's unserved load is known."""
    return is_dispatched(context, day) or context.is_supplied("node_balances", day)


def read_balances(context: Context, system: System, day: Span) -> Pivot:
    rows = context.read("node_balances", day)
    return by_hour(rows, "node_balances", context.calendar.hours(day), "node", system.grid.nodes)


def read_thermal(context: Context, system: System, day: Span) -> ThermalOperation:
    """Where the rows do not say whether a unit is forced, its must-run decides (Anexo 26 §2)."""
    times, units = context.calendar.hours(day), system.thermal
    limits = unit_limits(system, context.given("unit_limits", day), times)
    pivot = operation_pivot(context, "thermal_operation", day, units.names)
    generation = pivot.required("generation_mw", units.in_service(local_dates(times)))
    reason = pivot.words("forced_by")
    stated = pivot.numbers("is_forced", np.where(reason == "", np.nan, 1))
    base = price_costs(context, units, limits, day, generation * np.isnan(pivot.numbers("cost_per_mwh")))
    operation = ThermalOperation(
        generation,
        pivot.numbers("available_mw", limits.thermal_mw),
        pivot.numbers("cost_per_mwh", units.marginal_cost(base, generation)),
        np.where(stated > 0, np.where(reason == "", "area", reason), ""),
    )
    is_held = np.isnan(stated) & is_at_must_run(units, limits.must_run_mw, generation)
    if is_held.any() and context.can_read("node_factors", day):  # or else prices are supplied, and no unit sets them
        markets, _ = local_markets(system.grid, read_restrictions(context, system, day), times)
        hydro, waste = cache(lambda: read_hydro(context, system, day)), cache(lambda: read_waste(context, system, day))
        factors = read_factors(context, system, day)
        reserve = _required_reserve(context, system, day)
        is_held = forced_by_must_run(Measured(system, operation, factors, markets, reserve, hydro, waste), is_held)
    return replace(operation, forced_by=np.where(is_held, "area", operation.forced_by))


def paid_costs(context: Context, system: System, day: Span, thermal: ThermalOperation) -> np.ndarray:
    """The cost of each unit's last MW on its mix of fuels, which is what it spends. A cost in the rows stands."""
    units, rows = system.thermal, operation_pivot(context, "thermal_operation", day, system.thermal.names)
    stated = rows.numbers("mixed_cost_per_mwh", rows.numbers("cost_per_mwh"))
    if len(units.fuels) and not is_dispatched(context, day):
        limits = unit_limits(system, context.given("unit_limits", day), context.calendar.hours(day))
        mixed = mixed_costs(units.fuels, limits, burnt_mwh(context, units.fuels, day))
        stated = np.where(np.isnan(stated), units.marginal_cost(mixed, thermal.generation_mw), stated)
    return np.where(np.isnan(stated), thermal.cost_per_mwh, stated)


def _required_reserve(context: Context, system: System, day: Span) -> np.ndarray:
    """Measurements need no demand unless the reserve is a share of it."""
    if context.settings.dispatch.reserve_share:
        return reserve_requirement(context, day, node_demand(context, system.grid, day, is_measured=True))
    return reserve_requirement(context, day, np.zeros((len(context.calendar.hours(day)), 1)))


def read_waste(context: Context, system: System, day: Span, flag_on: str | None = None) -> Waste:
    if not is_dispatched(context, day) and not context.is_supplied("curtailment", day):
        return measured_waste(context, system, day, flag_on)
    rows, times = context.read("curtailment", day), context.calendar.hours(day)
    hydro, renewable = (
        by_hour(rows[rows["kind"] == kind], "curtailment", times, "plant", plants.names).numbers("curtailed_mw", 0)
        for kind, plants in (("hydro", system.hydro), ("renewable", system.renewables))
    )
    return Waste(hydro, renewable)


def measured_waste(context: Context, system: System, day: Span, flag_on: str | None) -> Waste:
    """Without `spill_m3s`, a plant that can store no more spills the outflow that its output does not explain."""
    hydro, renewables, times = system.hydro, system.renewables, context.calendar.hours(day)
    operation = read_hydro(context, system, day, with_values=False)
    pivot, output = operation_pivot(context, "hydro_operation", day, hydro.names), operation.generation_mw
    stated, is_full = pivot.numbers("spill_m3s"), operation.is_full(hydro)
    yields = hydro.yield_at(operation.storage_hm3)
    spill = np.where(np.isnan(stated), (operation.outflow_m3s - output / yields) * is_full, stated)
    water = wasted_water(spill * yields, output + pivot.numbers("reserve_mw", 0), operation.available_mw)
    curtailed, assumptions = np.zeros((len(times), len(renewables))), []
    if len(inferred := hydro.names[((water > 0) & np.isnan(stated)).any(axis=0)]):
        assumptions.append(f"The spill of {some(list(inferred))} is worked out from mw_per_m3s. Give spill_m3s.")
    if len(renewables) and all(context.is_supplied(table, day) for table in RENEWABLE):
        injected = operation_pivot(context, "other_operation", day, renewables.names).required("generation_mw")
        curtailed = unused(renewable_output(context, system, day), injected)
    elif len(renewables):
        assumptions.append(f"Without both {' and '.join(RENEWABLE)}, no wind or sun is taken to be curtailed.")
    for assumption in assumptions if flag_on else ():
        context.flag(str(flag_on), "assumptions", assumption)
    return Waste(water, curtailed)


def read_hydro(context: Context, system: System, day: Span, *, with_values: bool = True) -> HydroOperation:
    times, hydro = context.calendar.hours(day), system.hydro
    limits = unit_limits(system, context.given("unit_limits", day), times)
    pivot = operation_pivot(context, "hydro_operation", day, hydro.names)
    serving = hydro.in_service(local_dates(times))
    generation, storage = pivot.required("generation_mw", serving), pivot.required("storage_hm3", serving)
    return HydroOperation(
        generation,
        pivot.numbers("available_mw", np.minimum(limits.hydro_mw, hydro.capacity_at(storage))),
        storage,
        pivot.required("outflow_m3s", serving),
        limits.max_storage_hm3,
        limits.min_outflow_m3s,
        limits.max_outflow_m3s,
        read_water_values(context, system, day) if with_values else np.full(len(hydro), np.nan),
        pivot.words("condition"),
    )


def water_value_needs(context: Context, system: System, day: Span) -> Iterator[Need]:
    if system.hydro.is_reservoir.any():
        yield Need(_water_table(context, day), day)


def read_water_values(context: Context, system: System, day: Span) -> np.ndarray:
    """VA of the week. Water that cannot be stored is worth nothing, unless a value is given for it."""
    hydro, table = system.hydro, _water_table(context, day)
    rows = (context.read if hydro.is_reservoir.any() else context.given)(table, day)
    week = pd.DatetimeIndex([context.calendar.floor(Grain.WEEK, day.start)])
    return Pivot(rows, table, "week", week, "plant", hydro.names).required("water_value_per_mwh", hydro.is_reservoir)[0]


def _water_table(context: Context, day: Span) -> str:
    """Generators' own policies price their water through the weekly programme."""
    has_policies = context.is_supplied("hydro_policies") and is_dispatched(context, day)
    return "water_offers" if has_policies and context.can_read("water_offers", day) else "water_values"
