"""The quick way of reading chronicles gives what the general reader gives, or leaves the file to it."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from pipeline.data.readers.chronicles import rows as chronicle_rows
from pipeline.data.readers.names import Names
from pipeline.data.readers.report import Report
from pipeline.errors import InputError
from tests.market.firm_power.chronicles import january, uruguay

NAMES = Names({"participant": ["Load", "Wind"]}, {"eolica": "Wind", "spare": "ignore"})


def chronicles():
    rows, random = january(2), np.random.default_rng(0)
    return rows.assign(**{name: random.uniform(1, 99, len(rows)) for name in ("cmg", "Load", "Wind")})


def with_cell(column, value):
    return lambda rows: rows.assign(**{column: rows[column].astype(type(value)).mask(rows.index == 900, value)})


def shifted(by):
    return lambda rows: rows.assign(time=rows["time"] + pd.Timedelta(by))


def starting(first, step="h", zone=None):
    times = pd.date_range(first, periods=744, freq=step, tz=zone).tz_localize(None)
    return lambda rows: rows.assign(time=np.tile(times, 2))


def renamed(**headers):
    return lambda rows: rows.rename(columns=headers)


PLAIN = {
    "as it is": lambda rows: rows,
    "with a zone": lambda rows: rows.assign(time=rows["time"].dt.tz_localize("UTC")),
    "whole powers": lambda rows: rows.assign(Load=7),
    "from the middle of a day": lambda rows: rows.iloc[100:],
    "negative powers": lambda rows: rows.assign(Load=rows["Load"] * -1000),
    "columns in another order": lambda rows: rows[rows.columns[::-1]],
    "an alias": renamed(Wind="Eólica"),
    "an ignored participant": lambda rows: rows.assign(spare=1.5),
    "a date column": renamed(time="Fecha"),
    "our own unit": renamed(cmg="cmg ($/MWh)"),
    "day first": lambda rows: rows.assign(time=rows["time"].dt.strftime("%d/%m/%Y %H:%M")),
}
DOUBTFUL = {
    "an empty power": with_cell("Wind", np.nan),
    "an infinite power": with_cell("Wind", np.inf),
    "a code for a missing power": with_cell("Wind", -9999.0),
    "a code for a missing cost": with_cell("cmg", -99999.0),
    "a word for a power": with_cell("Wind", "x"),
    "a broken chronicle": with_cell("chronicle", 1.5),
    "a huge chronicle": with_cell("chronicle", 1e16),
    "a word for a time": with_cell("time", "soon"),
    "no time": lambda rows: rows.assign(time=rows["time"].mask(rows.index == 900)),
    "half past": shifted("30min"),
    "half hours": starting("2025-01-01", "30min"),
    "an hour that the clock runs twice": starting("2014-03-01", zone="America/Montevideo"),
    "an hour that the clock skips": starting("2014-10-01"),
    "another unit": renamed(cmg="cmg ($/kWh)"),
    "another currency": renamed(cmg="cmg (USD/MWh)"),
    "no cost": lambda rows: rows.drop(columns="cmg"),
    "a participant twice": lambda rows: rows.assign(eolica=1.5),
    "a total": lambda rows: rows.assign(Total=1.5),
    "a revision": lambda rows: rows.assign(revision=2),
}
WRITERS = {
    "parquet": lambda rows: rows.to_parquet(index=False),
    "commas": lambda rows: rows.to_csv(index=False),
    "semicolons": lambda rows: rows.to_csv(index=False, sep=";", decimal=",", lineterminator="\r\n").encode("cp1252"),
}


def read(folder, content, settings=""):
    path = uruguay(folder, settings).file("chronicles.csv", content)
    report = Report(path.name, "chronicles", folder.project.settings)
    try:
        rows = list(chronicle_rows.read_chronicles(path, NAMES, report))
    except InputError as error:
        return str(error)
    return pa.concat_tables(rows) if rows else None, report.problems, report.choices, report.warnings


def read_generally(folder, content, monkeypatch, settings=""):
    with monkeypatch.context() as patch:
        patch.setattr(chronicle_rows, "plain_rows", lambda *_: None)
        return read(folder, content, settings)


@pytest.mark.parametrize("writer", WRITERS)
@pytest.mark.parametrize("change", PLAIN)
def test_a_plain_file_needs_no_general_reader_and_gives_the_same(folder, monkeypatch, change, writer):
    rows = PLAIN[change](chronicles())
    content = WRITERS[writer](rows)
    general = read_generally(folder, content, monkeypatch)
    assert len(general[0]) == len(rows) > 744
    monkeypatch.setattr(chronicle_rows, "_checked", None)
    assert read(folder, content) == general


@pytest.mark.parametrize("writer", WRITERS)
@pytest.mark.parametrize("change", DOUBTFUL)
def test_any_other_file_is_repaired_or_refused_as_by_the_general_reader(folder, monkeypatch, change, writer):
    content = WRITERS[writer](DOUBTFUL[change](chronicles()))
    assert read(folder, content) == read_generally(folder, content, monkeypatch)


@pytest.mark.parametrize(
    "settings",
    ['[inputs.chronicles]\nstamp = "end"', '[inputs.chronicles.units]\nWind = "kW"', '[formats]\ndecimal = ","'],
)
@pytest.mark.parametrize("decimals", [3, 4])
def test_settings_apply_to_a_plain_file(folder, monkeypatch, settings, decimals):
    content = chronicles().to_csv(index=False, sep=";", float_format=f"%.{decimals}f")
    assert read(folder, content, settings) == read_generally(folder, content, monkeypatch, settings)


@pytest.mark.parametrize(
    "last_line",
    [
        "",
        "Total,,1,2,3",
        "Fuente: ADME",
        "chronicle,time,cmg,Load,Wind",
        *(f"3,2025-01-01 00:00,1.5,2.5,{cell}" for cell in ("", '"3', '"3,5"', "1.234.567", "0x10", "nan", "1e999")),
        *(f"3,2025-01-01 00:00,1.5,2.5,{cell}" for cell in (" 3 ", "+3", "3.", ".5e1", "3d0", "1_0", "3%", "\x013")),
        "3,2025-01-01 00:00,1.5",
        "3,\x012025-01-01 00:00,1.5,2.5,3.5",
        "3,total,1.5,2.5,3.5",
    ],
)
def test_an_odd_line_far_down_is_read_as_by_the_general_reader(folder, monkeypatch, last_line):
    content = chronicles().to_csv(index=False, lineterminator="\n") + last_line + "\n"
    assert read(folder, content) == read_generally(folder, content, monkeypatch)


def test_a_fault_in_a_later_batch_is_named_by_its_row_in_the_file(folder, monkeypatch):
    monkeypatch.setattr("pipeline.data.readers.parquet.STREAM_ROWS", 400)
    uruguay(folder).file("chronicles.parquet", with_cell("Wind", np.nan)(chronicles()).to_parquet())
    with pytest.raises(InputError, match=r"chronicles.parquet, row 901, column 'Wind'.* is empty"):
        folder.run("firm_power")
