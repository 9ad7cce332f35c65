"""The seal spares a walk back to the start, and changes no outcome."""

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pipeline.data.store.parquet import Store
from pipeline.engine.builder import Builder
from pipeline.engine.plan import Part
from pipeline.engine.seal import FILE
from pipeline.market.chain import STEPS
from tests.support import START, ZONE, Folder, daily, hourly, small_market

DAYS = 49
DATES = [str(day) for day in pd.date_range(START, periods=DAYS + 1).date]
WEEKS = pd.DataFrame({"week": DATES[::7], "plant": "H", "water_value_per_mwh": 5})


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    return small_market(Folder(tmp_path_factory.mktemp("sealed") / "project"), DAYS).run("nodal_prices", days=DAYS).root


def is_current(folder, day):
    return Builder(folder.project, STEPS).source.is_up_to_date(Part("nodal_prices", day))


def test_one_more_day_looks_only_at_the_last_weeks(stored, tmp_path, monkeypatch):
    folder, opened, manifest = small_market(Folder.copy_of(stored, tmp_path / "copy"), DAYS + 1), [], Store.manifest
    monkeypatch.setattr(Store, "manifest", lambda store, *part: opened.append(part[1]) or manifest(store, *part))
    folder.run("nodal_prices", first=DATES[DAYS])
    assert folder.made("nodal_prices") == [("nodal_prices", DATES[DAYS])]
    assert min(opened) >= DATES[DAYS - 35]
    # 10 m3/s leave and 4 arrive in every hour.
    assert folder.column("hydro_operation", "end_storage_hm3")[-1] == pytest.approx(500 - 6 * 0.0864 * (DAYS + 1))


def change(folder, kind, day):
    if kind == "inflow":
        folder.put(inflows=daily(DAYS, H=4).assign(inflow_m3s=[4 + (n == day) for n in range(DAYS)]))
    elif kind == "event":
        folder.put(unit_limits=f"unit,start,end,kind,available_mw|H,{DATES[day]},{DATES[day + 1]},programmed,0")
    elif kind == "reading":
        folder.put(reservoir_storage=f"date,plant,storage_hm3|{DATES[day]},H,300")
    elif kind == "value":
        folder.put(water_values=WEEKS.assign(water_value_per_mwh=[5 + 10 * (n == day // 7) for n in WEEKS.index]))
    elif kind == "hole":
        folder.put(inflows=daily(DAYS, H=4).drop(index=day))
    elif kind == "catalogue":
        folder.put(thermal_units="unit,capacity_mw,cost_per_mwh|A,100,11|B,100,20")
    else:
        folder.settings("[dispatch]\nreserve_share = 0.1")


@pytest.mark.parametrize("kind", ["inflow", "event", "reading", "value", "hole", "catalogue", "setting"])
@settings(max_examples=2)
@given(day=st.integers(0, DAYS - 1))
def test_a_change_on_any_date_is_seen_through_the_seal(stored, tmp_path_factory, kind, day):
    folder = Folder.copy_of(stored, tmp_path_factory.mktemp("changed") / "copy")
    assert (folder.project.work / FILE).exists() and is_current(folder, DATES[DAYS - 1])
    change(folder, kind, day)
    assert not is_current(folder, DATES[DAYS - 1])


def test_an_area_that_stays_decoupled_does_not_lengthen_the_look_back(folder, monkeypatch):
    began, days = 3, 56
    dates = [str(day) for day in pd.date_range(START, periods=days + 1).date]

    def market(days):
        return (
            small_market(folder, days, 'market_node = "M"')
            .put(
                nodes="node,area,demand_share|M,CITY,1|R,RIVER,1",
                lines="line,from_node,to_node,r_pu,x_pu,limit_mw|L,M,R,0,0.01,50",
                line_limits=f"line,start,end,kind,limit_mw|L,{dates[began]} 05:00,2030-01-01,programmed,4",
                hydro_plants="plant,node,capacity_mw,mw_per_m3s,max_storage_hm3,initial_storage_hm3|H,R,10,1,900,500",
                thermal_units="unit,node,capacity_mw,cost_per_mwh|A,M,100,10|B,M,100,20",
            )
            .put(demand=hourly("area", days, demand_mw={"CITY": 50, "RIVER": 1}))
        )

    market(days).run("nodal_prices", days=days)
    opened, manifest = set(), Store.manifest
    monkeypatch.setattr(Store, "manifest", lambda store, *part: opened.add(part[1]) or manifest(store, *part))
    market(days + 1).run("nodal_prices", first=dates[days])
    assert {key for key in opened if key < dates[days - 35]} == {dates[began], dates[0]}  # that day, and its week
    assert set(folder.column("local_prices", "episode_start")) == {pd.Timestamp(f"{dates[began]} 05:00", tz=ZONE)}
    # A set the price of 10 in the hour before the line was limited.
    assert folder.column("hydro_conditions", "reference_price_per_mwh")[-1] == pytest.approx(10)
