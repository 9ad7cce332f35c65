"""The tables of Anexo 22, from inputs to rows."""

import numpy as np
import pandas as pd
import pytest

from tests.support import START, at, daily, hourly

WEEKS = pd.date_range(START, periods=20, freq="7D").date


@pytest.fixture
def basin(folder):
    """UP gives 100 MWh per hm3. Thermal power covers 250 of the 300 MW. Nine years flow at 20, 40, ... 180 m3/s."""
    record = [(2000 + y, w, "UP", 20.0 * (y + 1)) for y in range(9) for w in range(1, 53)]
    return folder.settings(
        "[water_values]\nweeks = 20\nforward = 5\nbackward = 5\nmax_iterations = 8\ndiscount_rate = 0"
    ).put(
        thermal_units="unit,capacity_mw,cost_per_mwh|Base,250,40",
        hydro_plants="plant,capacity_mw,mw_per_m3s,max_storage_hm3,initial_storage_hm3,downstream,plant_class"
        "|UP,200,0.36,2000,900,DOWN,monthly|DOWN,1,0.000001,0,,,",
        deficit_steps="depth,cost_per_mwh|0.02,300|0.98,1000",
        demand_blocks=pd.DataFrame({"week": WEEKS, "block": 1, "hours": 168, "demand_mw": 300}),
        demand=hourly(None, 7, demand_mw=300),
        inflow_history=pd.DataFrame(record, columns=["year", "week", "plant", "inflow_m3s"]),
        level_curves="plant,level_m,storage_hm3|UP,100,0|UP,120,2000",
        plant_classes="year,plant,plant_class,firm_energy_share,equivalent|2023-01-01,UP,seasonal,0.1,E|2023-01-01,DOWN,run_of_river,0,E",
    )


def test_classes_come_with_their_chain_and_a_declared_one_stands(basin):
    basin.remove("plant_classes")
    months = pd.DataFrame({"month": pd.date_range("2023-01-01", periods=12, freq="MS").date, "energy_mwh": 219_000})
    basin.put(demand=hourly(None, 7, "2023-08-21", demand_mw=300), monthly_demand_forecast=months).run("plant_classes")
    rows = basin.table("plant_classes").set_index("plant")
    assert rows.loc["UP", ["plant_class", "computed_class"]].tolist() == ["monthly", "seasonal"]
    assert rows.loc["DOWN", ["own_class", "plant_class", "chained_to"]].tolist() == ["run_of_river", "seasonal", "UP"]
    assert rows.at["UP", "firm_energy_mwh"] == pytest.approx(28 * 0.36 * 168 * 52)
    assert "UP is declared monthly" in basin.failed("plant_classes")
    assert basin.column("equivalent_reservoirs", "useful_mwh") == pytest.approx([200_000], rel=1e-4)


def test_an_equivalents_energy_gives_way_before_load_is_shed_and_says_so(basin):
    basin.put(inflows=daily(7, UP=50, DOWN=0), equivalent_energy=f"week,equivalent,energy_mwh|{START},E,5000").run(
        "equivalent_splits"
    )
    assert basin.column("equivalent_splits", "energy_mwh") == pytest.approx([0, 50 * 168], abs=0.1)
    assert "E is given 8400.0 MWh, where 5000.0 were supplied" in basin.failed("weekly_programme")


def test_the_long_programmes_follow_the_policy_through_dry_medium_and_wet_years(basin):
    basin.run("seasonal_programme", "monthly_programme")
    season = basin.table("seasonal_programme").query("plant == 'UP'")
    assert (season["stage_week"].min(), season["stage_week"].max()) == (pd.Timestamp(START), pd.Timestamp("2023-10-23"))
    for kind, flow in (("dry", 40), ("medium", 100), ("wet", 160), ("all", 100)):
        own = season[season["year_kind"] == kind]
        assert own["end_storage_hm3"].iloc[-1] == pytest.approx(900 + 0.6048 * (flow - own["outflow_m3s"]).sum())
    assert list(season["level_m"]) == pytest.approx(list(100 + season["end_storage_hm3"] / 100))
    # The lake gives the last MWh of the one block, so its water is worth the week's marginal cost.
    values = season.merge(basin.table("seasonal_prices")).query("year_kind == 'dry'")
    assert list(values["water_value_per_mwh"]) == pytest.approx(list(values["price_per_mwh"]), rel=1e-3)
    prices = basin.table("monthly_prices")
    assert prices["stage_week"].min() == pd.Timestamp("2023-09-04")
    assert prices.groupby("year_kind")["price_per_mwh"].mean()[["dry", "medium", "wet"]].is_monotonic_decreasing
    assert "The water-value study ends" in basin.failed("monthly_programme")
    # Eight series reach into January, and the dry one brings 50 m3/s: 18 MW, for 19 weeks.
    # Load is shed below 32 MW of stock, and beyond the
    # first step below 26.
    levels = basin.table("deficit_risk_levels").query("stage_week <= '2023-09-04'")
    assert list(levels["storage_hm3"]) == pytest.approx(np.array([32, 26]) * 168 * 19 / 100, rel=0.01)


@pytest.fixture
def season(basin):
    """N takes 60 MW in 68 hours a week, over a line of 50, and 30 MW otherwise. In the second week the line is out for
    half of the time. The lake is worth 70 in a dry year and 55 in the others, and gives the market's last MWh."""
    blocks = [
        (week, *one)
        for week in WEEKS
        for one in ((1, 68, "M", 300), (1, 68, "N", 60), (2, 100, "M", 300), (2, 100, "N", 30))
    ]
    values = [
        ("2023-08-01", kind, week, plant, 0, 0, 0, value)
        for kind, value in (("dry", 70), ("medium", 55), ("wet", 55))
        for week in WEEKS[:2]
        for plant in ("UP", "DOWN")
    ]
    columns = ["month", "year_kind", "stage_week", "plant", "end_storage_hm3", "outflow_m3s", "energy_mwh"]
    basin.settings('market_node = "M"\n[water_values]\nweeks = 20').remove("demand")
    return basin.put(
        nodes="node,area|M,M|N,N",
        lines="line,from_node,to_node,r_pu,x_pu,limit_mw|L,M,N,0,0.1,50",
        line_limits="line,start,end,limit_mw,kind|L,2023-09-04 00:00,2023-09-07 12:00,0,programmed",
        thermal_units="unit,node,capacity_mw,cost_per_mwh,is_excluded|Base,M,250,40,true|GT,N,80,150,",
        hydro_plants="plant,node,capacity_mw,mw_per_m3s,max_storage_hm3,downstream|UP,M,200,0.36,2000,DOWN|DOWN,M,1,1,0,",
        demand_blocks=pd.DataFrame(blocks, columns=["week", "block", "hours", "node", "demand_mw"]),
        seasonal_programme=pd.DataFrame(values, columns=[*columns, "water_value_per_mwh"]),
    )


def prices_in_n(season):
    return (
        season.run("seasonal_local_prices").table("seasonal_local_prices").query("area == 'N' and year_kind == 'all'")
    )


def test_seasonal_prices_keep_to_the_lines_and_to_their_programmed_outages(season):
    rows = prices_in_n(season)
    assert list(rows["decoupled_hours"]) == [68, 84 + 34]
    assert rows[["market_price_per_mwh", "local_price_per_mwh"]].to_numpy() == pytest.approx(np.array([[60, 150]] * 2))
    assert rows["price_per_mwh"].iloc[0] == pytest.approx((68 * 150 + 100 * 60) / 168)


LINES, ALL_YEAR = "line,from_node,to_node,r_pu,x_pu,limit_mw|", "2023-01-01,2024-01-01"


@pytest.mark.parametrize(
    "network",
    [
        {"lines": LINES[:-1], "dc_lines": "line,from_node,to_node,limit_mw,reverse_limit_mw|L,N,M,500,50"},
        {"lines": LINES + "L,M,N,0,0.1,50|K,M,N,0,0.1,50", "contingencies": "line|K"},
        {
            "lines": LINES + "L,M,N,0,0.1,|K,M,N,0,0.1,",
            "corridors": "corridor,line|C,L|C,K",
            "corridor_limits": f"corridor,start,end,limit_mw,kind|C,{ALL_YEAR},50,programmed",
        },
    ],
    ids=["dc_line", "contingency", "corridor"],
)
def test_any_limit_of_50_mw_decouples_the_peak_of_a_season(season, network):
    row = prices_in_n(season.put(**network)).iloc[0]
    assert row[["decoupled_hours", "local_price_per_mwh"]].tolist() == pytest.approx([68, 150])


@pytest.mark.parametrize(("gas_per_day", "price"), [(220, 150 + 20), (180, 210 + 20)])
def test_seasonal_prices_have_the_cost_curves_and_the_fuel_of_a_mean_day(season, gas_per_day, price):
    # GT gives 10 MW for about ten hours a day, on 200 of gas.
    season.put(
        cost_curves="unit,from_mw,cost_per_mwh|GT,5,170",
        unit_fuels="unit,fuel,cost_per_mwh,fuel_per_mwh|GT,gas,150,2|GT,oil,210,2",
        fuel_limits=f"fuel,start,end,limit_per_day|gas,{ALL_YEAR},{gas_per_day}",
        batteries="plant,node,capacity_mw,max_storage_mwh,efficiency,initial_storage_mwh|B,N,5,5,0.9,0",
    )
    row = prices_in_n(season).iloc[0]
    assert row[["decoupled_hours", "local_price_per_mwh"]].tolist() == pytest.approx([68, price])
    assert "leave out pumped storage and batteries" in season.failed("seasonal_local_prices")


@pytest.fixture
def measured(folder):
    return folder.settings('market_node = "M"\nholidays = []\n[dispatch]\nreserve_share = 0.1').put(
        nodes="node,area|M,M|S,S",
        lines="line,from_node,to_node,r_pu,x_pu,limit_mw|L,S,M,0,0.1,150",
        hydro_plants="plant,node,capacity_mw,mw_per_m3s,max_storage_hm3,machines,min_outflow_m3s,max_outflow_m3s,downstream,compensates"
        "|A,S,400,1,900,4,50,200,C,|C,S,0,1,20,,,,,week",
        demand=hourly("node", 7, demand_mw={"M": 500, "S": 20}),
        hydro_operation=hourly(
            "plant",
            7,
            generation_mw={"A": 120, "C": 0},
            outflow_m3s={"A": [150, 40, 260, 120], "C": 120},
            storage_hm3={"A": 500, "C": 18},
        ),
    )


def test_reserve_is_sold_only_as_far_as_transport_allows(measured):
    measured.put(realtime_deviations=f"time,deviation_mw|{START} 00:00,45").run("hydro_reserves")
    row = measured.table("hydro_reserves").iloc[0]
    assert row[["machines", "offered_mw", "regulating_mw", "spinning_mw", "sold_mw"]].tolist() == pytest.approx(
        [2, 200, 12, 68, 170]
    )
    assert measured.column("deviation_shares", "extra_mw") == [30]


def test_reserve_follows_the_head_and_a_stop_the_water_that_is_on_its_way(measured):
    plants = pd.read_csv(measured.root / "inputs/hydro_plants.csv").assign(
        travel_hours=[2, None], initial_outflow_m3s=[60, None]
    )
    measured.put(
        hydro_plants=plants.astype({"travel_hours": "Int64"}),
        head_curves="plant,storage_hm3,mw_per_m3s,capacity_mw|A,0,0.7,100|A,1000,1.1,220",
        water_losses="plant,month_of_year,loss_m3s|C,8,10",
        inflows=daily(7, A=0, C=0),
        realtime_deviations=f"time,deviation_mw|{START} 00:00,45",
    ).run("hydro_reserves", days=2)
    assert measured.column("hydro_reserves", "offered_mw", plant="A")[0] == pytest.approx(160)
    assert measured.column("deviation_shares", "extra_mw") == pytest.approx([150 * 0.9 - 120])
    stops, arriving = (
        measured.column("hydro_reserves", "longest_stop_hours", plant="C"),
        np.array([60, 60, 150, 40, 120]),
    )
    assert [*stops[:4], stops[24]] == pytest.approx(2 / 0.0036 / (arriving - 10))


def test_each_breach_has_its_row(measured):
    packets = pd.DataFrame(
        {"date": pd.date_range(START, periods=7).date, "plant": "A", "energy_mwh": [2880] * 5 + [2400] * 2}
    )
    programme = (
        "issued_at,time,kind,unit,generation_mw|2023-09-02 15:00,2023-09-03 "
        "09:00,hydro,A,120|2023-09-03 09:00,2023-09-03 09:00,hydro,A,20"
    )
    measured.put(energy_packets=packets.assign(energy_mwh=packets["energy_mwh"] - 50), daily_programme=programme).run(
        "compliance", days=7
    )
    found = [(f"{row.time:%a %H}", row.breach) for row in measured.table("compliance").itertuples()]
    assert found == [
        *(("Mon 00", "compensator_room"), ("Mon 01", "min_outflow"), ("Mon 02", "max_outflow")),
        *(
            ("Sat 00", "daily_band"),
            ("Sun 00", "daily_band"),
            ("Sun 00", "weekly_band"),
            ("Sun 09", "redispatch_energy"),
        ),
    ]
    assert measured.column("compliance", "limit", time=at("2023-09-02")) == pytest.approx([2350 * 1.1])
