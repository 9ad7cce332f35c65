"""The rows of `quality_results` which say that stored results were made from example rows."""

from collections.abc import Callable, Mapping

import pyarrow as pa

from pipeline.data.example.marks import CHECK, RECORD, rows_notice
from pipeline.data.project import Project
from pipeline.data.quality import results
from pipeline.data.store.files import replacing
from pipeline.data.store.parquet import UNREADABLE, write_rows
from pipeline.data.tables.quality import QUALITY_RESULTS


def record_example(project: Project, stored: Callable[[], Mapping[tuple[str, str], bool]]) -> None:
    """`stored` gives each stored partition, and whether it is current.

    While example rows remain, every partition is marked. Once they are gone, one keeps its mark until it is made again.
    """
    store, notice = project.store, rows_notice(project)
    if not notice and not store.identity(results.NAME, RECORD):
        return
    try:
        before = store.read(results.NAME, RECORD).to_pylist()
    except UNREADABLE:
        before = []
    is_current = stored()
    if notice:
        mark = {"check_name": CHECK, "passed": False, "severity": "warn", "detail": notice}
        rows = [{"table_name": table, "partition_key": key, **mark} for table, key in sorted(is_current)]
    else:
        rows = [row for row in before if not is_current.get((row["table_name"], row["partition_key"]), True)]
    if not rows:
        store.path(results.NAME, RECORD).unlink(missing_ok=True)
    elif rows != before:
        store.prepare({results.NAME})
        with replacing(store.path(results.NAME, RECORD), durable=False) as temporary:
            write_rows(temporary, pa.Table.from_pylist(rows, QUALITY_RESULTS.schema("UTC")))
