"""What an old Excel workbook says of its cells, apart from their values."""

import io
from collections.abc import Collection
from pathlib import Path

from pipeline.data.readers import limits
from pipeline.data.readers.cells.sheet import Block, Traits
from pipeline.data.readers.cells.xlsx import unit_shown
from pipeline.data.readers.marks import NO_RESULT

SIGNED_BY_XLWT = b"\x5c\x00\x70\x00None"
"""The WRITEACCESS record of that library, which saves empty text for the result of every formula."""


def traits(path: Path, wanted: Collection[str]) -> dict[str, Traits]:
    import xlrd

    data = path.read_bytes()
    has_no_results = SIGNED_BY_XLWT in data
    book = xlrd.open_workbook(
        file_contents=data,
        formatting_info=True,
        on_demand=True,
        logfile=io.StringIO(),
        ignore_workbook_corruption=True,
    )
    units = {key: unit_shown(one.format_str or "") for key, one in book.format_map.items()}
    styles = [units.get(style.format_key) for style in book.xf_list]
    found = {}
    for title in wanted:
        sheet = book.sheet_by_name(title)
        own = found[title] = Traits()
        own.merged = [Block(top + 1, bottom, left, right - 1) for top, bottom, left, right in sheet.merged_cells]
        own.hidden = [Block(row + 1, row + 1, 0, limits.COLUMNS) for row, i in sheet.rowinfo_map.items() if i.hidden]
        own.hidden += [Block(1, limits.CELLS, column, column) for column, i in sheet.colinfo_map.items() if i.hidden]
        for row, cells in enumerate(sheet.get_rows(), 1):
            for column, cell in enumerate(cells):
                place = Block(row, row, column, column)
                if cell.ctype == xlrd.XL_CELL_NUMBER and (unit := styles[cell.xf_index]) is not None:
                    own.shown.append((place, unit))
                elif cell.ctype == xlrd.XL_CELL_ERROR and xlrd.error_text_from_code[cell.value] != "#N/A":
                    own.failed.append((place, xlrd.error_text_from_code[cell.value]))
                elif cell.ctype == xlrd.XL_CELL_TEXT and not cell.value and has_no_results:
                    own.failed.append((place, NO_RESULT))
    return found
