"""The columns that set each node's marginal cost beside its price, and the warning when they are far apart."""

import numpy as np

from pipeline.data.periods import Span
from pipeline.engine.context import Context
from pipeline.errors import counted
from pipeline.market.network.security import binding_limits
from pipeline.market.network.topology import topologies
from pipeline.market.pricing.forced import above
from pipeline.market.pricing.gaps import Binding, Dispatched, Gaps, is_far
from pipeline.market.pricing.nodal import Market
from pipeline.market.pricing.steps import reading
from pipeline.market.pricing.steps.fuels import spent_supplies
from pipeline.market.system.arrays import DIFFERENT_MW, Pivot
from pipeline.market.system.catalogue import System
from pipeline.market.system.limits import line_events, line_limits, unit_limits


def cost_columns(
    context: Context, day: Span, market: Market, nodal: np.ndarray, set_by: np.ndarray
) -> dict[str, np.ndarray]:
    """Hours by nodes. Only our own dispatch has marginal costs."""
    if not has_marginal_costs(context, day):
        return {}
    dispatched, share = read_dispatched(context, market.system, day), context.settings.prices.gap_warning
    cost, gaps = dispatched.marginal_cost * market.factors, Gaps(market, dispatched, nodal, set_by)
    causes, texts = np.full((2, *nodal.shape), None, dtype=object)
    for hour, node in np.argwhere(is_far(nodal, cost, market.comh * market.factors, share)).tolist():
        causes[hour, node], texts[hour, node] = gaps.reason(hour, node)
    times, nodes = context.calendar.hours(day), market.system.grid.nodes
    for cause in sorted(set(causes.ravel()) - {None}):
        is_own = causes == cause
        hour, node = worst = np.unravel_index((np.abs(nodal - cost) * is_own).argmax(), nodal.shape)
        hours = counted(is_own.any(axis=1).sum(), "hour")
        context.flag(
            "nodal_prices",
            "marginal_cost",
            f"In {hours} a price is over {share:.0%} from its marginal cost. At {times[hour]:%H:%M} the price at "
            f"{nodes[node]} is {nodal[worst]:.2f}, and the marginal cost is {cost[worst]:.2f}. {texts[worst]}",
        )
    return {"marginal_cost_per_mwh": cost, "gap_cause": causes, "gap_reason": texts}


def has_marginal_costs(context: Context, day: Span) -> bool:
    return reading.is_dispatched(context, day) and context.can_read("node_balances", day)


def read_dispatched(context: Context, system: System, day: Span) -> Dispatched:
    times, grid, nodes = context.calendar.hours(day), system.grid, reading.read_balances(context, system, day)
    binding: list[list[Binding]] = [[] for _ in times]
    for hour, limit, row in binding_limits(context.read("congestion", day), grid, times):
        has_room = (-row.flow_mw if row.is_reversed else row.flow_mw) < row.limit_mw - DIFFERENT_MW
        binding[hour].append(Binding(limit, row.shadow_price_per_mwh, row.is_pocket, has_room))
    thermal = reading.operation_pivot(context, "thermal_operation", day, system.thermal.names)
    hydro = reading.operation_pivot(context, "hydro_operation", day, system.hydro.names)
    cost, audited = nodes.required("marginal_cost_per_mwh"), context.read("operation_audit", day)
    return Dispatched(
        cost,
        nodes.numbers("area_cost_per_mwh", cost),
        nodes.required("unserved_mw"),
        binding,
        topologies(grid, line_limits(grid, line_events(context, day), times)),
        thermal.required("reserve_mw"),
        hydro.required("available_mw") - hydro.required("generation_mw") - hydro.required("reserve_mw"),
        times.isin(audited["time"][audited["check_name"] == "reserve_requirement"]),
        not context.is_supplied("restrictions"),
        _mixes_fuels(context, system, day, thermal, cost),
        spent_supplies(context, system.thermal.fuels, day),
    )


def _mixes_fuels(context: Context, system: System, day: Span, thermal: Pivot, marginal: np.ndarray) -> np.ndarray:
    units, counted = system.thermal, thermal.required("cost_per_mwh")
    if not len(units.fuels):
        return np.zeros(counted.shape, dtype=bool)
    limits = unit_limits(system, context.given("unit_limits", day), context.calendar.hours(day))
    cheapest = units.marginal_cost(limits.cost_per_mwh, thermal.required("generation_mw"))
    referred = cheapest / reading.read_factors(context, system, day)[:, units.node]
    return above(counted, cheapest) & np.isclose(referred, marginal[:, units.node], rtol=1e-5)
