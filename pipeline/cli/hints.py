"""Commands that the user can copy."""

import os
import re
import shlex
from pathlib import Path

from pipeline.cli.console import stdout


def show_command(name: str, folder: Path | str, *options: str) -> None:
    """It is printed as it is, in any language."""
    stdout.print(f"  {command_line(name, folder, *options)}", style="cyan")


def command_line(name: str, folder: Path | str, *options: str) -> str:
    place = os.path.join(os.curdir, folder) if str(folder).startswith("-") else str(folder)  # noqa: PTH118
    return " ".join(["hydromarket", name, *map(_quoted, (place, *options))])


def _quoted(word: str) -> str:
    if os.name == "nt":
        return word if re.fullmatch(r"[\w.:\\/-]+", word) else f'"{word}"'
    if re.fullmatch(r"[\w.:/-]+", word):
        return word
    return f'"{word}"' if re.fullmatch(r"[\w.:/ -]+", word) else shlex.quote(word)
