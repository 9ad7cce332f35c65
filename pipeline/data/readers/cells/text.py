"""Delimited text: its encoding, its separator and its cells."""

import csv
import io
import re
from collections import Counter
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.csv as pacsv

from pipeline.data.readers import limits
from pipeline.data.readers.marks import NATIVE, SHOWN
from pipeline.data.readers.report import Report

SEPARATORS = (";", "\t", ",", "|")
SAMPLE_LINES = 200
BYTE_ORDER_MARKS = (
    (b"\xff\xfe\x00\x00", "utf-32"),
    (b"\x00\x00\xfe\xff", "utf-32"),
    (b"\xef\xbb\xbf", "utf-8-sig"),
    (b"\xff\xfe", "utf-16"),
    (b"\xfe\xff", "utf-16"),
)
UTF8_ACCENT = re.compile(rb"\xc3[\x80-\xbf]")


def read_text(path: Path, report: Report) -> str:
    return decode_as_set(limits.read_bytes(path, report.file), report)


def decode_as_set(data: bytes, report: Report) -> str:
    """In the encoding that the settings give the file, if they give one."""
    encoding = report.setting("encoding")
    return decode(data, report.file, str(encoding) if encoding else None)


def decode(data: bytes, name: str, fallback: str | None = None, *, has_lines: bool = True) -> str:
    """Text with `\\n` line ends, by its byte-order mark, else as UTF-16 or UTF-8 if it is one, else as `fallback`."""
    encodings = _marked(data)
    head = data[:2000]
    if not encodings and head.count(0) > len(head) / 4:
        encodings = ["utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"]
    for encoding in encodings or ["utf-8", fallback or "cp1252"]:
        try:
            text = data.decode(encoding)
        except (UnicodeError, LookupError):
            continue
        if encoding == "cp1252" and not fallback and (accent := UTF8_ACCENT.search(data)):
            line = data.count(b"\n", 0, accent.start()) + 1
            raise limits.refuse(name, f"mixes UTF-8, in line {line}, with another encoding", "Save it as CSV UTF-8.")
        if not any(mark in text for mark in ("\x00", NATIVE, SHOWN)):
            text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
            if has_lines:
                limits.check_lines(name, text)
            return text
    remedy = "Save it as CSV UTF-8, or set `encoding` under [formats] in market.toml."
    raise limits.refuse(name, "is not text in an encoding that we can tell", remedy)


def plain_head(head: bytes) -> bytes:
    """A file's first bytes as if it had no byte-order mark and `\\n` line ends, for recognising its format."""
    for encoding in _marked(head):
        head = head.decode(encoding, errors="replace").encode()
    return head.replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def has_export_dialect(head: bytes) -> bool:
    """Whether it begins as our own CSV exports do: a byte-order mark, then names between semicolons, then CRLF."""
    return bool(re.match(rb"\xef\xbb\xbf[a-z_]+;[^\n]*\r\n", head))


def _marked(data: bytes) -> list[str]:
    return [encoding for mark, encoding in BYTE_ORDER_MARKS if data.startswith(mark)][:1]


def split_cells(text: str, name: str) -> tuple[pd.DataFrame, str]:
    """The cells of `text`, indexed by row number, and its separator."""
    declared = re.match(r'"?sep=(.)"?[;,\t]*\n', text, flags=re.IGNORECASE)
    if declared:
        text = "\n" + text[declared.end() :]
    sample = text[: 4 * limits.LINE_CHARACTERS].split("\n")[:SAMPLE_LINES]
    separator = declared[1] if declared and declared[1] in SEPARATORS else _separator(sample)
    widths = _widths(sample, separator)
    limits.check_shape(name, text.count("\n"), max(widths, default=1))
    cells = _even_rows(text, separator, widths[0]) if len(set(widths)) == 1 else None
    if cells is None:
        cells = _ragged_rows(text, separator, name)
    cells.index = pd.RangeIndex(1, len(cells) + 1)
    cells.columns = pd.RangeIndex(cells.shape[1])
    return cells, separator


def _widths(lines: list[str], separator: str) -> list[int]:
    return [re.sub(r'"[^"]*"', "", line).count(separator) + 1 for line in lines if line.strip()]


def _separator(lines: list[str]) -> str:
    """The separator that splits most lines alike. Decimal commas split only some of them, and never the header."""

    def score(separator: str) -> tuple[float, bool]:
        widths = _widths(lines, separator)
        counts = Counter(width for width in widths if width > 1)
        if not counts:
            return (0, separator == ",")
        return (max(counts.values()) + sum(counts.values()), separator != ",")

    return max(SEPARATORS, key=score)


def _even_rows(text: str, separator: str, width: int) -> pd.DataFrame | None:
    """The fast way, for files whose rows all have the same length."""
    if text.count('"') % 2:
        return None
    names = [str(position) for position in range(width)]
    try:
        rows = pacsv.read_csv(
            pa.BufferReader(text.encode()),
            read_options=pacsv.ReadOptions(column_names=names),
            parse_options=pacsv.ParseOptions(
                delimiter=separator, ignore_empty_lines=False, newlines_in_values='"' in text
            ),
            convert_options=pacsv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
        )
    except pa.ArrowInvalid:
        return None
    return None if ' "' in text[:10_000] else rows.to_pandas()


def _ragged_rows(text: str, separator: str, name: str) -> pd.DataFrame:
    rows: list[list[str]] = []
    width = 0
    try:
        for row in csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True):
            rows.append(row)
            if len(row) > width:
                width = len(row)
                limits.check_shape(name, text.count("\n"), width)
    except csv.Error as error:
        raise limits.refuse(name, f"has an unclosed quote near row {len(rows) + 1}", "Close or delete it.") from error
    if rows and text.count('"') % 2 and any("\n" in cell for cell in rows[-1]):
        raise limits.refuse(name, f"has an unclosed quote in row {len(rows)}", "Close or delete it.")
    is_cut = len(rows) > 2 and not text.endswith("\n") and len(rows[-1]) < min(len(rows[-2]), len(rows[-3]))
    if is_cut and all(len(row) in (0, len(rows[-2])) for row in rows[:-1]) and separator in text.rsplit("\n")[-1]:
        raise limits.refuse(name, f"ends in the middle of row {len(rows)}", "Copy or save it again, whole.")
    return pd.DataFrame([row + [""] * (width - len(row)) for row in rows], dtype="str")
