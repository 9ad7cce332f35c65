"""HiGHS as a guest in the user's process: every status is read, Ctrl-C is heard, and no thread pool is left behind."""

from __future__ import annotations

from collections.abc import Callable
from enum import Enum, auto
from typing import Any

from pipeline.errors import SolverError
from pipeline.libraries import highspy
from pipeline.solvers.threads import aside, raise_if_given_up

BRIEF_ENTRIES = 20_000
"""A linear problem with no more coefficients than this is solved too soon for Ctrl-C to be kept waiting."""


class Outcome(Enum):
    OPTIMAL = auto()
    INFEASIBLE = auto()
    UNFINISHED = auto()
    """It met a limit, or could not tell."""
    FAILED = auto()
    """HiGHS refused the run, or broke down in it. That says nothing about the problem."""


class RefusalError(SolverError):
    """HiGHS would not do what it was asked."""

    def __init__(self, action: str) -> None:
        super().__init__(
            f"The solver, HiGHS {highspy.Highs().version()}, returned an error when asked to {action}. That does not "
            "show a fault in the inputs. Install the highspy that constraints.txt names, and report it if it persists."
        )


class Solver:
    """It has the methods of `highspy.Highs`, which here raise `RefusalError` where they would return an error.

    A warning passes. HiGHS gives one for a limit that was met, a negligible coefficient or bounds that cross, and the
    outcome of the run then tells all that matters.
    """

    def __init__(self) -> None:
        self._highs = highspy.Highs()
        self.outcome = Outcome.UNFINISHED
        """Of the last run."""
        self.setOptionValue("output_flag", False)
        self.setOptionValue("threads", 1)  # which makes its answers repeatable

    def __getattr__(self, name: str) -> Callable[..., Any]:
        method = getattr(self._highs, name)

        def checked(*arguments: object) -> Any:
            answer = method(*arguments)
            status = answer[0] if isinstance(answer, tuple) else answer
            if isinstance(status, highspy.HighsStatus) and status == highspy.HighsStatus.kError:
                raise RefusalError(f"{name} '{arguments[0]}'" if name.endswith("OptionValue") else name)
            return answer

        return checked

    def run(self, *, has_whole_numbers: bool = False) -> Outcome:
        """HiGHS keeps a pool for each thread that calls it, and refuses a run that asks for another size. So a run
        takes a new thread if it may be long, or if the user's own runs have left a pool in this one."""
        raise_if_given_up()
        is_brief = not has_whole_numbers and self._highs.getNumNz() <= BRIEF_ENTRIES
        if is_brief and not self._highs.getThreadSchedulerNumThreads():
            self.outcome = self._run_here()
        else:
            self.outcome = aside(self._run_here, self._stop)
        return self.outcome

    def dual_ray(self) -> list[float] | None:
        """The proof that the problem is infeasible, if HiGHS has one. It may solve again to find it."""
        status, has_ray, ray = aside(lambda: _leaving_no_pool(self._highs.getDualRay), self._stop)
        return ray if has_ray and status != highspy.HighsStatus.kError else None

    def status_text(self) -> str:
        return str(self._highs.modelStatusToString(self._highs.getModelStatus()))

    def _run_here(self) -> Outcome:
        if _leaving_no_pool(self._highs.run) == highspy.HighsStatus.kError:
            return Outcome.FAILED
        status, statuses = self._highs.getModelStatus(), highspy.HighsModelStatus
        if status in (statuses.kInfeasible, statuses.kUnboundedOrInfeasible):
            return Outcome.INFEASIBLE
        return Outcome.OPTIMAL if status == statuses.kOptimal else Outcome.UNFINISHED

    def _stop(self) -> None:
        """The callbacks are turned on only now, since they would slow every iteration."""
        self._highs.cancelSolve()
        self._highs.HandleUserInterrupt = True


def _leaving_no_pool(call: Callable[[], Any]) -> Any:
    try:
        return call()
    finally:
        highspy.Highs.resetThreadScheduler(False)
