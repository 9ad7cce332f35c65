"""`hydromarket export`: which tables go, in which format, and whether they are current."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from pipeline.data.periods import Span
from pipeline.data.project import Project
from pipeline.data.tables import TABLES, table_named
from pipeline.data.tables.quality import RECORDS
from pipeline.errors import HydromarketError, some
from pipeline.market.chain import STEPS
from pipeline.views.exports import psr
from pipeline.views.exports.selection import Selection
from pipeline.views.exports.text import write_csv
from pipeline.views.exports.workbooks import write_workbooks
from pipeline.views.freshness import staleness

FORMATS = ("xlsx", "csv", "psr")


class Export(NamedTuple):
    paths: list[Path]
    warnings: list[str]


def export(project: Project, kind: str, tables: Sequence[str], span: Span | None, folder: Path | None) -> Export:
    """Without `tables`: every stored result but the chronicles."""
    if kind not in FORMATS:
        raise HydromarketError(f"'{kind}' is not a format. Choose among {', '.join(FORMATS)}.")
    selection, named = Selection(project, span), [table_named(table).name for table in dict.fromkeys(tables)]
    usual = list(psr.FILES) if kind == "psr" else [t for step in STEPS for t in step.outputs if not TABLES[t].wide]
    if kind == "psr" and set(named) - set(usual):
        raise HydromarketError(f"PSR's layout is written for {' and '.join(usual)} only.")
    chosen = [table for table in named or usual if selection.has(table)]
    if not chosen or len(chosen) < len(named):
        absent = some([table for table in named or usual if table not in chosen], 3)
        raise HydromarketError(
            f"Nothing is stored in {absent}{f' for {span}' if span else ''}. First `hydromarket run`."
        )
    warnings, folder = _staleness(selection, chosen), folder or project.root / "exports"
    if kind == "xlsx":
        paths = write_workbooks(selection, chosen, folder, lambda own: _staleness(selection, own) if warnings else [])
    else:
        paths = (write_csv if kind == "csv" else psr.write_psr)(selection, chosen, folder)
    return Export(paths, warnings)


def _staleness(selection: Selection, tables: list[str]) -> list[str]:
    keys = {table: selection.keys(table) for table in tables if TABLES[table] not in RECORDS}
    return staleness(selection.project, keys)
