"""What must hold of the prices and the money of any meshed system with commitment. For a longer search, set
HYDROMARKET_MESHES to a range of seeds, such as 100:200."""

import os
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from tests.market.pricing.meshes import free_dispatch, is_importing, mesh, write

SEARCH = os.environ.get("HYDROMARKET_MESHES")
SEEDS = range(*map(int, SEARCH.split(":"))) if SEARCH else [*range(12), 21, 154, 172]
NEAR = 1e-5
POCKETS = "select time from congestion where is_pocket union select time from line_flows where limit_mw = 0"
FORECASTS = "daily_price_forecasts"


@pytest.fixture(scope="module", params=SEEDS)
def day(request, tmp_path_factory):
    tables, settings = mesh(request.param)
    folder = write(tmp_path_factory.mktemp("mesh"), tables, settings).run("settlement_balance")
    nodes = folder.sql(
        """select time, node, area, prices.price_per_mwh as price, node_factor, demand_mw, unserved_mw, local_market,
            balances.marginal_cost_per_mwh as cost, area_cost_per_mwh as area_cost, gap_cause, gap_reason,
            prices.marginal_cost_per_mwh as published_cost, market.price_per_mwh as pm, market.set_by
        from nodal_prices as prices join nodes using (node) join node_factors using (time, node)
        join node_balances as balances using (time, node) join market_prices as market using (time)
        left join local_prices using (time, area) order by time, node"""
    )
    units = folder.table("thermal_operation").merge(folder.table("thermal_units").drop(columns="cost_per_mwh"))
    units = units.merge(nodes).assign(cmm=lambda rows: rows["cost_per_mwh"] / rows["node_factor"])
    has_reserve = not settings.endswith("0.0")
    return SimpleNamespace(
        seed=request.param,
        tables=tables,
        settings=settings,
        folder=folder,
        nodes=nodes,
        units=units,
        has_reserve=has_reserve,
    )


def free(day, time, *, has_limits):
    factors = day.nodes[day.nodes["time"] == time].set_index("node")["node_factor"]
    operated = day.units[day.units["time"] == time].set_index("unit")["generation_mw"]
    return free_dispatch(day.tables, time.tz_localize(None), factors, operated, has_limits=has_limits)


def test_the_ideal_and_the_constrained_dispatch_cost_what_a_plain_milp_finds(day):
    ours = day.folder.table("dispatch_costs").set_index("dispatch")["cost"]
    assert ours["ideal"] <= ours["constrained"] * (1 + NEAR)
    times = day.nodes["time"].unique()
    for name, has_limits in (("ideal", False), ("constrained", True)):
        least = sum(free(day, time, has_limits=has_limits)[0] for time in times)
        assert ours[name] >= least * (1 - NEAR) if day.has_reserve else ours[name] == pytest.approx(least, rel=NEAR)


def test_no_unit_that_runs_only_because_of_a_limit_sets_pm(day):
    """A setter that the ideal dispatch does not need, and that is dearer than the market node's last MWh, must not be
    one that a limit or a must-run calls on while the linked areas have cheaper power to spare."""
    if is_importing(day.seed):
        assert set(day.nodes["set_by"]) == {"Base"}
    for time, units in day.units[day.units["local_market"].isna()].groupby("time"):
        market = day.nodes[(day.nodes["time"] == time) & (day.nodes["node"] == "M0")].iloc[0]
        for setter in units[units["unit"] == market["set_by"]].itertuples():
            if setter.cmm <= max(market["cost"], market["area_cost"]) + NEAR or day.has_reserve:
                continue
            ideal = free(day, time, has_limits=False)[1]
            needed = day.units[(day.units["time"] == time) & (day.units["unit"].map(ideal) > NEAR)]
            is_called = setter.cost >= setter.cmm - NEAR or setter.generation_mw == pytest.approx(18)
            spare = (units["available_mw"] - units["generation_mw"])[units["cmm"] < setter.cmm].sum()
            assert setter.cmm <= needed["cmm"].max() + NEAR or not is_called or spare < setter.generation_mw


def test_no_unit_is_paid_less_than_its_variable_cost(day):
    units = day.units.merge(day.folder.table("generator_pay")[["time", "unit", "pay"]], how="left").fillna({"pay": 0})
    base = day.tables["thermal_units"].set_index("unit")["cost_per_mwh"].astype(float)[units["unit"]].to_numpy()
    upper = (units["generation_mw"] - units["upper_from_mw"]).clip(lower=0) * (units["upper_cost_per_mwh"] - base)
    variable = units["generation_mw"] * base + upper.fillna(0)
    assert (units["pay"] >= variable - 1e-3).all()
    is_assured = (units["is_forced"] | units["is_excluded"].fillna(False)) & (units["generation_mw"] > NEAR)
    due = np.maximum(variable + units["no_load_cost"].fillna(0), units["generation_mw"] * units["price"])
    expected = np.where(is_assured, due, units["generation_mw"] * units["price"])
    assert list(units["pay"]) == pytest.approx(list(expected), abs=1e-3)


def test_an_area_that_wastes_water_or_wind_is_not_priced_above_pm(day):
    """Unless the waste is in a pocket, or comes from the least output of a unit that its load or the reserve needs."""
    wasted = day.folder.sql(
        """select time, node from curtailment join
        (select plant, node from hydro_plants union select plant, node from renewable_plants) using (plant)"""
    ).merge(day.nodes)
    pockets = day.folder.sql(POCKETS)["time"]
    is_needed = (wasted["gap_cause"] == "technical_minimum") & (wasted["area_cost"] > wasted["pm"])
    wasted = wasted[~is_needed & (wasted["gap_cause"] != "reserve")]
    wasted = wasted[~wasted["time"].isin(pockets) | (wasted["area_cost"] < NEAR)]
    assert (wasted["price"] <= np.maximum(wasted["pm"] * wasted["node_factor"], 2 * 1.05) + NEAR).all()


def test_areas_in_one_local_market_have_like_marginal_costs(day):
    pockets = set(day.folder.sql(POCKETS)["time"])
    for (time, _), own in day.nodes.groupby(["time", "local_market"]):
        weighted = (own["cost"] * own["demand_mw"]).groupby(own["area"]).sum() / own.groupby("area")["demand_mw"].sum()
        for costs in (own["area_cost"], *[weighted] * (time not in pockets)):
            assert np.ptp(costs) <= max(0.01 * costs.abs().max(), 0.005) + NEAR


def test_the_money_balances_in_every_hour(day):
    pay, charges = day.folder.table("generator_pay"), day.folder.table("consumer_charges")
    balance, nodes = day.folder.table("settlement_balance").set_index("time"), day.nodes

    def by_hour(rows, money):
        return money.groupby(rows["time"]).sum().reindex(balance.index, fill_value=0)

    assert list(charges["energy_mwh"]) == pytest.approx(list(nodes["demand_mw"] - nodes["unserved_mw"]))
    charged, paid = by_hour(charges, charges["energy_charge"] + charges["overcost_charge"]), by_hour(pay, pay["pay"])
    assert np.allclose(balance[["charged", "paid", "surplus"]].T, [charged, paid, charged - paid])
    owed = pay[pay["forced_by"] == "area"].groupby(["time", "area"])["overcost"].sum()
    shared = charges.groupby(["time", "area"])["overcost_charge"].sum()
    is_served = charges.groupby(["time", "area"])["energy_mwh"].sum() > 0
    assert np.allclose(shared, owed.reindex(shared.index, fill_value=0) * is_served)
    # The surplus once more, from the other side: what each line earns between the prices at its ends.
    price, flows = nodes.set_index(["time", "node"])["price"], day.folder.sql("from line_flows join lines using (line)")
    start, end = (
        price[list(zip(flows["time"], flows[one], strict=True))].to_numpy() for one in ("from_node", "to_node")
    )
    unallocated = by_hour(pay, pay["overcost"]) - by_hour(charges, charges["overcost_charge"])
    assert np.allclose(balance["surplus"], by_hour(flows, flows["flow_mw"] * (end - start)) - unallocated, atol=0.01)


def test_every_price_that_is_far_from_its_marginal_cost_has_a_reason(day):
    nodes, cost = day.nodes, day.nodes["cost"] * day.nodes["node_factor"]
    assert np.allclose(nodes["published_cost"], cost)
    is_far = (nodes["price"] - cost).abs() > np.maximum(0.21 * np.maximum(nodes["price"], cost.abs()), 3)
    assert nodes["gap_reason"][is_far].notna().all()


def test_our_operation_supplied_back_gives_the_same_prices_and_pay(day, tmp_path):
    names = ["thermal_operation", "restrictions", "node_factors", FORECASTS]
    names += ["hydro_operation", "other_operation"] * ("hydro_plants" in day.tables)
    measured = {name: day.folder.table(name).dropna(axis="columns", how="all") for name in names}
    measured["restrictions"] = day.folder.table("restrictions")
    # Where an episode begins with the project, ours took PNR from its own dispatch. Measurements need the hour before.
    first = day.folder.sql("from node_balances where time = (select min(time) from node_balances)")
    before = pd.concat(first.assign(time=first["time"] - pd.Timedelta(hours=back)) for back in range(1, 25))
    measured["nodal_prices"] = before.rename(columns={"unrestricted_price_per_mwh": "price_per_mwh"})[
        ["time", "node", "price_per_mwh"]
    ]
    again = write(tmp_path, day.tables | measured, day.settings).run("generator_pay")
    guessed = day.folder.sql("select distinct time from local_prices where assumption like 'PNR%'")["time"]
    for table, column in (("nodal_prices", "price_per_mwh"), ("generator_pay", "pay")):
        ours, theirs = (rows[~rows["time"].isin(guessed)] for rows in (day.folder.table(table), again.table(table)))
        assert list(theirs[theirs["time"] >= first["time"].min()][column]) == pytest.approx(
            list(ours[column]), rel=1e-9
        )
