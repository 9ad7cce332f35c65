"""What the pipeline records about its own work."""

from pipeline.data.tables.schema import Column, Table, flag, integer, number, text

REFUSED = ".refused"
"""It ends the name of the file in which `quality_results` keeps a failed attempt."""

QUALITY_RESULTS = Table(
    "quality_results",
    "The checks of each stored partition. It also has the checks that reject a newer attempt, while their "
    "cause remains. The check `files_in_use` lists files and sheets that are not used, under `inputs` if "
    "they resemble no table.",
    (
        text("table_name", "The table."),
        text("partition_key", "The partition's first day, or `all`."),
        text("check_name", "The check."),
        flag("passed", "Whether the check passed."),
        text("severity", "If a blocking check fails, the partition is not stored.", "block", "warn"),
        text("detail", "What failed, with sample rows.").optional,
    ),
    ("table_name", "partition_key", "check_name"),
)

LINEAGE = Table(
    "lineage",
    "Where each stored partition comes from. It is read from the footers of the Parquet files.",
    (
        *QUALITY_RESULTS.columns[:2],
        text("origin", "Whether it was supplied in files or computed.", "supplied", "computed"),
        integer("row_count", "Its number of rows."),
        text("content", "A fingerprint of its values."),
        text("input_files", "For a supplied partition: the SHA-256 of each file, as JSON."),
        text("upstream", "The data that it and its checks read, with a fingerprint of each, as JSON."),
        text("settings", "The settings that it used, as JSON."),
        text("version", "The version of hydromarket that made it."),
        Column("written_at", "time", "When it was written."),
        text("code", "A fingerprint of the code that made it, and of the time zone's rules.").optional,
        text("libraries", "The versions of Python and of the libraries, as JSON.").optional,
    ),
    ("table_name", "partition_key"),
)

CHANGES = Table(
    "changes",
    "What changed the last time that each partition was replaced with different values.",
    (
        *QUALITY_RESULTS.columns[:2],
        text("column_name", "The column; `(rows)` for rows added or removed."),
        integer("rows_changed", "How many rows differ."),
        number("total_before", "as the column", "The column's sum before the change.").optional,
        number("total_after", "as the column", "The column's sum after the change.").optional,
        number("largest_change", "as the column", "The largest change in one row.").optional,
        text("largest_at", "The key of that row, or of the first row that differs."),
        Column("changed_at", "time", "When it was written."),
    ),
    ("table_name", "partition_key", "column_name"),
)

TABLES = RECORDS = (QUALITY_RESULTS, LINEAGE, CHANGES)
