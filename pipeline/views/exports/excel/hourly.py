"""The sheets with a row for each hour, and a column for each node, plant or line."""

from collections.abc import Iterator
from itertools import count, islice
from typing import NamedTuple

from pipeline.views.exports.excel.book import Book, Entry, View
from pipeline.views.exports.excel.matrix import Matrix, Results
from pipeline.views.exports.excel.notes import coverage
from pipeline.views.exports.excel.parts import Heading
from pipeline.views.exports.frames import utc_offsets
from pipeline.views.phrases import Phrase

TOP_ROWS = 12
"""Room for the title, the warnings and the header."""
ONE_PAGE_COLUMNS = 16
SHADES = {"type": "2_color_scale", "min_color": "#FFFFFF", "max_color": "#F9B872"}
NO_VALUE = Phrase("An empty cell has no stored value. It is not a zero.")
NOT_DECOUPLED = Phrase("A cell is empty when the area is not decoupled, or when the day is not stored.")
NOT_RUNNING = Phrase("A cell is empty when the generator does not run, or when the day is not stored.")


class Grid(NamedTuple):
    table: str
    column: str
    name: Phrase
    """The sheet's name and title: 31 letters at most."""
    empty: Phrase = NO_VALUE


GRIDS = (
    Grid("nodal_prices", "price_per_mwh", Phrase("Price by node")),
    Grid("nodal_prices", "marginal_cost_per_mwh", Phrase("Marginal cost by node")),
    Grid("local_prices", "price_per_mwh", Phrase("Local price by area"), NOT_DECOUPLED),
    Grid("hydro_conditions", "water_cost_per_mwh", Phrase("Water cost by plant")),
    Grid("thermal_operation", "generation_mw", Phrase("Thermal output by unit")),
    Grid("hydro_operation", "generation_mw", Phrase("Hydro output by plant")),
    Grid("other_operation", "generation_mw", Phrase("Other output by plant")),
    Grid("hydro_operation", "storage_hm3", Phrase("Storage by reservoir")),
    Grid("node_factors", "node_factor", Phrase("Node factor by node")),
    Grid("line_flows", "flow_mw", Phrase("Flow by line")),
    Grid("generator_pay", "pay", Phrase("Pay by generator"), NOT_RUNNING),
    Grid("consumer_charges", "energy_charge", Phrase("Energy charge by node")),
    Grid("weekly_programme", "generation_mw", Phrase("Programme by unit")),
)


def write_grids(book: Book, results: Results) -> None:
    for grid in GRIDS:
        if matrix := results.matrix(grid.table, grid.column):
            _write_grid(book, grid, matrix)


def _write_grid(book: Book, grid: Grid, matrix: Matrix) -> None:
    """Too many members, or too many hours, go on in further sheets."""
    clock = [Heading(Phrase("Start of the hour"), "time")]
    if utc_offsets(matrix.by_hour.index).nunique() > 1:
        clock.append(book.words.offset)
    names, pages = list(matrix.names.values()), count(1)
    across, down = book.limits.columns - len(clock), max(1, book.limits.rows - TOP_ROWS)
    kind = "ratio" if matrix.unit == "ratio" else "number"
    for own in (names[first : first + across] for first in range(0, len(names), across)):
        headings, rows = [*clock, *(Heading(name, kind) for name in own)], _rows(matrix, own, len(clock))
        for _ in range(0, len(matrix.by_hour), down):
            _write_page(book, grid, matrix, next(pages), headings, len(clock), islice(rows, down))


def _rows(matrix: Matrix, names: list[str], clock_columns: int) -> Iterator[list]:
    for block in matrix.blocks():
        clocks = zip(block.index.tz_localize(None).to_pydatetime(), utc_offsets(block.index), strict=True)
        for clock, values in zip(clocks, block[names].to_numpy(), strict=True):
            yield [*clock[:clock_columns], *values.tolist()]


def _write_page(
    book: Book, grid: Grid, matrix: Matrix, page: int, headings: list[Heading], frozen: int, rows: Iterator[list]
) -> None:
    widths = [17, *[18 if matrix.unit == "money" else 14] * max(6, len(headings) - 1)]
    view = View(book, grid.name, Heading(grid.name, unit=matrix.unit), widths, page)
    for note in (*coverage(matrix), grid.empty):
        view.paragraph(note)
    view.headings(headings)
    sheet, top, last = view.sheet, view.row, len(headings) - 1
    styles, number = [book.style(heading.kind) for heading in headings], top
    for number, row in enumerate(rows, top):
        for column, value in enumerate(row):
            book.write(sheet, number, column, value, styles[column])
    sheet.hide_gridlines(1)
    sheet.freeze_panes(top, frozen)
    sheet.autofilter(top - 1, 0, number, last)
    sheet.repeat_rows(top - 1)
    sheet.repeat_columns(0, frozen - 1)
    if last >= ONE_PAGE_COLUMNS:
        sheet.set_print_scale(65)
    if matrix.unit == "money/MWh":
        sheet.conditional_format(top, frozen, number, last, dict(SHADES))
    meaning = Phrase(f"Hour by hour: `{grid.column}` of `{grid.table}`.")
    book.contents.append(Entry(sheet.name, meaning, number + 1 - top, grid.table))
