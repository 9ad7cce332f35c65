"""P008 §1, on figures worked by hand and as properties."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.data.periods import Grain
from pipeline.data.store.statements import connect
from pipeline.errors import HydromarketError
from pipeline.market.firm_power.bootstrap import resampled_firm_power
from pipeline.market.firm_power.months import Window, cut_index, ranking_window
from pipeline.market.firm_power.ranking import Ranking
from pipeline.market.firm_power.thermal import thermal_firm_power
from tests.market.firm_power.chronicles import january, uruguay


def test_the_cut_index_is_exact():
    assert [cut_index(7, 730, 0.01), cut_index(1000, 730, 0.01), cut_index(10, 730, 0.07)] == [52, 7300, 511]


def test_a_730_hour_month_reaches_into_its_neighbours(folder):
    calendar = uruguay(folder).project.calendar
    windows = [
        ranking_window(calendar, calendar.period(Grain.MONTH, date(2024, month, 1)), "730h") for month in (2, 12)
    ]
    assert [f"{moment:%m-%d %H}" for window in windows for moment in window] == [
        "01-31 10",
        "03-01 20",
        "11-30 14",
        "12-31 00",
    ]


def test_thermal_firm_power_is_zero_only_above_the_first_deficit_step():
    assert [thermal_firm_power(200, 0.8, cost, 300) for cost in (300, 300.01)] == [160, 0]


def test_firm_power_is_weighted_by_marginal_cost_and_ties_with_the_cut_are_in(folder):
    # One chronicle: c = 8. Six hours cost 400 and four tie at 100, all at 19:00.
    rows = january(1).assign(cmg=10.0, Load=100.0, Wind=0.0)
    evenings = rows.index[rows["time"].dt.hour == 19]
    rows.loc[evenings[:6], ["cmg", "Load", "Wind"]] = [400, 170, 10]
    rows.loc[evenings[6:10], ["cmg", "Load", "Wind"]] = [100, 100, 80]
    uruguay(folder).put(chronicles=rows).run("firm_power", "critical_hours")
    assert len(folder.table("critical_hours")) == 10
    assert folder.column("critical_hour_histogram", "critical_hours") == [0] * 19 + [10] + [0] * 4
    assert folder.column("firm_power", "firm_power_mw") == pytest.approx([160, 20])
    assert folder.column("firm_power", "expected_energy_mwh", participant="Load") == [31 * 17 * 100 + 6 * 70]


def test_a_month_of_zero_costs_takes_the_plain_mean_and_says_so(folder):
    rows = january(2).assign(cmg=0.0, Load=100.0)
    uruguay(folder).put(chronicles=rows.assign(Wind=rows["chronicle"] * 10.0)).run("firm_power")
    assert folder.column("firm_power", "firm_power_mw") == [100, 15]
    assert "plain mean" in folder.failed("firm_power")


def test_supplied_critical_hours_are_used_as_they_are(folder):
    rows = january(1).assign(cmg=50.0, Load=1.0, Wind=np.arange(744.0))
    chosen = "month,chronicle,time,cmg|2025-01-01,1,2025-01-01 02:00,50|2025-01-01,1,2025-01-01 08:00,50"
    assert uruguay(folder).put(chronicles=rows, critical_hours=chosen).run("firm_power").column(
        "firm_power", "firm_power_mw"
    ) == [1, 5]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda rows: rows.drop(index=800), "chronicles 2 lack hours"),
        (lambda rows: pd.concat([rows, rows[-1:]]), "chronicles 3 repeat hours"),
        (lambda rows: rows[rows["time"] < "2025-01-30"], "have 696 of the 730 hours"),
        (lambda rows: rows.rename(columns={"Wind": "Wnd"}), "no column for Wind. Did you mean 'Wnd'"),
        (lambda rows: rows.assign(Wind=rows["Wind"].mask(rows.index == 3)), "row 5, column 'Wind'.* is empty"),
    ],
)
def test_faulty_chronicles_are_named(folder, spoil, message):
    with pytest.raises(HydromarketError, match=message):
        uruguay(folder).put(chronicles=spoil(january(3).assign(cmg=1.0, Load=1.0, Wind=1.0))).run("firm_power")


def test_names_stay_text_in_sql(folder):
    name = 'a"b); drop table x; -- .*'
    rows = january(1).assign(cmg=1.0, **{name: 7.0})
    uruguay(folder).put(chronicles=rows, participants=pd.DataFrame({"participant": [name], "kind": "consumer"}))
    assert folder.run("firm_power").column("firm_power", "expected_energy_mwh", participant=name) == [7 * 17 * 31]


def random_chronicles(seed, count, levels):
    random, rows = np.random.default_rng(seed), january(count)
    wind, hydro = random.uniform(0, 90, (2, len(rows)))
    cost = np.floor(random.random(len(rows)) * random.random(count).repeat(744) * levels)
    return rows.assign(
        time=rows["time"].dt.tz_localize("UTC"), cmg=cost, is_unplaced=False, Load=wind + hydro, Wind=wind, Hydro=hydro
    )


def rank(path, rows, share):
    rows.to_parquet(path)
    start = pd.Timestamp("2025-01-01", tz="UTC")
    return Ranking(connect(), [path], Window(start, start + pd.Timedelta(hours=730)), share)


@given(
    st.integers(0, 999), st.integers(1, 6), st.sampled_from([1, 3, 50, 10**6]), st.sampled_from([0.003, 0.01, 0.2, 1.0])
)
def test_properties_of_the_ranking(tmp_path, seed, count, levels, share):
    rows = random_chronicles(seed, count, levels)
    ranking = rank(tmp_path / "a.parquet", rows, share)
    hours, power = ranking.critical_hours(), ranking.firm_power(ranking.levels(ranking.cut))
    assert len(hours) >= count * 730 * share - 1e-9
    assert (hours["cmg"] > ranking.cut).sum() < count * 730 * share
    inside = rows.merge(hours[["chronicle", "time"]])[["Load", "Wind", "Hydro"]]
    assert (inside.min() - 1e-9 <= power).all() and (power <= inside.max() + 1e-9).all()
    assert power[1] + power[2] == pytest.approx(power[0])
    shuffled = rank(tmp_path / "b.parquet", rows.sample(frac=1, random_state=seed, ignore_index=True), share)
    pd.testing.assert_frame_equal(shuffled.critical_hours(), hours)
    assert shuffled.firm_power(shuffled.levels(shuffled.cut)) == pytest.approx(power, rel=1e-12)


def test_each_resample_is_the_procedure_run_on_the_chronicles_drawn(tmp_path):
    rows = random_chronicles(5, 6, 200)
    _, resamples = resampled_firm_power(rank(tmp_path / "a.parquet", rows, 0.01), 12, seed=3)
    month = rows[rows["time"] < "2025-01-31 10:00Z"]
    for counts, found in zip(np.random.default_rng(3).multinomial(6, [1 / 6] * 6, size=12), resamples, strict=True):
        drawn = month.loc[month.index.repeat(counts[month["chronicle"] - 1])]
        top = drawn[drawn["cmg"] >= np.sort(drawn["cmg"])[-44]]
        assert found == pytest.approx(np.average(top[["Load", "Wind", "Hydro"]], axis=0, weights=top["cmg"]))


def test_the_interval_has_the_width_of_the_standard_error(folder):
    # Every hour ties, so firm power is the mean of 60 chronicle levels.
    levels = np.random.default_rng(0).normal(100, 20, 60)
    uruguay(folder).put(chronicles=january(60).assign(cmg=5.0, Load=1.0, Wind=levels.repeat(744))).run("firm_power")
    row = folder.table("firm_power").iloc[1]
    assert row["low_mw"] < row["firm_power_mw"] < row["high_mw"]
    assert row["high_mw"] - row["low_mw"] == pytest.approx(2 * 1.96 * levels.std() / 60**0.5, rel=0.1)


def test_a_hydro_plants_interval_allows_for_a_drought_that_was_not_drawn(folder):
    # Ten chronicles that are all alike. An eleventh could fill a fifth of a CHC that is half of all hours.
    uruguay(folder, "[critical_hours]\nshare = 0.5").put(participants="participant,kind|Wind,renewable|Hydro,hydro")
    folder.put(chronicles=january(10).assign(cmg=5.0, Wind=30.0, Hydro=100.0)).run("firm_power")
    rows = folder.table("firm_power").set_index("participant")
    assert list(rows.loc["Hydro", ["low_mw", "firm_power_mw", "high_mw"]]) == pytest.approx([80, 100, 100])
    assert rows.loc["Wind", "low_mw"] == pytest.approx(30)
    assert "20.0% of the critical hours" in rows.loc["Hydro", "interval_note"]
    assert "leaves out" in rows.loc["Wind", "interval_note"]


@given(st.integers(0, 999), st.integers(2, 6), st.sampled_from([1, 2, 5, 10**6]), st.sampled_from([0.003, 0.2, 1.0]))
def test_resamples_with_ties_and_zero_costs_are_the_procedure_too(tmp_path, seed, count, levels, share):
    rows = random_chronicles(seed, count, levels)
    _, resamples = resampled_firm_power(rank(tmp_path / "a.parquet", rows, share), 6, seed)
    month, draws = rows[rows["time"] < "2025-01-31 10:00Z"], np.random.default_rng(seed)
    for counts, found in zip(draws.multinomial(count, [1 / count] * count, size=6), resamples, strict=True):
        drawn = month.loc[month.index.repeat(counts[month["chronicle"] - 1])]
        top = drawn[drawn["cmg"] >= np.sort(drawn["cmg"])[-cut_index(count, 730, share)]]
        weights = top["cmg"] if top["cmg"].any() else None
        assert found == pytest.approx(np.average(top[["Load", "Wind", "Hydro"]], axis=0, weights=weights), rel=1e-10)
