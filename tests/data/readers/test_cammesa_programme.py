"""The levels, releases, energies and fuel use of CAMMESA's weekly programme."""

import pandas as pd
import pytest
from access_parser import AccessParser

from tests.support import command

PLANTS = "plant,capacity_mw,mw_per_m3s,max_storage_hm3|"
PUBLISHED = ("published_levels", "published_releases", "published_energies", "published_fuel_use")


@pytest.fixture
def programme(shared, folder):
    folder.settings('currency = "USD"', start="2026-05-25").put(
        hydro_plants=PLANTS + "Chocón,1,1,9", aliases="alias,name|CHOCHI,Chocón"
    )
    folder.file("psem2226.MDB", (shared / "data/cammesa/psem/psem2226.MDB").read_bytes())
    return folder


@pytest.fixture
def edit(programme, monkeypatch):
    """Changes one table as the library hands it over, since nothing at hand writes Access."""
    parse = AccessParser.parse_table

    def install(table, change):
        def edited(self, name):
            return change(pd.DataFrame(parse(self, name))).to_dict("list") if name == table else parse(self, name)

        monkeypatch.setattr(AccessParser, "parse_table", edited)

    return install


def notes(folder, table):
    return "\n".join(line for lines in folder.project.inputs.notes(table) for line in lines)


def test_a_plants_week_and_the_systems_fuel(programme):
    programme.run(*PUBLISHED, "reservoir_storage")
    levels = programme.table("published_levels")
    assert list(levels["date"]) == list(pd.date_range("2026-05-25", "2026-06-01"))
    assert list(levels["level_m"]) == [373.17, 373.18, 373.06, 372.97, 373.06, 373.03, 372.91, 372.79]
    releases = programme.table("published_releases")
    assert list(releases["date"]) == list(pd.date_range("2026-05-25", "2026-05-31"))
    assert list(releases["turbined_m3s"]) == [191.02, 1441.75, 976, 191.02, 902.5, 1441.75, 1173.42]
    assert list(releases["spill_m3s"]) == [0] * 7
    energies = programme.column("published_energies", "energy_mwh", unit="Chocón")
    assert energies == [2344, 17689, 11974, 2344, 11073, 17689, 14396]
    monday = programme.sql("select * from published_fuel_use where date = '2026-05-25' order by fuel")
    assert monday[["fuel", "quantity", "measured_in"]].to_numpy().tolist() == [
        ["Carbon", 3876, "t"],
        ["Dies_Oil", 5351, "m3"],
        ["Fuel_Oil", 58, "t"],
        ["GasAcue", 18205, "dam3"],
        ["GasProp", 12000, "dam3"],
    ]
    assert programme.column("reservoir_storage", "level_m") == [373.17]  # a programme is not a measurement
    assert "ALICHI" in notes(programme, "published_levels") and "match no name" in notes(
        programme, "published_energies"
    )


def test_programmes_that_disagree_on_a_date_are_both_kept(programme, shared):
    programme.file("psem2326.MDB", (shared / "reference/cammesa/psem2326.MDB").read_bytes())
    rows = programme.run("published_levels").sql("select * from published_levels where date = '2026-06-01'")
    assert dict(zip(rows["file"], rows["level_m"], strict=True)) == {
        "inputs/psem2226.MDB": 372.79,
        "inputs/psem2326.MDB": 372.72,
    }


def test_a_plant_with_only_zeros_has_no_releases_and_a_river_has_no_level(shared, folder):
    folder.settings(start="2026-08-17").put(hydro_plants=PLANTS + "ULLUHI,1,1,9|NEG,1,1,9")
    folder.file("psem.MDB", (shared / "data/cammesa/psem/psem3426.MDB").read_bytes())
    folder.run("published_releases", "published_energies")
    assert sum(folder.column("published_energies", "energy_mwh", unit="ULLUHI")) == pytest.approx(2209, abs=3)
    assert set(folder.column("published_releases", "plant")) == {"NEG"}
    assert sum(folder.column("published_releases", "spill_m3s")) / 7 == pytest.approx(602.71, abs=0.01)
    assert not folder.project.inputs.keys("published_levels")


def test_energies_add_up_and_scale_and_levels_do_neither(programme):
    programme.put(
        hydro_plants=PLANTS + "Chocón,1,1,9|Rest,1,1,9",
        aliases="alias,name,scale|CHOCHI,Chocón,0.5|ALICHI,Rest,|PDAGHI,Rest,",
    ).run("published_levels", "published_energies")
    energies = programme.table("published_energies").groupby("unit")["energy_mwh"].sum()
    assert energies.to_dict() == pytest.approx({"Chocón": 77508 / 2, "Rest": 16815 + 87712}, abs=3)
    assert set(programme.column("published_levels", "plant")) == {"Chocón"}
    assert programme.column("published_levels", "level_m")[0] == 373.17
    assert "ALICHI, PDAGHI share a plant" in notes(programme, "published_levels")


def test_a_project_with_no_plants_still_runs_and_is_told(programme):
    programme.remove("hydro_plants")
    programme.remove("aliases")
    assert "published_levels takes nothing" in " ".join(command("check", programme.root, "--detail").stdout.split())
    assert len(programme.run().table("published_fuel_use")) == 35


@pytest.mark.parametrize(
    ("table", "change", "warning", "levels"),
    [
        ("HIDRO", lambda rows: None, "HIDRO is absent or cannot be read", 0),
        ("HIDRO", lambda rows: rows[:0], "HIDRO gives no figures", 0),
        ("HIDRO", lambda rows: rows.assign(D3="n/d"), "HIDRO is absent or cannot be read", 0),
        ("HIDRO", lambda rows: pd.concat([rows, rows[4:5].assign(D1=1)]), "rows 5, 52 of HIDRO", 0),
        ("HIDRO", lambda rows: rows.replace({"Var": {2: 4}}), "whose Var is 4", 8),
        ("CONSUMO_COMB", lambda rows: rows.drop(columns="Dia7"), "CONSUMO_COMB is absent or cannot be read", 8),
        ("CONSUMO_COMB", lambda rows: rows.replace("Carbon", "Bio"), "fuel Bio is not known", 8),
        ("GENERACION", lambda rows: rows.replace("GEN_IMP", "GEN_X"), "GEN_X is no known kind", 8),
    ],
)
def test_a_fault_in_these_tables_warns_and_the_rest_is_read(programme, edit, table, change, warning, levels):
    edit(table, change)
    programme.run()
    assert warning in notes(programme, "operator_series")
    assert len(programme.table("published_levels")) == levels
    assert programme.column("water_values", "water_value_per_mwh") == [60]


def test_a_week_with_two_price_variables_feeds_its_marginal_cost(shared, folder):
    """Monday's peak CMgh is 235,576 a week before and 324,908 two weeks after. CMO lies between, MER far below."""
    folder.settings('currency = "ARS"', start="2026-05-11")
    folder.file("psem.MDB", (shared / "reference/cammesa/psem2026.MDB").read_bytes())
    folder.run("operator_series", "published_band_prices")
    peaks = [310232.16] * 3 + [270858.84] * 2 + [181275.85] * 2
    assert folder.column("published_band_prices", "price_per_mwh", band="peak") == peaks
    assert folder.column("operator_series", "value", quantity="peak_market_price") == [14669] * 7
    (warning,) = folder.project.inputs.notes("operator_series")[1]
    assert "gives 732739 MWh of GEN_HID, and its units 730739" in warning


def test_a_price_of_unknown_meaning_feeds_nothing(programme, edit):
    edit("PRECIOS", lambda rows: rows.replace("CMgh", "XYZ"))
    programme.settings('currency = "ARS"', start="2026-05-25").run("operator_series")
    assert programme.column("operator_series", "value", quantity="peak_price XYZ")[0] == 324907.86
    assert not programme.project.inputs.keys("published_band_prices")
    assert "Var is XYZ have no known meaning" in programme.project.inputs.notes("operator_series")[1][0]


def test_what_is_left_out_of_a_database_is_stated(programme, edit):
    edit("COTAS", lambda rows: rows.assign(Escenario="seco"))
    choices, (warning,) = programme.project.inputs.notes("operator_series")
    assert "left out: Escenario of COTAS" in warning
    for what in ("RESUMEN", "Errores de pegado", "Comentario of VALORES_AGUA", "345 rows of GENERACION", "no CentHidr"):
        assert what in "".join(choices)
