"""Whether a programme stands, and the schedule that holds to the week's end either way (Anexo 22 §5.1, §6)."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pipeline.data.periods import HOUR
from pipeline.data.tables import no_rows
from pipeline.errors import some
from pipeline.market.dispatch.changes import cannot_follow, disturbed_hours, starts_as_foreseen
from pipeline.market.dispatch.commitment import AROUND_HOURS, Effort
from pipeline.market.dispatch.costs import hourly_costs
from pipeline.market.dispatch.energies import Ledger, band_limits, held_to, surplus_limits
from pipeline.market.dispatch.heads import at_storage
from pipeline.market.dispatch.obligations import commitment_bounds, nearest_commitment, refuse_contradictions
from pipeline.market.dispatch.programme import Programme
from pipeline.market.dispatch.solving import (
    dispatch,
    dispatch_in_any_case,
    least_objective,
    plain_factors,
    with_excuses,
)
from pipeline.market.hydro.surplus import surplus
from pipeline.market.problem import NOISE, WEEK_HOURS, Problem, Schedule
from pipeline.market.system.arrays import widened
from pipeline.market.system.limits import line_limits
from pipeline.solvers.highs.running import InfeasibleError


@dataclass(frozen=True)
class Rules:
    effort: Effort
    saving: float
    """The share of a week's cost that is worth a redispatch."""
    project_start: pd.Timestamp


@dataclass(frozen=True)
class Decision:
    programme: Programme
    cause: str = ""
    """Why the programme before it could not stand; empty if it does, or if there was none."""


def programme_anew(problem: Problem, ledger: Ledger, rules: Rules, title: str) -> Programme:
    problem = held_to(with_excuses(problem), ledger, *surplus_limits(problem, surplus(problem).limit_mwh))
    factors = plain_factors(problem, rules.effort)
    schedule = _freely(problem, factors, rules)
    return Programme.of(title, problem, factors, schedule, ledger.packets(problem, schedule))


def decide(problem: Problem, programme: Programme, ledger: Ledger, rules: Rules, issued_at: pd.Timestamp) -> Decision:
    """With nothing changed, the programme. Otherwise the rest of the week within its commitment and its bands, unless
    that is impossible, falls short, or costs too much more than a redispatch."""
    disturbed = disturbed_hours(problem, programme)
    has_duals = not np.isnan(programme.schedule.marginal_cost).any()
    if has_duals and not disturbed.any() and starts_as_foreseen(problem, programme):
        return Decision(programme)
    problem, gendesp = with_excuses(_beside(problem, programme)), surplus(problem).limit_mwh
    free = held_to(problem, ledger, *surplus_limits(problem, gendesp))
    factors = _factors(free, programme, disturbed, rules.effort)
    astray = cannot_follow(problem, programme.commitment)
    within = _within(problem, programme, ledger, astray, gendesp)
    try:
        kept = dispatch(within, factors, replace(rules.effort, failures=None))
    except InfeasibleError:
        schedule, cause = _freely(free, factors, rules), "its commitment could not follow the load"
    else:
        schedule, cause = _choose(within, free, factors, kept, programme, astray, rules)
    if not cause:
        commitment_gap = replace(schedule, gap=programme.schedule.gap, is_optimal=programme.schedule.is_optimal)
        absorbed = Programme.of(programme.title, problem, factors, commitment_gap, programme.packets_mwh)
        return Decision(replace(absorbed, is_supplied=programme.is_supplied))
    title = f"redispatch of {issued_at:%Y-%m-%d %H:%M}"
    new = Programme.of(title, problem, factors, schedule, ledger.packets(problem, schedule))
    return Decision(replace(new, is_supplied=programme.is_supplied), cause)


def _choose(
    within: Problem,
    free: Problem,
    factors: np.ndarray,
    kept: Schedule,
    programme: Programme,
    astray: np.ndarray,
    rules: Rules,
) -> tuple[Schedule, str]:
    """Between the schedule that keeps to the programme and a new one, with the cause if it is a redispatch."""
    causes = [
        f"{one.name} could not be kept" for one in within.water.limits if one.is_band and one.is_broken(kept.hydro_mw)
    ]
    if astray.any():
        causes.insert(0, f"{some(list(within.system.thermal.names[astray]), 3)} could not follow its commitment")
    week_cost = hourly_costs(within, factors, kept)[: within.edge].mean() * WEEK_HOURS
    worth = np.inf if programme.is_supplied else max(rules.saving, rules.effort.gap) * abs(week_cost) + NOISE
    if (
        not causes
        and kept.shortfall <= NOISE
        and kept.objective - least_objective(at_storage(free, kept.storage_hm3), factors) <= worth
    ):
        return kept, ""
    new = _freely(_near_shortfalls(free, kept) if programme.is_supplied else free, factors, rules, kept.is_on)
    saving, shed = kept.objective - new.objective, kept.unserved_mw.sum() - new.unserved_mw.sum()
    if saving > 0 and new.shortfall < kept.shortfall - 100 * NOISE:
        lack = f"shed {shed:.1f} MWh more" if shed > 100 * NOISE else "lacked reserve or broken a limit"
        return new, causes[0] if causes else f"it would have {lack}"
    if causes:  # a supplied programme is left no further than it must be
        return replace(kept, gap=np.nan) if programme.is_supplied else new, causes[0]
    return (new, f"a redispatch saves {saving:.0f}") if saving > worth else (kept, "")


def _near_shortfalls(problem: Problem, kept: Schedule) -> Problem:
    """A supplied commitment only gains units, and only within a day of an hour that lacks something."""
    lacks = (kept.unserved_mw.sum(axis=1) > NOISE) | (kept.reserve_mw < problem.reserve_mw - NOISE)
    lacks |= (kept.area_reserve_mw(problem.system) < problem.area_reserve_mw - NOISE).any(axis=1)
    is_free = widened(lacks, AROUND_HOURS)[:, None] & ~kept.is_on
    is_free[problem.edge :] = True
    return replace(problem, commitment=np.where(is_free & commitment_bounds(problem)[1], np.nan, kept.is_on))


def _freely(problem: Problem, factors: np.ndarray, rules: Rules, first_guess: np.ndarray | None = None) -> Schedule:
    """A contradiction in the project's own first state is the user's to mend."""
    ratings = line_limits(problem.system.grid, no_rows("line_limits"), problem.times)
    is_as_given = problem.times[0] <= rules.project_start and np.array_equal(problem.line_limit_mw, ratings)
    if is_as_given:
        refuse_contradictions(problem)
    return (dispatch if is_as_given else dispatch_in_any_case)(problem, factors, rules.effort, first_guess)


def _beside(problem: Problem, programme: Programme) -> Problem:
    """Ties stay near the programme, and stores close at its levels. A daily compensator keeps the day's release."""
    schedule, hydro = programme.schedule, problem.system.hydro
    closing = np.where(np.isnan(schedule.end_storage_hm3[-1]), problem.state.storage_hm3, schedule.end_storage_hm3[-1])
    is_midday = (problem.times[0] - HOUR).date() == problem.times[0].date()
    held = np.where((hydro.compensates == "day") & is_midday, schedule.outflow_m3s[0], np.nan)
    return replace(problem, water=replace(problem.water, closing_hm3=closing, held_m3s=held), standing=schedule)


def _within(problem: Problem, programme: Programme, ledger: Ledger, astray: np.ndarray, gendesp: np.ndarray) -> Problem:
    """With the programme's commitment and bands. A weekly compensator takes the change in its storage (§5.2)."""
    schedule, water = programme.schedule, problem.water
    commitment = np.full(problem.limits.thermal_mw.shape, np.nan)
    instead = nearest_commitment(problem, programme.commitment) if programme.is_supplied else np.nan
    commitment[: problem.edge] = np.where(astray, instead, programme.commitment)
    is_held = (problem.system.hydro.compensates == "week") & (not problem.opens_week)
    assert water.held_m3s is not None
    water = replace(water, held_m3s=np.where(is_held, schedule.outflow_m3s[0], water.held_m3s))
    bands = band_limits(problem, ledger, programme.packets_mwh, schedule)
    return held_to(
        replace(problem, commitment=commitment, water=water),
        ledger,
        *surplus_limits(problem, gendesp, schedule),
        *bands,
    )


def _factors(problem: Problem, programme: Programme, disturbed: np.ndarray, effort: Effort) -> np.ndarray:
    """An hour keeps the programme's node factors unless it has changed."""
    factors, edge = plain_factors(problem, effort), problem.edge
    is_kept = ~disturbed[:edge, None] & ~np.isnan(programme.factors)
    return np.vstack([np.where(is_kept, programme.factors, factors[:edge]), factors[edge:]])
