"""The prices that follow from the weekly programme: its forecasts, and those of export requests."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pipeline.data.periods import Span, local_dates
from pipeline.engine.context import Context
from pipeline.engine.step import Need, Results, Step
from pipeline.market.dispatch.steps.horizon import can_dispatch, project_week
from pipeline.market.dispatch.steps.state import completed, foreseen_eve
from pipeline.market.dispatch.steps.weekly import GLANCES, READS, load_week, own_week, solve_week, week_needs
from pipeline.market.dispatch.stored import UnitRows
from pipeline.market.pricing.steps.reading import OPERATION
from pipeline.market.system.arrays import RUNNING_MW, by_hour, long_rows, touched
from pipeline.market.system.catalogue import load_system
from pipeline.market.system.steps import series
from pipeline.market.system.steps.classes import classified_system

FORECASTS = "weekly_price_forecasts"


def _forecast(context: Context, week: Span) -> Results:
    """The study week and, where the inputs reach, the next one (Anexo 26 §5.1), with the same water values. They are
    the programme's, unless that starts from a state that a later fault has changed."""
    system, calendar, span = classified_system(context, week), context.calendar, project_week(context, week.start)
    times, nodes, issued_at = calendar.hours(span), system.grid.nodes, calendar.weekly_issue_time(week.start)
    if eve := foreseen_eve(context, system, span.start, issued_at, FORECASTS):
        state = completed(context, system, span.start, eve.state_after(-1), FORECASTS)
        programme, outcome = solve_week(context, load_week(context, system, week, state, week, FORECASTS), FORECASTS)
        prices, state = outcome.prices, programme.schedule.state_after(-1)
    else:
        pivot = by_hour(context.read("programme_nodes", week), "programme_nodes", times, "node", nodes)
        stored = UnitRows(context.read("weekly_programme", week), "weekly_programme", system, times)
        prices, state = pivot.required("price_per_mwh"), stored.state_after(-1)
    following = Span.days(week.end, 7)
    if can_dispatch(context, system, following) and not np.isnan([*state.storage_hm3, *state.stored_mwh]).any():
        _, outcome = solve_week(context, load_week(context, system, following, state, week, FORECASTS), FORECASTS)
        times, prices = times.append(calendar.hours(following)), np.vstack([prices, outcome.prices])
    hourly = long_rows(times, "node", nodes, price_per_mwh=prices, band=calendar.bands(times)[:, None])
    hourly["date"] = local_dates(hourly.pop("time"))
    means = hourly.groupby(["date", "band", "node"], as_index=False, sort=False).mean()
    return {FORECASTS: means.assign(issued_at=issued_at)}


def _export_prices(context: Context, week: Span) -> Results:
    """PM' from a second run, with the requests as further demand that only a surplus serves (Res. 61/92 §2.3.4.2)."""
    span, grid = project_week(context, week.start), load_system(context).grid
    requests = context.given("exports", span).query("status == 'requested'")
    if requests.empty:
        return {}
    known, times = own_week(context, week, "export_prices"), context.calendar.hours(span)
    asked = series.exports(context, grid, span, "requested")
    first = by_hour(context.read("programme_nodes", week), "programme_nodes", times, "node", grid.nodes)
    problem = replace(known.problem, export_mw=np.pad(asked, ((0, known.problem.look_ahead), (0, 0))))
    _, second = solve_week(context, replace(known, problem=problem), "export_prices")
    pieces = []
    for request, node in zip(requests.itertuples(), grid.locate(requests["node"]), strict=True):
        hours = touched(times, request.start, request.end)
        served = second.programmed.exported_mw[hours, node] / np.maximum(asked[hours, node], RUNNING_MW)
        columns = {
            "requested_mw": request.demand_mw,
            "served_mw": request.demand_mw * served,
            "market_price_per_mwh": first.required("price_per_mwh")[hours, grid.market],
            "new_market_price_per_mwh": second.prices[hours, grid.market],
            "price_per_mwh": second.prices[hours, node],
        }
        pieces.append(pd.DataFrame({"time": times[hours], "export": request.export, **columns}))
    return {"export_prices": pd.concat(pieces)}


PRICE_FORECASTS = Step(
    FORECASTS,
    (FORECASTS,),
    (*READS, "weekly_programme", "programme_nodes"),
    lambda _, week: [Need("programme_nodes", week), Need("weekly_programme", week)],
    _forecast,
    glances=GLANCES,
    follows=(*OPERATION, "daily_programme"),
)
EXPORT_PRICES = Step(
    "export_prices",
    ("export_prices",),
    (*READS, "programme_nodes"),
    lambda context, week: [Need("exports"), Need("programme_nodes", week), *week_needs(context, week)],
    _export_prices,
    glances=GLANCES,
    follows=OPERATION,
)
