"""What the Dagster UI shows of a table and of its partitions."""

from typing import Any

import dagster as dg
import pyarrow as pa
import pyarrow.compute as pc

from pipeline.data.project import Project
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


def partition_metadata(project: Project, part: Part) -> dict[str, Any]:
    """Dagster plots the numbers across partitions."""
    table, manifest = TABLES[part.table], project.store.manifest(*part)
    assert manifest is not None
    found: dict[str, Any] = {
        "origin": manifest.origin,
        "dagster/partition_row_count" if table.grain else "dagster/row_count": manifest.rows,
        "path": dg.MetadataValue.path(project.store.path(*part)),
    }
    if manifest.rows and not table.wide:
        rows = project.store.read(*part)
        for column in [column for column in table.columns if column.kind == "number"][:3]:
            if (mean := pc.mean(rows[column.name]).as_py()) is not None:
                found[f"mean {column.name}"] = mean
        found["preview"] = _preview(rows.slice(0, PREVIEW_ROWS))
    return found


def _preview(rows: pa.Table) -> dg.MetadataValue:
    """A table, not Markdown, so that names stay text."""
    plain = (str, int, float, bool, type(None))
    records = [{name: v if isinstance(v, plain) else str(v) for name, v in row.items()} for row in rows.to_pylist()]
    return dg.MetadataValue.table(
        [dg.TableRecord(record) for record in records], dg.TableSchema([dg.TableColumn(n) for n in rows.column_names])
    )
