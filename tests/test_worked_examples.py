"""The worked examples are followed as a reader would: files, commands and figures all come from the pages."""

import re
import shlex
from typing import NamedTuple

import pytest

from tests.support import ROOT, command

COUNTRIES = ("argentina", "uruguay", "panama")
PAGES = [f"{country}{language}.md" for country in COUNTRIES for language in ("", ".es")]
ARITHMETIC = str.maketrans({"×": "*", "−": "-", "^": "**"})


class Example(NamedTuple):
    files: dict[str, str]
    sums: list[tuple[str, str]]
    """Each line of the calculation by hand: its formula and its result."""
    commands: dict[str, list[str]]
    """Each with the lines that the page shows under it."""


def example(page):
    text = (ROOT / "docs/examples" / page).read_text(encoding="utf-8")
    (session,) = re.findall(r"```console\n(.*?)```", text, re.DOTALL)
    typed = [part.splitlines() for part in re.split(r"^\$ ", session, flags=re.MULTILINE)[1:]]
    return Example(
        dict(re.findall(r"^`([\w/.]+)`\n\n```(?:csv|toml)\n(.*?)```", text, re.DOTALL | re.MULTILINE)),
        re.findall(r"^    [^=\n]+= (.+) = ([\d.]+)", text, re.MULTILINE),
        {line: shown for line, *shown in typed},
    )


@pytest.mark.slow
@pytest.mark.parametrize("page", PAGES)
def test_the_commands_print_what_the_page_shows(page, tmp_path):
    files, _, commands = example(page)
    for name, content in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(content, encoding="utf-8")
    for line, shown in commands.items():
        printed = command(*shlex.split(line)[1:], cwd=tmp_path).stdout.splitlines()
        if shown[-1:] == ["..."]:
            assert printed[: len(shown) - 1] == shown[:-1]
        elif shown:
            assert printed == shown


@pytest.mark.parametrize("page", PAGES)
def test_the_arithmetic_is_right_and_gives_every_figure_that_the_commands_show(page):
    _, sums, commands = example(page)
    assert len(sums) >= 8
    for formula, result in sums:
        assert round(eval(formula.translate(ARITHMETIC), {}), len(result.partition(".")[2])) == float(result), formula
    shown = "\n".join(line for lines in commands.values() for line in lines)
    figures = {float(figure) for figure in re.findall(r"(?:^|,|: )(\d[\d.]*)(?=,|$)", shown, re.MULTILINE)}
    assert len(figures) >= 2 and figures <= {float(result) for _, result in sums}


@pytest.mark.parametrize("country", COUNTRIES)
def test_both_languages_have_the_same_rows_commands_and_figures(country):
    english, spanish = example(f"{country}.md"), example(f"{country}.es.md")
    settings = [one.files.pop(f"{country}/market.toml").splitlines()[1:] for one in (english, spanish)]
    assert settings[1] == ['language = "es"', *settings[0]]
    assert english.files == spanish.files and len(english.files) >= 5
    assert english.sums == spanish.sums
    assert list(english.commands) == list(spanish.commands)
    for line, shown in english.commands.items():
        assert (shown == spanish.commands[line]) == (" explain " not in line)
