"""What a table declaration is. Its Arrow schema, checks, Dagster metadata and dictionary entry all come from it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import pandas as pd
import pyarrow as pa

from pipeline.data.periods import Grain

Kind = Literal["text", "number", "integer", "flag", "time", "date"]
Range = tuple[float | None, float | None]


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind
    meaning: str
    unit: str = ""
    required: bool = True
    choices: tuple[str, ...] = ()
    refers: tuple[str, ...] = ()
    """Catalogue columns, as `table.column`, one of which must hold each value."""
    bounds: Range | None = None
    """Values outside it block the partition."""
    plausible: Range | None = None
    """Values outside it warn."""

    @property
    def optional(self) -> "Column":
        return replace(self, required=False)

    def arrow_type(self, timezone: str) -> pa.DataType:
        if self.kind == "time":
            return pa.timestamp("us", timezone)
        types = {"text": pa.string, "number": pa.float64, "integer": pa.int64, "flag": pa.bool_, "date": pa.date32}
        return types[self.kind]()


def text(name: str, meaning: str, *choices: str, refers: tuple[str, ...] = ()) -> Column:
    return Column(name, "text", meaning, choices=choices, refers=refers)


def number(name: str, unit: str, meaning: str, **ranges: Any) -> Column:
    return Column(name, "number", meaning, unit, **ranges)


def integer(name: str, meaning: str, **ranges: Any) -> Column:
    return Column(name, "integer", meaning, **ranges)


def flag(name: str, meaning: str) -> Column:
    return Column(name, "flag", meaning)


@dataclass(frozen=True)
class Table:
    name: str
    meaning: str
    columns: tuple[Column, ...]
    key: tuple[str, ...]
    grain: Grain | None = None
    """The period of one stored file. Without a grain the table is one file."""
    when: str | None = None
    """The column that dates a row."""
    sparse: bool = False
    """Supplied rows hold for the whole project, and no row means none."""
    hourly: bool = False
    """Whatever appears in a partition has every one of its hours."""
    fixed_members: bool = False
    """Whatever appears anywhere in the supplied table appears in every partition."""
    one_of: tuple[str, ...] = ()
    """Optional columns of which each row fills at least one."""
    wide: bool = False
    """Further columns hold one number per participant. Such a table is too large for memory, and is streamed."""

    @cached_property
    def by_name(self) -> dict[str, Column]:
        return {column.name: column for column in self.columns}

    @property
    def is_interval(self) -> bool:
        return self.when == "start"

    @property
    def member_columns(self) -> list[str]:
        """The key without the date: what a row is about."""
        return [name for name in self.key if name != self.when]

    @cached_property
    def _schemas(self) -> dict[str, pa.Schema]:
        return {}

    def schema(self, timezone: str) -> pa.Schema:
        if timezone not in self._schemas:
            self._schemas[timezone] = pa.schema(
                pa.field(c.name, c.arrow_type(timezone), metadata={"unit": c.unit, "doc": c.meaning})
                for c in self.columns
            )
        return self._schemas[timezone]

    @cached_property
    def _empties(self) -> dict[str, pa.Table]:
        return {}

    def empty(self, timezone: str) -> pa.Table:
        if timezone not in self._empties:
            self._empties[timezone] = self.schema(timezone).empty_table()
        return self._empties[timezone]

    def declared(self, rows: pa.Table, timezone: str) -> pa.Table:
        """The declared columns of rows that have more."""
        return pa.Table.from_arrays([rows[name] for name in self.by_name], schema=self.schema(timezone))

    def to_arrow(self, frame: pd.DataFrame | None, timezone: str) -> pa.Table:
        """`frame` in the declared schema. Optional columns that it lacks are null."""
        if frame is None:
            return self.empty(timezone)
        unknown = set(frame.columns) - set(self.by_name)
        absent = [column.name for column in self.columns if column.required and column.name not in frame]
        if unknown or (absent and len(frame)):
            raise ValueError(f"{self.name}: undeclared columns {sorted(unknown)}, absent columns {absent}")
        schema = self.schema(timezone)
        if frame.empty:
            return self.empty(timezone)
        arrays = []
        for field in schema:
            values = pa.array(frame[field.name], from_pandas=True) if field.name in frame else None
            has_values = values is not None and values.null_count < len(values)
            arrays.append(
                values.cast(field.type) if values is not None and has_values else pa.nulls(len(frame), field.type)
            )
        return pa.Table.from_arrays(arrays, schema=schema)


def to_frame(rows: pa.Table) -> pd.DataFrame:
    """Arrow rows as the rules see them: dates as midnights, flags that may be null."""
    return rows.to_pandas(date_as_object=False, types_mapper={pa.bool_(): pd.BooleanDtype()}.get, use_threads=False)
