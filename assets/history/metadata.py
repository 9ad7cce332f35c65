"""What the Dagster UI shows of a table and of its partitions."""

from contextlib import suppress
from typing import Any

import dagster as dg
import pyarrow as pa
import pyarrow.compute as pc

from pipeline.data.project import Project
from pipeline.data.store.parquet import UNREADABLE, WHOLE, Manifest
from pipeline.data.tables import TABLES
from pipeline.data.tables.schema import Table
from pipeline.engine.parts import Part

PREVIEW_ROWS = 5


def column_schema(table: Table) -> dg.TableSchema:
    return dg.TableSchema(
        [
            dg.TableColumn(
                column.name,
                column.kind,
                f"{column.meaning} [{column.unit}]" if column.unit else column.meaning,
                dg.TableColumnConstraints(nullable=not column.required),
            )
            for column in table.columns
        ],
        dg.TableConstraints([f"key: {', '.join(table.key)}"]),
    )


def partition_metadata(project: Project, part: Part, manifest: Manifest, *, in_full: bool) -> dict[str, Any]:
    """In full, it reads the rows for their means and a preview. Dagster plots the numbers across partitions."""
    table = TABLES[part.table]
    count = "dagster/row_count" if part.key == WHOLE else "dagster/partition_row_count"
    found: dict[str, Any] = {"origin": manifest.origin, count: manifest.rows}
    if in_full:
        found["path"] = dg.MetadataValue.path(project.store.path(*part))
    if in_full and manifest.rows and not table.wide:
        with suppress(*UNREADABLE):
            found |= _summary(table, project.store.read(*part))
    return found


def _summary(table: Table, rows: pa.Table) -> dict[str, Any]:
    numbers = [column.name for column in table.columns if column.kind == "number"][:3]
    means = {f"mean {name}": pc.mean(rows[name]).as_py() for name in numbers}
    found = {label: mean for label, mean in means.items() if mean is not None}
    return found | {"preview": _preview(rows.slice(0, PREVIEW_ROWS))}


def _preview(rows: pa.Table) -> dg.MetadataValue:
    """A table, not Markdown, so that names stay text."""
    plain = (str, int, float, bool, type(None))
    records = [{name: v if isinstance(v, plain) else str(v) for name, v in row.items()} for row in rows.to_pylist()]
    return dg.MetadataValue.table(
        [dg.TableRecord(record) for record in records], dg.TableSchema([dg.TableColumn(n) for n in rows.column_names])
    )
