"""The commands and their arguments."""

import gc
import os
import sys
from pathlib import Path
from typing import Annotated, Literal

import typer

from pipeline import __version__
from pipeline.cli import language
from pipeline.cli.interruption import stopping_at_ctrl_c
from pipeline.cli.usage import run_translated
from pipeline.errors import HydromarketError

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
Folder = Annotated[Path, typer.Argument(metavar="DIR", help="The project's folder.")]
Tables = Annotated[list[str] | None, typer.Option("--select", metavar="TABLE", help="A table. Repeat it for several.")]
FROM = typer.Option("--from", metavar="DATE", help="The first date: 2024-07-15, 15/07/2024, or a month as 07/2024.")
TO = typer.Option("--to", metavar="DATE", help="The last date, which is included.")
First = Annotated[str | None, FROM]
Last = Annotated[str | None, TO]
Language = Annotated[Literal["en", "es"] | None, typer.Option(case_sensitive=False, help="The project's language.")]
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
def demo(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="Where to write it.")] = Path("demo"),
    language: Language = None,
) -> None:
    """Write a synthetic example, run the whole chain on it, and write its reports."""
    from pipeline.cli.demo import run_demo

    run_demo(folder, language)


@app.command()
def init(
    folder: Folder,
    goal: Annotated[
        str | None, typer.Option("--for", metavar="GOAL", help="prices, settlement, firm-power or water-values.")
    ] = None,
    country: Annotated[
        str | None, typer.Option(help="AR, UY or PA. By default, the one whose rules the goal follows.")
    ] = None,
    as_workbook: Annotated[bool, typer.Option("--excel", help="Write the inputs as one Excel workbook.")] = False,
    language: Language = None,
) -> None:
    """Start a project. With --for, it has the inputs of one goal, and example rows that run as they are."""
    from pipeline.cli.starting import init_project

    init_project(folder, goal, country and country.upper(), language or "en", as_workbook=as_workbook)


@app.command()
def check(
    folder: Folder,
    in_detail: Annotated[bool, typer.Option("--detail", help="Show each table, and what every goal needs.")] = False,
    afresh: Annotated[bool, typer.Option("--afresh", help="Look again at what has not changed, too.")] = False,
    file: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only show how this file or folder of inputs/ is read.")
    ] = None,
) -> None:
    """Validate the inputs and the store, and say what can be run now and what to do next."""
    from pipeline.cli.checking import check_project
    from pipeline.cli.showing import show_files
    from pipeline.data.project import Project

    if file:
        show_files(Project(folder), file)
    else:
        check_project(Project(folder), folder, afresh=afresh, in_detail=in_detail)


@app.command()
def run(
    folder: Folder,
    first: First = None,
    last: Last = None,
    select: Tables = None,
    force: Annotated[bool, typer.Option("--force", help="Make again what is current.")] = False,
    scenario: Annotated[str | None, typer.Option(metavar="NAME", help="Run scenarios/NAME.toml instead.")] = None,
) -> None:
    """Make the selected tables and their upstream. By default: all that the inputs allow, on the dates they cover."""
    from pipeline.cli.console import warn
    from pipeline.cli.dates import span_to_run
    from pipeline.cli.running import run_what_is_covered, run_with_progress
    from pipeline.data.project import Project
    from pipeline.views.scenarios.derive import scenario_project

    project = scenario_project(Project(folder), scenario) if scenario else Project(folder)
    span = span_to_run(project, first, last, select or [], warn)
    if first is None or last is None:
        run_what_is_covered(
            project, folder / "scenarios" / scenario if scenario else folder, span, select or [], force=force
        )
    else:
        run_with_progress(project, span, select or [], force=force)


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
    first: Annotated[str, FROM],
    last: Annotated[str, TO],
    select: Tables = None,
    as_csv: AsCsv = False,
) -> None:
    """Run a project and a scenario on the same random numbers, and show what changes."""
    from pipeline.cli.comparing import print_comparison
    from pipeline.cli.console import warn
    from pipeline.data.project import Project
    from pipeline.data.readers.values.typed_dates import typed_span

    project = Project(folder)
    print_comparison(project, scenario, typed_span(first, last, project.settings, warn), select or [], as_csv=as_csv)


@app.command()
def report(folder: Folder) -> None:
    """Write the HTML reports of what is stored, in English and Spanish."""
    from pipeline.cli.console import warn
    from pipeline.data.example.marks import example_notice
    from pipeline.data.project import Project
    from pipeline.views.reports.site import write_reports

    project = Project(folder)
    print(write_reports(project))
    if notice := example_notice(project):
        warn(notice)


@app.command()
def export(
    folder: Folder,
    kind: Annotated[str, typer.Option("--format", help="xlsx, csv (for a Spanish Excel) or psr.")] = "xlsx",
    select: Tables = None,
    first: First = None,
    last: Last = None,
    output: Annotated[Path | None, typer.Option(help="The folder to write in; DIR/exports by default.")] = None,
) -> None:
    """Write stored tables for other programs; by default every result."""
    from pipeline.cli.console import warn
    from pipeline.cli.dates import span_to_export
    from pipeline.data.example.marks import example_notice
    from pipeline.data.project import Project
    from pipeline.views.exports import writing

    project = Project(folder)
    span = span_to_export(project, first, last)
    done = writing.export(project, kind.lower(), select or [], span, output)
    print(*done.paths, sep="\n")
    for warning in dict.fromkeys(filter(None, [*done.warnings, example_notice(project)])):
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
