"""What the audit finds, as findings and as rows."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pipeline.data.quality.results import Finding
from pipeline.engine.context import Context

LAWS = (
    "demand",
    "unserved",
    "energy_balance",
    "line_limit",
    "contingency",
    "thermal_output",
    "technical_minimum",
    "must_run",
    "hours_in_state",
    "min_up",
    "min_down",
    "start_output",
    "thermal_ramp",
    "fuel_balance",
    "fuel_limit",
    "renewable_output",
    "must_take",
    "pumped_output",
    "pumped_balance",
    "pumped_storage",
    "hydro_output",
    "hydro_ramp",
    "machine_minimum",
    "run_of_river_programme",
    "outflow",
    "spillway",
    "water_loss",
    "water_balance",
    "storage_continuity",
    "storage_bounds",
    "storage_ceiling",
    "storage_target",
    "min_outflow",
    "max_outflow",
    "buffer",
    "spill_without_cause",
    "reserve_source",
    "reserve_headroom",
    "reserve_water",
    "reserve_transport",
    "reserve_requirement",
)
SAMPLES = 5
WHOLE_SYSTEM = np.array(["system"], dtype=object)


@dataclass(frozen=True)
class Violation:
    time: pd.Timestamp
    law: str
    subject: str
    value: float
    limit: float
    detail: str
    is_excused: bool = False
    """A breach that the dispatch reported and paid a penalty for."""
    redispatch: pd.Timestamp | None = None
    """When the redispatch that it is in was issued."""

    def __str__(self) -> str:
        schedule = "" if self.redispatch is None else f" in the redispatch of {self.redispatch:%Y-%m-%d %H:%M}"
        return f"{self.time:%Y-%m-%d %H:%M}{schedule}: {self.detail}"


@dataclass(frozen=True, eq=False)
class Verdict:
    """One test of a law. Its arrays broadcast to hours by subjects."""

    law: str
    subjects: np.ndarray
    is_broken: np.ndarray
    value: np.ndarray
    limit: np.ndarray | float
    wording: str
    """What follows the subject's name, with a place for `value` and for `limit`. It states facts, never causes."""
    is_excused: np.ndarray | bool = False

    def violations(self, times: pd.DatetimeIndex, redispatch: pd.Timestamp | None = None) -> Iterator[Violation]:
        if not self.is_broken.any():
            return
        cells, moments = np.nonzero(self.is_broken), list(times)
        columns = (self.subjects, self.value, self.limit, self.is_excused)
        found = (np.broadcast_to(column, self.is_broken.shape)[cells].tolist() for column in columns)
        for hour, subject, value, limit, is_excused in zip(cells[0].tolist(), *found, strict=True):
            places = _places(value, limit)
            detail = f"{subject} {self.wording.format(value=_figure(value, places), limit=_figure(limit, places))}."
            yield Violation(moments[hour], self.law, subject, value, limit, detail, is_excused, redispatch)


def record(context: Context, table: str, violations: list[Violation], *, is_measured: bool = False) -> None:
    """One finding for each law. A violation blocks unless it is excused or measured. Measurements rarely let every
    law be tested, so no law is said to have passed on them."""
    by_law: dict[str, list[Violation]] = {law: [] for law in LAWS}
    for violation in violations:
        by_law[violation.law].append(violation)
    for law, found in by_law.items():
        if is_measured and not found:
            continue
        blocks = not is_measured and not all(violation.is_excused for violation in found)
        context.judge(table, Finding(f"audit:{law}", not found, "block" if blocks else "warn", _summary(found)))


def violation_rows(violations: list[Violation]) -> pd.DataFrame:
    """The rows of `operation_audit`. Of several with one key, the first that is not excused stands for all."""
    rows: dict[tuple[pd.Timestamp, str, str], tuple[float, float, str]] = {}
    for found in sorted(violations, key=lambda violation: violation.is_excused):
        if found.redispatch is None:
            rows.setdefault((found.time, found.law, found.subject), (found.value, found.limit, found.detail))
    columns = ["time", "check_name", "subject", "value", "limit", "detail"]
    return pd.DataFrame([(*key, *rest) for key, rest in sorted(rows.items())], columns=columns)


def _summary(found: list[Violation]) -> str | None:
    if not found:
        return None
    samples = sorted(found, key=lambda violation: (violation.is_excused, violation.time))[:SAMPLES]
    total = [f"{len(found)} in all."] if len(found) > SAMPLES else []
    return "\n".join([*map(str, samples), *total])


def _places(value: float, limit: float) -> int:
    """Enough decimals to tell a value from a limit that it just breaks."""
    return 2 if abs(value - limit) >= 0.1 else 5


def _figure(number: float, places: int) -> str:
    return f"{round(number, places) + 0.0:.12g}"
