"""The commands and their arguments."""

import gc
import os
import sys
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from pipeline import __version__
from pipeline.errors import HydromarketError

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
DATES = ["%Y-%m-%d"]
Folder = Annotated[Path, typer.Argument(metavar="DIR", help="The project's folder.")]
Tables = Annotated[list[str] | None, typer.Option("--select", metavar="TABLE", help="A table. Repeat it for several.")]
First = Annotated[datetime, typer.Option("--from", formats=DATES, help="The first date.")]
Last = Annotated[datetime, typer.Option("--to", formats=DATES, help="The last date, which is included.")]


def _print_version(is_asked: bool) -> None:
    if is_asked:
        print(f"hydromarket {__version__}")
        raise typer.Exit


@app.callback()
def hydromarket(
    _: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Prices, water values and firm power of hydrothermal electricity markets, clause by clause."""


@app.command()
def init(folder: Folder, country: Annotated[str, typer.Option(help="AR, UY or PA.")] = "AR") -> None:
    """Start a project: commented settings and input templates."""
    from pipeline.cli.starting import start_project

    start_project(folder, country.upper())
    print(
        f"Edit {folder / 'market.toml'}, put your files in {folder / 'inputs'} "
        f"(see {folder / 'templates'}), then check."
    )


@app.command()
def check(folder: Folder) -> None:
    """Validate the inputs and the store, and say what can be computed and what is missing."""
    from pipeline.cli.checking import check_project
    from pipeline.project import Project

    check_project(Project(folder))


@app.command()
def run(
    folder: Folder,
    first: First,
    last: Last,
    select: Tables = None,
    force: Annotated[bool, typer.Option("--force", help="Make again what is current.")] = False,
) -> None:
    """Make the selected tables and their upstream; by default all that the inputs allow."""
    from pipeline.cli.running import run_with_progress
    from pipeline.project import Project

    run_with_progress(Project(folder), first.date(), last.date(), select or [], force=force)


@app.command()
def query(
    folder: Folder,
    sql: Annotated[str, typer.Argument(metavar="SQL")],
    as_csv: Annotated[bool, typer.Option("--csv", help="Print plain CSV, with ISO times.")] = False,
) -> None:
    """Run DuckDB SQL over the project. Each table is a view."""
    from pipeline.cli.querying import print_query

    print_query(folder, sql, as_csv=as_csv)


def main() -> None:
    gc.set_threshold(50_000, 20, 20)  # the default spends seconds re-examining what the libraries import
    for stream in (sys.stdout, sys.stderr):  # a Windows pipe cannot encode every name
        stream.reconfigure(errors="replace")  # type: ignore[union-attr]
    try:
        app()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (HydromarketError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(1)
