"""While example rows remain, every result says so."""

import warnings

import openpyxl
import pandas as pd
import pytest

from hydromarket import open_project
from pipeline.cli.checking import check_project
from pipeline.cli.starting import start_from_goal
from pipeline.data.example.marks import example_files, example_notice, settings_notice
from pipeline.views.scenarios.derive import scenario_project
from tests.support import Folder, command, hourly

DAY = "2024-07-31"
UNITS = "unit,capacity_mw,cost_per_mwh|Ciclo Capital,410,50|Vapor Ribera,125,70|Turbina Capital,210,90"
ALL = ["inputs/thermal_units.csv", "inputs/demand.csv", "inputs/thermal_operation.csv"]
SCENARIO = '[[change]]\ntable = "thermal_units"\nadd = { unit = "New", capacity_mw = 5, cost_per_mwh = 500 }\n'


@pytest.fixture
def example(tmp_path):
    start_from_goal(tmp_path / "mine", "settlement")
    return Folder(tmp_path / "mine")


def text_of(folder, table):
    return (folder.root / "inputs" / f"{table}.csv").read_text(encoding="utf-8")


def marked(folder):
    return set(folder.sql("select table_name from quality_results where check_name = 'example_rows'")["table_name"])


def test_the_notice_names_fewer_files_as_they_are_replaced_and_stored_results_keep_it_until_remade(example):
    assert example_files(example.run().project) == ALL and "generator_pay" in marked(example)
    assert example_files(example.put(thermal_units=UNITS).project) == ALL[1:]
    assert example_files(example.put(demand=hourly(None, start=DAY, demand_mw=333)).project) == ALL[2:]
    output = {"Ciclo Capital": 333, "Vapor Ribera": 0, "Turbina Capital": 0}
    example.put(thermal_operation=hourly("unit", start=DAY, generation_mw=output)).run("market_prices")
    assert "generator_pay" in marked(example) and "market_prices" not in marked(example)
    assert "stored results were made from" in example_notice(example.project)
    assert not marked(example.run()) and example_notice(example.project) is None


def test_real_rows_beside_the_examples_hide_nothing_and_alone_raise_nothing(example):
    header, first, *_ = text_of(example, "thermal_units").splitlines()
    example.put(thermal_units=f"{header}|Mine,10,5,|{first}")
    assert ALL[0] in example_files(example.project)
    example.put(thermal_units=f"{header}|Mine,10,5,")
    assert ALL[0] not in example_files(example.project) and example.project.inputs.notes("thermal_units") == ([], [])


def test_a_file_as_a_spanish_excel_saves_it_keeps_its_mark_in_another_project(example, folder):
    saved = text_of(example, "demand").replace(",", ";").replace(DAY, "31/7/2024").replace("\n", "\r\n")
    folder.settings().file("demand.csv", saved.encode("cp1252"))
    assert example_files(folder.project) == ["inputs/demand.csv"]


@pytest.mark.parametrize(("goal", "table"), [("settlement", "demand"), ("firm-power", "chronicles")])
def test_deleting_the_column_does_not_hide_the_rows(tmp_path, goal, table):
    start_from_goal(tmp_path / "mine", goal)
    folder = Folder(tmp_path / "mine")
    folder.file(f"{table}.csv", text_of(folder, table).replace(",example_row", "").replace(",synthetic", ""))
    assert f"inputs/{table}.csv" in example_files(folder.project)


def test_a_workbook_that_another_program_saved_names_the_sheets_that_remain(tmp_path):
    (path,) = start_from_goal(tmp_path, "settlement", as_workbook=True)
    (tmp_path / ".example-rows.json").unlink()
    book = openpyxl.load_workbook(path)
    book["thermal_units"].delete_rows(2, 3)
    book["thermal_units"].append(["Mine", 10, 5])
    book.save(path)
    assert example_files(Folder(tmp_path).project) == ["inputs/market.xlsx [demand, thermal_operation]"]


def test_a_real_project_is_not_marked_by_the_word_or_by_a_file_that_it_does_not_use(example, folder):
    folder.put(thermal_units="unit,capacity_mw,cost_per_mwh,synthetic|example_row,400,48,synthetic")
    folder.file("demand old.csv", text_of(example, "demand"))
    assert example_notice(folder.project) is None
    assert not (folder.root / ".hydromarket" / "staged" / "thermal_units").exists()  # nothing was parsed to find out


def test_a_scenario_of_an_example_is_an_example(example):
    (example.root / "scenarios").mkdir()
    (example.root / "scenarios" / "more.toml").write_text(SCENARIO, encoding="utf-8")
    assert example_files(scenario_project(example.project, "more")) == ALL


def test_the_api_says_so(example):
    project, notice = open_project(example.root), example_notice(example.project)
    result = project.run()
    assert notice in result.warnings and notice in project.refresh().warnings and str(result.last) == DAY
    assert project.explain("pay", "07/2024", "Vapor Ribera").assumptions[0] == notice
    for call in (
        lambda: project.read("market_prices"),
        lambda: project.query("from demand"),
        lambda: project.export("csv"),
    ):
        with warnings.catch_warnings(record=True) as heard:
            warnings.simplefilter("always")
            call()
        assert [(str(one.message), one.filename) for one in heard] == [(notice, __file__)]


@pytest.mark.slow
def test_the_commands_say_so_and_csv_stays_plain(example):
    notice = example_notice(example.run().project)
    done = command("query", example.root, "select max(price_per_mwh) as top from market_prices", "--csv")
    assert done.stdout == "top\n96.0\n" and notice in done.stderr
    assert notice in command("explain", example.root, "price", "31/07/2024 21:00").stdout
    assert command("export", example.root, "--format", "csv", "--from", "07/2024").stderr.count(notice) == 1
    done = command("check", example.root)
    assert notice in done.stderr and "Next: put your own rows" in done.stdout


def test_one_unmarked_chronicle_of_the_example_is_enough_before_and_after_a_run(tmp_path):
    start_from_goal(tmp_path, "firm-power")
    folder, rows = Folder(tmp_path), pd.read_csv(tmp_path / "inputs" / "chronicles.csv").drop(columns="example_row")
    figures = list(rows.columns[2:])
    rows.loc[rows["chronicle"] == 1, figures] += 1
    assert "Chronicle 2 has no mark on 2025-01-01" in example_notice(folder.put(chronicles=rows).project)
    assert "inputs/chronicles.csv" in example_files(folder.run("chronicles").project)
    rows.loc[rows["chronicle"] == 2, figures] += 1
    assert "inputs/chronicles.csv" not in example_files(folder.put(chronicles=rows).project)


def test_one_equal_row_is_a_coincidence_in_a_series_but_not_in_a_catalogue(example):
    demand = hourly(None, start=DAY, demand_mw=333)
    demand.loc[0, "demand_mw"] = 310
    assert ALL[1] not in example_files(example.put(demand=demand).project)
    demand.loc[1, "demand_mw"] = 310
    notice = example_notice(example.put(demand=demand).project)
    assert "Row 2 of inputs/demand.csv has no mark" in notice and ".example-rows.json" in notice
    example.put(thermal_units=UNITS.replace("410,50", "400,48") + "".join(f"|U{n},10,5" for n in range(20)))
    assert ALL[0] in example_files(example.project)
    (example.root / ".example-rows.json").unlink()
    assert example_files(example.project) == ALL[2:] and "no mark" not in example_notice(example.project)


def test_the_examples_short_horizon_is_named_after_its_rows_are_gone(tmp_path, capsys):
    folder = Folder(tmp_path)
    files = start_from_goal(tmp_path, "water-values")
    assert settings_notice(folder.project) is None
    for path in files:
        rows = pd.read_csv(path).drop(columns="example_row")
        rows[rows.columns[-1]] += 3
        folder.put(**{path.stem: rows})
    check_project(folder.project)
    printed = capsys.readouterr().err
    assert "water_values.weeks = 4" in printed and "start = 2024-07-13" in printed and "not real" not in printed
    project = open_project(tmp_path)
    (warning,) = project.run().warnings
    assert "4 of the 156 weeks" in warning and "`weeks` under [water_values]" in warning
    explanation = project.explain("water-value", "2024-07-13", "Lago Alto")
    assert warning in explanation.assumptions and "in weeks, is 4. It ends on 2024-08-09" in str(explanation)
    folder.settings_file.write_bytes(folder.settings_file.read_bytes().replace(b"weeks = 4", b"weeks = 3"))
    assert "weeks" not in settings_notice(folder.project)
