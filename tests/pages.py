"""Reading the manual's pages, and doing what they tell a reader to do."""

import re
import shlex
import textwrap

from tests.support import ROOT, command

DOCS = {
    path.relative_to(ROOT).as_posix(): path.read_text(encoding="utf-8")
    for path in [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
}
FILE = r"^`([\w/.]+)`\n\n```(?:csv|toml)\n([^`]*)```"
"""A path on a line of its own, and then the file's content."""
COMMAND = r"^\$ (.*)\n((?:[^$`\n].*\n)*)"
"""A command, and the lines that it prints. A last line of three dots stands for more."""


def blocks(page, language):
    return [textwrap.dedent(text) for text in re.findall(rf"```{language}\n(.*?) *```", DOCS[page], re.DOTALL)]


def found(pattern, page):
    return re.findall(pattern, DOCS[page], re.MULTILINE)


def type_in(line, shown, folder):
    printed, expected = command(*shlex.split(line)[1:], cwd=folder).stdout.splitlines(), shown.splitlines()
    assert printed
    if expected[-1:] == ["..."]:
        assert printed[: len(expected) - 1] == expected[:-1]
    elif expected:
        assert printed == expected


def follow(page, folder):
    """Writes the page's files and types its commands, in their order."""
    assert found(COMMAND, page)
    for name, content, line, shown in found(f"{FILE}|{COMMAND}", page):
        if line:
            type_in(line, shown, folder)
        else:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(content, encoding="utf-8")
