"""The tables of an operation, as the matrices that the price rules take."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pipeline.engine.context import Context
from pipeline.engine.step import Need
from pipeline.periods import Grain, Span, local_dates
from pipeline.pricing.operation import HydroOperation, ThermalOperation
from pipeline.system.arrays import Pivot, by_hour
from pipeline.system.catalogue import System
from pipeline.system.limits import unit_limits

OPERATION = ("thermal_operation", "hydro_operation", "other_operation")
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


def read_thermal(context: Context, system: System, day: Span) -> ThermalOperation:
    times, units = context.calendar.hours(day), system.thermal
    limits = unit_limits(system, context.given("unit_limits", day), times)
    pivot = operation_pivot(context, "thermal_operation", day, units.names)
    generation = pivot.required("generation_mw", units.in_service(local_dates(times)))
    reason = pivot.words("forced_by")
    is_forced = pivot.numbers("is_forced", reason != "") > 0
    return ThermalOperation(
        generation,
        pivot.numbers("available_mw", limits.thermal_mw),
        pivot.numbers("cost_per_mwh", units.marginal_cost(limits.cost_per_mwh, generation)),
        np.where(is_forced, np.where(reason == "", "area", reason), ""),
    )


def read_hydro(context: Context, system: System, day: Span, *, with_values: bool = True) -> HydroOperation:
    times, hydro = context.calendar.hours(day), system.hydro
    limits = unit_limits(system, context.given("unit_limits", day), times)
    pivot = operation_pivot(context, "hydro_operation", day, hydro.names)
    serving = hydro.in_service(local_dates(times))
    return HydroOperation(
        pivot.required("generation_mw", serving),
        pivot.required("storage_hm3", serving),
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
