"""The ways in which sheets count time. Each row's value is the hour at which it should start."""

import io
import zipfile
from datetime import date, time
from itertools import pairwise

import openpyxl
import pandas as pd
import pytest

from pipeline.errors import InputError, QualityError
from tests.data.readers.spreadsheets import as_book, as_zip, read, warnings
from tests.support import START, at

MONTEVIDEO = "America/Montevideo"
LONG_DAY, SHORT_DAY = "2014-03-09", "2014-10-05"
"""01:00 comes twice on the first, and 02:00 never on the second."""


def demand(folder, header, row, hours=range(24)):
    found = read(folder.put(demand="|".join([header, *map(row, hours)])), "demand").sort_values("time")
    return list(zip(found["time"], found["demand_mw"], strict=True))


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Año;Mes;Día;Hora;Demanda", lambda h: f"23;ago;28;{h + 1};{h}"),
        ("year;month;day;hour;minute;load", lambda h: f"2023;8;28;{h};0;{h}"),
        ("Fecha;Día;Hora;Demanda", lambda h: f"28/08/2023;Lunes;{h};{h}"),
        ("Fecha;Día;Hora;Demanda", lambda h: f"28/08/2023;L;{h};{h}"),
        ("Fecha;Día;Mes;Hora;Demanda", lambda h: f"28/08/2023;28;8;{h};{h}"),
        ("Fecha;Demanda", lambda h: f"lunes, 28 de agosto de 2023 {h}:00;{h}"),
        ("Fecha;Hora;Demanda", lambda h: f"28/08/2023;{h:02d}:00-{h + 1:02d}:00;{h}"),
        ("Fecha;Hora;Demanda", lambda h: f"28/08/2023;{h}-{h + 1};{h}"),
        ("Fecha;Hora;Demanda", lambda h: f"28/08/2023;{h:02d}:00 a {h:02d}:59;{h}"),
        ("Fecha;Desde;Hasta;Demanda", lambda h: f"28/08/2023;{h}:00;{h + 1}:00;{h}"),
        ("Fecha;Demanda", lambda h: f"2023-08-28 {h:02d}:00-{(h + 1) % 24:02d}:00;{h}"),
        ("Fecha;Demanda", lambda h: f"28/08/2023 {h}:00 - {28 + h // 23}/08/2023 {(h + 1) % 24}:00;{h}"),
        ("Fecha;Demanda", lambda h: f"2023-08-28 {h:02d}:00-03:00;{h}"),
        ("Fecha;Hora;Demanda", lambda h: f"2023-08-28;{h:02d}:00-03:00;{h}"),
        ("Fecha;Demanda", lambda h: f"28/08/2023 {(h + 1) % 24:02d}:00;{h}"),
        ("Fecha;Hora;Demanda", lambda h: f"28/08/2023;{(h + 1) % 24};{h}"),
        ("time (UTC);Demanda", lambda h: f"{pd.Timestamp(START) + pd.Timedelta(hours=h + 3)};{h}"),
        ("Horas en UTC|time;Demanda", lambda h: f"{pd.Timestamp(START) + pd.Timedelta(hours=h + 3)};{h}"),
        ("Fecha;Hora fin;Demanda", lambda h: f"28/08/2023;{h + 1}:00;{h}"),
        ("Fecha;Hora;Minuto;Demanda", lambda h: f"28/08/2023;{h + 1};30;{h}|28/08/2023;{h + 1};60;{h}"),
        ("Exportado del servidor (UTC)|time;Demanda", lambda h: f"{START} {h}:00;{h}"),
        ("Fecha;Hour ending;Demanda", lambda h: f"{28 + h // 23}/08/2023;{(h + 1) % 24}:00;{h}"),
    ],
)
def test_a_day_is_the_same_day(folder, header, row):
    assert demand(folder, header, row) == [(at(f"{START} {hour}:00"), hour) for hour in range(24)]


def test_midnight_last_in_steps_and_in_a_workbooks_own_times(folder):
    rows = [[date(2023, 8, 28), time((n + 1) // 2 % 24, (n + 1) % 2 * 30), n // 2] for n in range(48)]
    folder.settings().file("demand.xlsx", as_book("xlsx", {"H": [["Fecha", "Hora", "Demanda"], *rows]}))
    found = read(folder, "demand")
    assert list(found["time"].dt.hour) == list(found["demand_mw"]) == list(range(24))
    assert "midnight comes last" in warnings(folder, "demand")


@pytest.mark.parametrize("is_across", [False, True])
def test_a_workbooks_own_24_00(folder, is_across):
    sheet, day = openpyxl.Workbook().active, date(2023, 8, 28)
    across = [["Fecha", *((hour + 1) / 24 for hour in range(24)), "Máx", "Hora"], [day, *range(24), 23, 24]]
    for row in across if is_across else [["Fecha", "Hora", "Demanda"], *([day, (h + 1) / 24, h] for h in range(24))]:
        sheet.append(row)
    for cell in sheet[1][1:25] if is_across else sheet["B"][1:]:
        cell.number_format = "h:mm"
    sheet.parent.save(data := io.BytesIO())
    folder.settings().file("demand.xlsx", data.getvalue())
    found = read(folder, "demand")
    assert list(found["time"].dt.hour) == list(found["demand_mw"]) == list(range(24))


def test_quarters_across_the_top_are_joined(folder):
    header = "Fecha," + ",".join(f"{minute // 60}:{minute % 60:02d}" for minute in range(15, 1441, 15))
    found = demand(folder, header, lambda _: f"{START}" + ",1,3,5,7" * 24, [0])
    assert found == [(at(f"{START} {hour}:00"), 4) for hour in range(24)]


def test_the_hours_of_empty_cells_show_how_a_sheet_counts(folder):
    night = ",".join(str(hour) if 8 <= hour < 20 else "" for hour in range(24))
    folder.put(participants="participant,kind|Sol,renewable")
    found = read(folder.put(metering=f"fecha,agente,{','.join(map(str, range(24)))}|{START},Sol,{night}"), "metering")
    assert list(found["time"].dt.hour) == list(found["energy_mwh"]) == list(range(8, 20))


def test_an_events_hours_may_follow_its_dates_but_are_no_ranges(folder):
    header = "desde,hora,hasta,hora,reserve_mw|"
    found = read(folder.put(reserve_requirements=f"{header}{START},8:00,{START},18:00,5"), "reserve_requirements")
    assert (found["start"][0].hour, found["end"][0].hour) == (8, 18)
    with pytest.raises(InputError, match="is a range of times"):
        read(folder.put(reserve_requirements=f"{header}{START},08:00-09:00,{START},18:00,5"), "reserve_requirements")


def test_one_time_with_the_zones_offset_is_no_range(folder):
    assert demand(folder, "time,demand_mw", lambda _: f"{START} 02:00-03:00,5", [0]) == [(at(f"{START} 02:00"), 5)]


def test_hours_that_may_be_ends_are_read_as_written_with_a_warning(folder):
    found = demand(folder, "time,demand_mw", lambda h: f"{pd.Timestamp(START) + pd.Timedelta(hours=h + 1)},{h}")
    assert found[0] == (at(f"{START} 01:00"), 0) and 'stamp = "end"' in warnings(folder, "demand")


@pytest.mark.parametrize(
    ("header", "row", "fault"),
    [
        ("Fecha;Día;Hora;Demanda", lambda h: f"03/08/2023;miércoles;{h};1", "is not the weekday of the row's date"),
        ("Día;Hora;Demanda", lambda h: f"28;{h};1", "holds days of the month"),
        ("Fecha;Hora;Demanda", lambda h: f"28/08/2023;{h // 6 * 6}:00-{h // 6 * 6 + 6}:00;1", "is not one hour"),
        ("Fecha;Hora;Demanda", lambda h: f"28/08/2023;{(h + 6) % 24}:00;1", "follows the last hour of its own date"),
    ],
)
def test_a_doubtful_time_is_refused(folder, header, row, fault):
    with pytest.raises(InputError, match=fault):
        demand(folder, header, row)


def test_months_and_limits_may_come_in_parts(folder):
    months = read(folder.put(monthly_demand_forecast="Año;Mes;Energía|2023;Setiembre;5"), "monthly_demand_forecast")
    assert f"{months['month'][0]:%Y-%m-%d}" == "2023-09-01"
    folder.put(
        reserve_requirements="Fecha inicio;Hora inicio;Fecha fin;Hora fin;reserve_mw|28/08/2023;8:00;28/08/2023;24:00;5"
    )
    assert read(folder, "reserve_requirements").loc[0, ["start", "end"]].tolist() == [
        at(f"{START} 08:00"),
        at("2023-08-29"),
    ]


def uruguay(folder, day, setting=""):
    return folder.settings(setting and f'[formats]\nclock_changes = "{setting}"', start=day, zone=MONTEVIDEO)


def values(found):
    assert all(later - earlier == pd.Timedelta(hours=1) for (earlier, _), (later, _) in pairwise(found))
    return [value for _, value in found]


@pytest.mark.parametrize(
    ("header", "row", "expected"),
    [
        ("time,demand_mw", lambda h: f"{SHORT_DAY} {h}:00,{'' if h == 2 else h}", [0, 1, *range(3, 24)]),
        ("date,hour,demand_mw", lambda h: f"{SHORT_DAY},{h + 1},{'-' if h == 2 else h}", [0, 1, *range(3, 24)]),
        ("date,hour,demand_mw", lambda h: f"{SHORT_DAY},{h + 1},{'' if h == 23 else h}", list(range(23))),
    ],
)
def test_an_empty_row_at_the_skipped_hour_is_left_out(folder, header, row, expected):
    assert values(demand(uruguay(folder, SHORT_DAY), header, row)) == expected


@pytest.mark.parametrize("row", [lambda day, h: f"{day},{h}:00,{h}", lambda day, h: f"{day},{h + 1},{h}"])
def test_24_rows_on_a_day_of_25_or_23_hours_need_the_setting(folder, row):
    def day_of(day, setting=""):
        return demand(uruguay(folder, day, setting), "date,hour,demand_mw", lambda hour: row(day, hour))

    day_of(LONG_DAY)
    with pytest.raises(QualityError, match=r"The clocks went back.*clock_changes"):
        folder.run("demand")
    with pytest.raises(InputError, match=r"the clocks went forward.*clock_changes"):
        day_of(SHORT_DAY)
    assert values(day_of(LONG_DAY, "adjust")) == [0, 1, *range(1, 24)]
    assert "one row is used for both passes" in folder.run("demand").failed("demand")
    assert values(day_of(SHORT_DAY, "adjust")) == [0, 1, *range(3, 24)]
    for day in (LONG_DAY, SHORT_DAY):
        found = day_of(day, "standard")
        assert values(found) == list(range(24)) and found[0][0] == pd.Timestamp(f"{day} 03:00", tz="UTC")


@pytest.mark.parametrize(
    ("day", "ends"),
    [
        (LONG_DAY, [1, 1, *range(2, 25)]),
        (LONG_DAY, [1, 2, *range(2, 25)]),
        (SHORT_DAY, [1, *range(3, 25)]),
        (SHORT_DAY, [1, 2, *range(4, 25)]),
    ],
)
def test_an_hour_may_end_by_the_clock_before_or_after_it_changes(folder, day, ends):
    found = demand(uruguay(folder, day), "date,hour,demand_mw", lambda n: f"{day},{ends[n]}:00,{n}", range(len(ends)))
    assert values(found) == list(range(len(ends))) and found[0][0] == at(day, MONTEVIDEO)


def test_a_file_that_begins_on_a_day_with_no_midnight_stays_in_that_day(folder):
    folder.settings('[formats]\nclock_changes = "adjust"', start="2008-10-19")
    found = demand(folder, "date,hour,demand_mw", lambda hour: f"2008-10-19,{(hour + 1) % 24}:00,{hour}")
    assert [(time.day, time.hour) for time, _ in found] == [(19, hour) for hour in values(found)]
    assert len(found) == 23


def test_opendocuments_own_24_00(folder):
    rows = [["Fecha", "Hora", "Demanda"], *([date(2023, 8, 28), time((hour + 1) % 24), hour] for hour in range(24))]
    with zipfile.ZipFile(io.BytesIO(as_book("ods", {"H": rows}))) as book:
        parts = {name: book.read(name).replace(b"PT00H", b"PT24H") for name in book.namelist()}
    folder.settings().file("demand.ods", as_zip(parts))
    found = read(folder, "demand")
    assert list(found["time"].dt.hour) == list(found["demand_mw"]) == list(range(24)) and not warnings(folder, "demand")
