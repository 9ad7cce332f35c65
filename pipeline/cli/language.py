"""The language of this command. It is settled before the arguments are parsed, since their faults are messages too."""

import os
from collections.abc import Sequence
from itertools import pairwise

from pipeline.language import ENGLISH, LANGUAGES, label, translate
from pipeline.language.setting import language_asked

VARIABLE = "HYDROMARKET_LANGUAGE"
WITH_A_VALUE = {"--country", "--file", "--for", "--format", "--from", "--language", "--output", "--port"}
WITH_A_VALUE |= {"--scenario", "--select", "--to"}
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
    # DIR is the first word after the command that is neither a flag nor a flag's value.
    folders = [word for before, word in pairwise(words) if not word.startswith("-") and before not in WITH_A_VALUE]
    wishes = [*flags, *map(language_asked, folders[:1]), os.environ.get(VARIABLE, "")[:2]]
    _current = next((wish.lower() for wish in wishes if wish.lower() in LANGUAGES), ENGLISH)


def term(value: str) -> str:
    """One of the tables' fixed words, such as `forced_transient`."""
    return value if _current == ENGLISH else label(value.replace("_", " "), _current, "value")
