"""The faults without which an area would not be decoupled, or would be less so (Anexo 26 §1.2)."""

from bisect import bisect_left
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pandas as pd

from pipeline.data.periods import HOUR
from pipeline.market.dispatch.commitment import Effort
from pipeline.market.dispatch.comparison.congestion import BEHIND
from pipeline.market.dispatch.comparison.decoupling import Decoupling, find_decoupling
from pipeline.market.dispatch.comparison.dispatches import on_their_own, solve_both
from pipeline.market.dispatch.events import Events
from pipeline.market.network.topology import topology
from pipeline.market.pricing.operation import LINKED
from pipeline.market.problem import Problem, Schedule
from pipeline.market.system.arrays import DIFFERENT_MW, sum_by
from pipeline.market.system.limits import known_at, line_limits
from pipeline.solvers.highs.running import InfeasibleError


@dataclass(frozen=True, order=True)
class Fault:
    """A forced row of `line_limits`, `corridor_limits` or `unit_limits`."""

    start: pd.Timestamp
    kind: str
    """line or unit."""
    name: str
    end: pd.Timestamp
    limit_mw: float
    """Of a line."""


@dataclass(frozen=True, eq=False)
class _Trial:
    """Hours by areas."""

    is_decoupled: np.ndarray
    export_mw: np.ndarray


class Faults:
    """Dispatches a day again with the faults added one by one, in the order in which they began."""

    def __init__(
        self, problem: Problem, factors: np.ndarray, operated: Schedule, events: Events, effort: Effort
    ) -> None:
        self._problem, self._factors, self._operated = problem, factors, operated
        self._events, self._effort, self._grid = events, effort, problem.system.grid
        self._faults = sorted(
            Fault(row.start, kind, getattr(row, kind), row.end, getattr(row, "limit_mw", 0))
            for kind, rows in (("line", events.lines), ("unit", events.units))
            for row in rows[rows["kind"] == "forced"].itertuples()
        )
        self._line_of = {name: position for position, name in enumerate(self._grid.paths)}
        self._programmed_mw = line_limits(self._grid, known_at(events.lines, None), problem.times)
        self._trial = cache(self._with_first)

    def behind(self, found: Decoupling) -> tuple[np.ndarray, np.ndarray]:
        """Hours by areas: the fault that forces the area's decoupling, or None; and whether it would be decoupled with
        no fault."""
        forcing, is_programmed = np.full(found.local_market.shape, None, dtype=object), found.local_market != LINKED
        for hour, area in np.argwhere(is_programmed).tolist():
            time = self._problem.times[hour]
            holding = [count for count, one in enumerate(self._faults) if one.start < time + HOUR and one.end > time]
            if holding and (count := self._culprit(holding, (hour, area), found.causes[hour, area])) is not None:
                forcing[hour, area] = self._faults[count]
                is_programmed[hour, area] = self._trial(0).is_decoupled[hour, area]
        return forcing, is_programmed

    def _culprit(self, holding: list[int], cell: tuple[int, int], causes: tuple[int, ...]) -> int | None:
        lines = {
            count: self._line_of[self._faults[count].name] for count in holding if self._faults[count].kind == "line"
        }
        for count, line in lines.items():
            limits, programmed = (own[cell[0], :, line] for own in (self._problem.line_limit_mw, self._programmed_mw))
            if line in causes and (limits == self._faults[count].limit_mw).all() and (limits < programmed).all():
                return count
        if not self._trial(0).is_decoupled[cell] and self._trial(holding[-1] + 1).is_decoupled[cell]:
            return holding[bisect_left(holding, True, key=lambda count: self._trial(count + 1).is_decoupled[cell])]
        # The area would be decoupled anyway. A fault that pushes its flow onto a sound line still tightens its limit.
        whole = topology(self._grid, (self._grid.limit_mw > 0).tobytes())
        for count, line in lines.items():
            if self._is_dc(line) or np.abs(whole.shift[line, self._grid.area_of == cell[1]]).max() > BEHIND:
                before, after = (self._trial(own).export_mw[cell] for own in (count, count + 1))
                if abs(after - before) > DIFFERENT_MW:
                    return count
        return None

    def _is_dc(self, path: int) -> bool:
        """Its flow is set, so shift factors do not say which areas it serves."""
        return path in np.flatnonzero(self._grid.is_dc)

    def _with_first(self, count: int) -> _Trial:
        later = {(one.kind, one.name, one.start, one.end) for one in self._faults[count:]}

        def without_later(rows: pd.DataFrame, kind: str) -> pd.DataFrame:
            keys = zip(rows[kind], rows["start"], rows["end"], strict=True)
            is_later = np.array([(kind, *key) in later for key in keys], dtype=bool)
            return rows[~(is_later & (rows["kind"] == "forced"))]

        events = Events(without_later(self._events.lines, "line"), without_later(self._events.units, "unit"))
        laid = events.lay_over(self._problem, self._problem.times[-1] + HOUR)
        own = on_their_own(self._problem, self._operated)
        limits = replace(laid.limits, must_run_mw=np.minimum(laid.limits.must_run_mw, self._operated.thermal_mw))
        problem, shape = (
            replace(own, line_limit_mw=laid.line_limit_mw, limits=limits),
            (len(own.times), len(self._grid.areas)),
        )
        try:
            found = solve_both(problem, self._factors, self._operated, self._effort)
        except InfeasibleError:  # a line back in service can overload another
            return _Trial(np.ones(shape, dtype=bool), np.full(shape, np.nan))
        markets = find_decoupling(problem, self._factors, found, found.constrained).local_market
        return _Trial(markets != LINKED, sum_by(found.constrained.injection_mw(problem), self._grid.area_of, shape[1]))
