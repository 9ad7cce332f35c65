"""A project in Spanish, through the commands and the API."""

import os

import pytest

import hydromarket
from pipeline.cli import language
from pipeline.errors import InputError, MissingDataError
from tests.language.listening import english_in
from tests.support import START, Folder, command, small_market

SPANISH = 'language = "es"'
DAY = ("--from", START, "--to", START)


def said(*arguments, **options):
    done = command(*arguments, check=False, **options)
    return done.returncode, done.stdout + done.stderr


@pytest.fixture(scope="module")
def market(tmp_path_factory):
    """A unit is named with a word of ours, and demand passes what the system can give."""
    folder = small_market(Folder(tmp_path_factory.mktemp("mercado")), 1, SPANISH)
    return folder.put(thermal_units="unit,capacity_mw,cost_per_mwh|A,100,10|forced,30,20.5")


@pytest.mark.slow
def test_every_command_speaks_spanish_and_the_stored_values_do_not(market):
    lines = [
        ("check",),
        ("run", *DAY),
        ("check", "--detail"),
        ("check", "--file", "demand.csv"),
        ("explain", "price", f"{START} 20:00"),
        ("explain", "pay", START, "forced"),
        ("explain", "water-cost", f"{START} 20:00", "H"),
        ("explain", "changes"),
        ("refresh",),
    ]
    answers = [said(name, market.root, *rest) for name, *rest in lines]
    assert [status for status, _ in answers] == [0] * len(lines)
    assert english_in("\n".join(text for _, text in answers)) == []
    assert "Aviso: " in answers[1][1]
    assert "PM = costo / FN de forced = 20.5 / 1 = 20.5" in answers[4][1]
    assert answers[5][1].startswith(f"Remuneración de forced el {START}: 3690")  # 30 MW for 6 hours at 20.5
    sql = "select distinct rule from generator_pay"
    assert command("query", market.root, sql, "--csv").stdout == 'rule\n"Anexo 26 §4.2, §5.2: node price and SPRF"\n'


def test_the_language_makes_nothing_stale_and_changes_no_stored_value(folder, tmp_path):
    english = small_market(folder, 1).run("generator_pay")
    spanish = small_market(Folder(tmp_path / "otro"), 1, SPANISH).run("generator_pay")
    assert spanish.contents() == english.contents()
    assert spanish.table("quality_results").equals(english.table("quality_results"))
    assert english.settings(SPANISH).run("generator_pay").made() == []


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_fault_of_the_settings_themselves_is_told_in_their_language(tmp_path, encoding):
    (tmp_path / "market.toml").write_text(f"{SPANISH}\nstart = 28/08/2023\n", encoding=encoding)
    status, text = said("check", tmp_path)
    assert status == 1 and "(en la línea 2, columna 11)" in text and english_in(text) == []


def test_help_and_usage_errors_follow_the_project_or_the_variable(market):
    status, text = said("run", market.root, "--form", START)
    assert status == 2 and "No existe la opción --form" in text and english_in(text) == []
    for name in ([], ["init"], ["check"], ["run"], ["explain"], ["export"], ["ui"]):
        status, text = said(*name, "--help", env={**os.environ, "HYDROMARKET_LANGUAGE": "es_AR"})
        assert status == 0 and text.startswith("Uso: ") and "required" not in text and english_in(text) == []


def test_an_error_of_the_api_is_in_spanish_and_keeps_its_class(folder):
    project = hydromarket.open_project(small_market(folder, 1, SPANISH).root)
    with pytest.raises(MissingDataError, match=f"^market_prices no está guardada para {START}"):
        project.read("market_prices", START)
    folder.run("market_prices").put(thermal_units="unit,capacity_mw,cost_per_mwh|A,cien,10")
    with pytest.raises(InputError, match="fila 2, columna 'capacity_mw': 'cien' no es un número") as raised:
        project.explain("price", f"{START} 20:00")
    assert raised.value.problems[0].row == 2
    with pytest.warns(UserWarning, match="^Estos resultados pueden estar desactualizados"):
        project.read("market_prices", START)


def test_only_the_folder_that_is_named_as_the_project_gives_the_language(tmp_path, monkeypatch):
    monkeypatch.chdir(Folder(tmp_path / "prices").settings(SPANISH).root.parent)
    monkeypatch.delenv(language.VARIABLE, raising=False)
    monkeypatch.setattr(language, "_current", "en")
    lines = {
        "check --afresh prices": "es",
        "run --from=2024-07-01 --to 2024-07-02 prices": "es",
        "init --for prices new": "en",
        "explain other pay 2024-07 prices": "en",
        "init new --language=ES": "es",
    }
    for line, expected in lines.items():
        language.choose(line.split())
        assert language.current() == expected, line
