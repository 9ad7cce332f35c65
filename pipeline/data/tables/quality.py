"""What the pipeline records about its own work."""

from pipeline.data.tables.schema import Column, Table, flag, integer, number, text

REFUSED = ".refused"
"""It ends the name of the file in which `quality_results` keeps a failed attempt."""

QUALITY_RESULTS = Table(
    "quality_results",
    "The checks of each published partition, and those that refuse a newer attempt for as long as its cause lasts. "
    "`files_in_use` tells of files and sheets that are set aside, under `inputs` if they resemble no table.",
    (
        text("table_name", "The table."),
        text("partition_key", "The partition's first day, or `all`."),
        text("check_name", "The check."),
        flag("passed", "Whether it held."),
        text("severity", "A blocking failure keeps the partition unpublished.", "block", "warn"),
        text("detail", "What failed, with sample rows.").optional,
    ),
    ("table_name", "partition_key", "check_name"),
)

LINEAGE = Table(
    "lineage",
    "Where each stored partition comes from. It is read from the footers of the Parquet files.",
    (
        *QUALITY_RESULTS.columns[:2],
        text("origin", "Whether files supplied it.", "supplied", "computed"),
        integer("row_count", "Its rows."),
        text("content", "A fingerprint of its values."),
        text("input_files", "Of a supplied one: the SHA-256 of each file, as JSON."),
        text("upstream", "What it and its checks read, with a fingerprint of each, as JSON."),
        text("settings", "The settings that it used, as JSON."),
        text("version", "The release that made it."),
        Column("written_at", "time", "When."),
        text("code", "A fingerprint of the code that made it, and of the zone's clock.").optional,
        text("libraries", "The versions of Python and of the libraries, as JSON.").optional,
    ),
    ("table_name", "partition_key"),
)

CHANGES = Table(
    "changes",
    "What moved the last time that each partition was replaced with other values.",
    (
        *QUALITY_RESULTS.columns[:2],
        text("column_name", "The column; `(rows)` for rows added or removed."),
        integer("rows_changed", "How many rows differ."),
        number("total_before", "as the column", "The column's sum before.").optional,
        number("total_after", "as the column", "Its sum after.").optional,
        number("largest_change", "as the column", "The change of greatest size.").optional,
        text("largest_at", "The key of that row, or of the first that differs."),
        Column("changed_at", "time", "When."),
    ),
    ("table_name", "partition_key", "column_name"),
)

TABLES = RECORDS = (QUALITY_RESULTS, LINEAGE, CHANGES)
