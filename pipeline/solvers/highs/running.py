"""Getting an answer out of HiGHS, or a reason why there is none."""

import re
from contextlib import suppress
from pathlib import Path

import numpy as np

from pipeline.errors import SolverError
from pipeline.solvers.highs.model import Model
from pipeline.solvers.highs.solver import Outcome, RefusalError, Solver

RETRIES: tuple[dict[str, object], ...] = (
    {"presolve": "off"},
    {"presolve": "on"},
    {"presolve": "on", "simplex_strategy": 4},
    {"presolve": "on", "solver": "ipm"},
)
"""Each starts cold. A warm start sometimes ends with an unknown status, and the first rung mends most of those."""
CONFLICT_SECONDS = 20.0
WIDE_RANGE = 1e9
"""Numbers that differ by a smaller factor are no likely reason for a failure."""


class InfeasibleError(SolverError):
    """The limits of a problem contradict each other."""


def run_linear(highs: Solver) -> bool:
    """Solve, climbing the ladder of retries. Whether it ended at an optimum."""
    highs.run()
    for rung, options in enumerate(RETRIES):
        if highs.outcome is Outcome.OPTIMAL or (rung >= 2 and highs.outcome is Outcome.INFEASIBLE):
            break
        before = {name: highs.getOptionValue(name)[1] for name in options}
        highs.clearSolver()
        for name, value in options.items():
            highs.setOptionValue(name, value)
        highs.run()
        for name, value in before.items():
            highs.setOptionValue(name, value)
    if highs.outcome is Outcome.FAILED:
        raise RefusalError("solve a linear problem")
    return highs.outcome is Outcome.OPTIMAL


def failure(highs: Solver, model: Model | None, title: str, folder: Path | None) -> SolverError:
    """An error that gives the likely cause, and the file to which the problem was written."""
    is_infeasible = highs.outcome is Outcome.INFEASIBLE
    if is_infeasible:
        conflict = _conflict(highs, model) if model else []
        cause = "has no solution: its limits contradict each other" + "".join(f"\n  - {line}" for line in conflict)
    else:
        sizes = np.abs(np.concatenate([highs.getLp().col_cost_, highs.getLp().a_matrix_.value_]))
        cause = (
            f"ended as '{highs.status_text()}'. Its numbers range from {sizes[sizes > 0].min():.1e} "
            f"to {sizes.max():.1e}"
        )
        if sizes.max() > WIDE_RANGE * sizes[sizes > 0].min():
            cause += ": look for a cost, a volume or a flow in the wrong unit"
    message = f"{title} {cause}"
    if folder is not None:
        with suppress(OSError, RefusalError):
            path = folder / (re.sub(r"\W+", "-", title.lower()).strip("-") + ".mps")
            folder.mkdir(parents=True, exist_ok=True)
            highs.writeModel(str(path))
            path.with_suffix(".txt").write_text(message + "\n", encoding="utf-8")
            message += f"\nThe problem is in {path}"
    return (InfeasibleError if is_infeasible else SolverError)(message)


def _conflict(highs: Solver, model: Model) -> list[str]:
    """The limits in a proof of infeasibility: the rows of a dual ray, and the bounds that it leans on."""
    highs.setOptionValue("presolve", "off")
    highs.setOptionValue("time_limit", highs.getRunTime() + CONFLICT_SECONDS)
    if highs.run() is Outcome.FAILED or (ray := highs.dual_ray()) is None:
        return []
    rows = np.flatnonzero(np.abs(ray) > 1e-7).astype(np.int32)
    _, starts, columns, values = highs.getRowsEntries(len(rows), rows)
    weights = np.repeat(np.asarray(ray)[rows], np.diff(np.append(starts, len(columns))))
    leaning = np.flatnonzero(np.abs(np.bincount(columns, weights * values)) > 1e-7)
    lines = [model.row_blocks.describe(row) for row in rows[:200]]
    lines += [model.column_blocks.describe(column) for column in leaning[:2000]]
    named = list(dict.fromkeys(line for line in lines if line))
    return named[:15] + ([f"and {len(named) - 15} more"] if len(named) > 15 else [])
