"""A day's course: the programme issued on its eve, and a new one at each fault (Anexo 22 §6, §8.3.3, §9)."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from pipeline.data.periods import HOUR
from pipeline.market.dispatch.energies import Ledger
from pipeline.market.dispatch.events import Events
from pipeline.market.dispatch.outcome import Outcome, assess
from pipeline.market.dispatch.programme import Programme
from pipeline.market.dispatch.redispatch import Decision, Rules, decide, programme_anew
from pipeline.market.problem import Problem, State

ALONE = "this day and those that follow it, with no weekly programme"


@dataclass(frozen=True)
class Position:
    """Where a decision starts from."""

    state: State
    programme: Programme | None
    ledger: Ledger
    origin: "Issue | None" = None
    """The issue of this day that last changed the schedule."""


@dataclass(frozen=True)
class Issue:
    issued_at: pd.Timestamp
    first_hour: int
    decision: Decision
    outcome: Outcome
    ledger: Ledger
    repeats: "Issue | None" = None
    """An earlier issue whose schedule it leaves as it was."""


@dataclass(frozen=True)
class Day:
    problem: Problem
    """With every limit and deviation that came to hold."""
    operated: Outcome
    no_fault: Outcome
    issues: list[Issue]
    """The load programmes that were sent out."""
    in_force: list[Issue]
    """The decisions that were acted on, those taken in real time too."""


class _Turn(NamedTuple):
    hour: int
    issued_at: pd.Timestamp
    deviating_until: int = 0
    """In real time: the hour at which the deviations that it meets end."""


@dataclass(frozen=True)
class DayDispatch:
    problem: Problem
    """From the day's midnight to the end of its horizon, with no fault."""
    hours: int
    events: Events
    deviation_mw: np.ndarray
    """The day's hours by nodes."""
    issued_at: pd.Timestamp
    rules: Rules
    comh: float
    method: str

    def run(self, actual: Position, foreseen: Position, weekly: Programme | None) -> Day:
        """`foreseen` is the midnight as it was expected on the eve: `actual`, unless a fault has begun since."""
        eve = self._issue(_Turn(0, self.issued_at), foreseen, self._known(self.issued_at))
        no_fault = eve.outcome
        if not _has_same_limits(self._known(self.issued_at), self.problem, self.hours):
            no_fault = self._issue(_Turn(0, self.issued_at), replace(foreseen, programme=weekly), self.problem).outcome
        issues, in_force, operated = [eve], [eve], eve.outcome
        for turn in self._turns():
            if turn.hour == 0 and not turn.deviating_until:
                position, in_force = actual, []
            else:
                position = _moved_on(in_force[-1], turn.hour)
            issue = self._issue(turn, position, self._deviating(self._known(turn.issued_at), turn))
            operated = operated.then(turn.hour, issue.outcome)
            in_force.append(issue)
            issues += [] if turn.deviating_until else [issue]
        whole = self._deviating(
            self._known(self.problem.times[self.hours - 1] + HOUR), _Turn(0, self.issued_at, self.hours)
        )
        return Day(replace(whole.until(self.hours), state=actual.state), operated, no_fault, issues, in_force)

    def _turns(self) -> list[_Turn]:
        """One at each hour in which a fault begins, and one at each run of hours that deviate."""
        times = self.problem.times[: self.hours]
        starts = [start for start in self.events.fault_starts if self.issued_at < start < times[-1] + HOUR]
        faults = {max(int(times.searchsorted(start, side="right")) - 1, 0): start for start in starts}
        turns, firsts = [], sorted({0, *faults})
        for first, end in zip(firsts, [*firsts[1:], self.hours], strict=True):
            if first in faults:
                turns.append(_Turn(first, faults[first]))
            edges = first + np.flatnonzero(
                np.diff(self.deviation_mw[first:end].any(axis=1), prepend=False, append=False)
            )
            for hour, until in edges.reshape(-1, 2).tolist():
                turns.append(_Turn(hour, max(times[hour], faults.get(first, times[hour])), until))
        return turns

    def _known(self, moment: pd.Timestamp) -> Problem:
        return self.events.lay_over(self.problem, moment)

    def _deviating(self, problem: Problem, turn: _Turn) -> Problem:
        demand = problem.demand_mw.copy()
        demand[: turn.deviating_until] += self.deviation_mw[: turn.deviating_until]
        return replace(problem, demand_mw=demand)

    def _issue(self, turn: _Turn, position: Position, known: Problem) -> Issue:
        problem = known.from_hour(turn.hour, position.state)
        if position.programme is None:
            decision = Decision(programme_anew(problem, position.ledger, self.rules, ALONE))
        else:
            decision = decide(problem, position.programme, position.ledger, self.rules, turn.issued_at)
        if (origin := position.origin) is not None and decision.programme is position.programme:
            # Judged from its own hour, an unchanged schedule would be compared with another ideal one.
            whole = self._assess(origin.decision.programme, origin.ledger, known, origin.first_hour)
            outcome = whole.from_hour(turn.hour - origin.first_hour)
            return Issue(turn.issued_at, turn.hour, decision, outcome, position.ledger, origin)
        outcome = self._assess(decision.programme, position.ledger, known, turn.hour)
        return Issue(turn.issued_at, turn.hour, decision, outcome, position.ledger)

    def _assess(self, programme: Programme, ledger: Ledger, known: Problem, hour: int) -> Outcome:
        water = replace(programme.assumed.water, used_mwh=ledger.released_mwh.sum(axis=0))
        as_known = replace(programme, assumed=replace(known.from_hour(hour, programme.assumed.state), water=water))
        return assess(as_known, self.hours - hour, self.rules.effort, self.comh, self.method)


def _moved_on(issue: Issue, hour: int) -> Position:
    """Where following an issue leads, by the start of an hour."""
    passed, programme, operated = hour - issue.first_hour, issue.decision.programme, issue.outcome.programmed
    problem = programme.assumed
    released = operated.released_mw(problem.system.hydro)[:passed]
    return Position(
        operated.state_after(passed - 1) if passed else problem.state,
        programme.from_hour(passed),
        issue.ledger.after(problem.times, operated.hydro_mw[:passed], released),
        issue.repeats or issue,
    )


def _has_same_limits(one: Problem, other: Problem, hours: int) -> bool:
    first, second = ([problem.line_limit_mw, *vars(problem.limits).values()] for problem in (one, other))
    return all((a[:hours] == b[:hours]).all() for a, b in zip(first, second, strict=True))
