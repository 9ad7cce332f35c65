"""`hydromarket check`: what the inputs hold and allow, and whether the store is sound."""

from collections import Counter

from pipeline.cli.console import say, show_table, warn
from pipeline.data.project import Project
from pipeline.data.quality.results import recorded
from pipeline.data.readers.inventory import unused_files
from pipeline.data.tables import TABLES
from pipeline.engine import survey
from pipeline.engine.builder import Builder
from pipeline.engine.request import input_faults
from pipeline.errors import HydromarketError, InputError, some
from pipeline.market.chain import STEPS

SHOWN_LINES = 12


def check_project(project: Project) -> None:
    builder, inputs = Builder(project, STEPS), project.inputs
    faults = input_faults(project)
    errors = [str(InputError(*problems)) for problems in faults.values()]
    try:
        warnings = unused_files(inputs.files)
    except InputError as error:
        warnings, errors = [], [*errors, str(error)]
    rows, choices = [], []
    for table in (table for table in TABLES if inputs.files_of(table)):
        try:
            own_choices, own_warnings = inputs.notes(table)
            failed = [f for _, findings in survey.supplied_findings(builder, table) for f in findings if not f.passed]
        except InputError:
            continue
        choices += own_choices
        errors += _few([line for finding in failed if finding.blocks for line in str(finding.detail).splitlines()])
        warnings += _few([*own_warnings, *(f"{f.detail}".splitlines()[0] for f in failed if not f.blocks)])
        if inputs.keys(table):
            files = [file.name + (f" ({file.format})" if file.format else "") for file in inputs.files_of(table)]
            rows.append((table, some(survey.supplied_spans(builder, table), 2) or "the whole project", some(files, 2)))
    say("Supplied", "bold")
    show_table(("table", "covers", "from"), rows)
    if choices:
        say("\nChoices made in reading", "bold")
        say("\n".join(f"  {choice}" for choice in dict.fromkeys(choices)))
    if not errors:
        _show_reach(builder)
    errors += _show_store(builder, can_verify=not errors)
    for warning in dict.fromkeys(warnings):
        warn(warning)
    if errors:
        raise HydromarketError("\n".join(dict.fromkeys(errors)))
    say("\nThe inputs and the store are sound.")


def _few(lines: list[str]) -> list[str]:
    lines = list(dict.fromkeys(lines))
    return lines[:SHOWN_LINES] + [f"... and {len(lines) - SHOWN_LINES} more like those."] * (len(lines) > SHOWN_LINES)


def _show_reach(builder: Builder) -> None:
    span = survey.input_span(builder)
    groups: dict[tuple[str, str], list[str]] = {}
    for table in builder.plan.step_of:
        found = survey.reach(builder, table, span)
        groups.setdefault((some(found.spans, 2), "; ".join(map(str, found.gaps))), []).append(table)
    say(f"\nCan be had, from {span}", "bold")
    for (spans, gaps), tables in groups.items():
        if spans:
            say(f"  {', '.join(tables)}: {spans}" + (f"\n    other dates lack {gaps}" if gaps else ""))
    say("\nCannot be had", "bold")
    for (spans, gaps), tables in groups.items():
        if not spans:
            say(f"  {', '.join(tables)}\n    missing {gaps}")


def _show_store(builder: Builder, *, can_verify: bool) -> list[str]:
    store, parts = builder.project.store, survey.stored_parts(builder)
    damaged = [part for part in parts if store.is_damaged(*part)]
    if parts and can_verify:
        counts = Counter(
            "damaged" if part in damaged else survey.status(builder, part, recorded(store, *part)) for part in parts
        )
        say("\nStored partitions: " + ", ".join(f"{count} {status}" for status, count in counts.items()))
    where = [store.path(*part).relative_to(builder.project.root).as_posix() for part in damaged]
    return _few([f"{path} is damaged. `hydromarket run` over its dates makes it again." for path in where])
