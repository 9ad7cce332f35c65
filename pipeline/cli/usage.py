"""Runs the commands with their help and Typer's own messages in the user's language."""

import sys
from io import StringIO
from typing import Any

import typer

from pipeline.cli.language import translated


def run_translated(app: typer.Typer) -> None:
    group: Any = typer.main.get_command(app)
    for command in (group, *group.commands.values()):
        _translate_help(command)
    try:
        sys.exit(group.main(standalone_mode=False))
    except typer.TyperException as error:
        fault: Any = error
        fault.show(text := StringIO())
        print(translated(text.getvalue()), end="", file=sys.stderr)
        sys.exit(fault.exit_code)


def _translate_help(command: Any) -> None:
    """Our sentences are translated before they are wrapped into lines, and Typer's headings afterwards."""
    for part in (command, *command.params):
        part.help = part.help and translated(" ".join(part.help.split()))
    english = command.get_help
    command.get_help = lambda context: translated(english(context))
