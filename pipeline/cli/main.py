"""The commands and their arguments."""

import gc
import os
import sys
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from pipeline import __version__
from pipeline.cli import language
from pipeline.cli.interruption import stopping_at_ctrl_c
from pipeline.cli.usage import run_translated
from pipeline.errors import HydromarketError

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
DATES = ["%Y-%m-%d"]
Folder = Annotated[Path, typer.Argument(metavar="DIR", help="The project's folder.")]
Tables = Annotated[list[str] | None, typer.Option("--select", metavar="TABLE", help="A table. Repeat it for several.")]
First = Annotated[datetime, typer.Option("--from", formats=DATES, help="The first date.")]
Last = Annotated[datetime, typer.Option("--to", formats=DATES, help="The last date, which is included.")]
AsCsv = Annotated[bool, typer.Option("--csv", help="Print plain CSV, with ISO times.")]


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
def demo(folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="Where to write it.")] = Path("demo")) -> None:
    """Write a synthetic example, run the whole chain on it, and write its reports."""
    from pipeline.cli.demo import run_demo

    run_demo(folder)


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
def check(
    folder: Folder,
    afresh: Annotated[bool, typer.Option("--afresh", help="Look again at what has not changed, too.")] = False,
    file: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only show how this file or folder of inputs/ is read.")
    ] = None,
) -> None:
    """Validate the inputs and the store, and say what can be computed and what is missing."""
    from pipeline.cli.checking import check_project
    from pipeline.cli.showing import show_files
    from pipeline.data.project import Project

    if file:
        show_files(Project(folder), file)
    else:
        check_project(Project(folder), afresh=afresh)


@app.command()
def run(
    folder: Folder,
    first: First,
    last: Last,
    select: Tables = None,
    force: Annotated[bool, typer.Option("--force", help="Make again what is current.")] = False,
    scenario: Annotated[str | None, typer.Option(metavar="NAME", help="Run scenarios/NAME.toml instead.")] = None,
) -> None:
    """Make the selected tables and their upstream; by default all that the inputs allow."""
    from pipeline.cli.running import run_with_progress
    from pipeline.data.periods import span_between
    from pipeline.data.project import Project
    from pipeline.views.scenarios.derive import scenario_project

    project = scenario_project(Project(folder), scenario) if scenario else Project(folder)
    run_with_progress(project, span_between(first, last), select or [], force=force)


@app.command()
def refresh(folder: Folder) -> None:
    """Make again every stored partition that is out of date, and every one that failed."""
    from pipeline.cli.running import refresh_with_progress
    from pipeline.data.project import Project

    refresh_with_progress(Project(folder))


@app.command()
def query(
    folder: Folder,
    sql: Annotated[str, typer.Argument(metavar="SQL")],
    as_csv: AsCsv = False,
) -> None:
    """Run DuckDB SQL over the project. Each table is a view."""
    from pipeline.cli.querying import print_query

    print_query(folder, sql, as_csv=as_csv)


@app.command()
def explain(
    folder: Folder,
    subject: Annotated[str, typer.Argument(help="price, pay, water-cost, water-value, firm-power or changes.")],
    when: Annotated[
        str | None, typer.Argument(help='2024-07, 2024-07-04 or "2024-07-04 21:00". For changes: since when.')
    ] = None,
    name: Annotated[
        str | None, typer.Argument(help="A node, area, unit, plant or participant. For changes: a table.")
    ] = None,
) -> None:
    """Show why a number is what it is, or what corrections have changed."""
    from pipeline.cli.explaining import print_explanation
    from pipeline.data.project import Project

    print_explanation(Project(folder), subject, when, name)


@app.command()
def compare(
    folder: Folder,
    scenario: Annotated[str, typer.Argument(metavar="NAME", help="The scenario in scenarios/NAME.toml.")],
    first: First,
    last: Last,
    select: Tables = None,
    as_csv: AsCsv = False,
) -> None:
    """Run a project and a scenario on the same random numbers, and show what changes."""
    from pipeline.cli.comparing import print_comparison
    from pipeline.data.periods import span_between
    from pipeline.data.project import Project

    print_comparison(Project(folder), scenario, span_between(first, last), select or [], as_csv=as_csv)


@app.command()
def report(folder: Folder) -> None:
    """Write the HTML reports of what is stored, in English and Spanish."""
    from pipeline.data.project import Project
    from pipeline.views.reports.site import write_reports

    print(write_reports(Project(folder)))


@app.command()
def export(
    folder: Folder,
    kind: Annotated[str, typer.Option("--format", help="xlsx, csv (for a Spanish Excel) or psr.")] = "xlsx",
    select: Tables = None,
    first: Annotated[datetime | None, typer.Option("--from", formats=DATES, help="The first date.")] = None,
    last: Annotated[
        datetime | None, typer.Option("--to", formats=DATES, help="The last date, which is included.")
    ] = None,
    output: Annotated[Path | None, typer.Option(help="The folder to write in; DIR/exports by default.")] = None,
) -> None:
    """Write stored tables for other programs; by default every result."""
    from pipeline.cli.console import warn
    from pipeline.data.periods import span_between
    from pipeline.data.project import Project
    from pipeline.views.exports import writing

    span = span_between(first, last or first) if first or last else None
    done = writing.export(Project(folder), kind.lower(), select or [], span, output)
    print(*done.paths, sep="\n")
    for warning in done.warnings:
        warn(warning)


@app.command()
def ui(folder: Folder, port: Annotated[int, typer.Option(min=1, max=65535)] = 3000) -> None:
    """Start the Dagster UI on 127.0.0.1, with the daemon that runs the schedules and the sensor."""
    from assets.ui import serve
    from pipeline.data.project import Project

    raise typer.Exit(serve(Project(folder), port))


@app.command()
def worker(folder: Folder) -> None:
    """Take runs from a cluster's broker. It needs the `cluster` extra."""
    from pipeline.data.project import Project

    try:
        from assets.cluster import work
    except ModuleNotFoundError as error:
        raise HydromarketError(
            f"{error.name} is not installed. Install the `cluster` extra: see docs/cluster.md."
        ) from error
    work(Project(folder))


def main() -> None:
    gc.set_threshold(50_000, 20, 20)  # the default spends seconds re-examining what the libraries import
    for stream in (sys.stdout, sys.stderr):  # a Windows pipe cannot encode every name
        stream.reconfigure(errors="replace")  # type: ignore[union-attr]
    language.choose(sys.argv[1:])
    try:
        with stopping_at_ctrl_c():
            run_translated(app)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (HydromarketError, OSError) as error:
        print("Error:", language.translated(str(error)), file=sys.stderr)
        sys.exit(1)
    finally:
        gc.freeze()  # or Python spends a second collecting the libraries' objects as it exits
