"""The limits of lines and units, as they become known."""

from dataclasses import dataclass, replace

import pandas as pd

from pipeline.market.problem import Problem
from pipeline.market.system.limits import known_at, line_limits, unit_limits


@dataclass(frozen=True)
class Events:
    lines: pd.DataFrame
    units: pd.DataFrame

    @property
    def fault_starts(self) -> list[pd.Timestamp]:
        return sorted({start for rows in (self.lines, self.units) for start in rows["start"][rows["kind"] == "forced"]})

    def lay_over(self, problem: Problem, moment: pd.Timestamp | None) -> Problem:
        """The problem with the limits that are known at `moment`; with no moment, as if no fault had happened."""
        system, times, units, later = problem.system, problem.times, known_at(self.units, moment), problem.later
        return replace(
            problem,
            line_limit_mw=line_limits(system.grid, known_at(self.lines, moment), times),
            limits=unit_limits(system, units, times),
            later=later and replace(later, limits=unit_limits(system, units, later.times)),
        )
