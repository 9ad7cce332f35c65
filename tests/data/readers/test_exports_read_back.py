"""What `export` writes can be put in inputs/, and gives the same rows."""

import shutil

import pandas as pd
import pytest

from pipeline.data.tables import TABLES
from pipeline.data.tables.quality import RECORDS
from pipeline.views.exports.writing import export
from tests.data.readers.spreadsheets import read
from tests.support import Folder
from tests.views.exports.cells import speak

NAMES = ["007", "=A1", "'007", "NA", "ene-23", "-", "Fuente: río"]


KINDS = [("csv", "en", "en"), ("xlsx", "en", "en"), ("xlsx", "es", "en"), ("xlsx", "es", "es")]
"""The format, the language of the project that writes it, and that of the one that reads it."""


def assert_reads_back(folder, tables, kind, target, reader):
    target.mkdir()
    shutil.copy(folder.settings_file, target)
    copy = Folder(target)
    speak(copy, reader)
    for path in export(folder.project, kind, tables, None, target.parent / "exported").paths:
        copy.file(path.name, path.read_bytes())
    assert not [notice for notice in copy.project.inputs.assignment.notices if notice.warns]
    for table in tables:
        expected, keys = folder.table(table), copy.project.inputs.keys(table)
        found = read(copy, table)[expected.columns].sort_values(list(TABLES[table].key)) if keys else expected[:0]
        pd.testing.assert_frame_equal(
            found.reset_index(drop=True), expected, check_exact=True, check_dtype=False, obj=table
        )


@pytest.mark.parametrize(("kind", "writer", "reader"), KINDS)
@pytest.mark.parametrize(("country", "formats"), [("UY", ""), ("PA", 'decimal = "."\nday_first = false'), (None, "")])
def test_odd_names_doubtful_figures_and_a_repeated_hour(folder, tmp_path, kind, writer, reader, country, formats):
    hours = pd.date_range("2014-03-09 02:00", periods=25, freq="h", tz="UTC")
    folder.settings(f"[formats]\n{formats}", start="2014-03-09", zone="America/Montevideo", country=country).put(
        thermal_units=pd.DataFrame({"unit": NAMES, "capacity_mw": 20.125, "cost_per_mwh": 1.125}).replace(
            "'007", "''007"
        ),
        demand=pd.DataFrame({"time": hours, "demand_mw": [0.1 + 0.2 * hour for hour in range(25)]}),
        market_prices=pd.DataFrame({"time": hours, "price_per_mwh": 7.125, "set_by": "NA"}),
        unit_limits=f"unit,start,end,kind,available_mw|NA,{hours[2]},{hours[5]},forced,0",
    )
    tables = ["thermal_units", "demand", "market_prices", "unit_limits"]
    assert sorted(folder.run(*tables).column("thermal_units", "unit")) == sorted(NAMES)
    assert set(folder.column("market_prices", "set_by")) == {"NA"}
    assert_reads_back(speak(folder, writer), tables, kind, tmp_path / "copy", reader)


@pytest.mark.parametrize(("kind", "writer", "reader"), [KINDS[0], KINDS[2]])
def test_every_table_of_the_example(own_demo, tmp_path, kind, writer, reader):
    """A Spanish workbook's headers are turned into the English ones first, so it stands for both."""
    store = speak(own_demo, writer).project.store
    tables = [name for name, table in TABLES.items() if store.keys(name) and table not in RECORDS and not table.wide]
    assert len(tables) > 60
    assert_reads_back(own_demo, tables, kind, tmp_path / "copy", reader)
