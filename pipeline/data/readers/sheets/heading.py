"""The top of a sheet: its header, the units and names above or below it, and its titles."""

import re
from dataclasses import dataclass, field, replace

import pandas as pd

from pipeline.data.readers.marks import unmarked
from pipeline.data.readers.report import Report
from pipeline.data.readers.sheets.headers import Header, read_header, spellings
from pipeline.data.readers.sheets.rows import Roles
from pipeline.data.readers.sheets.total_words import has_total_word
from pipeline.data.readers.units import conversion, unit_in, without_currency
from pipeline.data.readers.values.numbers import looks_like_a_number
from pipeline.data.readers.vocabulary import IGNORE, MISSING_WORDS, fold, header_key
from pipeline.data.tables.schema import Table

HEADER_SEARCH_ROWS = 50
HOURS_ACROSS = 23
SHORT_WORDS = 3
"""A text of no more words, in the place of a unit, may be one that we do not know."""
_UNIT_LABELS = ("unit", "units", "unidad", "unidades", "unidad_medida", "medida", "um")
_TIME_FORMAT = re.compile(
    r"[(\[]?(?:[dmyahs]{1,4}(?:[-/:. ]+[dmyahs]{1,4})+|(?:hora )?(?:local|(?:utc|gmt).{0,7}))[)\]]?"
)


@dataclass
class Heading:
    headers: list[Header]
    row: int
    """That of the names."""
    last_row: int
    rows: list[list[str]] = field(default_factory=list)
    """The cells of its rows, which a long report repeats on every page."""
    prose: list[str] = field(default_factory=list)
    """Its titles."""


def find_heading(cells: pd.DataFrame, table: Table, report: Report) -> Heading | None:
    """None if no row is a header of the table."""
    known = spellings(table, report.options.columns)
    top = {row: list(texts) for row, *texts in cells.head(HEADER_SEARCH_ROWS + 2).itertuples() if any(texts)}
    candidates = {row: [read_header(cell, known) for cell in top[row]] for row in top if row <= HEADER_SEARCH_ROWS}
    scores = {row: _score(headers, table) for row, headers in candidates.items()}
    if not any(scores.values()):
        return None
    row = max(scores, key=lambda row: (scores[row], sum(map(bool, top[row])), -row))
    heading = Heading(candidates[row], row, row, [top[row]])
    report.account.header_rows.append(row)
    for below in [other for other in top if other > row][:2]:
        if not (_take_names(heading, top[below], known) or _take_units_below(heading, top[below], table, report)):
            break
        heading.last_row = below
        heading.rows.append(top[below])
        report.account.header_rows.append(below)
    report.account.close(report.account.header_rows)
    for above in [other for other in top if other < row][::-1]:
        _take_above(heading, above, top[above], table, known, report, touches=all(r in top for r in range(above, row)))
        heading.rows.append(top[above])
    return heading


def _score(headers: list[Header], table: Table) -> int:
    columns = {header.column for header in headers} - {None, IGNORE}
    hours = {header.hour for header in headers} - {None}
    is_dated = any(re.search(r"\d[-/]\d+[-/]\d", header.text) for header in headers)
    return len(columns) + ("time" in table.by_name and len(hours) >= HOURS_ACROSS and not is_dated)


def _take_units_below(heading: Heading, cells: list[str], table: Table, report: Report) -> bool:
    roles, units = Roles.of(heading.headers, table), {}
    for position, (header, cell) in enumerate(zip(heading.headers, cells, strict=True)):
        is_blank = fold(cell).strip("[]()") in MISSING_WORDS or cell == header.text
        if position in roles.numbers and not is_blank:
            if looks_like_a_number(cell):
                return False
            units[position] = unit_in(cell) or cell
        elif position in roles.dates and not is_blank and _TIME_FORMAT.fullmatch(fold(cell)):
            units[position] = cell.strip("[]()")
        elif position > 0 and len(cell) > 1 and unit_in(cell) and not cells[0]:
            units[position] = unit_in(cell)  # under a plant whose name is one of our words
        elif position in (*roles.dates, *roles.keys) and not is_blank and header_key(cell) not in _UNIT_LABELS:
            return False
    is_dashes = bool(roles.numbers) and not "".join(cells).strip("[]()-—")
    is_unnamed = bool(roles.needed) and all(not cells[position] for position in (*roles.dates, *roles.keys))
    are_short = bool(units) and all(len(unit.split()) <= SHORT_WORDS for unit in units.values())
    is_declared = all(heading.headers[position].column for position in units)
    has_unit = any(unit_in(unit) or position in roles.dates for position, unit in units.items())
    if not (has_unit or is_dashes or (is_unnamed and are_short and is_declared and 0 not in units)):
        return False
    for position, unit in units.items():
        _state_unit(heading, position, unit, report)
    return True


def _take_names(heading: Heading, cells: list[str], known: dict[str, str]) -> bool:
    """A second row of names, under cells that are merged or blank: `Potencia` over `máxima` and `mínima`."""
    headers, texts = heading.headers, [header.text for header in heading.headers]
    is_grouped = [
        not text or texts.count(text) > 1 or (after == "" and bool(cell))
        for text, after, cell in zip(texts, [*texts[1:], None], cells, strict=True)
    ]
    named = [position for position, cell in enumerate(cells) if cell and cell != texts[position]]
    is_hours = sum(Header(unmarked(cells[position])).hour is not None for position in named) >= HOURS_ACROSS
    if (
        len(named) < 2
        or any(unit_in(cells[position]) for position in named)
        or not all(is_grouped[position] for position in named)
    ):
        return False
    if not is_hours and any(looks_like_a_number(cells[position]) for position in named):
        return False
    group = Header("")
    for position in range(len(headers)):
        group = headers[position] if headers[position].text else group
        if position in named:
            own, joined = read_header(cells[position], known), read_header(f"{group.text} {cells[position]}", known)
            chosen = joined if joined.column else own
            headers[position] = replace(chosen, unit=chosen.unit or group.unit)
    return True


def _take_above(
    heading: Heading, row: int, cells: list[str], table: Table, known: dict[str, str], report: Report, *, touches: bool
) -> None:
    """Cells that stand over a column and belong to it. The rest of the row is a title."""
    roles, title = Roles.of(heading.headers, table), {}
    units = _units_above(heading, cells, roles, table)
    totals = {position for position, header in enumerate(heading.headers) if header.column == IGNORE}
    for position, cell in enumerate(cells):
        header, over = heading.headers[position], read_header(cell, known)
        if position in units:
            _state_unit(heading, position, units[position], report)
        elif touches and not header.text and over.column and not looks_like_a_number(cell):
            heading.headers[position] = over
        elif cell and cell != header.text and not (unit_in(cell) and position in totals):
            title[position] = unmarked(cell)
    for unit in set(units.values()):
        if any(one and one.scale != 1 for one in (conversion(unit, column.unit) for column in table.columns)):
            report.warn(f"row {row} states the unit {unit} above the header, so the values under it are converted")
    if len(title) < sum(map(bool, cells)):
        report.account.header_rows.insert(0, row)
        report.account.close([row])
    if not title:
        return
    text = " ".join(dict.fromkeys(title.values()))
    has_numbers = any(looks_like_a_number(cells[position]) for position in roles.numbers)
    is_like_data = roles.is_full(cells) and not any(map(has_total_word, cells))
    is_dated = any(position in roles.dates for position in roles.needed)
    if is_like_data and has_numbers and (is_dated or (touches and roles.needed_numbers)):
        remedy = f"The header is in row {heading.row}. Put it above all the rows, or delete this one."
        report.fault("has the look of data, and is above the header", remedy, row)
    heading.prose.append(text)
    is_short = all(position in roles.numbers and len(cell.split()) <= SHORT_WORDS for position, cell in title.items())
    if may_be_a_unit := touches and is_short and not has_numbers and 0 not in title:
        why = "above the header, and no unit that we know"
    else:
        why = "a title, above the header"
    report.set_aside_rows({row: text}, why, warns=is_like_data or has_numbers or may_be_a_unit)


def _units_above(heading: Heading, cells: list[str], roles: Roles, table: Table) -> dict[int, str]:
    """By position. Beside a figure, a unit is that figure's. After `Unidad:`, it is a title for the whole table."""
    units = {position: unit_in(cells[position]) for position in roles.numbers if unit_in(cells[position])}
    is_labelled = sum(map(bool, cells)) == 2 and any(header_key(cells[at - 1]) in _UNIT_LABELS for at in units)
    if any(map(looks_like_a_number, cells)) or (is_labelled and len(roles.numbers) > 1):
        return {}
    hours = [position for position, header in enumerate(heading.headers) if header.hour is not None]
    if len(hours) >= HOURS_ACROSS and len(units) == 1 and min(units) in hours:
        return dict.fromkeys(hours, units[min(units)])

    def is_spilt(position: int) -> bool:
        """A merged cell may run on over columns of other kinds."""
        same = [at for at in units if cells[at] == cells[position]]
        columns = {at: table.by_name.get(heading.headers[at].column or "") for at in same}
        fitting = [at for at, column in columns.items() if not column or conversion(units[at], column.unit)]
        return bool(fitting) and position not in fitting

    return {position: unit for position, unit in units.items() if not is_spilt(position)}


def _state_unit(heading: Heading, position: int, unit: str, report: Report) -> None:
    header = heading.headers[position]
    if header.unit and fold(header.unit).replace(" ", "") != fold(unit).replace(" ", ""):
        if header.column not in report.options.units:
            report.fault(f"is in both '{header.unit}' and '{unit}'", "Keep one of the units.", column=header.text)
        return
    is_sole_currency = report.settings.currency is None and not header.unit
    heading.headers[position] = replace(header, unit=without_currency(unit) if is_sole_currency else unit)
