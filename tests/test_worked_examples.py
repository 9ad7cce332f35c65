"""The worked examples are followed as a reader would: files, commands and figures all come from the pages."""

import re

import pytest

from tests.pages import COMMAND, FILE, follow, found

COUNTRIES = ("argentina", "uruguay", "panama")
PAGES = [f"docs/examples/{country}{language}.md" for country in COUNTRIES for language in ("", ".es")]
SUM = r"^    [^=\n]+= (.+) = ([\d.]+)"
"""A line of the calculation by hand: its formula and its result."""
ARITHMETIC = str.maketrans({"×": "*", "−": "-", "^": "**"})


@pytest.mark.slow
@pytest.mark.parametrize("page", PAGES)
def test_the_commands_print_what_the_page_shows(page, tmp_path):
    follow(page, tmp_path)


@pytest.mark.parametrize("page", PAGES)
def test_the_arithmetic_is_right_and_gives_every_figure_that_the_commands_show(page):
    sums = found(SUM, page)
    assert len(sums) >= 8
    for formula, result in sums:
        assert round(eval(formula.translate(ARITHMETIC), {}), len(result.partition(".")[2])) == float(result), formula
    shown = "".join(lines for _, lines in found(COMMAND, page))
    figures = {float(figure) for figure in re.findall(r"(?:^|,|: )(\d[\d.]*)(?=,|$)", shown, re.MULTILINE)}
    assert len(figures) >= 2 and figures <= {float(result) for _, result in sums}


@pytest.mark.parametrize("country", COUNTRIES)
def test_both_languages_have_the_same_rows_commands_and_figures(country):
    english, spanish = pages = f"docs/examples/{country}.md", f"docs/examples/{country}.es.md"
    files = [dict(found(FILE, page)) for page in pages]
    after_the_name = [own.pop(f"{country}/market.toml").splitlines()[1:] for own in files]
    assert after_the_name[1] == ['language = "es"', *after_the_name[0]]
    assert files[0] == files[1] and len(files[0]) >= 5
    assert found(SUM, english) == found(SUM, spanish)
    for (line, shown), (same_line, in_spanish) in zip(found(COMMAND, english), found(COMMAND, spanish), strict=True):
        assert line == same_line
        assert re.findall(r"\d[\d.]*", shown) == re.findall(r"\d[\d.]*", in_spanish)
        assert (shown != in_spanish) == (" explain " in line)
