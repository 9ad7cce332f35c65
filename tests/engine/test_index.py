"""To know what is current costs what changed, and not what is stored."""

from datetime import date

import pandas as pd
import pytest

from pipeline.cli.checking import check_project
from pipeline.data.periods import Span
from pipeline.data.store.parquet import Store
from pipeline.engine import windows
from pipeline.engine.builder import Builder, Work
from pipeline.engine.parts import Part
from pipeline.engine.plan import Plan
from pipeline.engine.run import Run
from pipeline.market.assistant import COMMAND
from pipeline.market.chain import STEPS
from pipeline.views.reports.shelf import Shelf
from tests.support import START, ZONE, Folder, daily, hourly, small_market

DAYS = 28
DATES = [str(day) for day in pd.date_range(START, periods=DAYS + 2).date]
WEEKS = pd.DataFrame({"week": DATES[::7], "plant": "H", "water_value_per_mwh": 5})
LATE_EVENT = "unit,start,end,kind,available_mw|B,2030-01-01,2030-01-02,programmed,0"


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = small_market(Folder(tmp_path_factory.mktemp("indexed") / "project"), DAYS)
    return folder.put(unit_limits=LATE_EVENT).run("nodal_prices", days=DAYS).root


@pytest.fixture
def indexed(stored, tmp_path):
    """A copy's files are new to the index, so a run looks at them first."""
    return Folder.copy_of(stored, tmp_path / "copy").run("nodal_prices", days=DAYS)


def watch(monkeypatch):
    """The keys of the partitions that are opened or planned from now on."""
    keys = set()

    def spy(owner, name, key_of):
        original = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda own, *given: keys.add(key_of(*given)) or original(own, *given))

    for name in ("manifest", "open", "is_damaged"):
        spy(Store, name, lambda _, key: key)
    spy(Plan, "_conclude", lambda task: str(task.period.start))
    return keys


def test_one_more_day_and_its_event_look_only_at_the_last_weeks(indexed, monkeypatch):
    small_market(indexed, DAYS + 1).put(unit_limits=f"{LATE_EVENT}|B,{DATES[DAYS]},{DATES[DAYS + 1]},programmed,90")
    seen = watch(monkeypatch)
    assert indexed.run("nodal_prices", first=DATES[DAYS]).made("nodal_prices") == [("nodal_prices", DATES[DAYS])]
    assert min(seen) >= DATES[DAYS - 21]
    # 10 m3/s leave and 4 arrive in every hour.
    assert indexed.column("hydro_operation", "end_storage_hm3")[-1] == pytest.approx(500 - 6 * 0.0864 * (DAYS + 1))


def test_a_second_check_and_the_reports_look_at_no_partition(indexed, monkeypatch, capsys):
    check_project(indexed.project)
    seen = watch(monkeypatch)
    check_project(indexed.project)
    assert set(Shelf(indexed.project).status.values()) <= {"current", "warned"}
    assert not seen and capsys.readouterr().out.count("are sound") == 2
    check_project(indexed.project, afresh=True)
    assert seen >= set(DATES[:DAYS])


CHANGES = {
    "inflow": {"inflows": daily(DAYS, H=4).assign(inflow_m3s=[4 + (day == 2) for day in range(DAYS)])},
    "event": {"unit_limits": f"{LATE_EVENT}|H,{DATES[2]},{DATES[3]},programmed,0"},
    "reading": {"reservoir_storage": f"date,plant,storage_hm3|{DATES[2]},H,300"},
    "value": {"water_values": WEEKS.assign(water_value_per_mwh=[15, 5, 5, 5, 5])},
    "hole": {"inflows": daily(DAYS, H=4).drop(index=2)},
    "catalogue": {"thermal_units": "unit,capacity_mw,cost_per_mwh|A,100,11|B,100,20"},
}


@pytest.mark.parametrize("kind", CHANGES)
def test_a_change_in_the_first_week_reaches_the_last_day(indexed, kind):
    assert not Builder(indexed.put(**CHANGES[kind]).project, STEPS).cache.is_current(
        Part("nodal_prices", DATES[DAYS - 1])
    )


def test_a_date_years_past_the_inputs_does_not_plan_the_days_between(indexed, monkeypatch):
    seen = watch(monkeypatch)
    assert not Builder(indexed.project, STEPS).plan.can_read("nodal_prices", Span.days(date(2028, 6, 7)))
    assert min(seen) >= "2028"


def test_an_area_that_stays_decoupled_does_not_lengthen_the_look_back(folder, monkeypatch):
    def market(days):
        return (
            small_market(folder, days, 'market_node = "M"')
            .put(
                nodes="node,area,demand_share|M,CITY,1|R,RIVER,1",
                lines="line,from_node,to_node,r_pu,x_pu,limit_mw|L,M,R,0,0.01,50",
                line_limits=f"line,start,end,kind,limit_mw|L,{DATES[3]} 05:00,2030-01-01,programmed,4",
                hydro_plants="plant,node,capacity_mw,mw_per_m3s,max_storage_hm3,initial_storage_hm3|H,R,10,1,900,500",
                thermal_units="unit,node,capacity_mw,cost_per_mwh|A,M,100,10|B,M,100,20",
            )
            .put(demand=hourly("area", days, demand_mw={"CITY": 50, "RIVER": 1}))
        )

    market(DAYS).run("nodal_prices", days=DAYS)
    seen = watch(monkeypatch)
    market(DAYS + 1).run("nodal_prices", first=DATES[DAYS])
    assert {key for key in seen if key < DATES[DAYS - 21]} <= {DATES[3], DATES[0]}  # that day, and its week
    assert set(folder.column("local_prices", "episode_start")) == {pd.Timestamp(f"{DATES[3]} 05:00", tz=ZONE)}
    # A set the price of 10 in the hour before the line was limited.
    assert folder.column("hydro_conditions", "reference_price_per_mwh")[-1] == pytest.approx(10)


def test_a_second_process_makes_the_far_end_of_a_long_request(folder, monkeypatch):
    days, own_windows = 56, windows._make_unclaimed
    output = {"A": 100, "B": [day % 2 * 30 for day in range(days) for _ in range(24)]}
    folder.settings("workers = 2").put(
        thermal_units="unit,capacity_mw,cost_per_mwh|A,100,10|B,100,20",
        thermal_operation=hourly("unit", days, generation_mw=output),
    )
    monkeypatch.setattr(windows, "_make_unclaimed", lambda builder, at, all: own_windows(builder, at, all[:1]))
    heard = []
    run = Run(folder.project, STEPS, Work(progress=heard.append, assistant=COMMAND))
    run.make(Span.days(date.fromisoformat(START), days), ["market_prices"])
    assert sum(text.startswith("market_prices") for text in heard) == 14
    assert sum(part.table == "market_prices" for part in run.work.made) == days
    assert folder.column("market_prices", "price_per_mwh")[::24] == [10, 20] * (days // 2)
