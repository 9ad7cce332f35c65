"""What the XML of an OpenDocument workbook says of its cells, apart from their values (OpenDocument 1.3, §9)."""

import io
import re
from collections.abc import Iterator
from xml.etree import ElementTree
from zipfile import ZipFile

from pipeline.data.readers import limits
from pipeline.data.readers.cells.sheet import Block, Traits
from pipeline.data.readers.marks import ERROR, NO_RESULT
from pipeline.data.readers.units import unit_in

CONTENT = "content.xml"
TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
VALUE_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"
CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)\b(?!-)([^>]*)>")
_REPEAT = re.compile(rb'number-(?:rows|columns)-repeated="(\d{1,12})"')
_WORTH_A_LOOK = re.compile(rb'"percentage"|:formula=|-spanned=|:visibility=|"error"|<number:text>[^<]*[%a-zA-Z]')


def corners(xml: bytes) -> Iterator[tuple[int, int]]:
    row = column = 0
    for tag in _TAG.finditer(xml):
        repeat = _REPEAT.search(tag[2])
        count = int(repeat[1]) if repeat else 1
        if tag[1] == b"table":
            row = 0
        elif tag[1] == b"table-row":
            row, column = row + count, 0
        else:
            column += count
            if b"value-type" in tag[2]:
                yield row, column


def traits(archive: ZipFile) -> dict[str, Traits]:
    xml = archive.read(CONTENT)
    if not _WORTH_A_LOOK.search(xml):
        return {}
    found, own, rows, columns = {}, Traits(), 0, 0
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        is_hidden = element.get(f"{TABLE}visibility", "visible") != "visible"
        if element.tag == f"{TABLE}table":
            found[element.get(f"{TABLE}name", "")], own, rows, columns = own, Traits(), 0, 0
        elif element.tag == f"{TABLE}table-column":
            first, columns = columns, columns + _count(element, "columns-repeated")
            own.hidden += [Block(1, limits.CELLS, first, columns - 1)] * is_hidden
        elif element.tag == f"{TABLE}table-row":
            first, rows = rows + 1, rows + _count(element, "rows-repeated")
            own.hidden += [Block(first, rows, 0, limits.COLUMNS)] * is_hidden
            _add_row(element, first, rows, own)
            element.clear()
    return found


def _add_row(row: ElementTree.Element, top: int, bottom: int, found: Traits) -> None:
    columns = 0
    for cell in row:
        left, columns = columns, columns + _count(cell, "columns-repeated")
        place = Block(top, bottom, left, columns - 1)
        down, across = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
        if down * across > 1:
            found.merged.append(Block(top, top + down - 1, left, left + across - 1))
        if cell.get(VALUE_TYPE) == "percentage":
            found.shown.append((place, ""))
        elif cell.get(VALUE_TYPE) == "float" and (
            unit := unit_in("".join(cell.itertext()).lstrip("0123456789.,- \u00a0"))
        ):
            found.shown.append((place, unit))
        if cell.get(CALC_TYPE) == "error" and (text := "".join(cell.itertext())) not in ("#N/A", "#N/D"):
            found.failed.append((place, text if re.fullmatch(ERROR, text) else "#ERROR!"))
        elif cell.get(f"{TABLE}formula") and not cell.get(VALUE_TYPE) and not len(cell):
            found.failed.append((place, NO_RESULT))


def _count(element: ElementTree.Element, what: str) -> int:
    return int(element.get(f"{TABLE}number-{what}", 1))
