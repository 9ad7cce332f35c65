"""The programme in force: the weekly one, or the last redispatch (Anexo 22 §5.1)."""

from dataclasses import dataclass, replace

import numpy as np

from pipeline.market.problem import Problem, Schedule, of_hours


@dataclass(frozen=True, eq=False)
class Programme:
    """From some hour to the week's end."""

    title: str
    assumed: Problem
    """The series, the limits and the state on which it rests."""
    schedule: Schedule
    commitment: np.ndarray
    """1 on, 0 off; NaN for a unit that a supplied one leaves out."""
    factors: np.ndarray
    packets_mwh: np.ndarray
    """Days by plants, for the whole week."""
    is_supplied: bool = False
    """It was supplied, or is a redispatch of one that was."""

    @classmethod
    def of(
        cls, title: str, problem: Problem, factors: np.ndarray, schedule: Schedule, packets: np.ndarray
    ) -> "Programme":
        week = of_hours(schedule, slice(problem.edge))
        return cls(title, problem, week, week.is_on * 1.0, factors[: problem.edge], packets)

    def from_hour(self, hour: int) -> "Programme":
        if not hour:
            return self
        return replace(
            self,
            assumed=self.assumed.from_hour(hour, self.schedule.state_after(hour - 1)),
            schedule=of_hours(self.schedule, slice(hour, None)),
            commitment=self.commitment[hour:],
            factors=self.factors[hour:],
        )
