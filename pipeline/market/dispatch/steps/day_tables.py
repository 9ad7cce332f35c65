"""A dispatched day as its tables."""

from functools import cache

import numpy as np
import pandas as pd

from pipeline.data.periods import Span
from pipeline.engine.context import Context
from pipeline.market.dispatch import rows
from pipeline.market.dispatch.comparison.faults import Fault, Faults
from pipeline.market.dispatch.comparison.forcing import Forcing, forced_units
from pipeline.market.dispatch.costs import hourly_costs
from pipeline.market.dispatch.day import Day, Issue
from pipeline.market.dispatch.foreseen_prices import waste_of
from pipeline.market.dispatch.fuels import last_mw_mixed_costs, unit_offers
from pipeline.market.dispatch.heads import available_mw
from pipeline.market.dispatch.steps import comparison
from pipeline.market.dispatch.steps.energies import flag_unmet
from pipeline.market.dispatch.steps.loading import effort, read_events
from pipeline.market.dispatch.steps.warnings import flag_gap, flag_ties
from pipeline.market.pricing.episodes import Episode, episodes, local_markets, whole_episodes
from pipeline.market.system.arrays import long_rows
from pipeline.market.system.limits import line_events


def tables(context: Context, day: Span, result: Day, *, has_programme: bool) -> dict[str, pd.DataFrame]:
    problem, operated = result.problem, result.operated
    forcing = _forcing(context, day, result)
    comparison.flag_pockets(context, "thermal_operation", problem, operated.decoupling, forcing)
    for issue in result.in_force:
        programme = issue.decision.programme
        flag_ties(context, "thermal_operation", issue.outcome.programmed)
        if issue.decision.cause or not has_programme:
            flag_gap(context, "thermal_operation", programme.schedule)
            flag_unmet(context, "hydro_operation", programme.assumed, issue.ledger, programme.schedule)
    programmes, forecasts = zip(*map(_issue_rows, result.issues), strict=True)
    found = _operation_tables(result, forcing) | {
        "fuel_use": rows.fuel_use_rows(problem.system.thermal.fuels, day, operated.programmed.burn_mw),
        "dc_flows": rows.dc_rows(problem, operated.programmed),
        "restrictions": _restriction_rows(context, day, result),
        "dispatch_differences": comparison.difference_rows(problem, operated.compared, operated.programmed),
        "dispatch_costs": _cost_rows(day, result),
        "daily_programme": pd.concat(programmes),
        "daily_price_forecasts": pd.concat(forecasts),
    }
    # A fault and a deviation of the same moment make one redispatch.
    redispatches = {issue.issued_at: issue for issue in result.in_force if issue.decision.cause and has_programme}
    pieces = [_redispatch_rows(context, day, issue) for issue in redispatches.values()]
    return found | {table: pd.concat([piece[table] for piece in pieces]) for table in (pieces[0] if pieces else ())}


def _forcing(context: Context, day: Span, result: Day) -> Forcing:
    """Supplied restrictions say which areas have a price of their own, and so which units run above theirs."""
    problem, operated = result.problem, result.operated
    if not context.is_supplied("restrictions"):
        return operated.forcing
    markets, _ = local_markets(problem.system.grid, context.given("restrictions", day), problem.times)
    return forced_units(problem, operated.factors, operated.programmed, operated.compared, markets)


def _restriction_rows(context: Context, day: Span, result: Day) -> pd.DataFrame:
    if "restrictions" not in context.wanted:
        return pd.DataFrame()
    problem, operated = result.problem, result.operated
    faults = Faults(problem, operated.factors, operated.optimal, read_events(context, day), effort(context))

    @cache
    def whole(fault: Fault | None) -> Episode | None:
        """With the rows of the same line or unit that touch it."""
        if fault is None:
            return None

        def own(span: Span) -> list[Episode]:
            events = line_events(context, span) if fault.kind == "line" else context.given("unit_limits", span)
            found = episodes(events, fault.kind)
            return [one for one in found if (one.member, one.kind) == (fault.name, "forced")]

        return next(one for one in whole_episodes(own, context.calendar, day) if one.start <= fault.start < one.end)

    comparison.flag_decoupling(context, problem, operated.decoupling)
    behind, is_programmed = faults.behind(operated.decoupling)
    return comparison.restriction_rows(problem, operated.decoupling, np.frompyfunc(whole, 1, 1)(behind), is_programmed)


def _operation_tables(result: Day, forcing: Forcing) -> dict[str, pd.DataFrame]:
    problem, outcome = result.problem, result.operated
    system, times, schedule = problem.system, problem.times, outcome.programmed
    offers = unit_offers(problem, schedule)
    return {
        "node_factors": long_rows(times, "node", system.grid.nodes, node_factor=outcome.factors),
        "thermal_operation": long_rows(
            *(times, "unit", system.thermal.names),
            **rows.thermal_columns(schedule),
            available_mw=offers.available_mw,
            cost_per_mwh=offers.cost_per_mwh,
            mixed_cost_per_mwh=last_mw_mixed_costs(problem, schedule),
            is_forced=forcing.forced_by != "",
            forced_by=rows.or_none(forcing.forced_by),
            held_by=rows.or_none(forcing.held_by),
        ),
        "hydro_operation": long_rows(
            *(times, "plant", system.hydro.names),
            **rows.hydro_columns(schedule),
            storage_hm3=schedule.storage_hm3,
            available_mw=available_mw(problem, schedule),
        ),
        "other_operation": long_rows(
            *(times, "plant", np.concatenate([system.renewables.names, system.stores.names])),
            generation_mw=np.hstack([schedule.renewable_mw, schedule.store_mw]),
            end_storage_mwh=np.hstack([schedule.renewable_mw * np.nan, schedule.stored_mwh]),
        ),
        "curtailment": waste_of(problem, schedule).rows(system, times),
        "node_balances": rows.node_rows(
            problem,
            schedule,
            unrestricted_price_per_mwh=outcome.ideal_prices,
            no_fault_price_per_mwh=result.no_fault.prices,
            area_cost_per_mwh=outcome.decoupling.area_cost[:, system.grid.area_of],
        ),
        "line_flows": rows.flow_rows(
            *(system.grid, times, problem.line_limit_mw),
            flow_mw=schedule.flows(problem),
            ideal_flow_mw=outcome.compared.ideal.flows(problem),
            constrained_flow_mw=outcome.compared.constrained.flows(problem),
        ),
        "congestion": rows.congestion_rows(problem, schedule, is_pocket=outcome.decoupling.is_pocket),
    }


def _issue_rows(issue: Issue) -> tuple[pd.DataFrame, pd.DataFrame]:
    problem, prices = issue.decision.programme.assumed, issue.outcome.prices
    return (
        rows.unit_rows("daily_programme", problem, issue.outcome.programmed).assign(issued_at=issue.issued_at),
        long_rows(problem.times[: len(prices)], "node", problem.system.grid.nodes, price_per_mwh=prices).assign(
            issued_at=issue.issued_at
        ),
    )


def _cost_rows(day: Span, result: Day) -> pd.DataFrame:
    """`gap` is that of the commitment in force; the greatest, if the day had several."""
    operated, times = result.operated, result.problem.times
    free = {"ideal": operated.compared.ideal, "constrained": operated.compared.constrained}
    schedules = free | {"programmed": operated.programmed}
    if operated.by_regulation is not None:
        schedules |= {"optimal": operated.optimal, "regulation": operated.by_regulation}
    in_force = {issue.first_hour: issue.decision.programme for issue in result.in_force}
    titles = {programme.title: hour for hour, programme in reversed(in_force.items())}
    basis = ", then ".join(
        title + (f" from {times[hour]:%H:%M}" if hour else "")
        for title, hour in sorted(titles.items(), key=lambda one: one[1])
    )
    return pd.DataFrame(
        {
            "date": day.start,
            "dispatch": list(schedules),
            "cost": [
                hourly_costs(
                    result.problem, operated.factors, one, has_starts=name not in free, has_network=name != "ideal"
                ).sum()
                for name, one in schedules.items()
            ],
            "unserved_mwh": [one.unserved_mw.sum() for one in schedules.values()],
            "gap": np.max([programme.schedule.gap for programme in in_force.values()]),
            "basis": basis,
        }
    )


def _redispatch_rows(context: Context, day: Span, issue: Issue) -> dict[str, pd.DataFrame]:
    programme = issue.decision.programme
    problem, schedule = programme.assumed, programme.schedule
    summary = {
        "first_hour": problem.times[0],
        "cause": issue.decision.cause,
        "cost": hourly_costs(problem, programme.factors, schedule).sum(),
        "gap": schedule.gap,
        "is_optimal": schedule.is_optimal,
    }
    found = {
        "redispatches": pd.DataFrame([summary]),
        "redispatch_programme": rows.unit_rows("redispatch_programme", problem, schedule),
        "redispatch_nodes": rows.node_rows(problem, schedule, node_factor=programme.factors),
        "redispatch_congestion": rows.congestion_rows(problem, schedule),
        "redispatch_fuels": rows.burn_rows(problem, schedule),
        "redispatch_dc_flows": rows.dc_rows(problem, schedule),
        "redispatch_packets": rows.packet_rows(
            context.calendar, issue.ledger.week, problem.system.hydro.names, programme.packets_mwh
        ),
    }
    return {table: own.assign(redispatch_date=day.start, issued_at=issue.issued_at) for table, own in found.items()}
