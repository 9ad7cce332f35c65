"""What each kind of schedule knows, and where it starts from."""

import pandas as pd

from pipeline.market.audit.steps.schedules import violation_rows
from tests.market.audit.bench import TUESDAY, Bench, as_programme, change, found, lawful_day, supply, two_nodes
from tests.support import at

DERATED = "unit,start,end,kind,available_mw|A,2023-08-{},2023-08-{},{},45"


def measured_day(start=None, days=1):
    """With only the columns that meters give."""
    optional = ["hours_in_state", "spill_m3s", "end_storage_hm3", "end_storage_mwh"]
    tables = lawful_day(start) if start else lawful_day(days=days)
    return {table: frame.drop(columns=optional, errors="ignore") for table, frame in tables.items()}


def with_redispatch(tables, rest, first_hour):
    """Issued half an hour into its first hour."""
    first = at(first_hour)
    issued = {"issued_at": first + pd.Timedelta(minutes=30)}
    units, nodes = (frame[frame["time"] >= first].assign(**issued) for frame in as_programme(rest).values())
    issues = pd.DataFrame([{**issued, "first_hour": first}])
    return tables | {"redispatches": issues, "redispatch_programme": units, "redispatch_nodes": nodes}


def test_a_programme_is_held_to_the_same_laws(folder):
    bench = Bench(two_nodes(folder))
    assert bench.programme(as_programme(lawful_day(days=2)), days=2) == []
    leaking = as_programme(change(lawful_day(days=2), "UP", range(30, 48), end_storage_hm3=49))
    assert found(bench.programme(leaking, days=2)) == [("water_balance", "UP", 6)]


def test_a_programme_knows_only_the_faults_that_began_before_its_issue(folder):
    two_nodes(folder).put(unit_limits=DERATED.format("26 15:01", "28 01:00", "forced"))
    assert Bench(folder).programme(as_programme(lawful_day())) == []
    assert found(Bench(folder).operation(lawful_day())) == [("thermal_output", "A", 0)]
    folder.put(unit_limits=DERATED.format("26 15:00", "28 01:00", "forced") + "|A,2023-09-05,2023-09-06,forced,0")
    assert found(Bench(folder).programme(as_programme(lawful_day()))) == [("thermal_output", "A", 0)]


def test_a_day_starts_where_the_day_before_ended(folder):
    monday = change(lawful_day(), "S", 23, generation_mw=90)
    change(change(monday, "UP", 23, generation_mw=40, end_storage_hm3=49), "P", 23, end_storage_mwh=40)
    bench, tuesday = Bench(supply(two_nodes(folder), monday)), lawful_day(TUESDAY, hours_on=26)
    assert found(bench.operation(tuesday, TUESDAY, is_carried=True)) == [
        ("hydro_ramp", "UP", 0),
        ("pumped_balance", "P", 0),
        ("storage_continuity", "UP", 0),
        ("thermal_ramp", "S", 0),
    ]
    assert bench.operation(change(tuesday, "S", range(24), hours_in_state=10000), TUESDAY) == []


def test_a_reading_replaces_the_carried_storage(folder):
    supply(two_nodes(folder), change(lawful_day(), "UP", 23, end_storage_hm3=49))
    folder.put(reservoir_storage=f"date,plant,storage_hm3|{TUESDAY},UP,50")
    assert Bench(folder).operation(lawful_day(TUESDAY, hours_on=26), TUESDAY, is_carried=True) == []


def test_a_run_is_counted_from_measured_rows_that_do_not_give_it(folder):
    bench = Bench(supply(two_nodes(folder), change(measured_day(), "S", range(21), generation_mw=0)))
    assert bench.operation(lawful_day(TUESDAY, hours_on=3), TUESDAY, is_carried=True) == []


def test_a_redispatch_starts_from_the_operated_hour_before_it(folder):
    bench = Bench(two_nodes(folder, days=7))
    assert bench.operation(with_redispatch(lawful_day(), lawful_day(days=7), "2023-08-28 10:00")) == []
    assert bench.operation(with_redispatch(lawful_day(), lawful_day(days=7), "2023-08-28 00:00")) == []
    fuller = change(lawful_day(days=7), "UP", range(168), end_storage_hm3=51)
    violations = bench.operation(with_redispatch(lawful_day(), fuller, "2023-08-28 10:00"))
    assert [(v.law, v.time.hour, v.is_excused) for v in violations] == [("water_balance", 10, False)]
    assert "in the redispatch of 2023-08-28 10:30" in str(violations[0])
    assert violation_rows(violations).empty


def test_a_redispatch_knows_only_the_faults_that_had_begun(folder):
    two_nodes(folder, days=7).put(
        unit_limits="unit,start,end,kind,available_mw|A,2023-08-30 03:00,2023-08-30 04:00,programmed,45"
        "|A,2023-08-30 07:00,2023-08-30 08:00,forced,45"
    )
    violations = Bench(folder).operation(with_redispatch(lawful_day(), lawful_day(days=7), "2023-08-28 10:00"))
    assert found(violations) == [("thermal_output", "A", 3)]


def test_measurements_are_allowed_their_losses_and_their_meters_error(folder):
    tables = change(change(measured_day(), "A", range(24), generation_mw=60), "W", 5, generation_mw=10.009)
    change(change(tables, "LOW", range(24), outflow_m3s=21), "UP", 5, storage_hm3=50.09)
    assert Bench(supply(two_nodes(folder, "[dispatch]\nreserve_share = 0.1"), tables)).measured() == []


def test_measurements_beyond_their_tolerances_are_reported(folder):
    tables = change(change(measured_day(), "A", 3, generation_mw=70), "S", 7, available_mw=55)
    change(change(tables, "UP", 10, storage_hm3=52), "UP", 15, spill_m3s=1)
    assert found(Bench(supply(two_nodes(folder), tables)).measured()) == [
        ("energy_balance", "system", 3),
        ("spill_without_cause", "UP", 15),
        ("thermal_output", "S", 7),
        ("water_balance", "UP", 9),
    ]


def test_a_measured_stop_is_counted_back_over_several_days(folder):
    two_nodes(folder, days=3).put(
        thermal_units="unit,node,capacity_mw,cost_per_mwh,min_mw,min_down_hours|A,M,200,30,,|S,M,100,10,40,40"
    )
    supply(folder, change(measured_day(days=3), "S", range(12, 50), generation_mw=0))
    violations = Bench(folder).measured("2023-08-30")
    assert [(v.time.hour, v.value, v.limit) for v in violations if v.law == "min_down"] == [(2, 38, 40)]


def test_what_was_not_measured_is_not_checked(folder):
    tables = measured_day(TUESDAY)
    supply(two_nodes(folder), {"hydro_operation": tables["hydro_operation"].query("plant == 'LOW'")})
    for table in ("demand", "inflows", "renewable_generation"):
        folder.remove(table)
    bench = Bench(folder)
    assert bench.measured() == bench.measured(TUESDAY) == []


def test_inputs_that_cannot_be_used_do_not_stop_the_audit_of_measurements(folder):
    supply(two_nodes(folder), measured_day()).put(
        reservoir_storage="date,plant,level_m|2023-08-28,UP,400",
        unit_limits="unit,start,end,kind,min_outflow_m3s|UP,2023-08-28 05:00,2023-08-28 06:00,forced,90",
    )
    assert found(Bench(folder).measured()) == [("min_outflow", "UP", 5)]
