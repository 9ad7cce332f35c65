"""The formulas of Anexo 22, on figures worked by hand."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from pipeline.data.periods import Span
from pipeline.market.hydro import classes
from pipeline.market.hydro.compensation import planned_arrivals, regulating_volume
from pipeline.market.hydro.deficit_risk import availability_states, dry_inflows
from pipeline.market.hydro.machines import machines_in_service
from pipeline.market.hydro.peak_shaving import final_adjustment, load_factor, shave
from pipeline.market.hydro.policies import first_week_of, policy_in_force
from pipeline.market.hydro.reserve import longest_stop_hours, share_deviation, sold_power
from pipeline.market.hydro.surplus import dispatchable_energy, share_system_surplus
from pipeline.market.system.grid import Grid
from pipeline.market.system.plants import Hydro
from tests.support import at, rows_of

A = np.array
LARGE = classes.Figures(power_share=0.04, firm_energy_share=0.015, storage_days=25, peakable_share=0.5, is_free=True)


@pytest.mark.parametrize(
    ("change", "expected", "clause"),
    [
        ({}, "seasonal", "§1.1: it passes"),
        ({"power_share": 0.039}, "monthly", "§1.1 a"),
        ({"firm_energy_share": 0.01}, "monthly", "§1.1 b"),
        ({"storage_days": 5}, "monthly", "§1.1 c"),
        ({"is_free": False, "peakable_share": 0.2}, "weekly", "§1.2 c"),
        ({"power_share": 0.01}, "weekly", "§1.2 b"),
        ({"storage_days": 1.9}, "run_of_river", "§1.3 d: storage in days is 1.9, below 2.0"),
        ({"is_compensator": True}, "run_of_river", "§1.4"),
    ],
)
def test_each_class_names_the_test_that_decided_it(change, expected, clause):
    found, reason = classes.classify(replace(LARGE, **change))
    assert found == expected and clause in reason


def cascade(details=None, **columns):
    rows = rows_of("hydro_plants", plant=["UP", "DOWN"], downstream=["DOWN", None], mw_per_m3s=[1.0, 0.5], **columns)
    return Hydro.from_table(
        rows,
        Grid.from_tables(rows_of("nodes"), rows_of("lines"), None),
        lambda name: rows_of(name, **(details or {}).get(name, {})),
    )


def test_firm_energy_is_exceeded_in_95_years_of_100_and_storage_saves_a_flood():
    assert classes.firm_energy(np.arange(101.0)[:, None]) == pytest.approx([5])
    flood = np.zeros((1, 52, 2))
    flood[0, 0, 0] = 400  # four weeks of UP's turbines; its reservoir holds one
    energy = classes.yearly_energy(cascade(capacity_mw=[100, 100], max_storage_hm3=[60.48, 0]), flood)
    assert energy[0] == pytest.approx([200 * 168, (100 + 50) * 168])


def test_firm_energy_follows_the_head_and_the_losses():
    # The flood is turbined at the empty lake's 0.5, and what it stored at the full one's 1. January loses 10 m3/s.
    details = {
        "head_curves": {"plant": ["UP"] * 2, "storage_hm3": [0, 60.48], "mw_per_m3s": [0.5, 1]},
        "water_losses": {"plant": ["UP"], "month_of_year": [1], "loss_m3s": [10]},
    }
    flood = np.zeros((1, 52, 2))
    flood[0, 0, 0] = 400
    energy = classes.yearly_energy(cascade(details, capacity_mw=[100, 100], max_storage_hm3=[60.48, 0]), flood)
    assert energy[0] == pytest.approx([(100 + 90) * 168, (100 + 45) * 168])


def test_a_packet_reaches_the_plant_below_after_its_travel_time():
    hydro = cascade(capacity_mw=[200, 1], max_storage_hm3=[9, 9], travel_hours=[6, None])
    packets = pd.DataFrame([[2400.0, 0], [0, 0], [4800, 0]], pd.date_range("2023-08-28", periods=3).date)
    flows = planned_arrivals(hydro, packets, A([5.0, 5]))[1] / 0.0864
    assert list(flows) == pytest.approx([75 + 50, 25, 150])


def test_a_plant_is_chained_at_80_per_cent_and_takes_the_higher_class():
    hydro = cascade(capacity_mw=[1, 1], max_storage_hm3=[1, 1])
    assert [classes.chained_to(hydro, A([80.0, own]))[1] for own in (20, 21)] == [0, -1]
    chain = classes.chains(A([-1, 0, 1, -1]))
    found = classes.promoted(["monthly", "seasonal", "run_of_river", "weekly"], chain, A([False, False, True, False]))
    assert found == ["seasonal", "seasonal", "run_of_river", "weekly"]


def test_peak_shaving_works_from_the_peak_down_under_its_limits():
    load = A([50.0, 60, 100, 80, 50])
    assert shave(load, 40, np.full(5, 99.0)) == pytest.approx([0, 0, 30, 10, 0])
    assert shave(load, 40, np.full(5, 20.0)) == pytest.approx([0, 0, 20, 20, 0])
    assert shave(load, 40, np.full(5, 99.0), ramp_mw=10) == pytest.approx([0, 10, 20, 10, 0])
    assert shave(load, 40, np.full(5, 99.0), least_mw=15) == pytest.approx([0, 0, 35, 0, 0])
    assert load_factor(A([600.0]), np.full((24, 1), 100.0)) == 0.25


def test_the_final_adjustment_gives_uncovered_power_to_those_that_can_take_it():
    output = final_adjustment(
        A([10.0, 30]), A([[0.0, 20], [0, 20]]), np.full((2, 2), 50.0), np.full((2, 2), 15.0), A([0, 1])
    )
    assert output.tolist() == [[0, 30], [30, 20]]


def test_sold_power_shares_the_excess_among_spinning_reserves_and_sums_to_the_operable_power():
    sold, excess = sold_power(A([100.0, 200]), A([5.0, 10]), A([20.0, 60]), A(355.0))
    assert (excess, sold.tolist(), sold.sum()) == (40, [115, 240], 355)


def test_the_fewest_machines_carry_the_load():
    assert machines_in_service(A([0, 100, 101, 10.0]), A(100.0), A([2, 0, 0, 2])).tolist() == [0, 1, 2, 2]


def test_the_longest_stop_ends_when_the_reservoir_fills_or_the_flow_below_fails():
    assert longest_stop_hours(
        A([3.6, 3.6, 3.6]), A([100, 100, 100.0]), A([0, 0.72, 0]), A([0, 50, 50.0])
    ) == pytest.approx([10, 4, 0])


def test_a_system_surplus_is_shared_by_required_energy_and_then_by_plant():
    most, excess = share_system_surplus(A([600.0, 400]), A([9999.0, 9999]), 900)
    assert excess == 100 and most == pytest.approx([540, 360])
    assert share_system_surplus(A([600.0, 400]), A([300.0, 9999]), 900)[1] == 0
    assert dispatchable_energy(A([450.0, 150]), 60) == pytest.approx([405, 135])


def test_a_real_time_deviation_goes_to_spilling_plants_in_proportion():
    assert share_deviation(60, A([100.0, 200, 300]), A([50.0, 50, 0])) == pytest.approx([20, 40, 0])
    assert share_deviation(90, A([100.0, 200, 300]), A([50.0, 50, 0])) == pytest.approx([40, 50, 0])


def test_a_weekly_compensator_needs_room_for_working_days_and_stock_for_the_rest():
    assert regulating_volume(np.full(5, 12.0), 10, is_working=True) == pytest.approx(5 * 3.2)
    assert regulating_volume(np.full(2, 5.0), 10, is_working=False) == pytest.approx(2 * 5.5)


def test_a_month_begins_with_its_first_week_of_four_days(folder):
    calendar = folder.settings().project.calendar
    assert [first_week_of(date(2023, month, 1), calendar) for month in (8, 9)] == [date(2023, 7, 31), date(2023, 9, 4)]


@pytest.mark.parametrize(
    ("inflow", "value", "refusals"), [(121, 20, ["one change"]), (120, 10, ["within 20 %", "within 20 %"])]
)
def test_a_monthly_policy_changes_once_and_only_if_inflows_moved(folder, inflow, value, refusals):
    issued = [at(day) for day in ("2023-08-20", "2023-09-12", "2023-09-14")]
    rows = pd.DataFrame(
        {
            "date": pd.Timestamp("2023-09-01"),
            "issued_at": issued,
            "water_value_per_mwh": [10, 20, 30],
            "expected_inflow_m3s": 100,
        }
    )
    policy, refused = policy_in_force(
        rows, "monthly", Span.days(date(2023, 9, 18), 7), folder.settings().project.calendar, lambda _: inflow
    )
    assert list(policy["water_value_per_mwh"]) == [value]
    assert all(reason in text for reason, text in zip(refusals, refused, strict=True))


def test_dry_inflows_are_exceeded_80_per_cent_of_the_time():
    assert dry_inflows(np.arange(101.0)[:, None, None] * np.ones((1, 2, 1)), np.ones(1)).ravel() == pytest.approx(
        [20, 20]
    )


def test_availability_states_keep_each_units_mean():
    chances, states = availability_states(A([100.0, 50]), A([0.1, 0.3]), 1)
    assert chances @ states == pytest.approx([0.9, 0.7]) and states[0, 0] == 0
