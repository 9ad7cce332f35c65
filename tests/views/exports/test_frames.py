"""`for_excel`, through both of the libraries with which pandas writes workbooks."""

import re
from datetime import datetime

import openpyxl
import pandas as pd
import pyarrow as pa
import pytest

from hydromarket import HydromarketError, for_excel, open_project
from tests.support import ROOT, START, small_market

LONG_NIGHT = pd.date_range("2014-03-09", periods=4, freq="h", tz="America/Montevideo", name="time")
CLOCKS = [datetime(2014, 3, 9, hour) for hour in (0, 1, 1, 2)]


@pytest.fixture(params=["openpyxl", "xlsxwriter"])
def written(request, tmp_path):
    def rows(frame, *, index=False):
        for_excel(frame).to_excel(tmp_path / "a.xlsx", engine=request.param, index=index, merge_cells=False)
        sheet = openpyxl.load_workbook(tmp_path / "a.xlsx").active
        assert not [cell for row in sheet.rows for cell in row if cell.data_type in ("f", "e") or cell.hyperlink]
        return [list(row) for row in sheet.values]

    return rows


def test_what_read_and_query_give_is_written_with_local_times(folder, written):
    project = open_project(small_market(folder, 1).run("market_prices").root)
    prices = project.read("market_prices", START)
    assert written(prices)[21][:3] == [datetime(2023, 8, 28, 20), 20, "B"]
    assert "utc_offset" not in written(prices)[0] and str(prices["time"].dt.tz) == "America/Argentina/Buenos_Aires"
    sql = "select max(time) as t, '=' || max(set_by), sum(1), null, true from market_prices"
    assert written(project.query(sql))[1] == [datetime(2023, 8, 28, 23), "'=B", 24, None, True]
    assert written(prices[:0]) == [list(prices)]


@pytest.mark.parametrize("kind", [LONG_NIGHT.dtype, pd.ArrowDtype(pa.timestamp("us", "America/Montevideo"))])
def test_the_repeated_hour_is_told_apart(written, kind):
    frame = pd.DataFrame({"time": LONG_NIGHT, "v": range(4)}).astype({"time": kind})
    expected = [["time", "v", "utc_offset"], *map(list, zip(CLOCKS, range(4), (-2, -2, -3, -3), strict=True))]
    assert written(frame) == written(frame.set_index("time")["v"], index=True) == expected
    assert written(frame[2:3].rename(columns={"time": "end"})) == [["end", "v", "end_utc_offset"], [CLOCKS[2], 2, -3]]
    assert written(frame.assign(utc_offset="mine"))[0] == ["time", "v", "utc_offset", "utc_offset_"]


def test_times_across_the_top_and_missing_times(written):
    across = written(pd.DataFrame([range(4)], columns=LONG_NIGHT))[0]
    assert across[1:3] == ["2014-03-09 01:00-02:00", "2014-03-09 01:00-03:00"]
    frame = pd.DataFrame({"start": LONG_NIGHT[:1].insert(1, pd.NaT), "v": [1, 2]})
    assert written(frame) == [["start", "v"], [CLOCKS[0], 1], [None, 2]]


def test_text_stays_text_in_cells_headers_and_the_index(written):
    risky, plain = ["=1+1", "{=A1}", "#N/A", "#REF!", "http://a", "external:b"], ["+54", "-x", "007", "a=b"]
    names, safe = [*risky, *plain, "a\x01"], [*(f"'{name}" for name in risky), *plain, "a␁"]
    frame = pd.DataFrame({"=h": names, "c": pd.Categorical(names)}, index=pd.Index(names, name="=i"))
    assert written(frame, index=True) == [["'=i", "'=h", "c"], *([name] * 3 for name in safe)]
    assert written(frame.set_index("c", append=True), index=True)[1] == ["'=1+1"] * 3


def test_something_else_is_refused():
    with pytest.raises(HydromarketError, match="not a list"):
        for_excel([1])


def test_the_example_in_the_manual(own_demo, monkeypatch):
    monkeypatch.chdir(own_demo.root.parent)
    (example,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs/excel.md").read_text(encoding="utf-8"), re.DOTALL)
    exec(example, {})
    stored = own_demo.sql("select price_per_mwh from nodal_prices where node = 'SALAR' and day(time) = 4 order by time")
    assert list(pd.read_excel("prices.xlsx")["SALAR"]) == pytest.approx(list(stored["price_per_mwh"]))
