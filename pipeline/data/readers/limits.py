"""What the readers refuse, so that a wrong or hostile file fails quickly. docs/inputs.md lists these."""

from mmap import mmap
from pathlib import Path

from pipeline.errors import InputError, Problem

MIB = 1024 * 1024
FILE_BYTES = 512 * MIB
JSON_BYTES = 32 * MIB
EXPANDED_BYTES = 512 * MIB
MEMBERS = 10_000
CELLS = 100_000_000
WORKBOOK_CELLS = 20_000_000
COLUMNS = 4096
LINE_CHARACTERS = MIB
JSON_DEPTH = 20

SPLIT = "Split it into several files, or save it as Parquet."


def refuse(name: str, fault: str, remedy: str = SPLIT) -> InputError:
    return InputError(Problem(name, fault, remedy))


def read_bytes(path: Path, name: str, most: int = FILE_BYTES) -> bytes:
    check_size(path, name, most)
    return path.read_bytes()


def check_size(path: Path, name: str, most: int = FILE_BYTES) -> None:
    if path.stat().st_size > most:
        raise refuse(name, f"is larger than the limit of {most // MIB} MiB")


def check_expanded(name: str, size: int) -> None:
    if size > EXPANDED_BYTES:
        raise refuse(name, f"expands beyond the limit of {EXPANDED_BYTES // MIB} MiB")


def check_lines(name: str, text: str | bytes | mmap, remedy: str = "Check that it is a table.") -> None:
    """It looks once in each MiB, so it costs nothing beside reading them."""
    start, end = 0, "\n" if isinstance(text, str) else b"\n"
    while start + LINE_CHARACTERS < len(text):
        start = text.rfind(end, start, start + LINE_CHARACTERS + 1) + 1  # type: ignore[arg-type]
        if not start:
            raise refuse(name, "has a line longer than the limit of 1 MiB", remedy)


def check_shape(name: str, rows: int, columns: int, most_cells: int = CELLS) -> None:
    if columns > COLUMNS:
        raise refuse(name, f"has more than the limit of {COLUMNS} columns", "Delete the columns that hold no data.")
    if rows * columns > most_cells:
        raise refuse(name, f"has more than the limit of {most_cells:,} cells")
