"""Which rows of a sheet are data."""

import pandas as pd
import pytest

from pipeline.data.readers.sheets import typed
from pipeline.errors import InputError, MissingDataError
from tests.data.readers.spreadsheets import as_book, read, warnings
from tests.support import START, hourly

UNITS = "unit,capacity_mw,cost_per_mwh|"


def units(folder, rows):
    return list(read(folder.put(thermal_units=UNITS + rows), "thermal_units")["unit"])


@pytest.mark.parametrize(
    "rows",
    [
        "A,100,20|B,200,50|Total térmico,300,35",
        "Total,300,|A,100,20|B,200,50",
        "A,100,20|Subtotal norte,100,20|B,200,50|Subtotal sur,200,50|Total general,300,35",
        "A,100,20|B,200,50|Total Litoral,300,70",
        "A,100,20|B,200,50|Total térmico,310,35",
        "A,100,20|B,200,50|,300,",
        "A,100,20|B,200,50|Sistema,300,37",
        "A,100,20|B,200,50|Parque térmico,300,40",
        "A,100,20|B,200,50|Litoral,300,",
        "A,100,20|B,200,50|Máximo,200,50",
        "A,100,20|B,200,50|Valor medio,150,35",
        "A,100,20|Total Puerto,100,20|B,200,50",
        "Total,300,|Zona Norte,300,|A,100,20|B,200,50",
    ],
)
def test_a_total_is_set_aside_with_a_warning(folder, rows):
    assert units(folder, rows) == ["A", "B"]
    assert "(a total)" in warnings(folder, "thermal_units")


@pytest.mark.parametrize(
    ("rows", "warning"),
    [
        ("A,100,10|B,200,20|C,300,30", "row 4 ('C') adds up rows 2 to 3, and is read as data"),
        ("Gas,100,20|Vapor,200,50|Diesel,300,70", "adds up"),
        ("A,100,20|B,200,50|Costanera,300,80", ""),
        ("Base,100,20|Punta,300,60|Media,200,45", ""),
        ("Base,900,20|Punta,900,20|Media,900,20", ""),
        ("A,100,20|B,200,50|Total Austral,150,40", "is named like a total, and is read as data"),
        ("A,100,20|Fuente Alta,200,50|#1,50,5|* Nueva,70,8", ""),
        ("A,100,20|#B,200,50", "If it is a comment"),
    ],
)
def test_a_unit_that_only_looks_like_a_total_or_a_note_stays(folder, rows, warning):
    assert units(folder, rows) == [row.partition(",")[0] for row in rows.split("|")]
    assert warning in warnings(folder, "thermal_units") and bool(warning) == bool(warnings(folder, "thermal_units"))


@pytest.mark.parametrize("name", ["Litoral,300,35", "Total Austral,450,40", "Total Austral,300,88"])
def test_a_doubtful_row_is_refused_until_a_setting_decides(folder, name):
    rows, label = f"A,100,20|B,200,50|{name}", name.partition(",")[0]
    with pytest.raises(InputError, match=r"row 4.*`skip_rows`, or in `keep_rows`"):
        units(folder, rows)
    assert units(folder.settings(f'[inputs.thermal_units]\nskip_rows = ["{label}"]'), rows) == ["A", "B"]
    assert units(folder.settings(f'[inputs.thermal_units]\nkeep_rows = ["{label}"]'), rows) == ["A", "B", label]


@pytest.mark.parametrize(
    ("table", "text"),
    [
        ("participants", "participant,kind,demand_share|UTE,consumer,1|Total Eren,renewable,|B,thermal,"),
        ("nodes", "node,area|N,X|Total Austral,X|S,Y"),
        ("renewable_plants", "plant,capacity_mw,source|Peralta,50,wind|Total Eren,50,solar|Pampa,140,wind"),
        ("thermal_units", "unit,node,capacity_mw,cost_per_mwh|A,Total Austral,1,10|B,N,20,10|C,N,7,3"),
        ("nodes", "node,area,demand_share|Comahue,A,0.2|Litoral,A,0.3|Centro,B,0.5"),
        (
            "lines",
            "line,from_node,to_node,r_pu,x_pu,limit_mw|Choele,A,B,1,1,5|Puelches,B,C,1,1,5|Centro-Norte,A,C,2,2,10",
        ),
        ("renewable_plants", "plant,capacity_mw,source|Peralta I,50,wind|Peralta II,50,wind|Solar Norte,100,solar"),
    ],
)
def test_a_sum_or_a_word_by_chance_makes_no_total(folder, table, text):
    assert len(read(folder.put(**{table: text}), table)) == 3


def test_a_total_may_stand_in_an_unused_column_beside_a_count(folder):
    folder.put(thermal_units="empresa,unit,capacity_mw,cost_per_mwh|Total,A,100,10|Pampa,B,250,20|Total,2,350,14")
    assert list(read(folder, "thermal_units")["unit"]) == ["A", "B"]
    folder.put(deficit_steps="escalón,depth,cost_per_mwh|1,0.1,100|2,0.4,500|Total,0.5,600")
    assert list(read(folder, "deficit_steps")["depth"]) == [0.1, 0.4]


def test_the_subtotals_of_nodes_may_be_gathered_at_the_end(folder):
    rows = "A,N,100,10|B,N,200,50|C,S,30,3|D,S,40,5|Norte,N,300,30|Sur,S,70,4"
    assert list(read(folder.put(thermal_units="unit,node,capacity_mw,costo|" + rows), "thermal_units")["unit"]) == [
        *"ABCD"
    ]


def test_skip_rows_looks_only_at_names(folder):
    folder.settings('[inputs.thermal_units]\nskip_rows = ["Litoral"]')
    folder.put(thermal_units="zona,unit,capacity_mw,costo|Litoral,A,100,10|Litoral,B,200,50|Litoral,,333,1")
    assert list(read(folder, "thermal_units")["unit"]) == ["A", "B"]


def test_a_total_in_parquet_is_set_aside_too(folder):
    rows = pd.DataFrame({"unit": ["A", "B", "Total"], "capacity_mw": [1, 2, 3], "cost_per_mwh": 5.0})
    folder.settings().file("thermal_units.parquet", rows.to_parquet())
    assert list(read(folder, "thermal_units")["unit"]) == ["A", "B"]


def test_notes_rules_and_repeated_headers_are_set_aside(folder):
    rows = "---,---,---|A,100,20|Nota: en revisión|unit,capacity_mw,cost_per_mwh|B,200,50||Fuente: CAMMESA, 2023|```"
    assert units(folder, rows) == ["A", "B"]
    assert "rows 4, 8, 'Nota: en revisión', 'Fuente: CAMMESA 2023' (a note)" in warnings(folder, "thermal_units")


def test_a_unit_with_no_figures_is_no_note(folder):
    assert units(folder, "A,100,20|B,,|C,5,5") == ["A", "B", "C"]


def test_a_nameless_row_that_adds_up_its_day_is_a_total(folder):
    day = hourly(None, demand_mw=range(24)).to_csv(index=False)
    assert read(folder.put(demand=day + ",276"), "demand")["demand_mw"].sum() == 276
    with pytest.raises(InputError, match="row 26, column 'time': '' is empty"):
        read(folder.put(demand=day + ",999"), "demand")


def test_the_demand_of_one_bus_may_be_called_total(folder):
    assert len(read(folder.put(demand=hourly("node", demand_mw={"Total": 5})), "demand")) == 24
    for whole in ("Total", "Sistema", ""):
        found = read(folder.put(demand=hourly("node", demand_mw={"A": 2, "B": 3, whole: 5})), "demand")
        assert found["demand_mw"].sum() == 24 * 5
    with pytest.raises(InputError, match="'Total Litoral' is named like a total, and may add up other loads"):
        read(folder.put(demand=hourly("node", demand_mw={"A": 2, "B": 3, "Total Litoral": 5, "C": 9})), "demand")
    assert (
        len(read(folder.put(demand=hourly("node", demand_mw={"Baja": 2, "Media tensión": 9, "Alta": 3})), "demand"))
        == 72
    )
    with pytest.raises(InputError, match="'Red' adds up the other loads in every hour"):
        read(folder.put(demand=hourly("node", demand_mw={"A": range(24), "B": 3, "Red": range(3, 27)})), "demand")


@pytest.mark.parametrize(
    ("table", "text", "fault"),
    [
        ("thermal_units", UNITS + "Total,300,35", "has no rows but totals and notes"),
        ("thermal_units", "A,100,20|" + UNITS + "B,200,50", "row 1: has the look of data, and is above the header"),
        ("demand", f"{START} 00:00,5||time,demand_mw|{START} 01:00,5", "row 1: has the look of data"),
        ("demand", f"time,demanda|,kW|{START} 00:00,5|,MW|{START} 01:00,5", "row 4: states units, unlike the heading"),
        ("nodes", "node,area|A,X|area,node|X,B", "row 3: is a second header"),
        ("thermal_units", UNITS + "A,1,2|Nota: desde aquí en kW|B,2000,5", "names a unit in the middle"),
    ],
)
def test_a_sheet_that_is_no_single_table_is_refused(folder, table, text, fault):
    with pytest.raises(InputError, match=fault):
        read(folder.put(**{table: text}), table)


def test_a_system_with_no_plant_is_an_error(folder):
    folder.put(thermal_units=UNITS, deficit_steps="depth,cost_per_mwh|1,99", demand=hourly(None, 7, demand_mw=5))
    with pytest.raises(MissingDataError, match="thermal_units has no rows"):
        folder.run("market_prices")


def test_a_banner_across_merged_cells_is_no_row(folder):
    rows = [["Parque"], ["unit", "capacity_mw", "cost_per_mwh"], ["VAPOR"], ["A", 100, 20], ["B", 200, 50]]
    folder.settings().file("thermal_units.xlsx", as_book("xlsx", {"H": rows}, [(0, 0, 0, 2), (2, 2, 0, 2)]))
    assert list(read(folder, "thermal_units")["unit"]) == ["A", "B"]


def test_a_row_that_a_reader_loses_is_a_fault(folder, monkeypatch):
    monkeypatch.setattr(typed, "with_repeated", lambda rows, *_: rows[:-2])
    with pytest.raises(InputError, match="could not account for rows 24 to 25"):
        read(folder.put(demand=hourly(None, demand_mw=5)), "demand")
