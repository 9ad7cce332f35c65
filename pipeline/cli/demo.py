"""`hydromarket demo`: the example project, from its files to its reports."""

from pathlib import Path

from pipeline.cli.console import say
from pipeline.cli.headlines import show_headlines
from pipeline.cli.hints import show_command
from pipeline.cli.running import run_with_progress
from pipeline.data.example.writing import FIRST_DAY, LAST_DAY, write_example
from pipeline.data.periods import WEEK, Span, span_between
from pipeline.data.project import Project
from pipeline.views.reports.site import write_reports

HEADLINES = ["local_prices", "firm_power", "supply_guarantee"]


def run_demo(folder: Path, language: str | None = None) -> None:
    write_example(folder, language)
    say(f"The example in {folder} is synthetic: every name and figure is invented.")
    span = span_between(FIRST_DAY, LAST_DAY)
    run_with_progress(Project(folder), span, [])
    project = Project(folder)
    show_headlines(project, Span(span.start, span.end + WEEK), ["water_values"])  # the dispatch looks into next week
    show_headlines(project, span, HEADLINES)
    say()
    say(f"Reports: {write_reports(project)}", "bold")
    say("Next: see why a price is what it is.")
    show_command("explain", folder, "price", "2024-07-04 21:00", "SUR")
