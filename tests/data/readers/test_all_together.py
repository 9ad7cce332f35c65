"""All the real files of Argentina and its neighbours in one project, with a small catalogue."""

import pandas as pd
import pytest

from tests.support import Folder, at, tables_of

NOT_OPERATORS = ("README.md", "buses_final.csv", "lines_500kv_raw.csv")
REGIONS = ("BAS", "CEN", "COM", "CUY", "GBA", "LIT", "NEA", "NOA", "PAT")


@pytest.fixture(scope="module")
def project(shared, tmp_path_factory):
    folder = Folder(tmp_path_factory.mktemp("together")).settings(
        'currency = "ARS"\nmarket_node = "Ezeiza"',
        start="2026-05-11",
    )
    for path in [*(shared / "data").rglob("*.*"), *(shared / "reference/cammesa").iterdir()]:
        if path.name not in NOT_OPERATORS:
            folder.file(path.name, path.read_bytes())
    return folder.put(
        nodes="node,area|Ezeiza,GBA|Interior,Resto",
        hydro_plants="plant,node,capacity_mw,mw_per_m3s,max_storage_hm3|Chocón,Interior,1200,0.5,9000"
        "|Alicurá,Interior,1000,1,900|Bonete,Interior,150,0.2,8000",
        renewable_plants="plant,node,capacity_mw,source|Eólico,Interior,4000,wind",
        exchange_rates="date,currency,rate|2000-01-01,USD,1000",
        aliases="alias,name|CHOCHI,Chocón|El Chocon,Chocón|ALICHI,Alicurá|EZE,Ezeiza|"
        + "|".join(f"{region},Resto" for region in REGIONS if region != "GBA"),
    )


def test_every_table_that_they_feed_is_read_without_a_clash(project):
    inputs = project.project.inputs
    assert [file.name for file in inputs.files if not tables_of(inputs, file.name)] == []
    whole = ("operator_series", "inflow_history", "published_band_prices", "published_levels", "published_energies")
    project.run(*whole, "published_releases", "published_fuel_use", "published_water_values", "published_prices")
    assert project.sql("select count(distinct file) as files from operator_series")["files"][0] == 28
    assert project.column("published_band_prices", "node") == ["Ezeiza"] * 10 * 7 * 3
    for day in ("2026-05-11", "2026-06-22"):
        project.run("water_values", "reservoir_storage", "inflows", "weekly_price_forecasts", first=day)
    assert project.column("water_values", "water_value_per_mwh", plant="Chocón") == [60_000, 60_000]
    assert project.column("reservoir_storage", "level_m", plant="Alicurá", date="2026-06-22") == [698.88]


def test_the_regions_demand_goes_to_areas(project, shared):
    rows = pd.read_csv(shared / "data/pypsa_arg/regional_demand.csv", sep=";").query("time == '2013-03-04 05:00:00'")
    by_region = rows.set_index("region_name")["Electricity demand"]
    found = project.run("demand", first="2013-03-04").table("demand")
    found = found[found["time"] == at("2013-03-04 05:00")].set_index("area")["demand_mw"]
    assert found.to_dict() == {"GBA": by_region["GBA"], "Resto": by_region.drop("GBA").sum()}
