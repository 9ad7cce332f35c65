"""A missing input as the user knows it: a file, its columns and its dates."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from pipeline.data.periods import Grain, Span, consecutive
from pipeline.data.tables import TABLES
from pipeline.engine.parts import Part
from pipeline.engine.plan import Plan
from pipeline.engine.reach import supplied_spans
from pipeline.errors import MissingDataError, some
from pipeline.market.firm_power.months import ranking_window
from pipeline.views.goals.empty_cells import empty_cells, optional_columns
from pipeline.views.goals.routes import Wanted, wanted_for, weeks_given

WEEKLY = ("demand_blocks", "inflow_outcomes")


@dataclass(frozen=True)
class Missing:
    table: str
    text: str
    is_new: bool
    """No file gives the table yet."""
    notes: tuple[str, ...] = ()
    """Why, or a setting that would do instead."""


def missing_for(plan: Plan, parts: list[Part]) -> list[Missing]:
    """What the user must give, so that `parts` can be had. Catalogues come first."""
    by_table: dict[str, list[Wanted]] = defaultdict(list)
    for wanted in wanted_for(plan, parts):
        by_table[wanted.table].append(wanted)
    found = [_missing(plan, table, own) for table, own in by_table.items()]
    for table, column, names, _ in empty_cells(plan, parts):
        found.append(
            Missing(
                table,
                f"In {_file_of(plan, table)}, give {column} for {some(names)}. This goal needs that column.",
                False,
            )
        )
    return sorted(found, key=lambda one: (TABLES[one.table].grain is not None, list(TABLES).index(one.table)))


def listed(missing: list[Missing], indent: str = "  ") -> str:
    notes = dict.fromkeys(note for one in missing for note in one.notes)
    return "\n".join([*(f"{indent}- {one.text}" for one in missing), *(indent + note for note in notes)])


def require(plan: Plan, table: str, span: Span) -> None:
    """An error that names the files and dates, unless all of `table` can be had over `span`."""
    if lacking := [part for part in plan.parts(table, span) if plan.gaps(part)]:
        dates = some(consecutive(period for part in lacking if (period := plan.period(part))), 3)
        raise MissingDataError(f"{table} for {dates or span} cannot be had yet.\n{listed(missing_for(plan, lacking))}")


def _missing(plan: Plan, table: str, wanted: list[Wanted]) -> Missing:
    inputs, start = plan.project.inputs, plan.project.settings.start
    spans = consecutive(one.span for one in wanted if one.span)
    is_new, file, dates = not inputs.keys(table), _file_of(plan, table), some(spans, 3)
    if is_new and table in plan.step_of and spans and spans[-1].end <= start and not any(one.by for one in wanted):
        text = f"The project starts on {start}. To compute earlier dates, set start = {spans[0].start} in market.toml."
        return Missing(table, text, False)
    if not is_new:
        text = f"Add the rows for {dates} to {file}." if spans else f"Add rows to {file}."
    elif spans:
        text = f"Add {file} for {dates}, with the columns {_columns(plan, table)}."
    else:
        text = f"Add {file}, with the columns {_columns(plan, table)}."
    return Missing(table, text, is_new, tuple(_notes(plan, table, wanted, spans)))


def _file_of(plan: Plan, table: str) -> str:
    """The user's own file, if one alone gives the table."""
    claims = plan.project.inputs.claims(table)
    if len(claims) != 1 or claims[0].format or claims[0].file.is_packed:
        return f"inputs/{table}.csv"
    name, sheets = claims[0].file.name, claims[0].sheets
    return f"{name} [{sheets[0]}]" if sheets and len(sheets) == 1 else name


def _columns(plan: Plan, table: str) -> str:
    declared, has_nodes = TABLES[table], bool(plan.project.inputs.keys("nodes"))
    names = [
        column.name
        for column in declared.columns
        if (has_nodes and table != "demand_blocks" if column.name == "node" and column.refers else column.required)
        or column.name in declared.one_of[:1]
    ]
    return ", ".join([*names, *optional_columns(plan.project.inputs, table)])


def _notes(plan: Plan, table: str, wanted: list[Wanted], spans: list[Span]) -> Iterator[str]:
    settings, file = plan.project.settings, _file_of(plan, table)
    if table == "chronicles":
        if not plan.project.inputs.keys(table):
            yield "The chronicles also need a column of MW for each participant."
        yield from _neighbours(plan, wanted)
    if table in WEEKLY:
        given = consecutive(Span.days(week, 7) for week in weeks_given(plan, table))
        yield f"A study looks {settings.water_values.weeks} weeks ahead. `weeks` under [water_values] sets that."
    else:
        given = supplied_spans(plan, table)
    if not given or not spans or not spans[0].start <= settings.start < spans[0].end:
        return
    if given[-1].end <= settings.start or given[0].start > settings.start:
        yield (
            f"{file} covers {some(given, 2)}, and the project starts on {settings.start}. "
            f"To begin where the file does, set start = {given[0].start} in market.toml."
        )


def _neighbours(plan: Plan, wanted: list[Wanted]) -> Iterator[str]:
    """A month whose own chronicles are there may still reach into the next, or the one before."""
    calendar = plan.project.calendar
    if plan.project.settings.critical_hours.month != "730h":
        return
    for one in wanted:
        if one.by and one.by.step.grain is Grain.MONTH and one.span != (month := one.by.period):
            window = ranking_window(calendar, month, "730h")
            yield (
                f"P008 ranks hours in months of 730 hours. That of {month.start:%Y-%m} runs from "
                f"{window.start:%Y-%m-%d %H:%M} to {window.end:%Y-%m-%d %H:%M}, so it needs the chronicles of the "
                'month beside it. To use calendar months, set month = "calendar" under [critical_hours] in market.toml.'
            )
            return
