"""PyPSA-ARG's regional demand, and PyPSA-AR's snapshots."""

import csv

import pytest

from tests.data.readers.test_cammesa_programme import notes
from tests.support import START, at, tables_of

HEADER = "region_code;time;region_name;Electricity demand\n"


def regions(**demands):
    return HEADER + "".join(
        f"AR.{name};{START} {hour:02}:00:00;{name};{demand + hour}\n"
        for name, demand in demands.items()
        for hour in range(24)
    )


def test_a_region_is_a_node_or_an_area_and_one_that_is_neither_warns(folder):
    folder.settings('market_node = "GBA"').put(nodes="node,area|GBA,Este|N,NOA")
    folder.file("any.csv", regions(GBA=100, NOA=200, PAT=300))
    folder.run("demand")
    assert folder.column("demand", "demand_mw", node="GBA") == list(range(100, 124))
    assert folder.column("demand", "demand_mw", area="NOA") == list(range(200, 224))
    choices, warnings = folder.project.inputs.notes("demand")
    assert not choices and len(warnings) == 1 and "left out: PAT from demand" in warnings[0]


def test_regions_add_up_to_one_bus(folder):
    folder.put(aliases="alias,name|GBA,SYSTEM|NOA,SYSTEM").file("any.csv", regions(GBA=100, NOA=200))
    assert folder.run("demand").column("demand", "demand_mw") == list(range(300, 348, 2))


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        (";NOA;", ";GBA;", "each region_code with one region_name"),
        (";GBA;4001", ";gba;4001", "each region_code with one region_name"),
        (";GBA;4", ";GBA;4,", "either decimals or thousands"),
    ],
)
def test_what_could_be_misread_is_refused(folder, old, new, fault):
    folder.settings().file("any.csv", regions(GBA=4000, NOA=2).replace(old, new))
    assert fault in folder.unreadable()


def test_a_snapshots_total_is_no_load(folder):
    header = "load_key,bus_id_origen,bus_name_origen,pl_mw,stat,match_type,bus_destino,bus_destino_name,n_saltos,camino"
    folder.settings().file("any.csv", f"{header}\n1-1,1,A,4.702,1,bfs,2,B,1,A -> B\nTotal,,,4.702,,,,,,\n")
    assert folder.run("operator_series").column("operator_series", "value", quantity="pl_mw") == [4.702]


def test_another_header_is_not_this_format(folder):
    folder.settings().file("any.csv", regions(GBA=1).replace("demand\n", "demand;scenario\n"))
    assert folder.project.inputs.files[0].contents.format is None


@pytest.mark.parametrize(
    ("name", "key", "column"), [("generators_final", "gen_key", "pt_mw"), ("loads_mapped", "load_key", "pl_mw")]
)
def test_a_snapshot_stands_at_the_start_and_feeds_nothing(folder, shared, name, key, column):
    path = shared / f"data/pypsa_ar/{name}.csv"
    with path.open(encoding="utf-8") as file:
        expected = {row[key]: float(row[column]) for row in csv.DictReader(file)}
    folder.settings().file("any.csv", path.read_bytes())
    rows = folder.run("operator_series").table("operator_series")
    found = rows[rows["quantity"] == column].set_index("name")["value"]
    assert found.fillna(9999).to_dict() == expected and found.max() < 9999
    assert set(rows["time"]) == {at(START)} and tables_of(folder.project.inputs, "any.csv") == ["operator_series"]
    assert "match_type" in notes(folder, "operator_series")
