"""The weekly programme and its packets (Anexo 22 §5, CVA.1.3)."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pipeline.data.periods import Span, local_dates
from pipeline.engine.context import Context
from pipeline.engine.step import Need, Results, Step
from pipeline.market.audit.steps import schedules as audit
from pipeline.market.dispatch import rows
from pipeline.market.dispatch.costs import hourly_costs
from pipeline.market.dispatch.energies import Ledger
from pipeline.market.dispatch.outcome import Outcome, assess
from pipeline.market.dispatch.programme import Programme
from pipeline.market.dispatch.redispatch import Rules, programme_anew
from pipeline.market.dispatch.steps.comparison import flag_pockets
from pipeline.market.dispatch.steps.energies import SUPPLIED_PACKETS, flag_unmet, ledger_needs, open_ledger
from pipeline.market.dispatch.steps.horizon import Horizon, project_week
from pipeline.market.dispatch.steps.loading import (
    PROBLEM_READS,
    effort,
    flag_contingencies,
    flag_horizon,
    known_inflows,
    load_problem,
    problem_needs,
)
from pipeline.market.dispatch.steps.offers import OFFER_READS, final_values, offer_needs, water_offers
from pipeline.market.dispatch.steps.programme import FIRST_DETAILS, FIRST_TABLES, detail_needs
from pipeline.market.dispatch.steps.state import is_carried, opening_state, state_needs
from pipeline.market.dispatch.steps.warnings import flag_gap, flag_ties
from pipeline.market.dispatch.stored import UnitRows
from pipeline.market.hydro.surplus import surplus
from pipeline.market.pricing.steps.reading import OPERATION
from pipeline.market.problem import Problem, State
from pipeline.market.system.catalogue import CATALOGUES, System, load_system
from pipeline.market.system.steps.classes import class_needs, classified_system

READS = (*PROBLEM_READS, *OFFER_READS, "equivalent_energy")
GLANCES = (*SUPPLIED_PACKETS, "node_factors")
OUTPUTS = (*FIRST_TABLES, *FIRST_DETAILS, "water_offers", "region_surpluses", "plant_surpluses")


@dataclass(frozen=True)
class Week:
    """A week as it is known when a programme is issued."""

    problem: Problem
    horizon: Horizon
    ledger: Ledger
    sources: np.ndarray
    """Whose valuation prices each plant's water."""


def dispatch_rules(context: Context) -> Rules:
    start = context.calendar.instant(context.calendar.start)
    return Rules(effort(context), context.settings.dispatch.redispatch_saving, start)


def week_needs(context: Context, week: Span) -> Iterator[Need]:
    system, span = load_system(context), project_week(context, week.start)
    yield from problem_needs(context, system, Horizon.of(context, system, span))
    yield from offer_needs(context, system, week)
    yield from (*class_needs(context, span), *ledger_needs(context, span), *state_needs(context, system, span.start))


def load_week(context: Context, system: System, week: Span, state: State, issue_week: Span, flag_on: str) -> Week:
    """`issue_week` is the one whose programme is being issued, and whose offers of water hold."""
    span = project_week(context, week.start)
    water, sources = water_offers(context, system, issue_week, state, flag_on)
    horizon = Horizon.of(context, system, span)
    problem, events = load_problem(context, system, horizon, state, water)
    known = events.lay_over(problem, context.calendar.weekly_issue_time(issue_week.start))
    return Week(known, horizon, open_ledger(context, system, span), sources)


def own_week(context: Context, week: Span, flag_on: str) -> Week:
    """From the state that operation left."""
    system = classified_system(context, week)
    state = opening_state(context, system, project_week(context, week.start).start, flag_on)
    return load_week(context, system, week, state, week, flag_on)


def solve_week(context: Context, week: Week, flag_on: str) -> tuple[Programme, Outcome]:
    """The programme, with each plant's water at the value at which it is left."""
    rules = dispatch_rules(context)
    programme = programme_anew(week.problem, week.ledger, rules, "weekly programme")
    water = replace(week.problem.water, value=final_values(week.problem, programme.schedule))
    programme = replace(programme, assumed=replace(week.problem, water=water))
    flag_gap(context, flag_on, programme.schedule)
    flag_ties(context, flag_on, programme.schedule)
    return programme, assess(programme, week.problem.edge, rules.effort, context.settings.prices.comh)


def _programme(context: Context, week: Span) -> Results:
    flagged = next(table for table in OUTPUTS if table in context.wanted)
    known = own_week(context, week, flagged)
    programme, outcome = solve_week(context, known, flagged)
    problem, schedule, span = programme.assumed, programme.schedule, known.horizon.week
    system, excess = problem.system, surplus(problem)
    flag_horizon(context, flagged, problem, known.horizon)
    flag_contingencies(context, flagged, problem)
    flag_unmet(context, flagged, problem, known.ledger, schedule)
    flag_pockets(context, flagged, problem, outcome.decoupling, outcome.forcing)
    costs = {
        "issued_at": context.calendar.weekly_issue_time(week.start),
        "cost": hourly_costs(problem, programme.factors, schedule).sum(),
        "starts": (schedule.hours_in_state == 1)[:, system.thermal.is_committed].sum(),
        "gap": schedule.gap,
        "is_optimal": schedule.is_optimal,
        "look_ahead_hours": problem.look_ahead,
    }
    offers = {"plant": system.hydro.names, "water_value_per_mwh": problem.water.value, "source": known.sources}
    tables = {
        "weekly_programme": rows.unit_rows("weekly_programme", problem, schedule, outcome.forcing.forced_by),
        "programme_nodes": rows.node_rows(problem, schedule, node_factor=outcome.factors, price_per_mwh=outcome.prices),
        "programme_congestion": rows.congestion_rows(problem, schedule),
        "programme_fuels": rows.burn_rows(problem, schedule),
        "programme_dc_flows": rows.dc_rows(problem, schedule),
        "programme_costs": pd.DataFrame([{"week": week.start, **costs}]),
        "region_surpluses": excess.regions.assign(week=week.start),
        "plant_surpluses": excess.plants.assign(week=week.start),
        "water_offers": pd.DataFrame(offers).assign(week=week.start),
    }
    found = audit.audit_programme(
        context, system, span, tables, known_inflows(problem), is_carried=is_carried(context, span.start)
    )
    audit.record(context, flagged, found)
    return tables


def _packets(context: Context, week: Span) -> Results:
    """§5.1: for each day, and for one day of each type."""
    system, span = load_system(context), project_week(context, week.start)
    if context.is_supplied("energy_packets", week):
        packets = context.given("energy_packets", week)
        packets = packets.assign(day_type=[context.calendar.day_type(day.date()) for day in packets["date"]])
    else:
        stored = UnitRows(
            context.read("weekly_programme", week), "weekly_programme", system, context.calendar.hours(span)
        )
        energy = pd.DataFrame(stored.hydro.numbers("generation_mw")).groupby(local_dates(stored.times)).sum(min_count=1)
        packets = rows.packet_rows(context.calendar, span, system.hydro.names, energy.to_numpy())
    typical = packets.groupby(["plant", "day_type"], as_index=False)["energy_mwh"].agg(energy_mwh="mean", days="size")
    return {"energy_packets": packets, "day_type_packets": typical.assign(week=week.start)}


def _packet_needs(context: Context, week: Span) -> list[Need]:
    return [Need("energy_packets" if context.is_supplied("energy_packets", week) else "weekly_programme", week)]


WEEKLY_PROGRAMME = Step(
    "weekly_programme",
    OUTPUTS,
    tuple(table for table in dict.fromkeys((*READS, *audit.AUDIT_READS)) if table not in OPERATION),
    lambda context, week: [*week_needs(context, week), *detail_needs(*FIRST_DETAILS)],
    _programme,
    glances=GLANCES,
    follows=OPERATION,
)
ENERGY_PACKETS = Step("energy_packets", SUPPLIED_PACKETS, (*CATALOGUES, "weekly_programme"), _packet_needs, _packets)
