"""Prices from our own dispatch, on systems small enough to work out by hand. Unserved load costs 1,000."""

import pandas as pd
import pytest

from tests.market.dispatch.small import LAKE, STREAM, behind_a_line, limit, market, river
from tests.support import START, at, hourly

LINES = "line,from_node,to_node,r_pu,x_pu,limit_mw|"
RESTRICTIONS = "area,start,end,kind|"
NOON = at(f"{START} 12:00")


def unit(node, capacity, cost, **more):
    return capacity, cost, {"node": node, **more}


def grid(folder, nodes, lines, units, demand, days=1, extra=""):
    return market(folder, units, demand, days, extra).put(nodes=f"node,area|{nodes}", lines=LINES + lines)


def at_noon(folder, table, key, column):
    rows = folder.table(table)
    return rows[rows["time"] == NOON].set_index(key)[column].dropna().to_dict()


def prices(folder):
    return pytest.approx(at_noon(folder, "nodal_prices", "node", "price_per_mwh"))


def forced(folder):
    return at_noon(folder, "thermal_operation", "unit", "forced_by")


def wind(folder, node, available):
    return folder.put(
        renewable_plants=f"plant,node,capacity_mw,source|Wind,{node},500,wind",
        renewable_generation=hourly("plant", generation_mw={"Wind": available}),
    )


def short_of_a_line(folder):
    """S needs 90 MW and can import 80. Its turbine's minimum of 40 then takes the line off its limit."""
    units = {"Base": unit("M", 280, 25), "Mid": unit("M", 90, 45, min_mw=5), "GT": unit("S", 60, 140, min_mw=40)}
    return behind_a_line(market(folder, units, {"M": 205, "S": 90}, 1), 80)


def test_a_turbine_started_for_a_limit_prices_its_area_and_not_the_market(folder):
    short_of_a_line(folder).run("nodal_prices")
    assert prices(folder) == {"M": 25, "S": 140}
    costs = folder.table("dispatch_costs").set_index("dispatch")["cost"] / 24
    assert costs.to_dict() == pytest.approx({"ideal": 280 * 25 + 15 * 45, "constrained": 11975, "programmed": 11975})
    flows = folder.table("line_flows").iloc[12]
    assert flows[["ideal_flow_mw", "flow_mw", "limit_mw"]].tolist() == pytest.approx([-90, -50, 80])
    assert at_noon(folder, "dispatch_differences", "name", "ideal_mw") == pytest.approx(
        {"Base": 280, "GT": 0, "Mid": 15}
    )
    assert "Our own test decouples S for 24 hours" in folder.failed("restrictions")


def test_where_supplied_restrictions_leave_that_area_linked_the_turbine_is_forced(folder):
    short_of_a_line(folder).put(restrictions=RESTRICTIONS).run("area_overcosts")
    assert (prices(folder), forced(folder)) == ({"M": 25, "S": 25}, {"GT": "area"})
    assert at_noon(folder, "area_overcosts", "area", "charged_overcost") == pytest.approx({"S": 40 * 115})
    assert "L holds GT on above the node's price" in folder.failed("thermal_operation")


def test_a_turbine_started_for_a_pocket_is_forced_even_if_the_programme_picks_another(folder):
    # With free starts the pocket would use Cheap. Its start costs more than Dear's whole day.
    units = {
        "Base": unit("M", 500, 25),
        "Cheap": unit("P", 60, 100, min_mw=30, start_cost=90_000, initial_hours=-9),
        "Dear": unit("P", 60, 130, min_mw=30),
    }
    grid(folder, "M,M|P,M", "L,M,P,0,0.1,80", units, {"M": 100, "P": 90}).run("nodal_prices")
    assert (prices(folder), forced(folder)) == ({"M": 25, "P": 25}, {"Dear": "area"})


def test_a_peaker_that_stands_in_for_a_unit_not_worth_starting_sets_the_price(folder):
    steam = {"min_mw": 5, "start_cost": 50_000, "initial_hours": -9}
    units = {"Base": (100, 10), "Steam": (100, 30, steam), "Peak": (50, 200, {"min_mw": 20})}
    market(folder, units, [90] * 12 + [110] + [90] * 11, 1).run("market_prices")
    assert folder.column("market_prices", "price_per_mwh")[11:14] == [10, 200, 10]


def test_a_limit_that_shuts_cheap_power_in_a_pocket_leaves_the_market_its_margin(folder):
    units = {"Gas": unit("M", 500, 50), "Coal": unit("P", 500, 20)}
    grid(folder, "M,M|P,M", "L,M,P,0,0.1,80", units, {"M": 200}).run("nodal_prices")
    assert (prices(folder), forced(folder)) == ({"M": 50, "P": 50}, {})
    assert at_noon(folder, "nodal_prices", "node", "marginal_cost_per_mwh") == {"M": 50, "P": 20}
    assert at_noon(folder, "nodal_prices", "node", "gap_cause") == {"P": "congestion"}
    assert "L is at its limit, and it cuts off a pocket" in folder.failed("nodal_prices")


@pytest.mark.parametrize(("near", "expected"), [(90, {"A": 90, "B": 200}), (20, {"B": 200})])
def test_one_limit_on_a_mesh_gives_each_area_that_it_moves_a_price_of_its_own(folder, near, expected):
    # On a triangle of equal lines, A's marginal cost is halfway from M's 30 to B's 200. A unit at 20 runs there anyway.
    units = {"Base": unit("M", 900, 30), "Near": unit("A", 30, near), "Far": unit("B", 100, 200)}
    lines = "MA,M,A,0,0.1,|AB,A,B,0,0.1,|MB,M,B,0,0.1,100"
    grid(folder, "M,M|A,A|B,B", lines, units, {"M": 50, "A": 50, "B": 180}).run("nodal_prices")
    assert at_noon(folder, "local_prices", "area", "price_per_mwh") == expected
    assert set(folder.column("restrictions", "local_market")) == set(expected)
    assert at_noon(folder, "nodal_prices", "node", "marginal_cost_per_mwh")["A"] == pytest.approx(115)
    assert ("does not move its own dispatch" in folder.failed("nodal_prices")) == (near == 20)


def test_an_area_whose_programme_is_the_ideal_one_stays_linked(folder):
    # As above, but Near is not worth its start. Decoupled, A would be priced by Old, at 10.
    near = unit("A", 30, 90, start_cost=90_000, initial_hours=-9)
    units = {"Base": unit("M", 900, 30), "Near": near, "Old": unit("A", 5, 10), "Far": unit("B", 100, 200)}
    lines = "MA,M,A,0,0.1,|AB,A,B,0,0.1,|MB,M,B,0,0.1,100"
    grid(folder, "M,M|A,A|B,B", lines, units, {"M": 50, "A": 50, "B": 180}).run("nodal_prices")
    assert prices(folder) == {"M": 30, "A": 30, "B": 200}


@pytest.mark.parametrize(("base_mw", "price"), [(400, 30), (290, 200)])
@pytest.mark.parametrize("is_measured", [False, True])
def test_a_must_run_unit_is_forced_unless_the_ideal_dispatch_needs_it(folder, base_mw, price, is_measured):
    market(folder, {"Base": (base_mw, 30), "Diesel": (50, 200)}, 300, 1)
    folder.put(unit_limits=limit("Diesel", 0, 24, must_run_mw=20))
    if is_measured:
        folder.put(thermal_operation=hourly("unit", generation_mw={"Base": 280, "Diesel": 20}))
    folder.run("generator_pay")
    assert at_noon(folder, "generator_pay", "unit", "pay") == pytest.approx({"Base": 280 * price, "Diesel": 4000})


def test_a_unit_needed_for_reserve_is_not_forced(folder):
    units = {"Base": (200, 20, {"min_mw": 20}), "Spare": (60, 70, {"min_mw": 15})}
    market(folder, units, [150] * 12 + [195] * 12, 1, "[dispatch]\nreserve_share = 0.05").run("nodal_prices")
    assert folder.column("market_prices", "price_per_mwh") == [20] * 12 + [70] * 12
    assert folder.column("nodal_prices", "gap_cause")[12] == "reserve"


def test_a_must_run_unit_in_an_area_that_curtails_wind_leaves_it_at_comh(folder):
    units = {"Gas": unit("M", 500, 50), "Diesel": unit("S", 50, 200)}
    wind(behind_a_line(market(folder, units, {"M": 300, "S": 30}, 1), 100), "S", 115)
    folder.put(unit_limits=limit("Diesel", 0, 24, must_run_mw=25)).run("nodal_prices")
    assert (prices(folder), forced(folder)) == ({"M": 50, "S": 2}, {"Diesel": "area"})
    assert at_noon(folder, "curtailment", "plant", "curtailed_mw") == pytest.approx({"Wind": 10})
    assert "Wind or sun that is curtailed counts" in folder.failed("local_prices")


@pytest.mark.parametrize(
    ("demand", "inflow", "price"),
    [
        pytest.param(100, 95, 2, id="the river spills past idle turbines"),
        pytest.param(110, 100, 2, id="the lake gives only its minimum flow"),
        pytest.param(150, 300, 80, id="a river at full power wastes nothing that demand could use"),
    ],
)
def test_with_no_thermal_unit_pm_is_that_of_the_water_that_is_free_to_move(folder, demand, inflow, price):
    market(folder, {"Gas": (100, 500)}, demand, 1)
    river(folder, 1, Lake=LAKE | {"value": 80, "min_outflow_m3s": 10}, River=STREAM | {"inflow": inflow})
    assert set(folder.run("market_prices").column("market_prices", "price_per_mwh")) == {price}
    assert "No thermal unit sets PM" in folder.failed("market_prices")


def test_a_minimum_flow_of_the_plant_below_sets_no_price_either(folder):
    market(folder, {"Gas": (100, 500)}, 40, 1)
    river(folder, 1, Lake=LAKE | {"value": 80, "downstream": "Weir"}, Weir=STREAM | {"min_outflow_m3s": 20})
    assert set(folder.run("market_prices").column("market_prices", "price_per_mwh")) == {2}


def test_a_trip_forces_the_decoupling_that_it_causes_and_no_other(folder):
    # S imports over the limit of 100 from 18:00 anyway. Other's trip changes nothing there; Local's does, from 09:00.
    units = {
        "Base": unit("M", 900, 30),
        "Other": unit("M", 50, 25),
        "Local": unit("S", 60, 20),
        "GT": unit("S", 200, 150),
    }
    behind_a_line(market(folder, units, {"M": 100, "S": [90] * 9 + [130] * 9 + [200] * 6}, 1), 100)
    trips = [limit("Other", 2, 24, "forced", available_mw=0), limit("Local", 6, 20, "forced", available_mw=0)]
    rows = folder.put(unit_limits=pd.concat(trips)).run("restrictions").table("restrictions")
    assert [(row.start.hour, row.end.hour, row.kind) for row in rows.itertuples()] == [
        (9, 18, "forced"),
        (18, 0, "programmed"),
    ]
    assert rows.loc[0, ["fault", "fault_start", "cause"]].tolist() == ["Local", at(f"{START} 06:00"), "L"]


def test_a_unit_that_serves_load_which_the_constrained_dispatch_sheds_sets_its_price(folder):
    # At noon S lacks 1 MW, which is cheaper to shed than to run GT for. But GT cannot stop for one hour.
    units = {"Base": unit("M", 500, 30), "GT": unit("S", 60, 140, min_mw=40, min_down_hours=5)}
    behind_a_line(market(folder, units, {"M": 100, "S": [130] * 12 + [81] + [130] * 11}, 1), 80).run("nodal_prices")
    assert prices(folder) == {"M": 30, "S": 140}


def test_shed_load_raises_no_price_and_is_flagged_until_sprf_is_given(folder):
    market(folder, {"Gas": (100, 50)}, [90] * 12 + [130] + [90] * 11, 1).run("generator_pay")
    row = folder.table("nodal_prices").iloc[12]
    assert row[["price_per_mwh", "marginal_cost_per_mwh", "gap_cause"]].tolist() == [50, 1000, "shed_load"]
    assert "sheds 30.0 MWh at 12:00 with no SPRF" in folder.failed("generator_pay")
    folder.put(failure_risk_surcharges=f"time,area,sprf_per_mwh|{START} 12:00,system,300").run("generator_pay")
    assert not folder.failed("generator_pay")


def test_two_limits_that_together_cut_off_an_area_decouple_it(folder):
    units = {"Base": unit("M", 900, 30), "G1": unit("A", 200, 100), "G2": unit("B", 200, 90)}
    grid(
        folder, "M,M|A,N|B,N", "K,M,A,0,0.1,50|L,M,B,0,0.1,50", units, {"M": 300, "A": [40] * 9 + [150] * 15, "B": 150}
    )
    folder.run("nodal_prices")
    assert (prices(folder), forced(folder)) == ({"M": 30, "A": 100, "B": 100}, {})
    assert "L cuts off a pocket inside N for 9 hours" in folder.failed("thermal_operation")


def test_an_area_that_exports_to_its_limit_is_decoupled_though_it_gives_more_than_in_the_ideal_dispatch(folder):
    # Ideally Coal gives 450 MW and Gas 20. Coal is shut in at 70, so Gas gives 90 to fill the line to M.
    units = {"Base": unit("M", 900, 50), "Gas": unit("A", 300, 20, min_mw=10), "Coal": unit("B", 450, 10)}
    grid(folder, "M,M|A,A|B,B", "L,A,M,0,0.1,100|K,B,A,0,0.1,40", units, {"M": 410, "A": 30, "B": 30})
    assert prices(folder.run("nodal_prices")) == {"M": 50, "A": 20, "B": 10}


def test_a_unit_that_the_constrained_dispatch_needs_is_not_replaced_by_a_forced_one(folder):
    held = {"min_up_hours": 30, "initial_hours": 1}
    small = unit("S", 60, 60, min_mw=12, no_load_cost=300, **held)
    units = {"Base": unit("M", 900, 30), "Big": unit("S", 200, 70, min_mw=40, **held), "Small": small}
    behind_a_line(market(folder, units, {"M": 300, "S": 132}, 1), 100).run("nodal_prices")
    assert (prices(folder), forced(folder)) == ({"M": 30, "S": 60}, {"Big": "start_stop"})


@pytest.mark.parametrize("is_measured", [False, True])
def test_the_only_unit_of_a_local_market_sets_its_price_even_at_its_must_run(folder, is_measured):
    behind_a_line(market(folder, {"Base": unit("M", 900, 30), "GT": unit("S", 90, 100)}, {"M": 300, "S": 80}, 1), 100)
    folder.put(
        unit_limits=limit("GT", 0, 24, must_run_mw=40), restrictions=f"{RESTRICTIONS}S,{START},2023-08-29,forced"
    )
    if is_measured:
        folder.put(thermal_operation=hourly("unit", generation_mw={"Base": 340, "GT": 40}))
    assert prices(folder.run("nodal_prices")) == {"M": 30, "S": 100}


@pytest.mark.parametrize(("lake_mw", "reserve_mw", "price"), [(100, 0, 30), (0, 0, 100), (30, 25, 100)])
def test_a_measured_must_run_is_replaced_only_by_power_that_is_there(folder, lake_mw, reserve_mw, price):
    market(folder, {"Base": (100, 30), "Dear": (100, 100, {"min_mw": 20})}, 120, 1)
    river(folder, 1, Lake=LAKE | {"value": 10}).put(
        unit_limits=pd.concat([limit("Dear", 0, 24, must_run_mw=20), limit("Lake", 0, 24, available_mw=lake_mw)]),
        reserve_requirements=f"start,end,reserve_mw|{START},2023-08-29,{reserve_mw}",
        thermal_operation=hourly("unit", generation_mw={"Base": 100, "Dear": 20}),
        hydro_operation=hourly("plant", generation_mw={"Lake": 0}, storage_hm3={"Lake": 250}, outflow_m3s={"Lake": 0}),
    )
    assert set(folder.run("market_prices").column("market_prices", "price_per_mwh")) == {price}


def test_a_unit_that_the_ideal_dispatch_needs_is_not_forced_by_its_ramp(folder):
    steps = {"ramp_mw": 30, "upper_from_mw": 100, "upper_cost_per_mwh": 80}
    market(folder, {"Base": (300, 20), "Mid": (300, 50, steps)}, [550] * 10 + [350] * 14, 1).run("market_prices")
    assert (forced(folder), folder.column("market_prices", "price_per_mwh")[12]) == ({}, 80)


def importing_lake(folder, demand, days=1, **lake):
    units = {"Base": unit("M", 900, 30), "GT": unit("S", 30, 200), "Local": unit("S", 100, 20)}
    behind_a_line(market(folder, units, {"M": 300, "S": demand}, days), 100)
    return river(folder, days, Lake=LAKE | {"node": "S", "capacity_mw": 60, "value": 120} | lake)


def test_a_programmed_episode_keeps_its_pnr_through_a_fault_and_a_slack_fault_forces_nothing(folder):
    # The limit binds from 06:00, so PNR is 30. The fault of 10:00 calls on GT for two hours; that of 15:00 is slack.
    faults = [limit("L", 10, 12, "forced", limit_mw=70), limit("L", 15, 18, "forced", limit_mw=100)]
    importing_lake(folder, [50] * 6 + [150] * 18).put(unit_limits=limit("Local", 0, 24, available_mw=0))
    folder.put(line_limits=pd.concat(faults)).run("local_prices")
    assert folder.column("local_prices", "price_per_mwh") == [30] * 4 + [200] * 2 + [30] * 12
    assert folder.column("local_prices", "episode").count("programmed") == 16


def test_a_lake_is_full_or_not_when_its_area_decouples_and_not_when_the_fault_began(folder):
    lake = {"max_storage_hm3": 10, "initial_storage_hm3": 10, "min_outflow_m3s": 30}
    importing_lake(folder, [100] * 12 + [150] * 12, **lake).put(
        unit_limits=limit("Local", 0, 24, "forced", available_mw=0)
    )
    row = folder.run("hydro_conditions").table("hydro_conditions").iloc[12]
    assert row[["episode", "condition", "water_cost_per_mwh"]].tolist() == ["forced_prolonged", "normal", 30]
