"""DC lines, corridors, contingencies and reserve by area, worked out by hand."""

import pandas as pd
import pytest

from tests.market.dispatch.small import limit, market, thermal
from tests.support import START, hourly

TWO_AREAS = "node,area|M,M|S,S"
TWO_LINES = "line,from_node,to_node,r_pu,x_pu,limit_mw|L1,M,S,0,0.1,100|L2,M,S,0,0.1,100"
DC = "line,from_node,to_node,limit_mw,reverse_limit_mw,loss_share|"


def importing(folder, load=150, days=1, **diesel):
    units = {"Cheap": (500, 20, {"node": "M"}), "Diesel": (200, 200, {"node": "S", **diesel})}
    return market(folder, units, {"M": 10, "S": load}, days).put(nodes=TWO_AREAS)


def price(folder, node):
    return folder.column("nodal_prices", "price_per_mwh", node=node)


@pytest.mark.parametrize("line", ["D,M,S,400,0,0.2", "D,S,M,1,400,0.2"], ids=["forward", "reverse"])
def test_the_loss_of_a_dc_line_is_generated_and_is_in_the_node_factor(folder, line):
    importing(folder, 160).put(dc_lines=DC + line).run("settlement_balance", "line_flows")
    assert thermal(folder, "Cheap") == pytest.approx([210] * 24)
    assert price(folder, "S") == pytest.approx([25] * 24)
    assert folder.column("nodal_prices", "marginal_cost_per_mwh", node="S") == pytest.approx([25] * 24)
    assert folder.table("restrictions").empty
    assert folder.column("settlement_balance", "surplus") == pytest.approx([0] * 24, abs=1e-6)


def test_a_dc_line_at_its_limit_decouples_its_far_side(folder):
    importing(folder).put(dc_lines=DC + "D,M,S,100,,0.1").run("nodal_prices", "line_flows")
    assert thermal(folder, "Diesel") == pytest.approx([60] * 24)
    assert (price(folder, "M")[0], price(folder, "S")[0]) == pytest.approx((20, 200))
    assert folder.column("restrictions", "cause") == ["D"]
    assert folder.column("congestion", "shadow_price_per_mwh")[0] == pytest.approx(0.9 * 200 - 20)


def test_an_idle_dc_line_leaves_each_end_its_own_cost(folder):
    units = {"A": (500, 20, {"node": "M"}), "B": (500, 21, {"node": "S"})}
    market(folder, units, {"M": 50, "S": 50}, 1).put(nodes=TWO_AREAS, dc_lines=DC + "D,M,S,100,,0.1").run(
        "nodal_prices"
    )
    assert (price(folder, "M")[0], price(folder, "S")[0]) == pytest.approx((20, 21))
    assert not any(folder.column("thermal_operation", "is_forced"))


def test_a_dc_line_does_not_run_both_ways_to_burn_a_surplus(folder):
    importing(folder, 40).put(
        dc_lines=DC + "D,M,S,300,,0.2",
        renewable_plants="plant,node,capacity_mw,source,is_must_take|W,M,100,wind,true",
        renewable_generation=hourly("plant", generation_mw={"W": 100}),
    )
    assert folder.run("other_operation").column("other_operation", "generation_mw") == pytest.approx([60] * 24)


def test_a_measured_day_takes_its_dc_flows_as_given(folder):
    importing(folder).put(
        lines=TWO_LINES,
        dc_lines=DC + "D,M,S,100,,0",
        thermal_operation=hourly("unit", generation_mw={"Cheap": 160, "Diesel": 0}),
        dc_flows=hourly("line", flow_mw={"D": 110}),
    )
    flows = folder.run("line_flows").table("line_flows")
    assert list(flows["flow_mw"][:3]) == pytest.approx([110, 20, 20])


@pytest.mark.parametrize("kind", ["programmed", "forced"])
def test_a_corridor_decouples_an_area_as_a_line_does(folder, kind):
    cap = limit("In", 30, 34, kind, limit_mw=500, reverse_limit_mw=90).rename(columns={"line": "corridor"})
    importing(folder, days=2, min_mw=1).put(
        lines=TWO_LINES, corridors="corridor,line,weight|In,L1,-1|In,L2,-1", corridor_limits=cap
    )
    folder.run("nodal_prices", days=2)
    assert thermal(folder, "Diesel") == pytest.approx([0] * 30 + [60] * 4 + [0] * 14)
    assert price(folder, "S") == [20] * 30 + [200] * 4 + [20] * 14
    assert folder.table("restrictions")[["kind", "cause"]].to_numpy().tolist() == [[kind, "In"]]


def test_a_contingency_is_named_beside_the_line_that_it_would_overload(folder):
    importing(folder, min_mw=1, days=2).put(lines=TWO_LINES, contingencies="line|L1").run("nodal_prices", days=2)
    rows = folder.table("congestion")
    assert rows[["line", "contingency", "flow_mw"]].drop_duplicates().to_numpy().tolist() == [["L2", "L1", 100]]
    assert rows["shadow_price_per_mwh"].tolist() == pytest.approx([180] * 48)


def test_a_contingency_that_would_split_the_grid_is_left_out_with_a_warning(folder):
    importing(folder, 80).put(lines=TWO_LINES, contingencies="line|L1", line_limits=limit("L2", 5, 6, limit_mw=0))
    assert thermal(folder.run("thermal_operation"), "Diesel") == pytest.approx([0] * 24)
    assert "The loss of L1 would split" in folder.failed("thermal_operation")


def test_the_audit_finds_measured_flows_that_a_contingency_would_overload(folder):
    measured = hourly("unit", generation_mw={"Cheap": 160, "Diesel": 0})
    importing(folder).put(lines=TWO_LINES, contingencies="line|L1", thermal_operation=measured).run("operation_audit")
    assert set(folder.column("operation_audit", "detail")) == {
        "L2 would carry 150 MW after the loss of L1; its limit is 100."
    }


def reserve(**by_area):
    rows = [(START, "2023-12-01", mw, None if area == "system" else area) for area, mw in by_area.items()]
    return pd.DataFrame(rows, columns=["start", "end", "reserve_mw", "area"])


def test_a_unit_that_is_on_for_its_areas_reserve_is_forced_by_that_area(folder):
    units = {"Cheap": (500, 20, {"node": "M", "min_mw": 5}), "Diesel": (200, 200, {"node": "S", "min_mw": 10})}
    market(folder, units, {"M": 10, "S": 150}, 1).put(
        nodes=TWO_AREAS, lines=TWO_LINES, reserve_requirements=reserve(S=30)
    )
    folder.run("settlement_balance")
    assert set(folder.column("thermal_operation", "held_by", unit="Diesel")) == {"reserve_requirements"}
    assert price(folder, "S") == [20] * 24
    assert folder.column("consumer_charges", "overcost_charge", node="S") == pytest.approx([1800] * 24)


def test_an_areas_own_reserve_needs_no_room_on_the_lines(folder):
    units = {"Cheap": (500, 20, {"node": "S", "min_mw": 5}), "Dear": (500, 90, {"node": "M", "min_mw": 5})}
    market(folder, units, {"M": 300, "S": 10}, 1).put(
        nodes=TWO_AREAS, lines=TWO_LINES, reserve_requirements=reserve(S=50, system=40)
    )
    folder.run("operation_audit", "thermal_operation")
    assert thermal(folder, "Cheap") == pytest.approx([210] * 24)
    assert (thermal(folder, "Cheap", "reserve_mw")[0], thermal(folder, "Dear", "reserve_mw")[0]) == pytest.approx(
        (50, 40)
    )
    assert folder.table("operation_audit").empty


@pytest.mark.parametrize("pole", ["D1", "D2"])
def test_the_fault_of_either_pole_forces_an_area_that_was_already_decoupled(folder, pole):
    importing(folder, 250, days=2).put(
        dc_lines=DC + "D1,M,S,100,,0.02|D2,M,S,100,,0.02", line_limits=limit(pole, 30, 34, "forced", limit_mw=0)
    )
    assert folder.run("restrictions", days=2).column("restrictions", "fault", kind="forced") == [pole]


@pytest.mark.parametrize("lines", ["D1,M,S,200,,0.1|D2,M,S,200,,0.1", "D1,S,M,200,,0|D2,M,S,200,,0.1"])
def test_the_pole_that_carries_gives_the_node_factor(folder, lines):
    importing(folder, 90).put(
        dc_lines=DC + lines,
        thermal_operation=hourly("unit", generation_mw={"Cheap": 110, "Diesel": 0}),
        dc_flows=hourly("line", flow_mw={"D1": 0, "D2": 100}),
    )
    assert price(folder.run("nodal_prices"), "S") == pytest.approx([20 / 0.9] * 24)


@pytest.mark.parametrize("losses", [(0, 0.1), (0.1, 0.02)])
def test_the_last_mw_takes_the_pole_that_loses_most(folder, losses):
    importing(folder).put(dc_lines=DC + "D1,M,S,100,,{}|D2,M,S,100,,{}".format(*losses)).run("nodal_prices")
    assert price(folder, "S") == pytest.approx([20 / 0.9] * 24)
    assert folder.column("nodal_prices", "marginal_cost_per_mwh", node="S") == pytest.approx([20 / 0.9] * 24)
