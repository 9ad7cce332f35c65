"""`hydromarket compare`: run a project and one of its scenarios, and show what changes."""

import sys
from collections.abc import Callable, Sequence
from contextlib import redirect_stdout

import pandas as pd
import pyarrow as pa

from pipeline.cli.console import warn
from pipeline.cli.querying import print_rows, print_summary
from pipeline.cli.running import run_with_progress
from pipeline.data.periods import Span
from pipeline.data.project import Project
from pipeline.engine.builder import Builder
from pipeline.errors import HydromarketError
from pipeline.market.chain import STEPS
from pipeline.views.scenarios.comparison import COMPARED, USUAL, compare
from pipeline.views.scenarios.derive import scenario_project


def compare_scenario(
    base: Project,
    name: str,
    span: Span,
    tables: Sequence[str],
    run: Callable[[Project, Span, list[str]], object],
) -> pd.DataFrame:
    """Without `tables`: those of firm power, water values and market prices that both sides allow."""
    if strangers := [table for table in tables if table not in COMPARED]:
        raise HydromarketError(f"'{strangers[0]}' cannot be compared. Select among {', '.join(COMPARED)}.")
    sides = [Builder(project, STEPS) for project in (base, scenario_project(base, name))]
    chosen = list(tables) or [table for table in USUAL if all(side.plan.can_read(table, span) for side in sides)]
    if not chosen:
        raise HydromarketError(
            f"The inputs allow none of {', '.join(USUAL)} from {span}. `hydromarket check` says why."
        )
    for table in [*chosen, "chronicles"] if "firm_power" in chosen else chosen:
        if sides[1].plan.is_partly_supplied(table, span):
            warn(f"{table} is supplied, so the scenario's other changes do not reach it.")
    for side in sides:
        run(side.project, span, chosen)
    return compare([Builder(side.project, STEPS) for side in sides], span, chosen)


def print_comparison(base: Project, name: str, span: Span, tables: Sequence[str], *, as_csv: bool) -> None:
    with redirect_stdout(sys.stderr):
        rows = compare_scenario(base, name, span, tables, run_with_progress)
    if as_csv:
        print_rows(pa.Table.from_pandas(rows), as_csv=True)
    else:
        print_summary(pa.Table.from_pandas(rows.round(2)))
