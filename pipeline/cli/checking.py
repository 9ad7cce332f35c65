"""`hydromarket check`: what the inputs hold and allow, and whether the store is sound."""

from collections import Counter

from pipeline.cli.console import say, show_table, warn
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


def check_project(project: Project, *, afresh: bool = False) -> None:
    """What has not changed since the last check is not looked at again, unless `afresh`."""
    if afresh:
        (project.work / index.FILE).unlink(missing_ok=True)
    builder, inputs = Builder(project, STEPS), project.inputs
    faults = input_faults(project)
    errors = [str(InputError(*problems)) for problems in faults.values()]
    try:
        notices = unused_inputs.notices(project)
    except InputError as error:
        notices, errors = inputs.assignment.notices, [*errors, str(error)]
    errors += [str(InputError(*unreadable))] if (unreadable := inputs.unreadable()) else []
    warnings = [str(notice) for notice in notices if notice.warns]
    rows, choices = [], [str(notice) for notice in notices if not notice.warns]
    for table in (table for table in TABLES if inputs.files_of(table)):
        try:
            own_choices, own_warnings = inputs.notes(table)
            failed = reach.failed_checks(builder.cache, table)
        except InputError:
            continue
        choices += _few(own_choices)
        errors += _few([line for finding in failed if finding.blocks for line in str(finding.detail).splitlines()])
        warnings += _few([*own_warnings, *(f"{f.detail}".splitlines()[0] for f in failed if not f.blocks)])
        if inputs.keys(table):
            files = [one.file.name + (f" ({one.format})" if one.format else "") for one in inputs.claims(table)]
            rows.append(
                (table, some(reach.supplied_spans(builder.plan, table), 2) or "the whole project", some(files, 2))
            )
    say("Supplied", "bold")
    show_table(("table", "covers", "from"), rows)
    say("`hydromarket check DIR --file NAME` shows how a file was read.")
    if choices:
        say("\nChoices made in reading", "bold")
        say("\n".join(f"  {choice}" for choice in dict.fromkeys(choices)))
    if not errors:
        _show_reach(builder)
    states = survey(builder.cache)
    errors += _show_store(builder, states)
    builder.index.save()
    outdated = warnings_about(builder, states)
    refused = [part for part, state in states.items() if state is State.FAILED and not errors]
    causes = _few([str(finding.detail) for part in refused for finding in refusals(project.store, *part)])
    for warning in dict.fromkeys(warnings + outdated + causes):
        warn(warning)
    if errors:
        raise HydromarketError("\n".join(dict.fromkeys(errors)))
    say(
        "\nThe inputs can be read, but the store is out of date."
        if outdated
        else "\nThe inputs and the store are sound."
    )


def _few(lines: list[str]) -> list[str]:
    lines = list(dict.fromkeys(lines))
    if len(lines) <= SHOWN_LINES:
        return lines
    return [*lines[:SHOWN_LINES], f"... and {len(lines) - SHOWN_LINES} more like those."]


def _show_reach(builder: Builder) -> None:
    span = reach.input_span(builder.plan)
    groups: dict[tuple[str, str], list[str]] = {}
    for table in builder.plan.step_of:
        found = reach.reach(builder.plan, table, span)
        groups.setdefault((some(found.spans, 2), "; ".join(map(str, found.gaps))), []).append(table)
    say(f"\nCan be had, from {span}", "bold")
    for (spans, gaps), tables in groups.items():
        if spans:
            say(f"  {', '.join(tables)}: {spans}" + (f"\n    other dates lack {gaps}" if gaps else ""))
    say("\nCannot be had", "bold")
    for (spans, gaps), tables in groups.items():
        if not spans:
            say(f"  {', '.join(tables)}\n    missing {gaps}")


def _show_store(builder: Builder, states: dict[Part, State]) -> list[str]:
    store = builder.project.store
    damaged = [part for part in states if builder.cache.is_damaged(part, trusts_memory=True)]
    if states:
        counts = Counter("damaged" if part in damaged else str(state) for part, state in states.items())
        say("\nStored partitions: " + ", ".join(f"{count} {state}" for state, count in counts.items()))
    where = [store.path(*part).relative_to(builder.project.root).as_posix() for part in damaged]
    return _few([f"{path} is damaged. `hydromarket run` over its dates makes it again." for path in where])
