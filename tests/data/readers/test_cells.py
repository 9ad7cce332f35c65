"""Units, percentages, formulas, merged cells and missing words."""

import io

import openpyxl
import pandas as pd
import pytest
import xlsxwriter

from pipeline.errors import InputError
from tests.data.readers.spreadsheets import Formula, Shown, as_book, read, warnings
from tests.support import START, hourly

KINDS = ["xlsx", "xls", "ods"]
HEADER = ["unit", "capacity_mw", "cost_per_mwh"]


def units(folder, text):
    return read(folder.put(thermal_units=text), "thermal_units")


def book(folder, kind, rows, **traits):
    folder.settings().file(f"thermal_units.{kind}", as_book(kind, {"H": rows}, **traits))
    return read(folder, "thermal_units")


@pytest.mark.parametrize(
    "text",
    [
        ",kW,$/kWh|unidad,potencia,costo|A,2500,0.05",
        "unidad,potencia,costo|-,[kW],$/kWh|A,2500,0.05",
        "unidad,potencia en kW,costo $/kWh|A,2500,0.05",
        "unidad,potencia,costo|A,2500 kW,$ 0.05/kWh",
        "Potencias en kW y costos en $/kWh|unidad,potencia,costo|A,2500,0.05",
        "unidad,potencia,costo|A,2500,50|Nota: potencias en kW",
        "unidad,potencia,medida,costo|A,2500,kW,50",
        "unidad,potencia,um,costo,um|A,2500,kW,0.05,$/kWh",
        "Potencia total,2.5,GW||unidad,potencia,costo|A,2.5,50",
        "Grandes usuarios (>300 kW), mayores de 2000 kW|unidad,potencia,costo|A,2.5,50",
        "unidad,potencia,costo|A,2.5,50|Nota: la tarifa se publica en $/kWh, tras invertir 300 MUSD",
        "Unit,Capacity Mw,Cost Per Mwh|A,2.5,50",
        ",kilovatios,$/kW-h|unidad,potencia,costo|A,2500,0.05",
        "unidad,potencia,costo|-,-,-|A,2.5,50",
        "Más de 500 kW|unidad,potencia,costo|A,2.5,50",
        "Costos en USD/MWh|unidad,potencia,costo|A,2.5,50",
        "unidad,Potencia,,costo|,máxima,mínima,|A,2.5,1,50",
    ],
)
def test_a_unit_is_found_wherever_it_is_stated(folder, text):
    assert units(folder, text).loc[0, HEADER].tolist() == ["A", 2.5, pytest.approx(50)]


def test_each_cell_and_each_plant_has_its_own_unit(folder):
    assert list(units(folder, "unit,capacity_mw,cost_per_mwh|A,500 kW,1|B,2,1|C,1 GW,1")["capacity_mw"]) == [
        0.5,
        2,
        1000,
    ]
    folder.put(renewable_plants="plant,capacity_mw,source|A,9,wind|B,9,wind")
    found = read(folder.put(renewable_generation=f"time,A (kW),B (MW)|{START},2000,3"), "renewable_generation")
    assert list(found["generation_mw"]) == [2, 3]


def test_a_mapped_header_keeps_its_unit_and_hours_may_be_minutes(folder):
    folder.settings('[inputs.thermal_units]\ncolumns = { "PEF (kW)" = "capacity_mw" }')
    found = units(folder, "unit,PEF (kW),cost_per_mwh,min_up_hours (min)|A,2500,1,120")
    assert found.loc[0, ["capacity_mw", "min_up_hours"]].tolist() == [2.5, 2]


def test_a_currency_in_a_cell_is_converted(folder):
    folder.settings('currency = "ARS"').put(exchange_rates="date,currency,rate|2023-01-01,USD,350")
    assert list(units(folder, "unit,capacity_mw,costo|A,1,US$ 2|B,1,900 ARS/MWh")["cost_per_mwh"]) == [700, 900]


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("unidad,potencia,costo|A,500 kW,1|B,600,1", "'600' has no unit, where other cells are in kW"),
        ("Valores en kW|unit,capacity_mw,cost_per_mwh|A,500,1", "may be in kW, which a title or a note names"),
        (",kW,|unidad,potencia (MW),costo|A,500,1", "is in both 'MW' and 'kW'"),
        ("unidad,potencia,costo|,kVA,|A,500,1", "is in 'kVA', which is no unit of MW"),
        ("unidad,potencia,costo|,caballos,|A,500,1", "is in 'caballos', which is no unit of MW"),
        (",ohm,ohm|unidad,potencia,costo|A,500,1", "is in 'ohm'"),
        ("Costos en miles de pesos|unidad,potencia,costo|A,500,1", "in thousands or millions"),
        ("unit,capacity_mw,cost_per_mwh,fuel|A,1,1,#REF!", "'#REF!' is the error of a formula"),
    ],
)
def test_a_doubtful_unit_or_a_failed_cell_is_refused(folder, text, fault):
    with pytest.raises(InputError, match=fault):
        units(folder, text)


@pytest.mark.parametrize("kind", KINDS)
def test_per_cent_is_applied_once(folder, kind):
    rows = [[*HEADER, "outage_rate (%)"], ["A", 1, 1, Shown(0.05)], ["B", 2, 7, 12], ["C", 9, 1, "7 %"]]
    assert list(book(folder, kind, rows)["outage_rate"]) == [0.05, 0.12, 0.07]


def test_a_format_may_show_the_unit(folder):
    sheet = openpyxl.Workbook().active
    sheet.append([*HEADER, "outage_rate"])
    sheet.append(["A", 2500, 1, 5])
    sheet["B2"].number_format, sheet["C2"].number_format, sheet["D2"].number_format = '0 "kW"', '0 "kW"', '0.0"%"'
    sheet.row_dimensions[2].hidden = True
    sheet.parent.save(data := io.BytesIO())
    folder.settings().file("thermal_units.xlsx", data.getvalue())
    assert read(folder, "thermal_units").loc[0, [*HEADER, "outage_rate"]].tolist() == ["A", 2.5, 1, 0.05]
    assert "hidden rows are read like the others: row 2" in warnings(folder, "thermal_units")


@pytest.mark.parametrize("kind", KINDS)
def test_a_percentage_is_no_power_and_a_merged_unit_covers_its_columns(folder, kind):
    with pytest.raises(InputError, match="is shown as a percentage"):
        book(folder, kind, [HEADER, ["A", Shown(0.5), 1]])
    rows = [["", "kW"], ["unidad", "potencia", "mínimo", "costo"], ["A", 3000, 1000, 9]]
    assert book(folder, kind, rows, merged=[(0, 0, 1, 3)]).loc[0, ["capacity_mw", "min_mw"]].tolist() == [3, 1]


def test_a_unit_above_one_plant_or_a_total_is_not_the_others(folder):
    folder.put(renewable_plants="plant,capacity_mw,source|A,9,wind|B,9,wind")
    with pytest.raises(InputError, match="'40' has no unit, where other cells are in kW"):
        read(folder.put(renewable_generation=f",,kW|time,A,B|{START},40,3000"), "renewable_generation")
    folder.put(renewable_generation=f",,,GWh|time,A,B,Total|{START},400,600,1")
    assert list(read(folder, "renewable_generation")["generation_mw"]) == [400, 600]


def test_a_word_above_a_column_that_may_be_its_unit_warns(folder):
    assert units(folder, ",caballos,|unidad,potencia,costo|A,5,1")["capacity_mw"][0] == 5
    assert "'caballos' (above the header, and no unit that we know)" in warnings(folder, "thermal_units")


def test_m3_is_a_unit_and_no_number(folder):
    folder.put(hydro_plants="plant,capacity_mw,mw_per_m3s,max_storage_hm3|A,1,1,1|B,1,1,1")
    assert list(read(folder.put(inflows=f",lts/seg,m3/s|fecha,A,B|{START},10000,20"), "inflows")["inflow_m3s"]) == [
        10,
        20,
    ]


def test_power_and_energy_are_joined_each_in_its_way(folder):
    folder.put(renewable_plants="plant,capacity_mw,source|A,99,wind|B,99,wind")
    steps = "".join(f"|{START} 00:{minute:02d},40,10" for minute in (0, 15, 30, 45))
    folder.put(renewable_generation="time,A (MW),B (MWh)" + steps)
    assert list(read(folder, "renewable_generation")["generation_mw"]) == [40, 40]
    folder.put(renewable_generation="Energía anual: 900 MWh|time,A,B" + steps)
    assert list(read(folder, "renewable_generation")["generation_mw"]) == [40, 10]
    assert "averaged, as power" in warnings(folder, "renewable_generation")


def test_levels_in_a_column_for_each_lake_are_no_volumes(folder):
    folder.put(hydro_plants="plant,capacity_mw,mw_per_m3s,max_storage_hm3|Salto,1,1,99")
    found = read(folder.put(reservoir_storage=f"Cotas (m)|fecha,Salto|{START},35.1"), "reservoir_storage")
    assert found["level_m"][0] == 35.1 and found["storage_hm3"].isna().all()


def test_per_cent_figures_that_may_be_shares_warn(folder):
    assert list(units(folder, "unit,capacity_mw,cost_per_mwh,outage_rate (%)|A,1,1,0.5")["outage_rate"]) == [0.005]
    assert "0.5 is read as 0.5 %, that is 0.005" in warnings(folder, "thermal_units")


@pytest.mark.parametrize("kind", KINDS)
def test_a_formula_with_no_result_is_refused_only_where_it_is_used(folder, kind):
    with pytest.raises(InputError, match=r"row 2, column 'min_mw'.*saved without the formula's result"):
        book(folder, kind, [[*HEADER, "min_mw"], ["A", 1, 1, Formula("1/2")]])
    assert len(book(folder, kind, [[*HEADER, "control"], ["A", 1, 1, Formula("1/2")]])) == 1


@pytest.mark.parametrize("result", [None, 0.5])
def test_the_zero_that_a_script_saves_for_a_formula_is_no_result(folder, result):
    with xlsxwriter.Workbook(data := io.BytesIO()) as workbook:
        sheet = workbook.add_worksheet()
        sheet.write_row(0, 0, [*HEADER, "min_mw"])
        sheet.write_row(1, 0, ["A", 1, 1])
        sheet.write_formula(1, 3, "=B2/2", None, result or 0)
    folder.settings().file("thermal_units.xlsx", data.getvalue())
    if result:
        assert list(read(folder, "thermal_units")["min_mw"]) == [0.5]
    else:
        with pytest.raises(InputError, match="formula"):
            read(folder, "thermal_units")


@pytest.mark.parametrize("kind", KINDS)
def test_merged_cells_give_their_value_to_each_row(folder, kind):
    rows = [[*HEADER, "min_mw"], ["A", 100, 20, 40], ["B", 200, 50, ""], ["C", 50, 9, ""]]
    assert list(book(folder, kind, rows, merged=[(1, 2, 3, 3)])["min_mw"].fillna(-1)) == [40, 40, -1]
    assert "D2:D3" in warnings(folder, "thermal_units")


def test_a_name_in_a_catalogue_is_never_missing(folder):
    folder.settings('market_node = "NA"').put(nodes="node,area|NA,ND")
    plants = "plant,node,capacity_mw,mw_per_m3s,max_storage_hm3,downstream,region|A,NA,1,1,1,ND,ND|ND,NA,1,1,1,NA,n/d"
    found = read(folder.put(hydro_plants=plants), "hydro_plants")[["node", "downstream", "region"]].fillna("")
    assert found.to_numpy().tolist() == [["NA", "ND", "ND"], ["NA", "", ""]]


@pytest.mark.parametrize(
    ("cells", "is_doubtful"), [(("20.125", "3,5"), True), (("20.125", "7"), True), (("20.125", "1.000,5"), False)]
)
def test_thousands_warn_unless_the_column_proves_them(folder, cells, is_doubtful):
    found = units(folder, "unit;capacity_mw;cost_per_mwh|A;{};1|B;{};1".format(*cells))
    assert found["capacity_mw"][0] == 20125
    assert ("'20.125' in row 2 is read as 20125" in folder.run("thermal_units").failed("thermal_units")) == is_doubtful


def test_chronicles_take_units_and_leave_out_remarks_and_totals(folder):
    rows = hourly(None, cmg=5, **{"A (kW)": 2000, "Total eólico": 2, "Remarks": "ok"}).assign(chronicle=1)
    inputs = folder.put(participants="participant,kind|A,renewable", chronicles=rows).project.inputs
    found = pd.read_parquet(inputs.chronicles.file("2023-08-01"))
    assert list(found.columns[-2:]) == ["is_unplaced", "A"] and set(found["A"]) == {2}
    assert "Remarks" in warnings(folder, "chronicles") and "Total eólico" in warnings(folder, "chronicles")
