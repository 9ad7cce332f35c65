"""A dispatched day as its tables."""

import numpy as np
import pandas as pd

from pipeline.dispatch import rows
from pipeline.dispatch.costs import hourly_costs
from pipeline.dispatch.day import Day, Issue, forcing_faults
from pipeline.dispatch.energies import flag_unmet
from pipeline.dispatch.programme import REDISPATCH_TABLES
from pipeline.engine.context import Context
from pipeline.periods import Span
from pipeline.pricing.episodes import whole_episodes
from pipeline.pricing.lookback import line_faults
from pipeline.system.arrays import long_rows


def tables(context: Context, day: Span, result: Day, *, has_programme: bool) -> dict[str, pd.DataFrame]:
    problem, operated = result.problem, result.operated
    faults = forcing_faults(result, whole_episodes(lambda span: line_faults(context, span), context.calendar, day))
    rows.flag_pockets(context, "thermal_operation", problem, operated)
    for issue in result.in_force:
        programme = issue.decision.programme
        rows.flag_ties(context, "thermal_operation", issue.outcome.programmed)
        if issue.decision.cause or not has_programme:
            rows.flag_gap(context, "thermal_operation", programme.schedule)
            flag_unmet(context, "hydro_operation", programme.assumed, issue.ledger, programme.schedule)
    programmes, forecasts = zip(*map(_issue_rows, result.issues), strict=True)
    found = rows.operation_tables(problem, operated, result.no_fault) | {
        "restrictions": rows.restriction_rows(problem, operated, faults),
        "dispatch_costs": _cost_rows(day, result),
        "daily_programme": pd.concat(programmes),
        "daily_price_forecasts": pd.concat(forecasts),
    }
    # A fault and a deviation of the same moment make one redispatch.
    redispatches = {issue.issued_at: issue for issue in result.in_force if issue.decision.cause and has_programme}
    pieces = [_redispatch_rows(context, day, issue) for issue in redispatches.values()]
    return found | {table: pd.concat([piece[table] for piece in pieces]) for table in REDISPATCH_TABLES if pieces}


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
    schedules = {"ideal": operated.ideal, "programmed": operated.programmed}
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
            "cost": [hourly_costs(result.problem, operated.factors, one).sum() for one in schedules.values()],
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
        "redispatch_packets": rows.packet_rows(
            context.calendar, issue.ledger.week, problem.system.hydro.names, programme.packets_mwh
        ),
    }
    return {table: own.assign(redispatch_date=day.start, issued_at=issue.issued_at) for table, own in found.items()}
