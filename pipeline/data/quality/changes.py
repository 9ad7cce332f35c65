"""How a partition's new rows differ from the ones that they replace."""

import numpy as np
import pandas as pd
import pyarrow as pa

from pipeline.data.project import Project
from pipeline.data.store.parquet import UNREADABLE, Manifest
from pipeline.data.tables import TABLES
from pipeline.data.tables.quality import CHANGES
from pipeline.data.tables.schema import Table, to_frame

NOISE = 1e-9


def differences(project: Project, table: str, key: str, rows: pa.Table, manifest: Manifest) -> pa.Table | None:
    """Rows of `changes`; None when there is no readable predecessor, or it is the same."""
    earlier = project.store.manifest(table, key)
    if earlier is None or earlier.content == manifest.content:
        return None
    try:
        stored = project.store.read(table, key)
    except UNREADABLE:
        return None
    for field in (rows.schema.field(name) for name in TABLES[table].key if name not in stored.column_names):
        stored = stored.append_column(field, pa.nulls(len(stored), field.type))  # an older release had a shorter key
    before = to_frame(stored)
    found = pd.DataFrame(compare_rows(TABLES[table], before, to_frame(rows)))
    found = found.assign(table_name=table, partition_key=key, changed_at=pd.Timestamp(manifest.written_at))
    return CHANGES.to_arrow(found, project.settings.timezone) if len(found) else None


def compare_rows(table: Table, before: pd.DataFrame, after: pd.DataFrame) -> list[dict[str, object]]:
    key = list(table.key)
    both = before.merge(after, on=key, how="outer", suffixes=("_before", ""), indicator=True)
    is_kept = (both["_merge"] == "both").to_numpy()

    def entry(column: str, is_changed: np.ndarray, at: int, **figures: float) -> dict[str, object]:
        where = ", ".join(str(value) for value in both.loc[at, key].dropna())
        return {"column_name": column, "rows_changed": is_changed.sum(), "largest_at": where, **figures}

    found = []
    if not is_kept.all():
        found.append(entry("(rows)", ~is_kept, int(is_kept.argmin()), total_before=len(before), total_after=len(after)))
    for column in (column for column in table.columns if column.name not in key and column.name in before):
        old, new = both[f"{column.name}_before"], both[column.name]
        is_changed = is_kept & (old.isna() != new.isna()).to_numpy()
        if column.kind == "number":
            is_changed |= ((new - old).abs() > NOISE * (1 + old.abs())).to_numpy()
            at = int(np.where(is_changed, (new - old).abs().fillna(0), -1).argmax()) if len(both) else 0
            if is_changed.any():
                totals = {"total_before": old.sum(), "total_after": new.sum(), "largest_change": new[at] - old[at]}
                found.append(entry(column.name, is_changed, at, **totals))
        elif (is_changed := is_changed | (old.notna() & new.notna() & (old != new)).fillna(False).to_numpy(bool)).any():
            found.append(entry(column.name, is_changed, int(is_changed.argmax())))
    return found
