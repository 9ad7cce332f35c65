"""`init --for`, and the results of its examples, each worked out by hand."""

import os
import shutil
import subprocess
import sys
from datetime import date

import pytest

from hydromarket import HydromarketError
from pipeline.cli.dates import span_to_run
from pipeline.cli.hints import command_line
from pipeline.cli.starting import start_from_goal, start_project
from pipeline.data.example.writing import write_example
from pipeline.data.periods import DAY
from tests.support import ROOT, Folder, command

GOALS = ("prices", "settlement", "firm-power", "water-values")
STYLES = {"AR": ("es", False), "UY": ("es", True), "PA": ("en", False)}
"""For each country, a language and whether the inputs are a workbook."""


def started(tmp_path, goal, country):
    """Run over the dates that `run` takes by itself. Reading the files must raise no warning."""
    language, as_workbook = STYLES[country]
    start_from_goal(tmp_path / "mine", goal, country, language, as_workbook=as_workbook)
    folder = Folder(tmp_path / "mine")
    span = span_to_run(folder.project, None, None, [], pytest.fail)
    folder.run(first=str(span.start), last=str(span.end - DAY))
    assert (folder.project.settings.country, folder.project.settings.language) == (country, language)
    return folder


def warned_checks(folder):
    return set(folder.sql("select check_name from quality_results where not passed")["check_name"]) - {"example_rows"}


@pytest.mark.parametrize("country", STYLES)
def test_the_limited_line_gives_the_south_the_price_of_its_engines(tmp_path, country):
    """Outside the evening, 390 or 480 MW fit in the 60 + 440 of the two cheapest units. In the evening VALLE takes
    130 - 60 - 40 = 30 MW from its engines, and CAPITAL 450 + 40 - 440 = 50 MW from its turbine."""
    folder = started(tmp_path, "prices", country)
    assert folder.column("market_prices", "price_per_mwh") == [48] * 18 + [96] * 5 + [48]
    assert folder.column("nodal_prices", "price_per_mwh", node="VALLE") == pytest.approx([48] * 18 + [143] * 5 + [48])
    assert folder.column("local_prices", "set_by") == ["Motores Valle"] * 5
    assert sum(folder.column("thermal_operation", "generation_mw", unit="Motores Valle")) == pytest.approx(5 * 30)
    assert warned_checks(folder) == {"decoupling"}


@pytest.mark.parametrize("country", STYLES)
def test_the_forced_steam_unit_is_paid_its_cost_at_night(tmp_path, country):
    """The price is 48 in the 7 hours of the night, 72 in the 12 of the day, and 96 in the 5 of the evening."""
    folder = started(tmp_path, "settlement", country)
    statements = folder.table("generator_statements").set_index("unit")
    assert statements["pay"].to_dict() == pytest.approx(
        {
            "Ciclo Capital": 7 * 260 * 48 + 12 * 400 * 72 + 5 * 400 * 96,
            "Vapor Ribera": 7 * 50 * 72 + 12 * 80 * 72 + 5 * 120 * 96,
            "Turbina Capital": 5 * 60 * 96,
        }
    )
    assert statements.loc["Vapor Ribera", ["forced_hours", "overcost"]].tolist() == [7, 7 * 50 * (72 - 48)]
    assert warned_checks(folder) == {"part_of_a_month"}


@pytest.mark.parametrize("country", STYLES)
def test_firm_power_is_the_output_in_fifteen_critical_hours(tmp_path, country):
    """1 % of 2 × 730 hours is 14.6, so 15 are critical: 10 at a CMG of 250, and 5 at 400."""
    folder = started(tmp_path, "firm-power", country)

    def weighted(at_250, at_400):
        return (10 * 250 * at_250 + 5 * 400 * at_400) / (10 * 250 + 5 * 400)

    assert folder.table("firm_power").set_index("participant")["firm_power_mw"].to_dict() == pytest.approx(
        {
            "Ciudad": weighted(600, 645),
            "Lago Alto": weighted(260, 170),
            "Viento Sur": weighted(30, 12),
            "Ciclo Capital": 400 * 0.9,
        }
    )
    assert not warned_checks(folder)


@pytest.mark.parametrize(("country", "week"), [("AR", 15), ("UY", 15), ("PA", 13)])
def test_the_last_water_saves_diesel_a_week_later(tmp_path, country, week):
    """Load above the 250 MW of gas is 11550 MWh a week. The lake holds 10000, and gains 3360 or 5880 a week. So it
    has water left after one week, and never enough for two. The inflow alone covers the 1630 MWh above all units."""
    folder = started(tmp_path, "water-values", country)
    (row,) = folder.table("water_values").itertuples()
    assert row.week.date() == date(2024, 7, week)
    assert row.water_value_per_mwh == pytest.approx(143 / 1.12 ** (1 / 52), rel=1e-5)
    assert warned_checks(folder) == {"horizon", "short_horizon"}


def test_each_goal_has_the_country_of_its_rules_and_only_its_own_files(tmp_path):
    files = {goal: start_from_goal(tmp_path / goal, goal) for goal in GOALS}
    assert [Folder(tmp_path / goal).project.settings.country for goal in GOALS] == ["AR", "AR", "UY", "PA"]
    assert [path.name for path in files["settlement"]] == ["thermal_units.csv", "thermal_operation.csv", "demand.csv"]
    assert sorted(files["settlement"]) == sorted((tmp_path / "settlement" / "inputs").iterdir())


def test_a_spanish_project_has_spanish_comments_and_files_for_a_spanish_excel(tmp_path):
    start_from_goal(tmp_path, "prices", language="es")
    assert "# La primera fecha" in (tmp_path / "market.toml").read_text(encoding="utf-8")
    assert "VALLE;0;0,05;150;ficticio" in (tmp_path / "inputs" / "lines.csv").read_text(encoding="utf-8")


def test_no_file_of_the_users_is_overwritten(folder):
    own = folder.file("demand.csv", "mine")
    with pytest.raises(HydromarketError, match="has files already"):
        start_from_goal(folder.root, "prices")
    assert [path for path in folder.root.rglob("*") if path.is_file()] == [own]
    (template := folder.root / "templates" / "demand.csv").parent.mkdir()
    template.write_text("mine too", encoding="utf-8")
    start_project(folder.root, "AR")
    assert (own.read_text(encoding="utf-8"), template.read_text(encoding="utf-8")) == ("mine", "mine too")
    with pytest.raises(HydromarketError, match="exists already"):
        start_from_goal(folder.root, "prices")


@pytest.mark.parametrize(
    ("options", "message"),
    [(["--for", "price"], "Did you mean 'prices'"), (["--excel"], "needs a goal"), (["--country", "cl"], "AR, UY, PA")],
)
def test_a_mistaken_option_writes_nothing(tmp_path, options, message):
    assert message in command("init", tmp_path / "new", *options, check=False).stderr
    assert not (tmp_path / "new").exists()


@pytest.mark.skipif(os.name == "nt", reason="It asks a POSIX shell")
@pytest.mark.parametrize("name", ["mi río", "a$b 'c'", "plain"])
def test_a_printed_command_can_be_pasted_in_a_shell(name):
    script = 'hydromarket() { printf "%s|" "$@"; }; ' + command_line("run", name)
    assert (
        subprocess.run(["sh", "-c", script], capture_output=True, encoding="utf-8", check=True).stdout == f"run|{name}|"
    )


@pytest.mark.slow
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_each_goal_runs_with_no_edit_from_an_installation(tmp_path, source):
    def call(*line, cwd):
        subprocess.run(list(map(str, line)), cwd=cwd, check=True, capture_output=True)

    if source == "wheel":
        call(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path, cwd=ROOT)
        (package,) = tmp_path.glob("*.whl")
    else:
        clone = tmp_path / "repository"
        for name in ("hydromarket", "pipeline", "assets", "sql"):
            shutil.copytree(ROOT / name, clone / name, ignore=shutil.ignore_patterns("__pycache__"))
        for path in (path for path in ROOT.iterdir() if path.is_file() and path.name != ".git"):
            shutil.copy(path, clone)
        author = ("-c", "user.name=Test", "-c", "user.email=test@example.org", "-c", "commit.gpgsign=false")
        for words in (("init",), ("add", "."), (*author, "commit", "-m", "All")):
            call("git", *words, cwd=clone)
        package = f"git+{clone.as_uri()}"
    site = tmp_path / "site"
    options = ("--no-deps", "--no-build-isolation", "--no-index", "--disable-pip-version-check", "--target", site)
    call(sys.executable, "-m", "pip", "install", *options, package, cwd=tmp_path)
    outside = {"cwd": tmp_path, "env": {**os.environ, "PYTHONPATH": str(site)}}
    where = [sys.executable, "-c", "import pipeline; print(pipeline.__file__)"]
    assert subprocess.check_output(where, encoding="utf-8", **outside).startswith(str(site))
    results = {
        "prices": "SUR programmed 2024-07-15 18:00 5 143 96",
        "settlement": "Vapor Ribera 1 1,910 7 8,400 151,920",
        "firm-power": "Lago Alto hydro 220",
        "water-values": "2024-07-13 Lago Alto 142.69",
    }
    for goal, result in results.items():
        printed = command("init", goal, "--for", goal, *(["--excel"] if source == "git" else []), **outside).stdout
        assert printed.split()[-3:] == ["hydromarket", "run", goal]
        done = command("run", goal, **outside)
        assert result in " ".join(done.stdout.split()) and "example rows remain" in done.stderr


def test_the_demo_takes_a_language_and_keeps_the_users_changes(tmp_path):
    write_example(tmp_path, "es")
    folder = Folder(tmp_path)
    assert folder.project.settings.language == "es"
    folder.settings_file.write_bytes(folder.settings_file.read_bytes().replace(b"chronicles = 50", b"chronicles = 7"))
    write_example(tmp_path, "en")
    assert (folder.project.settings.language, folder.project.settings.simulation.chronicles) == ("en", 7)
