"""Files as analysts save them give the same rows as a clean one, or an error that says what to do."""

import csv
import io
import shutil
import zipfile
from datetime import datetime, timedelta

import openpyxl
import pandas as pd
import pytest
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st

from pipeline.data.readers import limits
from pipeline.errors import InputError
from tests.support import START, ZONE, at, hourly

GRID = {"nodes": "node,area|Chocón,Comahue|Ezeiza,GBA"}
UNITS = "unit,node,capacity_mw,cost_per_mwh|Güemes 1,Ezeiza,5000,1|Ñ2,Chocón,5000,1"


def read(folder, table, name=None, content=None):
    if name:
        folder.file(name, content)
    inputs = folder.project.inputs
    return pd.concat([inputs.rows(table, key) for key in sorted(inputs.keys(table))], ignore_index=True)


@pytest.fixture
def grid(folder):
    return folder.settings('market_node = "Ezeiza"').put(**GRID, thermal_units=UNITS)


def workbook(rows, kind):
    data = io.BytesIO()
    if kind == "xls":
        book, style = xlwt.Workbook(), xlwt.easyxf(num_format_str="DD/MM/YYYY HH:MM")
        sheet = book.add_sheet("Hoja1")
        for number, row in enumerate(rows):
            for column, cell in enumerate(row):
                sheet.write(number, column, cell, *[style] * isinstance(cell, datetime))
        book.save(data)
    else:
        pd.DataFrame(map(pd.Series, rows)).to_excel(
            data, header=False, index=False, engine={"xlsx": "openpyxl", "ods": "odf"}[kind]
        )
    return data.getvalue()


DIALECTS = st.fixed_dictionaries(
    {
        "kind": st.sampled_from(["csv", "csv", "csv", "xlsx", "xls", "ods"]),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
        "newline": st.sampled_from(["\n", "\r\n", "\r"]),
        "separator": st.sampled_from(",;\t|"),
        "marks": st.sampled_from([(".", ""), (",", ""), (",", "."), (".", ","), (",", "\u00a0")]),
        "dates": st.sampled_from(
            [
                "%Y-%m-%d %H:%M",
                "%d/%m/%Y %H:%M:%S",
                "%d-%m-%y %H:%M",
                "%m/%d/%Y %I:%M %p",
                "offset",
                "serial",
                "1-24",
                "native",
            ]
        ),
        "headers": st.sampled_from(
            [["time", "unit", "generation_mw", "is_forced"], [" Fecha ", "UNIDAD", "Generación (MW)", "forzada"]]
        ),
        "flags": st.sampled_from([("true", "false"), ("Sí", "No"), ("VERDADERO", "FALSO"), ("1", "0")]),
        "names": st.sampled_from([str, str.upper, lambda name: f" {name.replace('ü', 'u')} "]),
        "dressing": st.sets(st.sampled_from(["sep", "title", "blank rows", "blank column", "total", "reversed"])),
    }
)


@settings(max_examples=120)
@given(
    DIALECTS,
    st.lists(st.integers(0, 499_999).map(lambda cents: cents / 100), min_size=6, max_size=6),
    st.lists(st.booleans(), min_size=6, max_size=6),
)
def test_a_table_in_any_dialect_reads_back_equal(grid, dialect, values, forced):
    shutil.rmtree(grid.root / "inputs/thermal_operation", ignore_errors=True)
    times = [datetime(2023, 8, 28) + timedelta(hours=hour) for hour in (0, 13, 23) for _ in range(2)]
    expected = list(zip(times, ["Güemes 1", "Ñ2"] * 3, values, forced, strict=True))
    is_text, (decimal, thousands), style = dialect["kind"] == "csv", dialect["marks"], dialect["dates"]

    def when(time):
        special = {
            "offset": [f"{time + timedelta(hours=3):%Y-%m-%dT%H:%M}Z"],
            "serial": [(time - datetime(1899, 12, 30)) / timedelta(days=1)],
            "1-24": [f"{time:%d/%m/%Y}", time.hour + 1],
            "native": [time],
        }
        return special.get(style) or [time.strftime(style)]

    def number(value):
        return f"{value:,.2f}".translate({ord(","): thousands, ord("."): decimal}) if is_text else value

    rows = [
        [*when(time), dialect["names"](unit), number(value), dialect["flags"][not flag]]
        for time, unit, value, flag in expected
    ]
    header = ["fecha", "hora", *dialect["headers"][1:]] if style == "1-24" else dialect["headers"]
    dressing = dialect["dressing"]
    rows = [header, *rows[:: -1 if "reversed" in dressing else 1]]
    rows += [["Total", *[""] * (len(header) - 3), number(sum(values)), ""]] * ("total" in dressing)
    rows = [["Informe de operación"], [""]] * ("title" in dressing) + rows
    rows = [part for row in rows for part in [row, [""] * len(row)][: 1 + ("blank rows" in dressing)]]
    rows = [[""] * ("blank column" in dressing) + row for row in rows]
    if is_text:
        text = io.StringIO()
        text.write(f"sep={dialect['separator']}{dialect['newline']}" * ("sep" in dressing))
        csv.writer(text, delimiter=dialect["separator"], lineterminator=dialect["newline"]).writerows(rows)
    content = text.getvalue().encode(dialect["encoding"]) if is_text else workbook(rows, dialect["kind"])
    found = read(grid, "thermal_operation", f"thermal_operation/a.{dialect['kind']}", content).sort_values(
        ["time", "unit"]
    )
    assert (
        list(
            zip(
                found["time"].dt.tz_localize(None),
                found["unit"],
                found["generation_mw"],
                found["is_forced"],
                strict=True,
            )
        )
        == expected
    )


def day_of(folder, text, table="demand"):
    rows = read(folder, table, f"{table}.csv", text).sort_values("time")
    return [
        (f"{time:%d %H%z}"[:-2], value)
        for time, value in zip(rows["time"], rows.select_dtypes(float).iloc[:, 0], strict=True)
    ]


CLEAN = [(f"28 {hour:02d}-03", hour + 1) for hour in range(24)]
STEPS = pd.date_range(START, periods=97, freq="15min")


@pytest.mark.parametrize(
    "text",
    [
        pytest.param(
            "fecha;"
            + ";".join(f"H{h:02d}" for h in range(1, 25))
            + ";Total\n28/08/2023;"
            + ";".join(map(str, range(1, 25)))
            + ";300\n",
            id="hours across",
        ),
        pytest.param(
            "fecha,hora,demanda\n" + "".join(f"28-ago-2023,{h:02d}:00,{h}\n" for h in range(1, 25)), id="01:00 to 24:00"
        ),
        pytest.param(
            "time,demand (kW)\n" + "".join(f"{START} {h:02d}:00,{h + 1}000\n" for h in range(24)),
            id="a unit in the header",
        ),
        pytest.param(
            "time,demand_mw\n" + "".join(f"{t},{t.hour + 1 + (t.minute - 22.5) / 10}\n" for t in STEPS[:-1]),
            id="quarters from their start",
        ),
        pytest.param(
            "time,demand (MWh)\n" + "".join(f"{t},{n // 4 / 4 + 0.25}\n" for n, t in enumerate(STEPS[1:])),
            id="energy by quarters, at their end",
        ),
    ],
)
def test_layouts_of_time(folder, text):
    assert day_of(folder.settings(), text) == CLEAN


def test_energy_is_summed_and_an_hour_that_lacks_a_step_is_left_out(folder):
    folder.put(participants="participant,kind|A,consumer")
    text = "time,participant,energy_mwh\n" + "".join(f"{time},A,2\n" for time in STEPS[:7])
    assert day_of(folder, text, "metering") == [("28 00-03", 8)]
    assert "1 hours lack some of their steps" in folder.project.inputs.notes("metering")[1][0]


def test_one_column_for_each_place(grid):
    rows = read(grid, "demand", "Demanda.csv", f"Fecha y hora;COMAHUE (GW);gba (GW)\n{START} 00:00;1,5;2\n")
    assert rows[["area", "demand_mw"]].to_numpy().tolist() == [["Comahue", 1500], ["GBA", 2000]]


def test_the_hour_that_the_clock_runs_twice_is_taken_in_order(folder):
    clock = pd.date_range(at("2009-03-14"), periods=25, freq="h").tz_localize(None)
    found = day_of(folder.settings(), "time,demand_mw\n" + "".join(f"{time},{n}\n" for n, time in enumerate(clock)))
    assert found[-2:] == [("14 23-02", 23), ("14 23-03", 24)]
    with pytest.raises(InputError, match=f"row 2, column 'time': '2008-10-19 00:00' does not exist in {ZONE}"):
        day_of(folder, "time,demand_mw\n2008-10-19 00:00,1\n")


@pytest.mark.parametrize(
    ("country", "extra", "expected"),
    [
        ("AR", "", ("2023-02-01", 1234)),
        ("PA", "", ("2023-01-02", 1.234)),
        ("AR", '[formats]\ndecimal = "."\nday_first = false', ("2023-01-02", 1.234)),
    ],
)
def test_a_doubt_is_settled_by_a_setting_or_the_country_and_reported(folder, country, extra, expected):
    rows = read(
        folder.settings(extra, country=country),
        "temperatures",
        "temperatures.csv",
        "date;temperature_c\n01/02/2023;1.234\n",
    )
    assert (f"{rows['date'][0]:%Y-%m-%d}", rows["temperature_c"][0]) == expected
    choices, warnings = ("\n".join(notes) for notes in folder.project.inputs.notes("temperatures"))
    told, untold = (choices, warnings) if extra else (warnings, choices)
    assert "01/02 has either" in told and "'1.234' in row 2" in told and not untold


def test_with_neither_a_doubt_is_an_error(folder):
    with pytest.raises(
        InputError, match=r"(?s)'1\.234' in row 2 has either decimals.*01/02 has either its day or its month first"
    ):
        read(
            folder.settings(country=None), "temperatures", "temperatures.csv", "date;temperature_c\n01/02/2023;1.234\n"
        )


def test_a_format_is_decided_for_the_column_not_the_cell(folder):
    rows = read(
        folder.settings(), "temperatures", "temperatures.csv", "date;temperature_c\n01/02/2023;1.234\n01/13/2023;0.5\n"
    )
    assert (rows["date"][0].month, rows["temperature_c"][0]) == (1, 1.234)


def test_every_fault_is_reported_in_one_pass(grid):
    rows = [
        ["time", "unit", "generation_mw", "is_forced"],
        ["31/02/2023", "Guemes1", "1,5", "quizás"],
        [START, "Ñ2", "2.5", ""],
        [START, "Ñ2", "3,5", ""],
    ]
    with pytest.raises(InputError) as caught:
        read(grid, "thermal_operation", "thermal_operation.xlsx", workbook(rows, "xlsx"))
    assert sorted((p.sheet or "Sheet1", p.row, p.column, p.value) for p in caught.value.problems) == [
        ("Sheet1", 2, "is_forced", "quizás"),
        ("Sheet1", 2, "time", "31/02/2023"),
        ("Sheet1", 2, "unit", "Guemes1"),
        ("Sheet1", 3, "generation_mw", "2.5"),
    ]
    assert "Did you mean 'Güemes 1'?" in str(caught.value) and "sheet 'Sheet1', row 3" in str(caught.value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("unit,capacity_mw,cost_per_mwh,min_mv\nA,1,1,1\n", "Did you mean 'min_mw'"),
        ("unit,capacity_mw,cost_per_mwh\nA,1,1,5\n", "lies in a column with no header"),
        ("unit,capacity_mw\nA,1\n", "has no column 'cost_per_mwh'"),
        ("unit,capacity (m3/s),cost_per_mwh\nA,1,1\n", "is in 'm3/s', which is no unit of MW"),
        ("unit,capacity_mw,cost (ARS/MWh)\nA,1,1\n", "is in ARS, and the project names no currency"),
        ('unit,capacity_mw,cost_per_mwh\n"A,1,1\nB,1,1\n', "unclosed quote"),
        ("unit,capacity_mw,cost_per_mwh,min_mw\nA,1,1,1\nB,1,1,1\nC,1,1", "ends in the middle of row 4"),
        ("", "has no header row"),
    ],
)
def test_what_could_silently_lose_a_value_is_refused(folder, text, message):
    with pytest.raises(InputError, match=message):
        read(folder.settings(), "thermal_units", "thermal_units.csv", text)


def test_a_mapping_names_any_other_header_unit_or_word(folder):
    mapping = (
        '[inputs.thermal_units]\ncolumns = { COD = "unit", PEF = "capacity_mw", obs = "ignore" }\nunits '
        '= { capacity_mw = "kW" }\nvalues = { TV = "true" }'
    )
    rows = read(
        folder.settings(mapping),
        "thermal_units",
        "thermal_units.csv",
        "COD,PEF,costo,turbovapor,obs,outage_rate\n007,2500,$ 9,TV,x,5%\n",
    )
    assert rows.loc[0, ["unit", "capacity_mw", "cost_per_mwh", "is_steam", "outage_rate"]].tolist() == [
        "007",
        2.5,
        9,
        True,
        0.05,
    ]


def test_repeats_merge_with_a_warning_and_only_a_declared_revision_prevails(folder):
    folder.settings().file("demand/a.csv", hourly(None, demand_mw=5).to_csv(index=False))
    folder.file("demand/b.parquet", hourly(None, demand_mw=5)[:2].to_parquet())
    assert "2 rows repeat others and are merged" in folder.run("demand").failed("demand")
    folder.file("demand/c.tsv", f"time\tdemand_mw\n{START} 01:00\t7\n")
    with pytest.raises(Exception, match=r"repeats the time.*`revisions`"):
        folder.run("demand")
    assert folder.settings('[inputs.demand]\nrevisions = ["c.tsv"]').run("demand").column("demand", "demand_mw")[
        :3
    ] == [5, 7, 5]


def far_corner():
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "time", 1
    book.save(data := io.BytesIO())
    return data.getvalue()


def zip_of(name, content):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, content)
    return data.getvalue()


REPEATED = (
    b'<table:table><table:table-row table:number-rows-repeated="999999"><table:table-cell '
    b'table:number-columns-repeated="999" office:value-type="float"/>'
)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("demand.csv", lambda: "time," * 5000 + "\n", "4096 columns"),
        ("demand.csv", lambda: "x" * 2 * limits.MIB, "line longer"),
        ("demand.xlsx", far_corner, "4096 columns"),
        ("demand.ods", lambda: zip_of("content.xml", REPEATED), "20,000,000 cells"),
        ("demand.parquet", lambda: pd.DataFrame({"time": [[1]]}).to_parquet(), "nested column"),
        ("demand.csv", lambda: "time,demand_mw\n" + f"{START},1\n" * 300 + "1" * 2 * limits.MIB, "line longer"),
    ],
)
def test_input_beyond_a_limit_is_refused(folder, name, content, message):
    with pytest.raises(InputError, match=message):
        read(folder.settings(), "demand", name, content())


def test_json_that_nests_too_deep_is_refused(folder):
    folder.settings().file("a.json", '[{"detalle":' + "[" * 100_000)
    assert "nests deeper" in folder.unreadable()


def test_sizes_are_measured_before_anything_is_expanded(folder, monkeypatch):
    monkeypatch.setattr(limits, "EXPANDED_BYTES", limits.MIB)
    with pytest.raises(InputError, match="expands beyond"):
        read(folder.settings(), "demand", "demand.xlsx", zip_of("xl/sharedStrings.xml", b" " * 2 * limits.MIB))
    with folder.file("inflows.csv", "").open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    with pytest.raises(InputError, match="larger than the limit of 512 MiB"):
        read(folder, "inflows")
