"""Which files and sheets supply a table, and what is said of the others."""

import json

import pytest

from pipeline.data.readers import limits
from pipeline.data.settings import load_settings
from pipeline.engine import unused_inputs
from pipeline.errors import HydromarketError, InputError
from pipeline.views.scenarios.derive import scenario_project
from tests.data.readers.spreadsheets import as_book, as_gz, as_zip, read
from tests.support import START, Folder, command, hourly, small_market, tables_of

UNITS = "unit,capacity_mw,cost_per_mwh\nA,100,20\n"
OLD = "unit,capacity_mw,cost_per_mwh\nVIEJA,500,5\n"
HOURS_ACROSS = [["Presa", *range(1, 25)], *([45166 + day, *[280] * 24] for day in range(7))]  # from 28 August 2023


def cells(text):
    return [line.split(",") for line in text.split()]


def told(folder):
    return "\n".join(map(str, unused_inputs.notices(folder.project)))


def names(folder):
    return list(read(folder, "thermal_units")["unit"])


@pytest.mark.parametrize(
    ("name", "table"),
    [
        ("unit_limits 2023.csv", "unit_limits"),
        ("demand (1).csv", "demand"),
        ("2023-08_Demanda horaria_v2.csv", "demand"),
        ("Copia de Límites de las unidades.csv", "unit_limits"),
        ("demanda2023/enero.csv", "demand"),
        ("daily_price_forecasts enero.csv", "daily_price_forecasts"),
        ("demanda prevista.csv", None),
        ("escenario seco/inflows.csv", None),
    ],
)
def test_a_name_may_carry_a_year_a_number_or_spanish_words(folder, name, table):
    folder.settings().file(name, "a,b\n")
    assert tables_of(folder.project.inputs, name) == [table] * bool(table)


@pytest.mark.parametrize(
    "name",
    [
        *("thermal_units.csv.bak", "thermal_units.csv~", "thermal_units.old.csv", "thermal_units - copia.csv"),
        *(
            "thermal_units 2022.csv",
            "thermal_units (1).csv",
            "thermal_units/anterior.csv",
            "thermal_units/backup/a.csv",
        ),
        *("respaldo.zip", "todo.zip", "thermal_units.csv.gz", "sistema.xlsx"),
    ],
)
def test_another_edition_beside_a_catalogue_is_set_aside_and_recorded(folder, name):
    packed = {
        "zip": as_zip({"thermal_units.csv": OLD}),
        "gz": as_gz(OLD),
        "xlsx": as_book("xlsx", {"thermal_units": cells(OLD)}),
    }
    folder.settings().file(name, packed.get(name.rpartition(".")[2], OLD))
    folder.file("thermal_units.csv", UNITS)
    assert folder.run("thermal_units").column("thermal_units", "unit") == ["A"]
    assert name in "".join(folder.sql("select detail from quality_results where check_name = 'files_in_use'")["detail"])
    (folder.root / "inputs" / name).unlink()
    assert folder.run("thermal_units").sql("select * from quality_results where not passed").empty


def test_what_an_archive_calls_old_is_set_aside(folder):
    folder.settings().file("inputs_old.zip", as_zip({"demand.csv": OLD}))
    folder.file(
        "caso.zip", as_zip({"old/thermal_units.csv": OLD, "thermal_units 2024.csv": UNITS, "demand old.csv": OLD})
    )
    assert names(folder) == ["A"] and not folder.project.inputs.files_of("demand")


@pytest.mark.parametrize("name", ["Central Térmica de Respaldo.csv", "Río Viejo.csv", "original.csv"])
def test_an_ordinary_word_makes_no_backup(folder, name):
    folder.settings().file(f"thermal_units/{name}", UNITS)
    folder.file("thermal_units/LEEME.txt", "Datos de 2023")
    assert names(folder) == ["A"]


def test_a_numbered_copy_of_a_series_adds_its_days_and_gives_way_on_the_others(folder):
    folder.put(demand=hourly(None, demand_mw=5)).file(
        "demand (1).csv", hourly(None, 2, demand_mw=7).to_csv(index=False)
    )
    assert folder.run("demand", days=2).column("demand", "demand_mw") == [5] * 24 + [7] * 24
    assert "24 rows are replaced" in folder.failed("demand")


def test_files_under_a_catalogues_own_names_add_up_with_a_warning(folder):
    folder.put(thermal_units=UNITS, termicas=OLD)
    assert sorted(names(folder)) == ["A", "VIEJA"] and "adds its rows to those of inputs/termicas.csv" in told(folder)


def test_editions_within_an_archive_or_a_workbook_do_not_add_up_in_silence(folder):
    path = folder.settings().file(
        "thermal_units.zip", as_zip({"thermal_units 2022.csv": OLD, "thermal_units 2023.csv": UNITS})
    )
    with pytest.raises(InputError, match="may be different editions"):
        names(folder)
    path.unlink()
    folder.file("thermal_units.xlsx", as_book("xlsx", {"Hoja1": cells(UNITS), "Copia de Hoja1": cells(OLD)}))
    assert names(folder) == ["A"] and "'Copia de Hoja1' is not used" in told(folder)
    folder.file("thermal_units.xlsx", as_book("xlsx", {"2023": cells(UNITS), "2022": cells(OLD)}))
    assert names(folder) == ["A", "VIEJA"] and "If it is another edition or table" in told(folder)


def test_two_editions_of_one_rank_are_refused_until_a_setting_chooses(folder):
    folder.settings().file("thermal_units 2022.csv", OLD)
    folder.file("thermal_units 2023.csv", UNITS)
    with pytest.raises(InputError, match="may be different editions of thermal_units"):
        names(folder)
    assert names(folder.settings('[inputs.thermal_units]\nfiles = ["*2023.csv"]')) == ["A"]
    assert names(folder.settings('[inputs.thermal_units]\nfiles = ["thermal*"]')) == ["VIEJA", "A"]
    with pytest.raises(InputError, match="no such file"):
        names(folder.settings('[inputs.thermal_units]\nfiles = ["parque.csv"]'))


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_a_hidden_sheet_is_read_only_if_the_settings_name_it(folder, kind):
    sheets = {"vigente": cells(UNITS), "otra": cells(OLD)}
    folder.settings().file(f"thermal_units.{kind}", as_book(kind, sheets, hidden=["otra"]))
    assert names(folder) == ["A"] and "sheet 'otra' is hidden" in told(folder)
    assert names(folder.settings('[inputs.thermal_units]\nsheet = "otra"')) == ["VIEJA"]


def one_workbook(folder):
    demand = cells(hourly(None, 7, demand_mw=50).to_csv(index=False, date_format="%Y-%m-%dT%H:%M"))
    sheets = {"Unidades térmicas": cells(UNITS), "demand": demand, "deficit_steps": [["depth", "costo"], [1, 99]]}
    folder.settings().file("todo.zip", as_zip({"datos/sistema.xlsx": as_book("xlsx", sheets | {"Hoja4": cells(OLD)})}))
    return folder


def test_one_workbook_gives_many_tables_and_a_scenario_changes_one(folder):
    assert set(one_workbook(folder).run("market_prices").column("market_prices", "price_per_mwh")) == {20}
    assert "sheet 'Hoja4' is not used: it is named after no table. It resembles thermal_units" in told(folder)
    (folder.root / "scenarios").mkdir()
    change = '[[change]]\ntable = "thermal_units"\nscale = { cost_per_mwh = 2 }\n'
    (folder.root / "scenarios/dear.toml").write_text(change, encoding="utf-8")
    dear = Folder(scenario_project(folder.project, "dear").root)
    assert set(dear.run("market_prices").column("market_prices", "price_per_mwh")) == {40}


def test_a_scenario_may_choose_a_file_and_change_it_and_keeps_the_guards(folder):
    small_market(folder).file("parque alto.csv", OLD)
    (folder.root / "scenarios").mkdir()
    text = '[settings.inputs.thermal_units]\nfiles = ["parque alto.csv"]\n[[change]]\ntable = "thermal_units"\n'
    (folder.root / "scenarios/high.toml").write_text(text + "scale = { cost_per_mwh = 2 }\n", encoding="utf-8")
    high = Folder(scenario_project(folder.project, "high").root)
    assert high.run("thermal_units").column("thermal_units", "cost_per_mwh") == [10]
    scenario_project(folder.put(unit_limit="a").project, "high")
    with pytest.raises(InputError, match="Did you mean 'unit_limits'"):
        high.run("thermal_units")


@pytest.mark.parametrize(("name", "content"), [("caso.zip", b""), ("caso.zip", b"<html>404"), ("otro.zip", b"PK")])
def test_a_source_that_is_emptied_or_renamed_and_damaged_retires_nothing(folder, name, content):
    path = folder.settings().file("caso.zip", as_zip({"thermal_units.csv": UNITS}))
    folder.run("thermal_units")
    path.unlink()
    folder.file(name, content.replace(b"PK", b"PK\x03\x04"))
    with pytest.raises(InputError, match="gave the stored thermal_units"):
        folder.run()
    assert folder.column("thermal_units", "unit") == ["A"]


def test_a_misspelt_sheet_stops_the_run(folder):
    folder.settings().file("sistema.xlsx", as_book("xlsx", {"thermal_units": cells(UNITS), "unit_limit": [["a"]]}))
    with pytest.raises(InputError, match=r"sheet 'unit_limit': is named after no table\. Did you mean 'unit_limits'"):
        folder.run("thermal_units")


def test_an_archive_is_read_again_when_it_or_its_expansion_changes(folder):
    folder.settings().file("thermal_units.zip", as_zip({"../../a.csv": UNITS, "__MACOSX/a.csv": "x"}))
    assert names(folder) == ["A"] and not list(folder.root.parent.rglob("a.csv"))
    folder.file("thermal_units.zip", as_zip({"a.csv": OLD}))
    folder.project.inputs.files[0].path.write_text(UNITS, encoding="utf-8")
    assert names(folder) == ["VIEJA"]


@pytest.mark.parametrize(
    ("name", "content", "fault"),
    [
        ("demand.csv.gz", as_gz(b" " * 2 * limits.MIB), "expands beyond the limit of 1 MiB"),
        ("demand.zip", as_zip({f"{n}.csv": b" " * 400_000 for n in range(3)}), "expands beyond"),
        ("demand.zip", as_zip({"a.csv": UNITS})[:40], "damaged or protected archive"),
        ("demand.csv.gz", as_gz(UNITS)[:-9], "damaged or protected archive"),
        ("demand.zip", as_zip({"a.csv.gz": as_gz(UNITS)}), "an archive within an archive"),
        ("demand.rar", b"Rar!\x1a\x07", "is a RAR archive"),
    ],
    ids=lambda value: "" if isinstance(value, bytes) else value,
)
def test_an_archive_that_is_too_large_or_damaged_is_refused(folder, monkeypatch, name, content, fault):
    monkeypatch.setattr(limits, "EXPANDED_BYTES", limits.MIB)
    folder.settings().file(name, content)
    with pytest.raises(InputError, match=fault):
        read(folder, "demand")


def test_a_layout_alone_never_makes_water_values(folder):
    folder.settings('currency = "USD"').put(participants="participant,kind|Presa,hydro")
    folder.put(hydro_plants="plant,capacity_mw,mw_per_m3s,max_storage_hm3|Presa,300,1,1000")
    path = folder.file("metering.xlsx", as_book("xlsx", {"Presa": HOURS_ACROSS, "Total": HOURS_ACROSS[:1]}))
    assert read(folder, "metering")["energy_mwh"].sum() == 280 * 168 and not folder.project.inputs.keys("water_values")
    path = path.rename(path.with_name("presa.xlsx"))
    assert not tables_of(folder.project.inputs, "presa.xlsx") and "could be that of water_values" in told(folder)
    path.unlink()
    folder.file("Valores del agua 2023.xlsx", as_book("xlsx", {"Presa": HOURS_ACROSS}))
    assert list(read(folder, "water_values")["water_value_per_mwh"]) == [280]


def test_a_file_for_each_plant_needs_no_column_of_plants(folder):
    folder.put(hydro_plants="plant,capacity_mw,mw_per_m3s,max_storage_hm3|Chocón,1,1,1")
    folder.file("inflows/chocon.csv", f"fecha,caudal\n{START},4\n")
    assert read(folder, "inflows").loc[0, ["plant", "inflow_m3s"]].tolist() == ["Chocón", 4]


def levels(day, level):
    return json.dumps({"fecha": day, "situacionComahue": {"Cota Hoy H": level}})


def test_one_bad_operators_file_blocks_no_other_unless_its_values_are_stored(folder):
    small_market(folder).file("a.json", levels(START, 700))
    folder.file("b.json", levels("2023-08-29", 701)[:-3])
    assert folder.run("reservoir_storage").column("reservoir_storage", "level_m") == [700]
    assert "inputs/b.json is not used, since it cannot be read" in folder.failed("inputs")
    folder.file("a.json", levels(START, 700)[:-3])
    with pytest.raises(InputError, match="gave the stored reservoir_storage"):
        folder.run("demand")
    assert folder.column("reservoir_storage", "level_m") == [700]


def test_a_bad_table_stops_only_what_needs_it(folder):
    with pytest.raises(InputError, match=r"published_prices\.csv, row 2"):
        small_market(folder).put(published_prices=f"time,price_per_mwh|{START},caro").run()
    assert len(folder.table("market_prices")) == 24


def test_check_shows_how_a_file_was_read_and_a_run_tells_of_each_choice(folder):
    small_market(folder).put(
        thermal_units="Parque|;kW;|Unidad;Potencia;Costo;Color|A;100.125;10,5;azul|Total;100.125;;"
    )
    folder.file("carga.csv", "fecha;demanda\n")
    shown = " ".join(command("check", folder.root, "--file", "thermal_units.csv", "--file", "carga.csv").stdout.split())
    for part in (
        *("Read as thermal_units: 1 row", "Header in rows 2 to 3", "B Potencia capacity_mw kW, read as MW"),
        *("4 A 100.125 10.5", "row 1, 'Parque' (a title", "row 5, 'Total' (a total)", "D Color not used"),
        "It resembles demand: call it demand.csv",
    ):
        assert part in shown
    printed = command("run", folder.root, "--from", START, "--to", START, "--select", "thermal_units").stderr
    assert all(
        part in printed for part in ("is read as 100125", "(a total)", "column 'Color'", "carga.csv is not used")
    )


def test_a_country_may_be_in_small_letters_and_a_bus_a_number(folder):
    assert load_settings(folder.settings(country="ar").settings_file).country == "AR"
    assert load_settings(folder.settings("market_node = 101").settings_file).market_node == "101"


@pytest.mark.parametrize(
    ("line", "remedy"),
    [
        ("market_node = Ezeiza 500", 'market_node = "Ezeiza 500"'),
        ("market_node = “Ezeiza”", 'market_node = "Ezeiza"'),
        ("[prices]\ncomh = 2,5", "comh = 2.5"),
        ("holidays = 13/10/2023", "year-month-day"),
    ],
)
def test_a_slip_in_the_settings_gets_its_remedy(folder, line, remedy):
    with pytest.raises(HydromarketError, match=remedy):
        load_settings(folder.settings(line).settings_file)
