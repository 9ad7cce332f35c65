"""A market price, a local price or a node's price."""

import numpy as np
import pandas as pd

from pipeline.data.periods import Span
from pipeline.data.project import Project
from pipeline.errors import HydromarketError, some
from pipeline.market.pricing.episodes import local_markets
from pipeline.market.pricing.gaps import Gaps
from pipeline.market.pricing.market_price import market_cost
from pipeline.market.pricing.nodal import Market, price_hours
from pipeline.market.pricing.operation import LINKED
from pipeline.market.pricing.steps import reading
from pipeline.market.pricing.steps.marginal_costs import read_dispatched
from pipeline.market.pricing.steps.prices import day_market
from pipeline.market.system.arrays import RUNNING_MW, by_hour
from pipeline.market.system.catalogue import System, load_system
from pipeline.views.explanations.causes import Causes
from pipeline.views.explanations.evidence import Evidence, name_among
from pipeline.views.explanations.explanation import Explanation, figure
from pipeline.views.explanations.plant import cost_of

BRANCHES = {
    "thermal only": "Thermal units generate, and no hydro plant does, so PL is their highest CMM.",
    "thermal to spare": "Thermal units generate beside {water}, with capacity to spare, so PL is the highest CMM.",
    "thermal exhausted": "Every available thermal unit is at its limit, so PL is the highest CAM or CMM.",
    "hydro only": "No thermal unit that counts generates, so PL is the lowest CAM of {water}, or a lower idle CMM.",
    "neither": "Nothing that sets prices generates: the lowest idle CMM, else the first deficit step, else 0.",
}
UNPRICED = "Wind, sun, pumped storage and batteries set no price, unless wind or sun is curtailed. Generating here: {}."
CENT = 0.005
OWN_FACTORS = "No text defines FN: we take 1 + ∂losses/∂demand, with the market node as the slack."


def explain_price(project: Project, time: pd.Timestamp, name: str | None) -> Explanation:
    """Of the market; or of a node or an area, if one is named."""
    evidence = Evidence(project, "nodal_prices" if name else "market_prices", Span.days(time.date()))
    if not name:
        return evidence.completed(_market(evidence, time))
    grid = load_system(evidence.context("nodal_prices")).grid
    name = name_among(name, [*grid.areas, *grid.nodes], "node or area")
    if name in grid.nodes:
        return evidence.completed(_node(evidence, time, name))
    if evidence.rows("local_prices", time=time, area=name).empty:
        raise HydromarketError(f"{name} is linked at {time:%Y-%m-%d %H:%M}, so it has no PL. Name one of its nodes.")
    return evidence.completed(_local(evidence, time, name))


def _market(evidence: Evidence, time: pd.Timestamp) -> Explanation:
    row, title = evidence.rows("market_prices", time=time).iloc[0], f"Market price at {time:%Y-%m-%d %H:%M}"
    if evidence.is_supplied("market_prices"):
        return evidence.supplied(title, row["price_per_mwh"], "market_prices", time=time)
    context, day = evidence.context("market_prices"), evidence.span
    system, times = load_system(context), context.calendar.hours(day)
    hour, units, operation = times.get_loc(time), system.thermal, reading.read_thermal(context, system, day)
    groups, _ = local_markets(system.grid, reading.read_restrictions(context, system, day), times)
    factor, cost = reading.read_factors(context, system, day)[hour, units.node], operation.cost_per_mwh[hour]
    reasons = {
        "sets the price": units.names == row["set_by"],
        "not generating": operation.generation_mw[hour] <= RUNNING_MW,
        "in a decoupled area": groups[hour, system.grid.area_of[units.node]] != LINKED,
        "forced": operation.forced_by[hour] != "",
        "excluded": units.is_excluded,
    }
    candidates = pd.DataFrame(
        {
            "unit": units.names,
            "MW": operation.generation_mw[hour],
            "cost": cost,
            "FN": factor,
            "CMM": market_cost(cost, factor),
            "outcome": np.select(list(reasons.values()), list(reasons), "not the dearest"),
        }
    )
    found = Explanation(title, row["price_per_mwh"], row["rule"], assumptions=evidence.warnings("restrictions"))
    if pd.notna(row["assumption"]):
        found.formula = [f"PM = {figure(found.value)}, from {row['set_by']}"]
        found.assumptions.append(row["assumption"])
        found.rows = evidence.places("water_values", plant=row["set_by"])
    else:
        unit = int(reasons["sets the price"].argmax())
        found.formula = [
            "PM is the highest CMM among units that generate in linked areas and are neither excluded nor forced.",
            f"PM = cost / FN of {row['set_by']} = {figure(cost[unit])} / {figure(factor[unit])} = "
            f"{figure(found.value)}",
            *cost_of(evidence, time, row["set_by"]),
        ]
        found.rows = unit_places(evidence, time, row["set_by"], system.grid.nodes[units.node[unit]])
    found.candidates = _ordered(candidates, "CMM")
    found.causes = Causes(evidence, time).of_market(list(system.grid.areas[groups[hour] == LINKED]))
    if (factor != 1).any() and not evidence.is_supplied("node_factors"):
        found.assumptions.append(OWN_FACTORS)
    return found


def _local(evidence: Evidence, time: pd.Timestamp, area: str) -> Explanation:
    row = evidence.rows("local_prices", time=time, area=area).iloc[0]
    title = f"Local price of {area} at {time:%Y-%m-%d %H:%M}"
    if evidence.is_supplied("local_prices"):
        return evidence.supplied(title, row["price_per_mwh"], "local_prices", time=time, area=area)
    market, _ = day_market(evidence.context("local_prices"), evidence.span)
    grid, units, hydro = market.system.grid, market.system.thermal, market.system.hydro
    hour, position = evidence.project.calendar.hours(evidence.span).get_loc(time), list(grid.areas).index(area)
    prices = price_hours(market)
    local, centre = prices.local[hour, position]
    inside = market.local_market[hour, grid.area_of] == market.local_market[hour, position]
    competing = {offer.name for offer in local.candidates}
    rows = []
    for plants, is_hydro in ((units, False), (hydro, True)):
        for index in np.flatnonzero(inside[plants.node]):
            name, factor = plants.names[index], market.factors[hour, plants.node[index]] / centre
            output = (market.hydro() if is_hydro else market.thermal()).generation_mw[hour, index]
            if is_hydro:
                cost = evidence.rows("hydro_conditions", time=time, plant=name)["water_cost_per_mwh"].iloc[0]
            else:
                cost = market.thermal().cost_per_mwh[hour, index]
            reasons = {
                "sets the price": name == local.set_by and name in competing,
                "lost": name in competing,
                "not generating": output <= RUNNING_MW,
                "forced": not is_hydro and bool(market.thermal().forced_by[hour, index]),
            }
            outcome = next((reason for reason, holds in reasons.items() if holds), "does not count in this case")
            rows.append((name, output, cost, factor, cost / factor, outcome, grid.nodes[plants.node[index]]))
    others = _other_output(evidence, market.system, hour, inside)
    for offer in (offer for offer in local.candidates if offer.is_curtailed):
        node = market.system.renewables.node[market.system.renewables.names == offer.name][0]
        outcome = "sets the price" if offer.name == local.set_by else "lost"
        figures = (others.get(offer.name, np.nan), market.comh, market.factors[hour, node] / centre, offer.cost)
        rows.append((offer.name, *figures, outcome, grid.nodes[node]))
    has_hydro = any(name in hydro.names and output > RUNNING_MW for name, output, *_ in rows)
    is_curtailed = (market.waste().renewable_mw[hour] * inside[market.system.renewables.node]).any()
    is_present = {"hydro plants": has_hydro, "curtailed wind or sun": is_curtailed}
    water = " and ".join(source for source in is_present if is_present[source])
    running = [f"{name} {figure(output)} MW" for name, output in others.items() if output > RUNNING_MW]
    candidates = pd.DataFrame(rows, columns=["plant", "MW", "cost", "local factor", "CMM or CAM", "outcome", "node"])
    found = Explanation(title, row["price_per_mwh"], row["rule"], candidates=_ordered(candidates, "CMM or CAM"))
    found.formula = [
        f"{row['local_market']} is decoupled: {row['episode']}, dating from {row['episode_start']:%Y-%m-%d %H:%M}.",
        BRANCHES[local.branch].format(water=water),
    ]
    if running:
        found.formula.append(UNPRICED.format(some(running)))
    found.formula.append(
        f"A local factor is FN / {figure(centre)}, the mean FN of the local market weighted by demand."
    )
    for name, _, cost, factor, _, _, node in candidates[candidates["outcome"] == "sets the price"].to_numpy():
        numbers = f"{figure(cost)} / {figure(factor)} = {figure(found.value)}"
        found.formula.append(f"PL = cost / local factor of {name} = {numbers}")
        found.formula += cost_of(evidence, time, name)
        found.rows += unit_places(evidence, time, name, node)
        if name in hydro.names:
            found.formula.append("Its cost is that of its water, which `explain water-cost` takes further.")
            found.assumptions += list(evidence.rows("hydro_conditions", time=time, plant=name)["assumption"].dropna())
    if pd.notna(row["assumption"]):
        found.assumptions.append(row["assumption"])
    found.assumptions += evidence.warnings("restrictions")
    found.rows += events_at(evidence, time)
    causes, areas = Causes(evidence, time), list(grid.areas[np.unique(grid.area_of[inside])])
    found.causes = [*causes.of_decoupling(areas), *causes.of_market(areas)]
    return found


def _other_output(evidence: Evidence, system: System, hour: int, inside: np.ndarray) -> dict[str, float]:
    """Of the renewables and stores at some nodes, where it is known."""
    names = np.concatenate([plants.names[inside[plants.node]] for plants in (system.renewables, system.stores)])
    if not evidence.plan.can_read("other_operation", evidence.span):
        return {}
    pivot = reading.operation_pivot(evidence.context("local_prices"), "other_operation", evidence.span, names)
    return dict(zip(names, pivot.numbers("generation_mw")[hour], strict=True))


def _node(evidence: Evidence, time: pd.Timestamp, node: str) -> Explanation:
    row = evidence.rows("nodal_prices", time=time, node=node).iloc[0]
    title = f"Price at {node} at {time:%Y-%m-%d %H:%M}"
    if evidence.is_supplied("nodal_prices"):
        return evidence.supplied(title, row["price_per_mwh"], "nodal_prices", time=time, node=node)
    context = evidence.context("nodal_prices")
    market, _ = day_market(context, evidence.span)
    grid, hour = market.system.grid, context.calendar.hours(evidence.span).get_loc(time)
    position = list(grid.nodes).index(node)
    factor, area = market.factors[hour, position], grid.area_of[position]
    if market.local_market[hour, area] == LINKED:
        found = _market(evidence, time)
        last = f"PN = PM × FN = {figure(found.value)} × {figure(factor)}"
    else:
        found = _local(evidence, time, grid.areas[area])
        centre = price_hours(market).local[hour, area][1]
        last = f"PN = PL × local factor = {figure(found.value)} × {figure(factor)} / {figure(centre)}"
    found.formula.append(f"{last} = {figure(row['price_per_mwh'])}")
    found.clause = "; ".join(filter(None, [found.clause, row["rule"]]))
    found.rows += evidence.places("node_factors", time=time, node=node)
    found.title, found.value = title, row["price_per_mwh"]
    if pd.notna(cost := row["marginal_cost_per_mwh"]):
        found.causes.append(f"The marginal cost at {node} is {figure(cost)}. It is not a price.")
        if abs(cost - found.value) > CENT:
            found.causes.append(_gap_reason(evidence, market, hour, position))
    return found


def _gap_reason(evidence: Evidence, market: Market, hour: int, node: int) -> str:
    """The table has it only for wide gaps."""
    context, day, nodes = evidence.context("nodal_prices"), evidence.span, market.system.grid.nodes
    rows = by_hour(evidence.rows("nodal_prices"), "nodal_prices", context.calendar.hours(day), "node", nodes)
    dispatched = read_dispatched(context, market.system, day)
    return Gaps(market, dispatched, rows.required("price_per_mwh"), rows.words("set_by")).reason(hour, node).text


def unit_places(evidence: Evidence, time: pd.Timestamp, name: str, node: str) -> list[str]:
    options = evidence.project.inputs.catalogue("unit_fuels")
    fuels = list(options.loc[options["unit"] == name, "fuel"])
    return [
        *(row for table in ("thermal_units", "cost_curves", "unit_fuels") for row in evidence.places(table, unit=name)),
        *(row for table in ("hydro_plants", "head_curves", "batteries") for row in evidence.places(table, plant=name)),
        *evidence.places("fuel_use", unit=name),
        *_in_force(evidence, "fuel_limits", time, fuel=fuels),
        *evidence.places("thermal_operation", time=time, unit=name),
        *evidence.places("hydro_operation", time=time, plant=name),
        *evidence.places("node_factors", time=time, node=node),
        *_in_force(evidence, "unit_limits", time, unit=name),
    ]


def events_at(evidence: Evidence, time: pd.Timestamp) -> list[str]:
    faults = _in_force(evidence, "unit_limits", time, kind="forced")
    limits = [
        row for table in ("restrictions", "line_limits", "corridor_limits") for row in _in_force(evidence, table, time)
    ]
    return [*limits, *faults, *evidence.places("contingencies")]


def _in_force(evidence: Evidence, table: str, time: pd.Timestamp, **where: object) -> list[str]:
    rows = evidence.project.inputs.catalogue(table)
    rows = rows[(rows["start"] < time + pd.Timedelta(hours=1)) & (rows["end"] > time)]
    return evidence.places(table, start=list(rows["start"]), end=list(rows["end"]), **where)


def _ordered(candidates: pd.DataFrame, by: str) -> pd.DataFrame:
    """The winner, then those that run from the dearest down, then the idle from the cheapest up."""
    is_idle = candidates["outcome"] == "not generating"
    keys = (np.where(is_idle, 1, -1) * candidates[by], is_idle, candidates["outcome"] != "sets the price")
    return candidates.iloc[np.lexsort(keys)].reset_index(drop=True)
