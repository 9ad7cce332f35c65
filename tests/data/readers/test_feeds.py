"""From an operator's codes to the project's tables: what adds up, what does not, and what is said to be left out."""

import json

import pytest

from tests.data.readers.test_cammesa_programme import PLANTS, notes
from tests.data.readers.test_ordinary import workbook
from tests.support import START


def levels(folder, aliases, **cotas):
    basin = {f"Cota Hoy {code}": level for code, level in cotas.items()}
    folder.put(hydro_plants=PLANTS + "H,1,1,9", aliases="alias,name,scale|" + aliases)
    folder.file("any.json", json.dumps({"fecha": START, "situacionA": basin}))
    return folder


@pytest.mark.parametrize(("aliases", "cotas"), [("A,H,0.5", {"A": 34}), ("A,H,|B,H,", {"A": 34, "B": 34})])
def test_levels_neither_scale_nor_add_up(folder, aliases, cotas):
    assert levels(folder, aliases, **cotas).run("reservoir_storage").column("reservoir_storage", "level_m") == [34]


def test_levels_of_one_plant_that_differ_are_left_out(folder):
    assert not levels(folder, "A,H,|B,H,", A=34, B=35).project.inputs.keys("reservoir_storage")
    assert "A, B share a plant and differ" in notes(folder, "reservoir_storage")


def test_water_values_neither_scale_nor_add_up(folder, shared):
    folder.settings('currency = "USD"', start="2026-05-25")
    folder.put(hydro_plants=PLANTS + "H,1,1,9", aliases="alias,name,scale|CHOCHI,H,|PDAGHI,H,0.5")
    folder.file("psem.MDB", (shared / "data/cammesa/psem/psem2226.MDB").read_bytes())
    assert folder.run("water_values").column("water_values", "water_value_per_mwh") == [60]


def test_a_week_that_lacks_an_hour_is_said_to_be_left_out(folder):
    days = [[45166 + day, *[60] * 24] for day in range(14)]  # from 28 August 2023
    days[-1][-1] = ""
    folder.settings('currency = "USD"').put(hydro_plants=PLANTS + "Sheet1,1,1,9")
    folder.file("valor del agua.xlsx", workbook([["Sheet1", *range(1, 25)], *days], "xlsx"))
    assert folder.project.inputs.keys("water_values") == {START}
    assert "1 week of Sheet1 from water_values, the first 2023-09-04" in notes(folder, "water_values")


def test_a_sum_that_lacks_a_part_is_said_to_be_left_out(folder):
    folder.put(hydro_plants=PLANTS + "H,1,1,9", aliases="alias,name|101,H|102,H")
    folder.file("hinflw_w.dat", " 1/1990    101    102\n 1/1990     1.     2.\n 2/1990     1.*******\n")
    assert folder.project.inputs.catalogue("inflow_history")["inflow_m3s"].tolist() == [3]
    assert "1 value of 101 from inflow_history" in notes(folder, "inflow_history")
    assert "asterisks in rows 3" in notes(folder, "operator_series")


def test_a_project_with_no_such_names_is_told(folder):
    folder.settings().file("r.csv", "Momento;Fotovoltaico\n2023-08-28 01:00;1\n")
    assert "the project has no plant" in notes(folder, "renewable_generation")


def test_a_total_is_no_demand_of_a_network(folder):
    folder.settings('market_node = "A"').put(nodes="node,area|A,X")
    folder.file("p.csv", "datetime,load_forecast\n8/28/2023 0:00,900\n")
    assert "left out: the system's total from demand" in notes(folder, "demand")
