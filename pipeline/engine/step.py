"""A step computes some tables, one partition at a time, from what it asks of a `Context`."""

import inspect
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, partial

import pandas as pd
import pyarrow as pa

from pipeline.data.periods import Grain, Span
from pipeline.data.tables import TABLES
from pipeline.engine.context import Context
from pipeline.sources import code_version

CHECKS, WIDE_CHECKS = "data/quality/validation.py", "data/quality/chronicles.py"
PLUMBING = (
    *("data/readers/inputs.py", "data/readers/merging.py", "engine/ingestion.py"),
    *("engine/builder.py", "engine/source.py", "engine/supplied.py"),
)
"""They shape what every step reads and stores. What the other readers do shows in the values that they give."""
Results = Mapping[str, pd.DataFrame | Iterator[pa.Table]]
"""Rows by table: a stream for a wide table. A declared output that is left out is empty."""


@dataclass(frozen=True)
class Need:
    table: str
    span: Span | None = None
    is_optional: bool = False
    """Used where it is supplied, and never computed for this step."""
    only_for: str | None = None
    """It must be supplied for the step to make this output. The other outputs can do without it."""
    is_spare: bool = False
    """If it fails its checks, the step goes on without it."""


@dataclass(frozen=True, eq=False)
class Step:
    name: str
    outputs: tuple[str, ...]
    reads: tuple[str, ...]
    """Every table that it may ask for. The asset graph follows from these, and the context enforces them."""
    needs: Callable[[Context, Span], Iterable[Need]]
    """What one partition requires, judged from the inputs alone. It decides what can be computed, and the order."""
    compute: Callable[[Context, Span], Results]
    reaches_back: bool = False
    """It carries no state, and can make partitions before the project's start for those who need them."""
    glances: tuple[str, ...] = ()
    """Tables of which it uses only what is supplied, and which are computed after it. They are no edges."""
    follows: tuple[str, ...] = ()
    """Tables of a later step that it reads for earlier dates, as a week reads the operation of the week before. They
    are no edges either: an asset graph has no loops."""
    in_arrears: bool = False
    """It sums its period's days. Unless it is asked for by name, it waits for a run that reaches the last of them."""

    @property
    def grain(self) -> Grain:
        grain = TABLES[self.outputs[0]].grain
        assert grain is not None
        return grain

    @cached_property
    def code(self) -> str:
        """A fingerprint of all the code and SQL that it can run."""
        return code_version(*self.modules, *self._checks, alone=PLUMBING)

    @property
    def _checks(self) -> list[str]:
        return [WIDE_CHECKS if TABLES[table].wide else CHECKS for table in self.outputs]

    @property
    def modules(self) -> list[str]:
        return sorted({path for function in (self.needs, self.compute) for path in _files_of(function)})

    def may_ask(self, table: str, *, is_glance: bool) -> bool:
        if table in self.reads or table in self.follows:
            return True
        return is_glance and (table in self.glances or table in self.outputs)


def reading_code() -> str:
    """A fingerprint of the code that reads and checks a supplied table."""
    return code_version("data/readers/inputs.py", CHECKS, alone=PLUMBING)


def _files_of(function: Callable) -> Iterator[str]:
    if isinstance(function, partial):
        for inner in filter(callable, (function.func, *function.args, *function.keywords.values())):
            yield from _files_of(inner)
    else:
        yield inspect.getfile(function)
