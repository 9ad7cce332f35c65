"""`hydromarket check`: what can be run, what to do next, and whether the inputs and the store are sound."""

from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

from pipeline.cli.console import say, show_table, warn
from pipeline.cli.language import heading, translated
from pipeline.cli.overview import show_overview
from pipeline.data.example.marks import example_files, example_notice, settings_notice
from pipeline.data.project import Project
from pipeline.data.quality.results import refusals
from pipeline.data.tables import TABLES
from pipeline.engine import index, reach, unused_inputs
from pipeline.engine.builder import Builder
from pipeline.engine.ingestion import input_faults
from pipeline.engine.parts import Part
from pipeline.engine.survey import State, survey
from pipeline.errors import HydromarketError, InputError, some
from pipeline.market.chain import STEPS
from pipeline.views.freshness import warnings_about

SHOWN_LINES = 12


@dataclass
class Review:
    """What the input files showed."""

    errors: list[str]
    warnings: list[str]
    choices: list[str]
    supplied: list[tuple[str, str, str]] = field(default_factory=list)
    """Each table, its dates and its files."""


def check_project(
    project: Project, folder: Path | None = None, *, afresh: bool = False, in_detail: bool = False
) -> None:
    """`folder` is as the user named it. What has not changed since the last check is looked at only if `afresh`."""
    if afresh:
        (project.work / index.FILE).unlink(missing_ok=True)
    builder = Builder(project, STEPS)
    review, states = _review(builder), survey(builder.cache)
    damaged = [part for part in states if builder.cache.is_damaged(part, trusts_memory=True)]
    errors = review.errors + _damage(project, damaged)
    try:
        can_run = not errors and show_overview(builder.plan, folder or project.root, states, in_detail=in_detail)
    except HydromarketError as error:  # the tables do not fit each other, or the settings
        errors.append(str(error))
    if errors:
        say(_after_errors(project, errors), "bold")
    if in_detail:
        _show_inputs(review)
        if not errors:
            _show_reach(builder)
        _show_store(states, damaged)
    builder.index.save()
    outdated = warnings_about(builder, states)
    refused = [part for part, state in states.items() if state is State.FAILED and not errors]
    causes = _few([str(finding.detail) for part in refused for finding in refusals(project.store, *part)])
    say()
    notices = [example_notice(project), settings_notice(project)]
    for warning in dict.fromkeys(filter(None, [*review.warnings, *outdated, *causes, *notices])):
        warn(warning)
    if errors:
        raise HydromarketError("\n".join(dict.fromkeys(errors)))
    if outdated:
        say("The inputs can be read, but the store is out of date.")
    elif can_run:
        say("The inputs and the store are sound.")
    if not in_detail:
        say("Add --detail to see each table, and what the other goals need.")


def _after_errors(project: Project, errors: list[str]) -> str:
    """Once a catalogue is the user's own, the example's other files use names that it no longer has."""
    for file in example_files(project):
        if any(file.partition(" [")[0] in error for error in errors):
            return (
                f"Next: {file} still has example rows, and errors. Put your own rows in their place, "
                "or delete the table if it does not apply. Then check again."
            )
    return "Next: mend the errors below, then check again."


def _review(builder: Builder) -> Review:
    project, inputs = builder.project, builder.project.inputs
    errors = [str(InputError(*problems)) for problems in input_faults(project).values()]
    try:
        notices = unused_inputs.notices(project)
    except InputError as error:
        notices, errors = inputs.assignment.notices, [*errors, str(error)]
    errors += [str(InputError(*unreadable))] if (unreadable := inputs.unreadable()) else []
    review = Review(errors, [str(one) for one in notices if one.warns], [str(one) for one in notices if not one.warns])
    for table in (table for table in TABLES if inputs.files_of(table)):
        try:
            choices, warnings = inputs.notes(table)
            failed = reach.failed_checks(builder.cache, table)
        except InputError:
            continue
        review.choices += _few(choices)
        review.errors += _few([line for one in failed if one.blocks for line in str(one.detail).splitlines()])
        review.warnings += _few([*warnings, *(f"{one.detail}".splitlines()[0] for one in failed if not one.blocks)])
        if inputs.keys(table):
            files = [one.file.name + (f" ({one.format})" if one.format else "") for one in inputs.claims(table)]
            dates = translated(some(reach.supplied_spans(builder.plan, table), 2) or "the whole project")
            review.supplied.append((table, dates, some(files, 2)))
    return review


def _few(lines: list[str]) -> list[str]:
    lines = list(dict.fromkeys(lines))
    if len(lines) <= SHOWN_LINES:
        return lines
    return [*lines[:SHOWN_LINES], f"... and {len(lines) - SHOWN_LINES} more like those."]


def _damage(project: Project, damaged: list[Part]) -> list[str]:
    where = [project.store.path(*part).relative_to(project.root).as_posix() for part in damaged]
    return _few([f"{path} is damaged. `hydromarket run` over its dates makes it again." for path in where])


def _show_inputs(review: Review) -> None:
    say("\nSupplied tables", "bold")
    show_table([heading(word) for word in ("table", "covers", "from")], review.supplied)
    say("`hydromarket check DIR --file NAME` shows how a file was read.")
    if review.choices:
        say("\nChoices made in reading", "bold")
        say("\n".join(f"  {choice}" for choice in dict.fromkeys(review.choices)))


def _show_reach(builder: Builder) -> None:
    plan = builder.plan
    span = reach.input_span(plan)
    groups: dict[str, list[str]] = {}
    for table in (table for table in plan.step_of if not plan.has_no_subject(table)):
        groups.setdefault(some(reach.spans_allowed(plan, table, span), 2), []).append(table)
    impossible = groups.pop("", [])
    if groups:
        say("\nTables that can be had", "bold")
    for dates, tables in groups.items():
        say(f"  {dates}: {', '.join(tables)}")
    if impossible:
        say("\nTables that need more inputs", "bold")
        say(f"  {', '.join(impossible)}")
        say("`hydromarket run DIR --select TABLE` names the files and dates that one of them needs.")


def _show_store(states: dict[Part, State], damaged: list[Part]) -> None:
    if states:
        counts = Counter("damaged" if part in damaged else str(state) for part, state in states.items())
        say("\nStored partitions: " + ", ".join(f"{count} {heading(state)}" for state, count in counts.items()))
