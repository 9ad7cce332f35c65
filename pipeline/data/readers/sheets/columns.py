"""What each column of a sheet is. Every one is used, set aside for a reason, or refused."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pipeline.data.readers.marks import NATIVE
from pipeline.data.readers.names import Names
from pipeline.data.readers.report import Report
from pipeline.data.readers.sheets.body import Body
from pipeline.data.readers.sheets.headers import Header, parts_of_time, split_unit
from pipeline.data.readers.sheets.layout import Layout, Source, name_in_title
from pipeline.data.readers.sheets.time_columns import join_time_columns, with_time_roles
from pipeline.data.readers.sheets.total_words import names_a_figure
from pipeline.data.readers.sheets.unit_columns import take_unit_columns
from pipeline.data.readers.sheets.wide import absent_members, unpivot
from pipeline.data.readers.vocabulary import EXAMPLE_MARK, IGNORE, header_key
from pipeline.data.tables.schema import Column, Table
from pipeline.errors import did_you_mean, some


def arrange(body: Body, table: Table, names: Names, report: Report) -> Layout:
    """Assign the sheet's columns, turning hours across the top or one column for each plant into rows."""
    sources = [Source(at, header, body.rows.iloc[:, at].rename(header.text)) for at, header in enumerate(body.headers)]
    sources = with_time_roles(_with_names_first(sources, table, names, report), table, names)
    layout, others = Layout(), []
    for source in sources:
        name = source.header.column
        if name == IGNORE and header_key(source.header.text) == EXAMPLE_MARK:
            source.used("the mark of example rows", report)
        elif name == IGNORE:
            is_mapped = header_key(source.header.text) in map(header_key, report.options.columns)
            source.set_aside("market.toml says to ignore it" if is_mapped else "a total, or a count of rows", report)
        elif name is None and not source.header.text:
            _judge_headless(source, sources, report, is_text=bool(body.separator))
        elif name is None or (table.wide and name in layout.cells):
            others.append(source)
        elif name not in layout.cells:
            layout.take(name, source, report)
        elif not source.sample or source.cells.equals(layout.cells[name]):
            source.set_aside(f"it repeats {layout.sources[name].title}", report)
        else:
            fault = f"gives {name}, as column '{layout.cells[name].name}' does"
            report.fault(fault, 'Delete one, or map it to "ignore" in market.toml.', column=source.header.text)
    join_time_columns(layout, table, report)
    others = take_unit_columns(others, layout, table, report)
    if table.wide:
        unknown = _take_participants(layout, others, names, report)
    else:
        unknown = unpivot(layout, others, table, names, " ".join(body.prose), report)
    _name_from_title(layout, table, names, report)
    _report_unknown(unknown, layout, table, report)
    for column in table.columns:
        if column.required and column.name not in layout.cells and not _is_single_bus(column, report):
            remedy = f"Add it, or name the file's header for it under [inputs.{table.name}.columns] in market.toml."
            report.fault(f"has no column '{column.name}' (it has {some([h.text for h in body.headers], 12)})", remedy)
    return layout


def _with_names_first(sources: list[Source], table: Table, names: Names, report: Report) -> list[Source]:
    """Where each plant has a column, one called Central, H or Total is that plant, and no word of ours."""
    mapped, parts = set(map(header_key, report.options.columns)), parts_of_time(table)
    members = [name for name in table.key if name in table.by_name and table.by_name[name].kind == "text"]
    if not table.when or any(source.header.column in members and not source.has_numbers for source in sources):
        return sources
    is_named = [names.knows(split_unit(source.header.text)[0]) for source in sources]
    has_clock = any(
        ":" in cell or " " in cell for s in sources if s.header.column in ("time", "date") for cell in s.sample
    )
    has_values = any(
        source.header.column in table.by_name and table.by_name[source.header.column].kind == "number" and not named
        for source, named in zip(sources, is_named, strict=True)
    )
    if has_values and not table.wide:
        return sources
    found: list[Source] = []
    for source, named in zip(sources, is_named, strict=True):
        role = source.header.column
        is_needed = role in (table.when, "date") or (
            role in parts and not has_clock and role not in (s.header.column for s in found)
        )
        is_ours = role == header_key(source.header.text) and role in table.by_name
        is_free = named and not is_needed and not is_ours and header_key(source.header.text) not in mapped
        found.append(source.renamed(None) if is_free else source)
    return found


def _judge_headless(source: Source, sources: list[Source], report: Report, *, is_text: bool) -> None:
    if not source.sample:
        return
    if source.position == 0 and all(cell.removeprefix(NATIVE).isdigit() for cell in source.sample):
        source.set_aside("a count of rows", report)
        return
    neighbour = sources[source.position - 1]
    is_apart = source.position > 0 and not neighbour.header.text and not neighbour.sample
    if is_apart or not (is_text or source.has_numbers):
        source.set_aside("it has no header", report, warns=True)
    else:
        filled = source.cells[source.cells.notna() & (source.cells != "")].rename(f"#{source.position + 1}")
        remedy = "Add a header; if a decimal comma split the cell, save the file with semicolons."
        report.bad_cells(filled, "lies in a column with no header", remedy)


def _take_participants(layout: Layout, others: list[Source], names: Names, report: Report) -> list[Source]:
    unknown = []
    for source in others:
        name, unit = (source.header.text, "") if names.knows(source.header.text) else split_unit(source.header.text)
        if not names.knows(name) and names_a_figure(name):
            source.set_aside("a total", report, warns=True)
        elif not names.knows(name) and not source.has_numbers:
            unknown.append(source)
        elif name in layout.cells:
            report.fault("is repeated", "Give each participant one column.", column=source.header.text)
        else:
            layout.take(
                name, replace(source, header=Header(source.header.text, None, unit or source.header.unit)), report
            )
            layout.participants.append(name)
    return unknown


def _name_from_title(layout: Layout, table: Table, names: Names, report: Report) -> None:
    """A sheet or a file for each plant has no column of plants."""
    for column in absent_members(layout, table, report) if layout.cells else ():
        if (column.required or table.name == "demand") and (name := name_in_title(column.name, names, report)):
            rows = next(iter(layout.cells.values())).index
            layout.cells[column.name] = pd.Series(np.full(len(rows), name), rows, dtype="str", name=column.name)
            report.choose(f"it is named after the {column.name} {name}, so its rows are read as that one's")
            return


def _is_single_bus(column: Column, report: Report) -> bool:
    return column.name == "node" and bool(column.refers) and report.settings.market_node is None


def _report_unknown(sources: list[Source], layout: Layout, table: Table, report: Report) -> None:
    """A header close to an absent column is an error: to skip it would silently drop a limit or a cost."""
    absent = [name for name in table.by_name if name not in layout.cells]
    for source in sources:
        if near := did_you_mean(header_key(source.header.text), absent, cutoff=0.8):
            remedy = f'{near}If not, map it to "ignore" under [inputs.{table.name}.columns] in market.toml.'
            report.fault(f"is not a column of {table.name}", remedy, column=source.header.text)
        else:
            source.set_aside(f"it is not a column of {table.name}", report, warns=True)
