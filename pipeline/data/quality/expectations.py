"""What a table's declaration expects of its rows, and a quick proof that rows meet it.

Great Expectations takes seconds to load and a twentieth of one for each table. So a run first tries to prove each
expectation from a column's extremes, its names or its count of empty cells. What is not proved goes to Great
Expectations, which gives the verdict and the rows.
"""

import math
from dataclasses import dataclass
from typing import Literal

import pyarrow as pa
import pyarrow.compute as pc

from pipeline.data.quality.results import Severity
from pipeline.data.tables.keys import has_repeats
from pipeline.data.tables.schema import Range, Table

PARTITION = "_partition"


@dataclass(frozen=True)
class Expectation:
    kind: Literal["unique_key", "not_null", "known_name", "in_bounds", "plausible"]
    column: str
    fault: str
    """What a failure means."""
    terms: tuple = ()
    """The key's columns, the allowed names, or the two limits."""

    @property
    def check(self) -> str:
        return f"{self.kind}:{self.column}" if self.column else self.kind

    @property
    def severity(self) -> Severity:
        return "warn" if self.kind == "plausible" else "block"

    def is_proved_by(self, rows: pa.Table) -> bool:
        if self.kind == "unique_key":
            return not has_repeats(rows, self.terms)
        values = rows[self.column]
        if self.kind == "not_null":
            return values.null_count == 0 and not (
                pa.types.is_floating(values.type) and pc.any(values.is_nan()).as_py()
            )
        if self.kind == "known_name":
            return set(values.unique().drop_null().to_pylist()) <= set(self.terms)
        (low, high), (least, most) = self.terms, pc.min_max(values).as_py().values()
        return least is None or math.isnan(least) or ((low is None or least >= low) and (high is None or most <= high))


def expectations(table: Table, known: dict[str, list[str]]) -> list[Expectation]:
    repeated = f"repeats the {', '.join(table.key)} of another row, with other values"
    suite = [Expectation("unique_key", "", repeated, (PARTITION, *table.key))]
    for column in table.columns:
        name = column.name
        if column.required:
            suite.append(Expectation("not_null", name, "is empty"))
        if column.choices or name in known:
            suite.append(Expectation("known_name", name, "is not a known name", tuple(column.choices or known[name])))
        if column.bounds:
            suite.append(Expectation("in_bounds", name, _outside(column.bounds), column.bounds))
        if column.plausible:
            suite.append(Expectation("plausible", name, _outside(column.plausible), column.plausible))
    return suite


def _outside(limits: Range) -> str:
    low, high = (None if limit is None else round(limit, 5) for limit in limits)
    if low is not None and high is not None:
        return f"is not between {low:g} and {high:g}"
    if high is not None:
        return f"is above {high:g}"
    return f"is below {low:g}" if low == limits[0] else f"is not above {low:g}"
