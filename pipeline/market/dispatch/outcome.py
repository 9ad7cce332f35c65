"""What a schedule means: its ideal and constrained counterparts, the areas and units that it sets apart, and its
prices (Res. 61/92)."""

from dataclasses import dataclass, fields, is_dataclass, replace
from itertools import pairwise
from typing import TypeVar

import numpy as np

from pipeline.data.periods import local_dates
from pipeline.market.dispatch.commitment import Effort
from pipeline.market.dispatch.comparison.decoupling import Decoupling, find_decoupling
from pipeline.market.dispatch.comparison.dispatches import Dispatches, compare, on_their_own
from pipeline.market.dispatch.comparison.forcing import Forcing, forced_units
from pipeline.market.dispatch.foreseen_prices import ideal_prices, node_prices
from pipeline.market.dispatch.programme import Programme
from pipeline.market.dispatch.solving import dispatch_in_any_case, relaxed_dispatch, with_excuses
from pipeline.market.hydro.peak_shaving import hydro_targets
from pipeline.market.problem import Problem, Refinements, Schedule, of_hours, spliced

T = TypeVar("T")
LOOK_AHEAD_GAP = 0.01
"""Enough where the week's commitment is fixed, and only that of the look-ahead is sought."""


@dataclass(frozen=True, eq=False)
class Outcome:
    factors: np.ndarray
    prices: np.ndarray
    """Node prices as this dispatch foresees them."""
    ideal_prices: np.ndarray
    programmed: Schedule
    """The one that is to be operated."""
    compared: Dispatches
    decoupling: Decoupling
    forcing: Forcing
    optimal: Schedule
    by_regulation: Schedule | None

    def from_hour(self, hour: int) -> "Outcome":
        return _from_hour(self, hour)

    def then(self, hour: int, later: "Outcome") -> "Outcome":
        """This outcome up to `hour`, and a redispatch from there."""
        return _then(self, hour, later)


def _parts(whole: object) -> list[str]:
    return [one.name for one in fields(whole) if is_dataclass(getattr(whole, one.name))]  # type: ignore[arg-type]


def _from_hour(whole: T, hour: int) -> T:
    parts = {name: _from_hour(getattr(whole, name), hour) for name in _parts(whole)}
    return replace(of_hours(whole, slice(hour, None)), **parts)  # type: ignore[type-var]


def _then(before: T, hour: int, after: T) -> T:
    shared = [name for name in _parts(before) if name in _parts(after)]
    parts = {name: _then(getattr(before, name), hour, getattr(after, name)) for name in shared}
    return replace(spliced(before, after, hour), **parts)  # type: ignore[type-var]


def assess(programme: Programme, hours: int, effort: Effort, comh: float, method: str | None = None) -> Outcome:
    """Of a programme's first hours. With a `method`, their hydro energy is also placed by the regulation's peak
    shaving, and that schedule is the one to operate if the method is `regulation`."""
    factors, optimal = programme.factors[:hours], of_hours(programme.schedule, slice(hours))
    problem, by_regulation = programme.assumed.until(hours), None
    compared = _compare_by_day(problem, factors, optimal, effort)
    if method and problem.system.hydro.is_reservoir.any():
        by_regulation = _peak_shaving(programme, optimal, effort, is_operated=method == "regulation")
    programmed = by_regulation if by_regulation and method == "regulation" else optimal
    # Peak shaving already allows for the transport limits, which would hide them from the comparison.
    decoupling = find_decoupling(problem, factors, compared, optimal)
    forcing = forced_units(problem, factors, programmed, compared, decoupling.local_market)
    unrestricted = ideal_prices(problem, factors, compared.ideal, comh)
    prices = node_prices(problem, factors, programmed, decoupling.local_market, forcing.forced_by, comh, unrestricted)
    return Outcome(factors, prices, unrestricted, programmed, compared, decoupling, forcing, optimal, by_regulation)


def _compare_by_day(problem: Problem, factors: np.ndarray, schedule: Schedule, effort: Effort) -> Dispatches:
    """Each day from the state that the programme leaves it, so that a week foresees what its days will find."""
    firsts = np.unique(local_dates(problem.times), return_index=True)[1].tolist()
    whole = None
    for first, end in pairwise([*firsts, len(problem.times)]):
        day = of_hours(schedule, slice(first, end))
        own = on_their_own(problem.from_hour(first, schedule.state_after(first - 1)) if first else problem, day)
        found = compare(own, factors[first:end], day, effort)
        whole = found if whole is None else _then(whole, first, found)
    assert whole is not None
    return whole


def _peak_shaving(programme: Programme, optimal: Schedule, effort: Effort, *, is_operated: bool) -> Schedule:
    factors, own = programme.factors[: len(optimal.is_on)], on_their_own(programme.assumed, optimal)
    problem = replace(own, commitment=optimal.is_on * 1.0, has_free_starts=False, refinements=Refinements())
    targets = hydro_targets(problem, factors, optimal.hydro_mw)
    if is_operated:
        return _following(programme, targets, effort)
    water = replace(problem.water, target_mw=targets, floor_hm3=None, ceiling_hm3=None)
    return relaxed_dispatch(replace(problem, water=water), factors, effort)


def _following(programme: Programme, targets_mw: np.ndarray, effort: Effort) -> Schedule:
    """The programme's first hours with hydro plants at hourly targets, decided knowing what follows."""
    problem, schedule, hours = programme.assumed, programme.schedule, len(targets_mw)
    after = ((0, len(problem.times) - hours), (0, 0))
    ahead = ((0, problem.look_ahead), (0, 0))
    water = replace(
        problem.water,
        target_mw=np.pad(targets_mw, after, constant_values=np.nan),
        limits=(),
        closing_hm3=schedule.end_storage_hm3[-1],
        held_m3s=np.where(problem.system.hydro.compensates != "", schedule.outflow_m3s[0], np.nan),
    )
    commitment = np.pad(programme.commitment, ahead, constant_values=np.nan)
    factors = np.pad(programme.factors, ahead, mode="wrap")
    problem = with_excuses(replace(problem, water=water, commitment=commitment, standing=schedule))
    found = dispatch_in_any_case(problem, factors, replace(effort, gap=max(effort.gap, LOOK_AHEAD_GAP)))
    return replace(of_hours(found, slice(hours)), gap=schedule.gap, is_optimal=schedule.is_optimal)
