"""Several files, one table: repeated rows and revisions."""

import numpy as np
import pandas as pd
import pyarrow as pa

from pipeline.data.tables.keys import has_repeats
from pipeline.data.tables.schema import Table, to_frame
from pipeline.errors import place, some


def merge_rows(
    located: pa.Table, table: Table, revisions: tuple[str, ...], giving_way: set[str]
) -> tuple[pa.Table, list[str]]:
    """Drop rows that a declared revision replaces, and equal repeats. Conflicts stay, for the key check to block."""
    if not has_repeats(located, table.key):
        return located.drop_columns("revision"), []
    given = to_frame(located)
    rows, warnings = given, []
    ranks = {
        file: max(
            (rank for rank, name in enumerate(revisions, 1) if f"/{file}".endswith(f"/{name}")),
            default=-(file in giving_way),
        )
        for file in rows["_file"].unique()
    }
    for rank in (rows["_file"].map(ranks), rows["revision"].fillna(0)):
        rank = rank.loc[rows.index]
        rows = rows[rank == rank.groupby([rows[name] for name in table.key], dropna=False).transform("max")]
    if len(rows) < len(located):
        replaced = given.drop(index=rows.index)
        own = f", or by the file of the table's own name: {some(places(replaced), 3)}. `revisions` can change that"
        has_given_way = bool(giving_way.intersection(replaced["_file"]))
        warnings.append(f"{len(replaced)} rows are replaced by a later revision{own if has_given_way else ''}")
    repeats = rows[rows.duplicated(list(table.by_name))]
    if len(repeats):
        warnings.append(f"{len(repeats)} rows repeat others and are merged: {some(places(repeats), 3)}")
    kept = np.asarray(rows.index.difference(repeats.index))
    return located.drop_columns("revision").take(kept), warnings


def places(rows: pd.DataFrame) -> list[str]:
    """Where supplied rows stand in their files."""
    return [place(*where) for where in zip(rows["_file"], rows["_sheet"], rows["_row"], strict=True)]
