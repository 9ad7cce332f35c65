"""What the XML of an xlsx workbook says of its cells, apart from their values (ECMA-376, part 1, §18)."""

import io
import posixpath
import re
from collections.abc import Collection, Iterator
from xml.etree import ElementTree
from zipfile import ZipFile

from pipeline.data.readers import limits
from pipeline.data.readers.cells.sheet import Block, Traits
from pipeline.data.readers.marks import ERROR, NO_RESULT
from pipeline.data.readers.units import unit_in

BOOK = "xl/workbook.xml"
XLSXWRITERS_ID = "124519"
"""That library, and so pandas, saves 0 for the result of a formula."""
BUILT_IN_PER_CENT = ("9", "10")
_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3})(\d+)"[^>]*[^/>]>|<(?:\w+:)?c r="([A-Z]{1,3})(\d+)">')
_WORTH_A_LOOK = re.compile(rb"""<(?:\w+:)?(?:f|mergeCell)[ />]|t=["']e["']|hidden=["'](?:1|true)""")
_PLACE = re.compile(r"([A-Z]{1,3})(\d{1,7})")


def corners(xml: bytes) -> Iterator[tuple[int, int]]:
    for cell in _CELL.finditer(xml):
        yield int(cell[2] or cell[4]), _column((cell[1] or cell[3]).decode()) + 1


def unit_shown(code: str) -> str | None:
    """Empty for a percentage, and None for no unit. A quoted or escaped % is only a label, and multiplies nothing."""
    positive = code.partition(";")[0]
    if "%" in re.sub(r'"[^"]*"|[\\_*].|\[[^]]*]', "", positive):
        return ""
    return unit_in("".join(map("".join, re.findall(r'"([^"]*)"|\\(.)', positive)))) or None


def traits(archive: ZipFile, wanted: Collection[str]) -> dict[str, Traits]:
    book, styles = ElementTree.fromstring(archive.read(BOOK)), _units_by_style(archive)
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    parts = {link.get("Id"): posixpath.normpath(posixpath.join("/xl", link.get("Target", ""))) for link in links}
    calculation = next((one.attrib for one in book.iterfind("{*}calcPr")), {})
    found = {}
    for sheet in (one for one in book.iterfind("{*}sheets/{*}sheet") if one.get("name") in wanted):
        link = next(value for key, value in sheet.items() if key.endswith("}id"))
        xml = archive.read(parts[link].lstrip("/"))
        if styles or _WORTH_A_LOOK.search(xml):
            found[sheet.attrib["name"]] = _sheet_traits(xml, styles, calculation)
    return found


def _units_by_style(archive: ZipFile) -> dict[str, str]:
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    codes = dict.fromkeys(BUILT_IN_PER_CENT, "0%")
    codes |= {one.get("numFmtId", ""): one.get("formatCode", "") for one in styles.iterfind("{*}numFmts/{*}numFmt")}
    formats = (style.get("numFmtId", "") for style in styles.iterfind("{*}cellXfs/{*}xf"))
    units = {str(number): unit_shown(codes.get(one, "")) for number, one in enumerate(formats)}
    return {style: unit for style, unit in units.items() if unit is not None}


def _sheet_traits(xml: bytes, units: dict[str, str], calculation: dict[str, str]) -> Traits:
    found, row = Traits(), 0
    zeros: list[Block] = []
    has_results = False
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        tag, is_hidden = element.tag.rpartition("}")[2], element.get("hidden") in ("1", "true")
        if tag == "mergeCell":
            found.merged.append(_block(element.attrib["ref"]))
        elif tag == "col" and is_hidden:
            found.hidden.append(Block(1, limits.CELLS, int(element.attrib["min"]) - 1, int(element.attrib["max"]) - 1))
        elif tag == "row":
            row, column = int(element.get("r", row + 1)), -1
            if is_hidden:
                found.hidden.append(Block(row, row, 0, limits.COLUMNS))
            for cell in element:
                column = _column(cell.attrib["r"].rstrip("0123456789")) if "r" in cell.attrib else column + 1
                place, parts = (
                    Block(row, row, column, column),
                    {part.tag.rpartition("}")[2]: part.text for part in cell},
                )
                if cell.get("s", "0") in units and parts.get("v"):
                    found.shown.append((place, units[cell.get("s", "0")]))
                if failure := _failure(cell.get("t", "n"), parts):
                    found.failed.append((place, failure))
                elif "f" in parts and parts.get("v") == "0":
                    zeros.append(place)
                elif "f" in parts:
                    has_results = True
            element.clear()
    is_uncalculated = calculation.get("fullCalcOnLoad") in ("1", "true")
    if is_uncalculated and (not has_results or calculation.get("calcId") == XLSXWRITERS_ID):
        found.failed += [(place, NO_RESULT) for place in zeros]
    return found


def _failure(kind: str, parts: dict[str, str | None]) -> str:
    """A formula whose result is empty text has the kind `str`, and is an empty cell."""
    value = parts.get("v") or ""
    if kind == "e":
        return "" if value == "#N/A" else value if re.fullmatch(ERROR, value) else "#ERROR!"
    is_computed = value or "is" in parts or (kind == "str" and "v" in parts)
    return NO_RESULT if "f" in parts and not is_computed else ""


def _block(reference: str) -> Block:
    places = _PLACE.findall(reference)
    (left, top), (right, bottom) = places[0], places[-1]
    return Block(int(top), int(bottom), _column(left), _column(right))


def _column(letters: str) -> int:
    number = 0
    for letter in letters:
        number = number * 26 + ord(letter) - ord("A") + 1
    return number - 1
