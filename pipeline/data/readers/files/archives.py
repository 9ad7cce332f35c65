"""zip and gz files, expanded into the project's cache. No name within an archive is ever used as a path."""

import gzip
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import IO

from pipeline.data.readers import limits
from pipeline.data.readers.cells.workbooks import ZIP_MAGIC
from pipeline.data.readers.files.naming import is_clutter
from pipeline.data.store.files import replacing
from pipeline.data.store.hashing import digest

GZIP_MAGIC = b"\x1f\x8b"
DOCUMENT_PARTS = ("[Content_Types].xml", "mimetype", "content.xml")
"""A workbook is a zip file too."""
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".ods")
DAMAGED = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, RuntimeError, ValueError)


def is_archive(path: Path, head: bytes) -> bool:
    if not head.startswith(ZIP_MAGIC) or path.suffix.lower() in WORKBOOK_SUFFIXES:
        return head.startswith(GZIP_MAGIC)
    with suppress(*DAMAGED), zipfile.ZipFile(path) as archive:
        return not set(DOCUMENT_PARTS).intersection(archive.namelist())
    return path.suffix.lower() == ".zip"


def expand(path: Path, name: str, folder: Path) -> dict[str, Path]:
    """The file in `folder` that holds each member. The one member of a gz file has no name."""
    found, size = {}, 0
    try:
        for member, source in _members(path, name):
            if member in found:
                raise limits.refuse(name, f"holds two files called {member}", "Keep one of them.")
            found[member] = folder / _safe_name(member or path.stem)
            with replacing(found[member], durable=False) as temporary, temporary.open("wb") as target:
                while block := source.read(limits.MIB):
                    limits.check_expanded(name, size := size + len(block))
                    target.write(block)
    except DAMAGED as error:
        remedy = "Copy it again, or pack it as a plain zip with no password."
        raise limits.refuse(name, f"is a damaged or protected archive ({error})", remedy) from error
    if not found:
        raise limits.refuse(name, "is an archive with no files", "Put the files in it, or delete it.")
    return found


def _members(path: Path, name: str) -> Iterator[tuple[str, IO[bytes]]]:
    with path.open("rb") as file:
        if file.read(len(GZIP_MAGIC)) == GZIP_MAGIC:
            with gzip.open(path) as source:
                yield "", source  # type: ignore[misc]
            return
    with zipfile.ZipFile(path) as archive:
        limits.check_expanded(name, sum(member.file_size for member in archive.infolist()))
        if len(archive.infolist()) > limits.MEMBERS:
            raise limits.refuse(name, f"holds more than the limit of {limits.MEMBERS} files")
        for member in sorted(archive.infolist(), key=lambda member: member.filename):
            parts = [part for part in re.split(r"[\\/]", member.filename) if part not in ("", ".", "..")]
            if parts and not member.is_dir() and not any(map(is_clutter, parts)):
                with archive.open(member) as source:
                    yield "/".join(parts), source


def _safe_name(member: str) -> str:
    """Files that differ only in their suffix still do."""
    suffix = PurePosixPath(member).suffix
    suffix = suffix if re.fullmatch(r"\.[A-Za-z0-9]{1,10}", suffix) else ""
    return digest(member.removesuffix(suffix)) + suffix
