"""The gettext catalogues: a folder of .po files for each language but English."""

from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from babel.messages import Catalog, Message

FOLDER = Path(__file__).parent
NOT_SHOWN = "not-shown"
"""The flag of an entry that looks like a message, and that no user reads."""


def read(path: Path) -> "Catalog":
    from babel.messages.pofile import read_po  # here, so that a command in English does not wait for it

    with path.open("rb") as file:
        return read_po(file, abort_invalid=True)


def paths(language: str) -> list[Path]:
    return sorted((FOLDER / language).glob("*.po"))


def entries(language: str) -> Iterator["Message"]:
    return (entry for path in paths(language) for entry in read(path) if entry.id)


@cache
def translations(language: str) -> dict[tuple[str | None, str], str]:
    """By msgctxt and msgid."""
    return {
        (entry.context, str(entry.id)): str(entry.string)
        for entry in entries(language)
        if entry.string and not entry.fuzzy
    }
