"""`hydromarket explain`."""

from pipeline.cli.console import say, stdout, warn
from pipeline.cli.querying import print_summary
from pipeline.data.example.marks import example_notice
from pipeline.data.project import Project
from pipeline.data.readers.values.typed_dates import read_typed
from pipeline.data.store.query import query
from pipeline.data.tables import table_named
from pipeline.errors import HydromarketError
from pipeline.views.explanations.subjects import SUBJECTS, explain, subject_among

CHANGES = """
    select table_name as table, partition_key as partition, column_name as column, rows_changed as rows,
        total_before, total_after, largest_change, largest_at, changed_at
    from changes where changed_at::timestamp >= ? and table_name = coalesce(?, table_name)
    order by changed_at, table_name, partition_key, column_name"""


def print_explanation(project: Project, subject: str, when: str | None, name: str | None) -> None:
    if subject_among(subject, (*SUBJECTS, "changes")) == "changes":
        _print_changes(project, when, name)
    elif when is None:
        raise HydromarketError('Say when, after the subject: 2024-07, 2024-07-04 or "2024-07-04 21:00".')
    else:
        stdout.print(str(explain(project, subject, when, name)))  # it is in the project's language already


def _print_changes(project: Project, since: str | None, table: str | None) -> None:
    (first,) = read_typed([since or "1970-01"], project.settings, warn)
    parameters: list[object] = [first.moment, table and table_named(table).name]
    rows = query(project.store, project.settings.timezone, CHANGES, parameters)
    if notice := example_notice(project):
        warn(notice)
    if len(rows):
        print_summary(rows)
    else:
        say(f"No stored value has been replaced by another{f' since {since}' if since else ''}.")
