"""A file is parsed once. Its typed rows wait in the project's cache, cut into partitions."""

import json
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from pipeline.data.periods import Calendar
from pipeline.data.readers.files.claims import Claim
from pipeline.data.readers.names import Names
from pipeline.data.readers.reading import PROVENANCE, read_claim
from pipeline.data.readers.report import Report
from pipeline.data.store.files import replacing
from pipeline.data.store.hashing import digest_rows
from pipeline.data.store.parquet import UNREADABLE, WHOLE
from pipeline.data.tables.schema import Table


@dataclass(frozen=True)
class Staged:
    path: Path
    parts: dict[str, list]
    """For each partition: its first row, its length and a fingerprint of its values."""
    members: list[list[str | None]]
    choices: list[str]
    warnings: list[str]

    def rows(self, key: str) -> pa.Table | None:
        """None when the cache is damaged."""
        first, length, fingerprint = self.parts[key]
        with suppress(*UNREADABLE), pa.memory_map(str(self.path)) as file:
            rows = pa.ipc.open_file(file).read_all().slice(first, length)
            rows.validate(full=True)
            copies = [pa.concat_arrays(column.chunks) for column in rows.columns] if length else None
            rows = (
                pa.table(copies, schema=rows.schema) if copies else rows.schema.empty_table()
            )  # so that the file can close
            if digest_rows(rows.drop_columns(PROVENANCE)) == fingerprint:
                return rows.replace_schema_metadata()
        return None


def open_staged(path: Path) -> Staged | None:
    with suppress(*UNREADABLE), pa.memory_map(str(path)) as file:
        return Staged(path, **json.loads(pa.ipc.open_file(file).schema.metadata[b"index"]))
    return None


def stage(claim: Claim, table: Table, names: Names, rates: pd.DataFrame, report: Report, path: Path) -> Staged:
    calendar = Calendar(report.settings)
    rows = read_claim(claim, names, rates, report)
    is_whole = table.grain is None or table.sparse
    typed = table.to_arrow(rows.drop(columns=[*PROVENANCE, "revision"]), calendar.timezone)
    for name, kind in (("revision", pa.int64()), ("_sheet", pa.string()), ("_row", pa.int64())):
        typed = typed.append_column(name, pa.array(rows[name], from_pandas=True).cast(kind))
    if is_whole:
        bounds = {WHOLE: (0, len(typed))} if len(typed) or not claim.format else {}
    else:
        assert table.grain and table.when
        periods = calendar.floor_column(table.grain, rows[table.when])
        order = np.argsort(periods, kind="stable")
        typed = typed.take(order)
        keys, firsts, lengths = np.unique(periods[order], return_index=True, return_counts=True)
        bounds = {str(key): (int(first), int(length)) for key, first, length in zip(keys, firsts, lengths, strict=True)}
    members = typed.select(table.member_columns).group_by(table.member_columns).aggregate([]) if table.hourly else None
    values = typed.drop_columns(PROVENANCE)
    staged = Staged(
        path,
        {key: [first, length, digest_rows(values.slice(first, length))] for key, (first, length) in bounds.items()},
        [list(row.values()) for row in members.to_pylist()] if table.fixed_members and members else [],
        report.choices,
        report.warnings,
    )
    typed = typed.replace_schema_metadata({"index": json.dumps({k: v for k, v in vars(staged).items() if k != "path"})})
    with replacing(path, durable=False) as temporary, pa.ipc.new_file(str(temporary), typed.schema) as writer:
        writer.write_table(typed.combine_chunks())
    return staged
