"""The language of this command. It is settled before the arguments are parsed, since their faults are messages too."""

import os
import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

from pipeline.language import ENGLISH, LANGUAGES, label, translate

VARIABLE = "HYDROMARKET_LANGUAGE"
_SETTING = re.compile(rb"""^(?:\xef\xbb\xbf|\xff\xfe|\xfe\xff)?[ \t]*language[ \t]*=\W*?(\w+)""", re.MULTILINE)
_current = ENGLISH


def current() -> str:
    return _current


def translated(text: str) -> str:
    return translate(text, _current)


def heading(word: str) -> str:
    """One of our own words in a printed summary."""
    return label(word, _current, "summary")


def choose(arguments: Sequence[str]) -> None:
    """The flag prevails, then the project's setting, then the variable."""
    global _current
    words = [word for argument in arguments for word in argument.split("=", argument.startswith("--"))]
    flags = [value for flag, value in pairwise(words) if flag == "--language"]
    wishes = [*flags, *map(_of_project, words[1:]), os.environ.get(VARIABLE, "")[:2]]
    _current = next((wish.lower() for wish in wishes if wish.lower() in LANGUAGES), ENGLISH)


def _of_project(folder: str) -> str:
    """The file is searched and not parsed, so that a fault in it is told in its language."""
    with suppress(OSError, ValueError):
        text = (Path(folder) / "market.toml").read_bytes().replace(b"\0", b"")  # Notepad's UTF-16
        return found[1].decode() if (found := _SETTING.search(text)) else ""
    return ""
