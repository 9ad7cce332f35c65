"""Pay, charges, their balance and the statements, on figures worked by hand."""

import pytest

from pipeline.errors import QualityError
from pipeline.market.settlement.steps import charges
from tests.market.dispatch.small import limit, market
from tests.market.pricing.test_own_dispatch import at_noon, grid, unit
from tests.support import START, hourly


def two_areas(folder, days=1):
    """N imports 100 MW at 30 and has a price of 120. A must-run holds Old on in M, whose nodes take 300 and 100 MW."""
    units = {"Base": unit("M", 900, 30), "Old": unit("M", 50, 80, no_load_cost=200), "GT": unit("N", 100, 120)}
    lines = "K,M,M2,0,0.1,|L,M,N,0,0.1,100"
    grid(folder, "M,M|M2,M|N,N", lines, units, {"M": 300, "M2": 100, "N": 150}, days)
    return folder.put(unit_limits=limit("Old", 0, 24 * days, must_run_mw=20))


def balance(folder):
    return pytest.approx(folder.table("settlement_balance").drop(columns="time").iloc[12].dropna().to_dict())


def test_an_areas_consumers_share_its_overcost_and_the_line_earns_the_surplus(folder):
    two_areas(folder).put(failure_risk_surcharges=f"time,area,sprf_per_mwh|{START} 12:00,N,7").run("settlement_balance")
    # Old costs 20 × 80 + 200, which is 1,200 over its 20 × 30.
    assert at_noon(folder, "consumer_charges", "node", "overcost_charge") == pytest.approx(
        {"M": 900, "M2": 300, "N": 0}
    )
    assert balance(folder) == {
        "charged": 400 * 30 + 150 * 120 + 1200,
        "paid": 480 * 30 + 1800 + 50 * 127,
        "surplus": 100 * 90 - 350,
        "network_surplus": 100 * 90,
        "loss_surplus": 0,
        "congestion_surplus": 100 * 90,
        "unallocated_overcost": 0,
        "sprf_paid": 350,
    }


def test_exports_pay_for_energy_and_bear_no_overcost(folder):
    exports = f"export,node,start,end,demand_mw,status|Abroad,M2,{START} 00:00,{START} 23:00,50,programmed"
    two_areas(folder).put(exports=exports).run("consumer_charges")
    assert at_noon(folder, "consumer_charges", "node", "energy_charge")["M2"] == pytest.approx(150 * 30)
    assert at_noon(folder, "consumer_charges", "node", "overcost_charge")["M2"] == pytest.approx(300)


def test_losses_leave_a_surplus_of_twice_their_worth_and_an_area_with_no_load_bears_nothing(folder):
    # 200 MW on 0.01 pu lose 4 MW, so FN at S is 0.96, and PM is 48 / 0.96 = 50.
    units = {"Far": unit("S", 500, 48), "Old": unit("S", 20, 98)}
    grid(folder, "M,M|S,S", "L,S,M,0.01,0.1,", units, {"M": 200})
    folder.put(unit_limits=limit("Old", 0, 24, must_run_mw=10)).run("settlement_balance")
    row = folder.table("settlement_balance").iloc[12]
    assert row[["loss_surplus", "unallocated_overcost", "surplus"]].tolist() == pytest.approx([2 * 4 * 50, 500, -100])
    assert "No consumer in S bears its overcost" in folder.failed("settlement_balance")


@pytest.mark.parametrize(
    ("cells", "output", "pay"),
    [
        pytest.param({"is_excluded": True}, 10, 10 * 70, id="an excluded unit is paid its cost"),
        pytest.param({"is_excluded": True, "cost_per_mwh": 10}, 10, 10 * 30, id="or the price, if that is more"),
        pytest.param({"is_excluded": True, "upper_from_mw": 8, "upper_cost_per_mwh": 100}, 10, 760, id="on its curve"),
        pytest.param({"is_excluded": True, "cost_per_mwh": 10, "no_load_cost": 500}, 10, 600, id="with no-load cost"),
    ],
)
def test_the_operating_cost_is_a_floor(folder, cells, output, pay):
    market(folder, {"Base": (500, 30), "Other": (50, 70, cells)}, 110, 1)
    folder.put(thermal_operation=hourly("unit", generation_mw={"Base": 100, "Other": output})).run("settlement_balance")
    assert at_noon(folder, "generator_pay", "unit", "pay")["Other"] == pytest.approx(pay)
    assert folder.column("settlement_balance", "unallocated_overcost")[12] == pytest.approx(pay - 300)


def test_measured_injections_give_flows_and_curtailment(folder):
    two_areas(folder).put(
        thermal_operation=hourly("unit", generation_mw={"Base": 440, "Old": 20, "GT": 30}),
        renewable_plants="plant,node,capacity_mw,source|Wind,N,100,wind",
        renewable_generation=hourly("plant", generation_mw={"Wind": 75}),
        other_operation=hourly("plant", generation_mw={"Wind": 60}),
    ).run("line_flows", "curtailment")
    assert at_noon(folder, "line_flows", "line", "flow_mw") == pytest.approx({"K": 100, "L": 60})
    assert at_noon(folder, "curtailment", "plant", "curtailed_mw") == {"Wind": 15}


def test_money_that_does_not_balance_is_refused_and_supplied_money_is_flagged(folder, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(charges, "overcost_charges", lambda owed, energy, area_of: owed[:, area_of])
        with pytest.raises(QualityError, match=r"do not explain charges less pay: by 1200\.00"):
            two_areas(folder).run("settlement_balance")
    pay = folder.table("generator_pay")
    folder.put(generator_pay=pay.assign(pay=pay["pay"] + 5)).run("settlement_balance")
    assert "by -15.00 at 00:00. Check the supplied generator_pay" in folder.failed("settlement_balance")


def test_statements_wait_for_the_end_of_the_month_and_say_what_they_cover(folder):
    two_areas(folder, 5).run(days=2)
    assert not folder.made("generator_statements", "consumer_statements")
    folder.run(days=4)
    old = folder.table("generator_statements").set_index("unit").loc["Old"]
    assert old[["days", "is_whole_month", "forced_hours"]].tolist() == [4, False, 96]
    assert old[["energy_pay", "overcost", "pay"]].tolist() == pytest.approx([96 * 600, 96 * 1200, 96 * 1800])
    assert folder.column("consumer_statements", "charge") == pytest.approx([96 * 9900, 96 * 3300, 96 * 18_000])
    assert "covers 4 of 31 days" in folder.failed("consumer_statements")


def test_measured_demand_that_passes_generation_is_flagged_until_the_shed_load_is_supplied(folder):
    balances = market(folder, {"Gas": (100, 50)}, 130, 1).run("node_balances").table("node_balances")
    folder.put(thermal_operation=hourly("unit", generation_mw={"Gas": 100})).run("settlement_balance")
    assert "charged for more than was generated: 30.0 MWh" in folder.failed("settlement_balance")
    folder.put(node_balances=balances).run("settlement_balance")
    assert set(folder.column("consumer_charges", "energy_charge")) == {5000}
    assert not folder.failed("settlement_balance") and "no SPRF" in folder.failed("generator_pay")
