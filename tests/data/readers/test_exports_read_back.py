"""What `export` writes can be put in inputs/, and gives the same rows."""

import shutil

import pandas as pd
import pytest

from pipeline.data.tables import TABLES
from pipeline.data.tables.quality import RECORDS
from pipeline.views.exports.writing import export
from tests.data.readers.spreadsheets import read
from tests.support import Folder

NAMES = ["007", "=A1", "'007", "NA", "ene-23", "-", "Fuente: río"]


def assert_reads_back(folder, tables, kind, target):
    target.mkdir()
    shutil.copy(folder.settings_file, target)
    copy = Folder(target)
    for path in export(folder.project, kind, tables, None, target.parent / "exported").paths:
        copy.file(path.name, path.read_bytes())
    for table in tables:
        expected, keys = folder.table(table), copy.project.inputs.keys(table)
        found = read(copy, table)[expected.columns].sort_values(list(TABLES[table].key)) if keys else expected[:0]
        pd.testing.assert_frame_equal(
            found.reset_index(drop=True), expected, check_exact=True, check_dtype=False, obj=table
        )


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
@pytest.mark.parametrize(("country", "formats"), [("UY", ""), ("PA", 'decimal = "."\nday_first = false'), (None, "")])
def test_odd_names_doubtful_figures_and_a_repeated_hour(folder, tmp_path, kind, country, formats):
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
    assert_reads_back(folder, tables, kind, tmp_path / "copy")


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_every_table_of_the_example(demo, tmp_path, kind):
    store = demo.project.store
    tables = [name for name, table in TABLES.items() if store.keys(name) and table not in RECORDS and not table.wide]
    assert len(tables) > 60
    assert_reads_back(demo, tables, kind, tmp_path / "copy")
