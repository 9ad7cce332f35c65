"""Several files, one table: repeated rows and revisions."""

import pandas as pd

from pipeline.data.tables.schema import Table
from pipeline.errors import place, some


def merge_rows(rows: pd.DataFrame, table: Table, revisions: tuple[str, ...]) -> tuple[pd.DataFrame, list[str]]:
    """Drop rows that a declared revision replaces, and equal repeats. Conflicts stay, for the key check to block."""
    key = list(table.key)
    warnings = []
    if rows.duplicated(key).any():
        ranks = {
            file: max((rank for rank, name in enumerate(revisions, 1) if f"/{file}".endswith(f"/{name}")), default=0)
            for file in rows["_file"].unique()
        }
        before = len(rows)
        for rank in (rows["_file"].map(ranks), rows["revision"].fillna(0)):
            rank = rank.loc[rows.index]
            rows = rows[rank == rank.groupby([rows[name] for name in key], dropna=False).transform("max")]
        if len(rows) < before:
            warnings.append(f"{before - len(rows)} rows are replaced by a later revision")
        repeats = rows[rows.duplicated(list(table.by_name))]
        if len(repeats):
            warnings.append(f"{len(repeats)} rows repeat others and are merged: {some(places(repeats), 3)}")
            rows = rows.drop(index=repeats.index)
    return rows.drop(columns="revision").reset_index(drop=True), warnings


def places(rows: pd.DataFrame) -> list[str]:
    """Where supplied rows stand in their files."""
    return [place(*where) for where in zip(rows["_file"], rows["_sheet"], rows["_row"], strict=True)]
