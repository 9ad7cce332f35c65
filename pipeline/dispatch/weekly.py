"""The weekly programme, and the packets and prices that follow from it (Anexo 22 §5, CVA.1.3)."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from pipeline.dispatch import rows
from pipeline.dispatch.hydro_rules.surplus import surplus
from pipeline.dispatch.loading import PROBLEM_READS, Events, effort, load_problem, problem_needs
from pipeline.dispatch.offers import OFFER_READS, final_values, offer_needs, water_offers
from pipeline.dispatch.outcome import Outcome, run_dispatch
from pipeline.dispatch.problem import Problem, State, Water
from pipeline.dispatch.state import Programme, is_carried, starting_state
from pipeline.engine.context import Context
from pipeline.engine.step import Need, Results, Step
from pipeline.periods import DAY, WEEK, Span, local_dates
from pipeline.system import series
from pipeline.system.arrays import RUNNING_MW, by_hour, long_rows, touched
from pipeline.system.catalogue import CATALOGUES, System, load_system

READS = (*PROBLEM_READS, *OFFER_READS, "weekly_programme")


def _from_start(context: Context, week: Span) -> Span:
    return Span(max(week.start, context.calendar.start), week.end)


def _programme_needs(context: Context, week: Span) -> Iterator[Need]:
    system = load_system(context)
    yield from problem_needs(context, system, _from_start(context, week))
    yield from offer_needs(context, system, week)
    before = Span.days(week.start - WEEK, 7)
    yield Need("reservoir_storage", Span(before.start + DAY, _from_start(context, week).start + DAY), is_optional=True)
    if is_carried(context, system, before, "weekly_programme"):
        yield Need("weekly_programme", before)


def week_problem(context: Context, week: Span, flag_on: str) -> tuple[Problem, np.ndarray]:
    """The week as it is known when its programme is issued, and whose valuation prices each plant's water."""
    system, span, before = load_system(context), _from_start(context, week), Span.days(week.start - WEEK, 7)
    carried = (
        Programme(context, system, before).final_state()
        if is_carried(context, system, before, "weekly_programme")
        else None
    )
    state = starting_state(context, system, span.start, carried, flag_on)
    water, sources = water_offers(context, system, week, state, flag_on)
    return _known(context, system, span, state, water, context.calendar.weekly_issue_time(week.start), flag_on), sources


def _known(
    context: Context, system: System, span: Span, state: State, water: Water, moment: pd.Timestamp, flag_on: str
) -> Problem:
    return Events.read(context, span).lay_over(load_problem(context, system, span, state, water, flag_on), moment)


def _solve(context: Context, problem: Problem) -> Outcome:
    return run_dispatch(problem, effort(context), context.settings.prices.comh)


def _programme(context: Context, week: Span) -> Results:
    problem, sources = week_problem(context, week, "weekly_programme")
    excess = surplus(problem)
    if np.isfinite(excess.limit_mwh).any():  # Anexo 22 §8.2.3: the surplus is shared out, not left to the solver
        problem = replace(problem, water=replace(problem.water, energy_mwh=(np.zeros(len(sources)), excess.limit_mwh)))
    outcome = _solve(context, problem)
    system, schedule = problem.system, outcome.programmed
    rows.flag_schedule(context, "weekly_programme", problem, outcome)
    details = {
        "thermal": {
            "is_on": schedule.is_on,
            "hours_in_state": schedule.hours_in_state,
            "forced_by": rows.or_none(outcome.decoupling.forced_by),
        },
        "hydro": {
            "is_on": schedule.hydro_mw > RUNNING_MW,
            "outflow_m3s": schedule.outflow_m3s,
            "spill_m3s": schedule.spill_m3s,
            "end_storage_hm3": schedule.end_storage_hm3,
        },
        "renewable": {"is_on": schedule.renewable_mw > RUNNING_MW},
        "pumped": {"is_on": np.abs(schedule.pumped_mw) > RUNNING_MW, "end_storage_mwh": schedule.pumped_mwh},
    }
    costs = {
        "issued_at": context.calendar.weekly_issue_time(week.start),
        "cost": schedule.cost.sum(),
        "starts": (schedule.hours_in_state == 1)[:, system.thermal.is_committed].sum(),
        "gap": schedule.gap,
        "is_optimal": schedule.is_optimal,
    }
    offers = {"plant": system.hydro.names, "water_value_per_mwh": final_values(problem, schedule), "source": sources}
    return {
        "weekly_programme": rows.unit_rows(problem, schedule, 0, **details),
        "programme_nodes": long_rows(
            *(problem.times, "node", system.grid.nodes),
            demand_mw=problem.demand_mw,
            unserved_mw=schedule.unserved_mw,
            node_factor=outcome.factors,
            price_per_mwh=outcome.prices,
        ),
        "programme_costs": pd.DataFrame([{"week": week.start, **costs}]),
        "region_surpluses": excess.regions.assign(week=week.start),
        "plant_surpluses": excess.plants.assign(week=week.start),
        "water_offers": pd.DataFrame(offers).assign(week=week.start),
    }


def _packets(context: Context, week: Span) -> Results:
    system = load_system(context)
    programme = Programme(context, system, week)
    output = (
        pd.DataFrame(programme.hydro.numbers("generation_mw")).groupby(local_dates(programme.times)).sum(min_count=1)
    )
    day_types = np.array([[context.calendar.day_type(day)] for day in programme.span.dates()], dtype=object)
    packets = long_rows(output.index, "plant", system.hydro.names, "date", energy_mwh=output, day_type=day_types)
    return {"energy_packets": packets.dropna(subset="energy_mwh")}


def _forecast(context: Context, week: Span) -> Results:
    """The study week and, where the inputs reach, the next one (Anexo 26 §5.1), with the same water values."""
    system, calendar, following = load_system(context), context.calendar, Span.days(week.end, 7)
    times, nodes = calendar.hours(_from_start(context, week)), system.grid.nodes
    issued_at = calendar.weekly_issue_time(week.start)
    prices = by_hour(context.read("programme_nodes", week), "programme_nodes", times, "node", nodes).required(
        "price_per_mwh"
    )
    if all(context.can_read(need.table, need.span) for need in series.series_needs(context, system, following)):
        state = Programme(context, system, week).state_after(-1)
        if not np.isnan(state.storage_hm3).any():
            water, _ = water_offers(context, system, week, state, "weekly_price_forecasts")
            problem = _known(context, system, following, state, water, issued_at, "weekly_price_forecasts")
            outcome = _solve(context, problem)
            rows.flag_schedule(context, "weekly_price_forecasts", problem, outcome)
            times, prices = times.append(problem.times), np.vstack([prices, outcome.prices])
    hourly = long_rows(times, "node", nodes, price_per_mwh=prices, band=calendar.bands(times)[:, None])
    hourly["date"] = local_dates(hourly.pop("time"))
    means = hourly.groupby(["date", "band", "node"], as_index=False, sort=False).mean()
    return {"weekly_price_forecasts": means.assign(issued_at=issued_at)}


def _export_prices(context: Context, week: Span) -> Results:
    """PM' from a second run, with the requests as further demand that only a surplus serves (Res. 61/92 §2.3.4.2)."""
    span, grid = _from_start(context, week), load_system(context).grid
    requests = context.given("exports", span).query("status == 'requested'")
    if requests.empty:
        return {}
    problem, _ = week_problem(context, week, "export_prices")
    asked = series.exports(context, grid, span, "requested")
    first = by_hour(context.read("programme_nodes", week), "programme_nodes", problem.times, "node", grid.nodes)
    second = _solve(context, replace(problem, export_mw=asked))
    pieces = []
    for request, node in zip(requests.itertuples(), grid.locate(requests["node"]), strict=True):
        hours = touched(problem.times, request.start, request.end)
        served = second.programmed.exported_mw[hours, node] / np.maximum(asked[hours, node], RUNNING_MW)
        columns = {
            "requested_mw": request.demand_mw,
            "served_mw": request.demand_mw * served,
            "market_price_per_mwh": first.required("price_per_mwh")[hours, grid.market],
            "new_market_price_per_mwh": second.prices[hours, grid.market],
            "price_per_mwh": second.prices[hours, node],
        }
        pieces.append(pd.DataFrame({"time": problem.times[hours], "export": request.export, **columns}))
    return {"export_prices": pd.concat(pieces)}


WEEKLY_PROGRAMME = Step(
    "weekly_programme",
    ("weekly_programme", "programme_nodes", "programme_costs", "water_offers", "region_surpluses", "plant_surpluses"),
    READS,
    _programme_needs,
    _programme,
)
ENERGY_PACKETS = Step(
    "energy_packets",
    ("energy_packets",),
    (*CATALOGUES, "weekly_programme"),
    lambda _, week: [Need("weekly_programme", week)],
    _packets,
)
PRICE_FORECASTS = Step(
    "weekly_price_forecasts",
    ("weekly_price_forecasts",),
    (*READS, "programme_nodes"),
    lambda _, week: [Need("programme_nodes", week), Need("weekly_programme", week)],
    _forecast,
)
EXPORT_PRICES = Step(
    "export_prices",
    ("export_prices",),
    (*READS, "programme_nodes"),
    lambda context, week: [Need("exports"), Need("programme_nodes", week), *_programme_needs(context, week)],
    _export_prices,
)
