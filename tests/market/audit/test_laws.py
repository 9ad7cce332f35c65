import pandas as pd
import pytest

from pipeline.data.tables import TABLES
from pipeline.market.audit.steps.schedules import record, violation_rows
from pipeline.market.audit.violations import LAWS
from tests.market.audit.bench import Bench, change, found, lawful_day, rows, two_nodes
from tests.support import ZONE, Folder, at, hourly

LIMITS = "unit,start,end,kind,"


@pytest.fixture(scope="module")
def bench(tmp_path_factory):
    return Bench(two_nodes(Folder(tmp_path_factory.mktemp("audit"))))


def steam(output, hours_in_state):
    """The lawful day, in which A makes up for what S does."""
    tables = lawful_day()
    tables["thermal_operation"] = rows(
        "unit", generation_mw={"A": [110 - mw for mw in output], "S": output}, hours_in_state={"S": hours_in_state}
    )
    return tables


def test_a_lawful_day_has_no_violation(bench):
    assert bench.operation(lawful_day()) == []


def test_optional_columns_may_be_absent(bench):
    optional = ["hours_in_state", "spill_m3s", "end_storage_hm3", "end_storage_mwh"]
    assert (
        bench.operation({t: frame.drop(columns=optional, errors="ignore") for t, frame in lawful_day().items()}) == []
    )


def test_a_solvers_noise_is_no_violation(bench):
    assert bench.operation(change(lawful_day(), "A", 5, generation_mw=50.0009)) == []


@pytest.mark.parametrize(
    ("law", "subject", "name", "column", "wrong", "value", "limit"),
    [
        ("demand", "M", "M", "demand_mw", 149, 149, 150),
        ("unserved", "M", "M", "unserved_mw", 16, 16, 15),
        ("unserved", "M", "M", "unserved_mw", -1, -1, 0),
        ("energy_balance", "system", "A", "generation_mw", 50.01, 150.01, 150),
        ("line_limit", "L", "UP", "generation_mw", 41, 61, 60),
        ("thermal_output", "A", "A", "generation_mw", 201, 201, 200),
        ("thermal_output", "A", "A", "generation_mw", -1, -1, 0),
        ("thermal_output", "S", "S", "hours_in_state", -1, 60, 0),
        ("technical_minimum", "S", "S", "generation_mw", 39, 39, 40),
        ("hours_in_state", "S", "S", "hours_in_state", 9, 9, 8),
        ("thermal_ramp", "S", "S", "generation_mw", 81, 21, 20),
        ("thermal_ramp", "S", "S", "reserve_mw", 21, 21, 20),
        ("renewable_output", "W", "W", "generation_mw", 11, 11, 10),
        ("pumped_output", "P", "P", "generation_mw", -21, -21, -20),
        ("pumped_balance", "P", "P", "generation_mw", -8, 50, 56),
        ("pumped_balance", "P", "P", "generation_mw", 8, 50, 42),
        ("pumped_storage", "P", "P", "end_storage_mwh", 101, 101, 100),
        ("hydro_output", "LOW", "LOW", "generation_mw", 31, 31, 30),
        ("hydro_ramp", "UP", "UP", "generation_mw", 36, 16, 15),
        ("machine_minimum", "UP", "UP", "generation_mw", 11, 11, 12),
        ("machine_minimum", "UP", "UP", "reserve_mw", 6, 20, 24),
        ("outflow", "LOW", "LOW", "spill_m3s", 1, 20, 21),
        ("outflow", "LOW", "LOW", "spill_m3s", -1, -1, 0),
        ("water_balance", "UP", "UP", "end_storage_hm3", 50.001, 50.001, 50),
        ("water_balance", "LOW", "UP", "outflow_m3s", 30, 0, 0.036),
        ("storage_continuity", "UP", "UP", "storage_hm3", 51, 51, 50),
        ("storage_bounds", "UP", "UP", "end_storage_hm3", -1, -1, 0),
        ("storage_bounds", "LOW", "LOW", "end_storage_hm3", 0.1, 0.1, 0),
        ("storage_ceiling", "UP", "UP", "end_storage_hm3", 101, 101, 100),
        ("min_outflow", "UP", "UP", "outflow_m3s", 9, 9, 10),
        ("max_outflow", "UP", "UP", "outflow_m3s", 81, 81, 80),
        ("spill_without_cause", "UP", "UP", "spill_m3s", 5, 5, 0),
        ("reserve_source", "A", "A", "reserve_mw", 5, 5, 0),
        ("reserve_source", "S", "S", "reserve_mw", -5, -5, 0),
        ("reserve_headroom", "S", "S", "reserve_mw", 41, 101, 100),
        ("reserve_water", "LOW", "LOW", "reserve_mw", 5, 5, 0),
        ("reserve_transport", "L", "UP", "reserve_mw", 21, 61, 60),
    ],
)
def test_one_corrupted_cell_is_caught_with_its_value_and_limit(bench, law, subject, name, column, wrong, value, limit):
    violations = bench.operation(change(lawful_day(), name, 5, **{column: wrong}))
    caught = next(v for v in violations if (v.law, v.subject, v.time.hour) == (law, subject, 5))
    assert (caught.value, caught.limit, caught.is_excused) == (pytest.approx(value), pytest.approx(limit), False)


def test_a_unit_may_stop_and_start_again_within_its_times_and_ramps(bench):
    assert bench.operation(steam([60, 50, 0, 0, 0, 50, 70], [3, 4, -1, -2, -3, *range(1, 20)])) == []


def test_a_run_that_began_before_the_day_lasts_its_least_time(bench):
    assert found(bench.operation(steam([50, 0], [3, *range(-1, -24, -1)]))) == [("min_up", "S", 1)]


def test_a_stop_lasts_its_least_time_even_with_a_breach(bench):
    tables = change(steam([60, 50, 0, 0, 50], [3, 4, -1, -2, *range(1, 21)]), "S", 4, is_breach=True)
    assert [(v.law, v.value, v.limit, v.is_excused) for v in bench.operation(tables)] == [("min_down", 2, 3, False)]


def test_the_first_and_last_hours_of_a_run_are_within_start_mw(bench):
    tables = change(steam([60, 55, 0, 0, 0, 55], [3, 4, -1, -2, -3, *range(1, 20)]), "S", [2, 5], is_breach=True)
    assert {(v.law, v.time.hour, v.is_excused) for v in bench.operation(tables)} == {
        ("start_output", 2, True),
        ("start_output", 5, False),
    }


def test_a_breach_excuses_a_fall_and_never_a_rise(bench):
    tables = change(steam([90, 60], range(3, 27)), "S", [0, 1], is_breach=True)
    assert [(v.law, v.time.hour, v.is_excused) for v in bench.operation(tables)] == [
        ("thermal_ramp", 0, False),
        ("thermal_ramp", 1, True),
    ]


def test_a_fault_ends_a_run_early_and_from_any_output(folder):
    two_nodes(folder).put(unit_limits=LIMITS + "available_mw|S,2023-08-28 01:30,2023-08-29 00:00,forced,30")
    assert Bench(folder).operation(steam([80, 0], [3, *range(-1, -24, -1)])) == []


def test_a_derating_forces_a_fall_only_to_the_available_power(folder):
    two_nodes(folder).put(unit_limits=LIMITS + "available_mw|S,2023-08-28 01:00,2023-08-29 00:00,forced,50")
    bench = Bench(folder)
    assert bench.operation(steam([80, 50], range(3, 27))) == []
    assert found(bench.operation(steam([80, 45], range(3, 27)))) == [("thermal_ramp", "S", 1)]


def test_a_unit_with_no_initial_hours_starts_free_with_a_run_of_10000(folder):
    two_nodes(folder).put(
        thermal_units="unit,node,capacity_mw,cost_per_mwh,min_mw,min_up_hours,ramp_mw|A,M,200,30,,,|S,M,100,10,40,4,5"
    )
    bench = Bench(folder)
    assert bench.operation(steam([100], [10000])) == []
    assert bench.operation(steam([40, 0], [10000, *range(-1, -24, -1)])) == []


def test_a_unit_gives_what_it_must_run_at_unless_it_is_unavailable(folder):
    two_nodes(folder).put(
        unit_limits=LIMITS + "must_run_mw,available_mw|S,2023-08-28 01:00,2023-08-28 03:00,programmed,70,"
        "|S,2023-08-28 02:00,2023-08-29 00:00,forced,,30"
    )
    assert found(Bench(folder).operation(steam([60, 60, 0], [3, 4, *range(-1, -23, -1)]))) == [("must_run", "S", 1)]


def test_an_island_balances_alone_and_holds_no_reserve(folder):
    two_nodes(folder).put(line_limits="line,start,end,kind,limit_mw|L,2023-08-28 05:10,2023-08-28 05:20,forced,0")
    assert found(Bench(folder).operation(change(lawful_day(), "UP", 5, reserve_mw=4))) == [
        ("energy_balance", "system", 5),
        ("energy_balance", "the island of N", 5),
        ("reserve_transport", "UP", 5),
    ]


def test_flows_divide_inversely_to_reactance(folder):
    two_nodes(folder).put(
        nodes="node,area|M,M|N,N|O,N",
        lines="line,from_node,to_node,r_pu,x_pu,limit_mw|L,M,N,0,0.1,29|NO,N,O,0,0.1,9|OM,O,M,0,0.2,",
    )
    assert {v.subject: round(v.value, 6) for v in Bench(folder).operation(lawful_day())} == {"L": 30, "NO": 10}


def test_a_deviation_is_shared_by_demand_and_asks_for_no_more_reserve(folder):
    two_nodes(folder, "[dispatch]\nreserve_share = 0.1").put(
        demand=hourly("node", demand_mw={"M": 120, "N": 30}),
        realtime_deviations="time,deviation_mw|2023-08-28 05:00,10",
    )
    tables = change(change(lawful_day(), "S", range(24), reserve_mw=15), "A", 5, generation_mw=60)
    tables["node_balances"] = rows("node", demand_mw={"M": [120] * 5 + [128, 120], "N": [30] * 5 + [32, 30]})
    assert Bench(folder).operation(tables) == []


def test_too_little_reserve_for_the_highest_requirement_only_warns(folder):
    two_nodes(folder).put(
        reserve_requirements="start,end,reserve_mw|2023-08-28 05:00,2023-08-28 06:00,18"
        "|2023-08-28 04:00,2023-08-28 06:00,9"
    )
    violations = Bench(folder).operation(change(lawful_day(), "S", [4, 5], reserve_mw=10))
    assert [(v.law, v.value, v.limit, v.is_excused) for v in violations] == [("reserve_requirement", 10, 18, True)]


def test_a_plant_may_fall_short_of_its_generators_programme_but_not_exceed_it(folder):
    two_nodes(folder).put(
        run_of_river_programmes="time,plant,generation_mw|2023-08-28 04:00,LOW,9|2023-08-28 05:00,LOW,11"
    )
    assert [(v.law, v.time.hour, v.is_excused) for v in Bench(folder).operation(lawful_day())] == [
        ("run_of_river_programme", 4, False),
        ("run_of_river_programme", 5, True),
    ]


def test_limits_on_water_are_excused_only_in_the_rows_with_a_breach(folder):
    two_nodes(folder).put(
        unit_limits=LIMITS + "flood_reserve_hm3,min_outflow_m3s,max_outflow_m3s"
        "|UP,2023-08-28 04:00,2023-08-28 06:00,forced,60,30,|LOW,2023-08-28 04:00,2023-08-28 06:00,forced,,,15"
    )
    tables = change(change(lawful_day(), "UP", 5, is_breach=True), "LOW", 5, is_breach=True)
    assert {(v.law, v.time.hour, v.is_excused) for v in Bench(folder).operation(tables)} == {
        (law, hour, hour == 5) for law in ("storage_ceiling", "min_outflow", "max_outflow") for hour in (4, 5)
    }


def test_outflow_may_be_under_its_minimum_while_the_buffer_lasts(folder):
    two_nodes(folder).put(
        hydro_plants="plant,node,capacity_mw,mw_per_m3s,max_storage_hm3,initial_storage_hm3,downstream,buffer_hm3"
        "|UP,N,50,1,100,50,LOW,0.09|LOW,N,30,0.5,0,0,,",
        unit_limits=LIMITS + "min_outflow_m3s|UP,2023-08-28 00:00,2023-08-28 03:00,programmed,30",
    )
    tables = change(lawful_day(), "UP", range(5), end_buffer_hm3=[0.054, 0.018, 0, 0.072, 0.08])
    assert found(Bench(folder).operation(tables)) == [("buffer", "UP", 4), ("min_outflow", "UP", 2)]


def test_each_law_has_a_finding_and_only_what_is_not_excused_blocks(bench):
    tables = change(steam([80, 50], range(3, 27)), "S", 1, is_breach=True)
    violations = bench.operation(change(tables, "M", 5, demand_mw=149))
    record(bench.context, "ours", violations)
    record(bench.context, "measured", violations, is_measured=True)
    ours = bench.context.findings["ours"]
    assert list(ours) == [f"audit:{law}" for law in LAWS]
    assert {check: finding.severity for check, finding in ours.items() if not finding.passed} == {
        "audit:demand": "block",
        "audit:thermal_ramp": "warn",
    }
    assert ours["audit:demand"].detail == "2023-08-28 05:00: M shows 149 MW of demand; the inputs give 150."
    assert {check: finding.blocks for check, finding in bench.context.findings["measured"].items()} == {
        "audit:demand": False,
        "audit:thermal_ramp": False,
    }


def test_the_rows_of_the_audit_have_one_key_each_and_fit_their_table(bench):
    audit = violation_rows(bench.operation(change(lawful_day(), "LOW", 5, spill_m3s=-1)))
    assert audit[["time", "check_name", "subject"]].values.tolist() == [[at("2023-08-28 05:00"), "outflow", "LOW"]]
    assert [len(TABLES["operation_audit"].to_arrow(frame, ZONE)) for frame in (audit, violation_rows([]))] == [1, 0]


def test_a_system_of_one_thermal_unit_has_empty_frames(folder):
    folder.put(thermal_units="unit,capacity_mw,cost_per_mwh|A,100,10", demand=hourly(None, demand_mw=50))
    tables = dict.fromkeys(lawful_day(), pd.DataFrame()) | {"thermal_operation": rows("unit", generation_mw={"A": 50})}
    assert Bench(folder).operation(tables) == []
