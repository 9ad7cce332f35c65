"""A day whose operation is measured: nothing is dispatched, and flows and node factors follow from the injections."""

from collections.abc import Iterator

import numpy as np

from pipeline.data.periods import Span, local_dates
from pipeline.engine.context import Context
from pipeline.engine.step import Need, Results
from pipeline.market.dispatch.rows import flow_rows, fuel_use_rows
from pipeline.market.network.factors import node_factors
from pipeline.market.network.topology import flows, topologies
from pipeline.market.pricing.steps.reading import measured_waste, operation_needs, operation_pivot
from pipeline.market.system.arrays import by_hour, long_rows
from pipeline.market.system.catalogue import System, line_needs
from pipeline.market.system.limits import FORWARD, line_events, line_limits
from pipeline.market.system.steps.series import node_demand, renewable_output


def measured_needs(context: Context, system: System, day: Span) -> Iterator[Need]:
    operation = list(operation_needs(system, day))
    others = []
    if len(system.stores) or (len(system.renewables) and context.is_supplied("other_operation", day)):
        others = [Need("other_operation", day)]
    elif len(system.renewables):
        others = [Need("renewable_generation", day)]
    yield from (Need(need.table, day, only_for=need.table) for need in operation)
    yield from (Need(need.table, day, only_for="other_operation") for need in others)
    if len(system.hydro):
        yield Need("hydro_operation", day, only_for="curtailment")
    for table in () if system.grid.is_single_bus else ("node_factors", "line_flows"):
        if not context.is_supplied(table, day):
            needs = (*operation, *others, Need("demand", day), *line_needs(system))
            yield from (Need(need.table, need.span, only_for=table) for need in needs)
    if len(system.hydro):  # for the audit
        yield Need("inflows", day, is_optional=True, is_spare=True)
    if system.grid.is_dc.any():
        yield from (Need("dc_flows", day, only_for=table) for table in ("dc_flows", "node_factors", "line_flows"))
    has_choice = len(system.thermal.fuels) > system.thermal.fuels.is_fuelled.sum()
    yield Need("fuel_use" if has_choice else "thermal_operation", day, only_for="fuel_use")


def measured_day(context: Context, system: System, day: Span) -> Results:
    times, grid, tables = context.calendar.hours(day), system.grid, {}
    if "restrictions" in context.wanted and len(grid.areas) > 1:
        detail = "Operation is measured and there is no restrictions table, so every area is taken as linked."
        context.flag(
            "restrictions", "assumptions", f"{detail} Supply the table; a header alone says that there are none."
        )
    if "other_operation" in context.wanted and len(system.renewables):
        context.flag("other_operation", "assumptions", "Renewables are taken to have injected all that was available.")
        available = renewable_output(context, system, day)
        tables["other_operation"] = long_rows(times, "plant", system.renewables.names, generation_mw=available)
    if "curtailment" in context.wanted:
        tables["curtailment"] = measured_waste(context, system, day, "curtailment").rows(system, times)
    if "fuel_use" in context.wanted:
        units = system.thermal
        output = operation_pivot(context, "thermal_operation", day, units.names)
        burn = output.required("generation_mw", units.in_service(local_dates(times)))[:, units.fuels.unit]
        tables["fuel_use"] = fuel_use_rows(units.fuels, day, burn)
    if grid.is_single_bus:
        tables["node_factors"] = long_rows(times, "node", grid.nodes, node_factor=1.0)
    elif context.wanted & {"node_factors", "line_flows"}:
        limits = line_limits(grid, line_events(context, day), times)
        hours, injections = topologies(grid, limits), _injections(context, system, day)
        dc_rows = by_hour(context.given("dc_flows", day), "dc_flows", times, "line", grid.lines[grid.is_dc])
        dc_mw = dc_rows.required("flow_mw", limits[:, FORWARD, np.flatnonzero(grid.is_dc)] > 0)
        tables["line_flows"] = flow_rows(grid, times, limits, flow_mw=flows(hours, injections, dc_mw))
        if "node_factors" in context.wanted:
            factors = node_factors(grid, hours, injections, dc_mw)
            tables["node_factors"] = long_rows(times, "node", grid.nodes, node_factor=factors)
    return tables


def _injections(context: Context, system: System, day: Span) -> np.ndarray:
    grid, days = system.grid, local_dates(context.calendar.hours(day))
    injections = -node_demand(context, grid, day)
    measured = [("thermal_operation", system.thermal), ("hydro_operation", system.hydro)]
    if context.is_supplied("other_operation", day):
        measured += [("other_operation", system.renewables), ("other_operation", system.stores)]
    else:
        injections += grid.by_node(renewable_output(context, system, day), system.renewables.node)
    for table, plants in measured:
        output = operation_pivot(context, table, day, plants.names).required("generation_mw", plants.in_service(days))
        injections += grid.by_node(output, plants.node)
    return injections
