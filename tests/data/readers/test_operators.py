"""Every operator's file in the shared data, against values read by other means."""

import csv
import json
import re
from collections import Counter
from datetime import datetime, timedelta

import openpyxl
import pandas as pd
import pytest
from odf import opendocument
from odf import table as odf_table

from tests.support import Folder, at, hourly

FOLDERS = ("cammesa", "adme", "simsee", "ute_mop", "panama_cnd", "psr_sddp")
PLANTS = "plant,capacity_mw,mw_per_m3s,max_storage_hm3|"


@pytest.fixture(scope="module")
def data(shared):
    return shared / "data"


@pytest.fixture(scope="module")
def series(data, tmp_path_factory):
    """All the files dropped into one project, under their own names."""
    folder = Folder(tmp_path_factory.mktemp("operators")).settings(zone="Etc/GMT+3")
    for path in (path for name in FOLDERS for path in (data / name).rglob("*") if path.is_file()):
        folder.file(path.relative_to(data).as_posix(), path.read_bytes())
    assert [file.name for file in folder.project.inputs.files if not file.contents.format] == []
    rows = folder.run("operator_series").table("operator_series")
    rows = rows.assign(time=rows["time"].dt.tz_localize(None))
    assert rows["file"].nunique() == len(folder.project.inputs.files) == 18

    def pick(file, quantity=None, name=None):
        own = rows[rows["file"].str.endswith(file)]
        own = own if quantity is None else own[own["quantity"] == quantity]
        return (own if name is None else own[own["name"] == name]).set_index("time")

    return pick


@pytest.mark.parametrize("week", ["1926", "2226", "2626", "3426"])
def test_the_weekly_programme_agrees_with_its_own_totals_and_bytes(series, data, week):
    """No second reader of Access is at hand, but the database holds each figure twice: by day, and as a total."""
    from access_parser import AccessParser

    name, monday = f"psem{week}.MDB", datetime.fromisocalendar(2026, int(week[:2]), 1)
    database = AccessParser(str(data / "cammesa/psem" / name))
    assert series(name, "weekly_water_value", "NIHTHI")["value"].to_dict() == {monday: 55.7}
    assert list(series(name, "peak_price", "EZE").index) == [monday + timedelta(days=day) for day in range(7)]
    raw = (data / "cammesa/psem" / name).read_bytes()
    assert all(value.tobytes() in raw for value in series(name, "rest_price")["value"].to_numpy())
    daily_levels = pd.DataFrame(database.parse_table("HIDRO")).query("Var == 1").set_index("Descripcion")["D0"]
    levels = series(name, "level").set_index("name")["value"]
    assert (
        pd.isna(levels["NEG"]) and levels[["ALICHI", "CHOCHI"]].tolist() == daily_levels[["ALICHI", "CHOCHI"]].tolist()
    )
    means = pd.DataFrame(database.parse_table("QENTRANTE")).dropna().set_index("CentHidr")["Med"]
    assert series(name, "daily_inflow").groupby("name")["value"].mean()[means.index].to_numpy() == pytest.approx(
        means.to_numpy(), abs=1
    )
    total = pd.DataFrame(database.parse_table("GENERACION")).query("Var == 'GEN_HID' and Region == ''")["Total"].iloc[0]
    assert series(name, "daily_energy GEN_HID")["value"].sum() == pytest.approx(total, rel=1e-3)


@pytest.mark.parametrize("day", ["2026-06-22", "2026-07-04", "2026-07-05"])
def test_reservoir_levels_take_the_last_edition_and_zero_is_missing(series, data, day):
    text = (data / f"cammesa/api/embalses/{day}.json").read_text(encoding="utf-8")
    expected = {
        " ".join(name.split()): float(value) or None for name, value in re.findall(r'"Cota Hoy ([^"]+)":([\d.]+)', text)
    }
    found = series(f"{day}.json", "level").set_index("name")["value"]
    assert len(expected) > 10 and found.astype(object).where(found.notna(), None).to_dict() == expected


def test_a_zero_level_written_as_text_is_missing_too(folder):
    levels = {"Cota Hoy Alicura": "0.0", "Cota Hoy Chocon": "373.5", "Vertido Chocon": "0"}
    folder.settings().file("embalses.json", json.dumps({"fecha": "2023-08-28", "situacionComahue": levels}))
    rows = folder.run("operator_series").table("operator_series").dropna(subset="value")
    assert rows[["quantity", "name", "value"]].to_numpy().tolist() == [
        ["level", "Chocon", 373.5],
        ["spilled_flow", "Chocon", 0],
    ]


def test_renewables_say_that_the_day_is_first(folder):
    steps = pd.date_range("2021-12-09 00:05", periods=12, freq="5min")
    folder.settings().file("r.csv", "Momento;Fotovoltaico\n" + "".join(f"{t:%d/%m/%Y %H:%M};1,5\n" for t in steps))
    rows = folder.run("operator_series").table("operator_series")
    assert rows[["name", "time", "value"]].to_numpy().tolist() == [["Fotovoltaico", at("2021-12-09"), 1.5]]
    assert "day first" in "".join(folder.project.inputs.notes("operator_series")[0])


def test_marginal_costs_count_hours_from_one(series, data):
    hours = json.loads((data / "cammesa/api/costo_marginal_2026-08-22.json").read_text(encoding="utf-8"))[0]["detalle"]
    expected = {datetime(2026, 8, 22, row["hora"] - 1): row["costo"] for row in hours}
    assert series("2026-08-22.json", "marginal_cost")["value"].to_dict() == expected


def test_renewables_are_stamped_at_the_end_of_their_five_minutes(series, data):
    with (data / "cammesa/EvolucionTemporal_09122021.csv").open(encoding="utf-8-sig") as file:
        wind = [float(row[1].replace(",", ".")) for row in list(csv.reader(file, delimiter=";"))[1:]]
    found = series("09122021.csv", "generation", "Eólico")["value"]
    assert found.index[0] == datetime(2021, 12, 9)
    assert list(found) == pytest.approx([sum(wind[first : first + 12]) / 12 for first in range(0, 288, 12)])


def test_admes_generation_keeps_repeated_columns_apart(series, data):
    book = opendocument.load(data / "adme/gpf_2025-02-05_10min.ods")
    sheet = next(
        one for one in book.spreadsheet.getElementsByType(odf_table.Table) if one.getAttribute("name") == "Solar"
    )
    last_hour = [
        [
            cell.getAttribute("value")
            for cell in row.childNodes
            for _ in range(int(cell.getAttribute("numbercolumnsrepeated") or 1))
        ]
        for row in sheet.getElementsByType(odf_table.TableRow)[63:69]
    ]
    for column, name in ((3, "Alto Cielo"), (4, "Alto Cielo #2"), (6, "P.F. Casalko")):
        expected = sum(float(row[column]) for row in last_hour) / 6
        assert series(".ods", "generation", name)["value"][datetime(2025, 2, 5, 10)] == pytest.approx(expected)
    assert len(series(".ods", "demand")) == 11


def test_admes_water_values_have_serial_dates_and_hours_across(series, data):
    for sheet in openpyxl.load_workbook(data / "adme/Valores_de_Agua_ADME.xlsx", read_only=True):
        title, *rows = sheet.iter_rows(values_only=True)
        expected = {
            (row[0] if isinstance(row[0], datetime) else datetime(1899, 12, 30) + timedelta(days=row[0]))
            + timedelta(hours=hour): value
            for row in rows
            for hour, value in enumerate(row[1:25])
            if value not in (None, "")
        }
        assert len(expected) > 1000 and series("ADME.xlsx", name=title[0])["value"].to_dict() == expected


def test_simsee_series_mark_missing_values(series, data):
    expected = pd.read_csv(
        data / "simsee/series_peol_psol_dem_temp.txt",
        sep="\t",
        skiprows=5,
        index_col=0,
        na_values=[-1111111],
        encoding="latin-1",
    )
    found = series("dem_temp.txt").pivot(columns="name", values="value")
    assert expected.isna().any(axis=None) and list(found.index[[0, -1]]) == [
        datetime(2012, 7, 1),
        datetime(2015, 6, 30, 23),
    ]
    assert found[expected.columns].to_numpy() == pytest.approx(expected.to_numpy(), nan_ok=True)


def test_panamas_dates_are_month_first_and_its_zeros_are_missing(series, data):
    expected = pd.read_csv(
        data / "panama_cnd/weekly_pre_dispatch_forecast.csv",
        index_col=0,
        date_format="%m/%d/%Y %H:%M",
        parse_dates=True,
    )
    found = series("forecast.csv")["value"]
    assert found.isna().sum() == 72 and found.fillna(0).to_dict() == expected["load_forecast"].to_dict()


@pytest.mark.parametrize(
    ("name", "first"),
    [("coster_latin1", datetime(2014, 1, 1)), ("duraci", datetime(2026, 1, 1)), ("inflow", datetime(2021, 8, 20))],
)
def test_psr_results(series, data, name, first):
    expected = (
        pd.read_csv(data / f"psr_sddp/{name}.csv", skiprows=3, encoding="latin-1").rename(columns=str.strip).iloc[:, 3:]
    )
    found = series(f"/{name}.csv")
    assert found.index.min() == first  # stage -5 of a study from week 40 is week 34
    assert {agent: Counter(own["value"]) for agent, own in found.groupby("name")} == {
        agent: Counter(expected[agent]) for agent in expected
    }


def test_psrs_inflow_record_has_fields_that_can_touch(series, data, folder):
    expected = pd.read_fwf(data / "psr_sddp/case0/hinflw.dat", widths=[7, 7, 7])["101"]
    assert list(series("hinflw.dat", name="101")["value"]) == list(expected)
    folder.put(hydro_plants=PLANTS + "A,1,1,1", aliases="alias,name|102,A").file(
        "hinflw_w.dat", " 1/1990    101    102\n 2/199012345.6765432.\n"
    )
    assert folder.run("inflow_history").table("inflow_history").iloc[0].tolist() == [1990, 2, "A", 765432]


def test_uruguays_record_with_aliases_gives_the_projects_own_history(data, shared, folder):
    folder.put(
        hydro_plants=PLANTS + "Bonete,1,1,1|Palmar,1,1,1|Salto Grande,1,1,1",
        aliases="alias,name,scale|SALTO,Salto Grande,0.5",
    )
    folder.file("whatever.txt", (data / "ute_mop/datos_originales.txt").read_bytes())
    expected = (
        pd.read_csv(shared / "projects/uruguay/inputs/inflow_history.csv")
        .query("plant != 'Baygorria'")
        .sort_values(["year", "week", "plant"])
    )
    assert list(folder.run("inflow_history").table("inflow_history")["inflow_m3s"]) == pytest.approx(
        list(expected["inflow_m3s"]), abs=0.06
    )


def test_codes_that_share_an_alias_add_up(data, shared, folder):
    folder.settings(zone="America/Montevideo", start="2014-03-09").put(
        aliases="alias,name|D_E,SYSTEM|D_W,SYSTEM|D_N,SYSTEM|D_S,SYSTEM"
    )
    folder.file("series.txt", (data / "simsee/series_peol_psol_dem_temp.txt").read_bytes())
    rows = pd.read_csv(shared / "projects/uruguay/inputs/demand.csv", parse_dates=["time"])
    expected = rows["demand_mw"][rows["time"].dt.tz_convert("America/Montevideo").astype(str).str[:10] == "2014-03-09"]
    assert len(expected) == 25 and folder.run("demand").column("demand", "demand_mw") == pytest.approx(
        list(expected), abs=0.06
    )


@pytest.fixture
def programme(data, folder):
    folder.settings('currency = "USD"', start="2026-05-25").put(
        hydro_plants=PLANTS + "Chocón,1,1,9", aliases="alias,name|CHOCHI,chocon"
    )
    folder.file("psem2226.MDB", (data / "cammesa/psem/psem2226.MDB").read_bytes())
    return folder


def test_a_database_feeds_the_plants_that_have_an_alias(programme):
    programme.run("water_values", "reservoir_storage", "inflows")
    assert programme.column("water_values", "water_value_per_mwh") == [60]
    assert programme.column("reservoir_storage", "level_m") == [373.17]


def test_pesos_never_pass_for_dollars_and_are_reconciled_once_they_have_a_rate(programme):
    assert not programme.project.inputs.keys("published_band_prices")
    assert "is in ARS, and the project is in USD" in programme.project.inputs.notes("published_band_prices")[1][0]
    programme.put(
        exchange_rates="date,currency,rate|2026-05-01,ARS,0.001",
        market_prices=hourly(None, 1, "2026-05-25", price_per_mwh=[300] * 18 + [330] * 5 + [300]),
    )
    rows = programme.run("price_differences").table("price_differences").set_index("period")
    assert rows["difference"].to_dict() == pytest.approx(
        {"peak": 330 - 324.90786, "rest": 300 - 328.97988, "valley": 300 - 319.81223}
    )


def test_water_values_are_reconciled_when_the_file_is_only_for_comparison(programme):
    programme.settings('currency = "USD"\n[formats]\ncompare_only = ["water_values"]', start="2026-05-25")
    programme.put(water_values="week,plant,water_value_per_mwh|2026-05-25,Chocón,66").run("water_value_differences")
    row = programme.table("water_value_differences").iloc[0]
    assert (row["start"], row["difference"], row["relative_difference"]) == (at("2026-05-25"), 6, 0.1)


def psr(unit, agents, rows, stage_type=2):
    head = [
        f"Varies per block?,1,Unit,{unit},{stage_type},1,2025",
        "Varies per sequence?,1",
        f"# of agents,{len(agents)}",
        ",".join(["Etapa,Ser.,Bloq", *agents]),
    ]
    return "\n".join(head + [",".join(map(str, row)) for row in rows]) + "\n"


def test_psr_series_are_chronicles_whose_blocks_weigh_their_hours(folder):
    folder.settings('[critical_hours]\nmonth = "calendar"', start="2025-01-01").put(
        participants="participant,kind|Fortuna,hydro"
    )
    folder.file("chronicles/duraci.csv", psr("h", ["PA"], [(1, 1, 1, 10), (1, 1, 2, 734)]))
    folder.file(
        "chronicles/cmgdem.csv", psr("$/MWh", ["PA"], [(1, 1, 1, 300), (1, 1, 2, 50), (1, 2, 1, 100), (1, 2, 2, 40)])
    )
    folder.file(
        "chronicles/gerhid.csv",
        psr("GWh", ["Fortuna", "Otra"], [(1, 1, 1, 2, 9), (1, 1, 2, 70, 9), (1, 2, 1, 3, 9), (1, 2, 2, 70, 9)]),
    )
    assert folder.run("firm_power").column("firm_power", "firm_power_mw") == pytest.approx(
        [(300 * 200 + 100 * 300) / 400]
    )
