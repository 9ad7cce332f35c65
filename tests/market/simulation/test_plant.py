"""The example with every finer input, against the exact hourly LP and against its own limits."""

import numpy as np
import pandas as pd
import pytest

from pipeline.data.example.writing import write_example
from pipeline.data.periods import Grain
from pipeline.market.simulation.batches import renewable_output
from pipeline.market.simulation.fuel_use import shave_peaks
from pipeline.market.simulation.steps.setup import prepare
from pipeline.market.simulation.stores import operate_stores
from pipeline.solvers.sddp.problem import Stores
from tests.market.simulation.accuracy import compare, simulation_of, study_context
from tests.market.simulation.balances import assert_balances
from tests.support import Folder, hourly

PLANTS = "plant,capacity_mw,mw_per_m3s,max_storage_hm3,initial_storage_hm3"
GAS_PER_DAY = 75_000
PLANT = {
    "cost_curves": "unit,from_mw,cost_per_mwh|Ciclo Capital,300,58|Vapor Ribera,150,80|Vapor Ribera,200,99",
    "unit_fuels": "unit,fuel,cost_per_mwh,fuel_per_mwh|Ciclo Capital,gas,48,7|Ciclo Capital,oil,105,7"
    "|Ciclo Puerto,gas,55,8|Turbina Minas,gas,96,11",
    "fuel_limits": f"fuel,start,end,limit_per_day|gas,2023-01-01,2027-01-01,{GAS_PER_DAY}",
    "batteries": "plant,node,capacity_mw,max_storage_mwh,efficiency,initial_storage_mwh|B,CAPITAL,60,240,0.9,100",
    "pumped_storage": "plant,node,capacity_mw,pump_mw,efficiency,max_storage_mwh,initial_storage_mwh"
    "|P,VALLE,80,70,0.75,1500,700",
    "head_curves": "plant,storage_hm3,mw_per_m3s,capacity_mw|Lago Alto,0,0.78,400|Lago Alto,4200,0.98,480",
    "water_losses": pd.DataFrame(
        [
            (plant, month, loss + month / 4)
            for plant, loss in (("Lago Alto", 6), ("El Remanso", 9))
            for month in range(1, 13)
        ],
        columns=["plant", "month_of_year", "loss_m3s"],
    ),
}


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    write_example(root := tmp_path_factory.mktemp("plant") / "example")
    return Folder.copy_of(root, root.parent / "finer").put(**PLANT)


@pytest.fixture(scope="module")
def simulation(example):
    return simulation_of(example.project)


def test_the_fast_method_stays_near_the_exact_one(simulation):
    found = compare(simulation, [0], every=13)
    assert found.weeks >= 100 and found.excess_cost < 0.01
    assert found.cmg[0].mean() == pytest.approx(found.cmg[1].mean(), rel=0.05)


def test_energy_water_and_stores_balance_and_units_with_only_gas_keep_to_its_limit(simulation):
    weeks, names = assert_balances(simulation, 1), list(simulation.setup.system.thermal.names)
    energy = np.array([simulation.offers.by_unit(week.operation.thermal_mw).sum(axis=1) for week in weeks])
    gas = 8 * energy[..., names.index("Ciclo Puerto")] + 11 * energy[..., names.index("Turbina Minas")]
    assert gas.max() <= 7 * GAS_PER_DAY + 1e-3 < (gas + 7 * energy[..., names.index("Ciclo Capital")]).max()
    assert all(np.any([week.operation.store_mw.max(axis=(0, 1)) > 0 for week in weeks], axis=0))


def test_a_storage_target_is_met_in_the_hours_too(example, tmp_path):
    # The ninth week of 2024 ends on 4 March.
    folder = Folder.copy_of(example.root, tmp_path / "target")
    simulation = simulation_of(
        folder.put(storage_targets="plant,date,min_storage_hm3|Cañón Hondo,2024-03-05,480").project, is_trained=False
    )
    plant = list(simulation.setup.system.hydro.names).index("Cañón Hondo")
    done = [week.operation for week, _ in zip(simulation.weeks(0), range(9), strict=False)][-1]
    reached = done.weekly.end_storage[:, plant]
    assert reached.min() > 0 and (done.end_storage_hm3[:, plant] >= np.minimum(reached, 480) - 1e-3).all()


def first_weeks(folder, flows, **tables):
    """Of a small system with the same load each day, and nearly steady rivers."""
    day, months = [200] * 8 + [300] * 10 + [400] * 4 + [200] * 2, pd.date_range("2023-01-01", periods=48, freq="MS")
    random = np.random.default_rng(0)
    history = [
        (year, week, plant, flow * random.uniform(0.95, 1.05))
        for year in range(2000, 2022)
        for week in range(1, 53)
        for plant, flow in flows.items()
    ]
    years = "[simulation]\nchronicles = 25\noptimised_years = 2\nwarm_up_years = 0\nkept_years = 1\nmax_iterations = 3"
    folder.settings(f"holidays = []\n[water_values]\nforward = 4\nbackward = 3\n{years}", start="2024-01-01").put(
        deficit_steps="depth,cost_per_mwh|1,1000",
        participants="participant,kind|All,consumer",
        demand=hourly(None, 365, "2023-01-01", demand_mw=day * 365),
        monthly_demand_forecast=pd.DataFrame({"month": months.date, "energy_mwh": months.days_in_month * sum(day)}),
        inflow_history=pd.DataFrame(history, columns=["year", "week", "plant", "inflow_m3s"]),
        **tables,
    )
    return [week.operation for week, _ in zip(simulation_of(folder.project).weeks(0), range(4), strict=False)]


@pytest.mark.parametrize(("column", "value"), [("max_outflow_m3s", 60), ("max_spill_m3s", 10)])
def test_a_lake_peaks_no_higher_than_the_plant_below_it_can_pass(folder, column, value):
    """R turbines 50 m3/s, so either limit lets 60 pass."""
    weeks = first_weeks(
        folder,
        {"H": 50, "R": 1},
        thermal_units="unit,capacity_mw,cost_per_mwh|Base,220,40|Mid,80,70|Peak,500,100",
        hydro_plants=f"{PLANTS},downstream,{column}|H,150,1,400,200,R,|R,10,0.2,0,0,,{value}",
    )
    assert max(week.outflow_m3s[:, :, 1].max() for week in weeks) == pytest.approx(60, abs=1e-3)


def test_a_unit_with_only_gas_takes_it_from_one_that_can_burn_oil(folder):
    """A's oil gives the gas a rent of 50. So A costs 90, and B, which the 14 hours above 250 MW need, 110."""
    weeks = first_weeks(
        folder,
        {"H": 1},
        thermal_units="unit,capacity_mw,cost_per_mwh|A,250,40|B,200,60",
        hydro_plants=f"{PLANTS}|H,1,1,0,0",
        unit_fuels="unit,fuel,cost_per_mwh,fuel_per_mwh|A,gas,40,1|A,oil,90,1|B,gas,60,1",
        fuel_limits="fuel,start,end,limit_per_day|gas,2020-01-01,2030-01-01,3000",
    )
    assert weeks[2].cmg[0, :24] == pytest.approx([90] * 8 + [110] * 14 + [90] * 2, abs=1e-3)
    assert max(week.deficit_mw.max() for week in weeks) < 1e-6


def test_the_grids_losses_join_the_load_and_what_is_left_out_is_named(example, tmp_path):
    # All the power comes from A, over a DC line that loses 4 %.
    folder = Folder.copy_of(example.root, tmp_path / "losses")
    for table in ("renewable_plants", "renewable_generation", "metering"):
        folder.remove(table)
    folder.put(participants="participant,kind|All,consumer")
    for table in ("thermal_units", "hydro_plants", "batteries", "pumped_storage"):
        folder.put(**{table: pd.read_csv(folder.root / f"inputs/{table}.csv").assign(node="A")})
    nodes, lines = (pd.read_csv(folder.root / f"inputs/{table}.csv") for table in ("nodes", "lines"))
    folder.put(
        nodes=pd.concat([nodes, pd.DataFrame({"node": ["A"], "area": "A"})]),
        lines=lines.assign(r_pu=0),
        dc_lines="line,from_node,to_node,limit_mw,loss_share|DC,A,CAPITAL,9000,0.04",
        reserve_requirements="start,end,reserve_mw|2024-01-01,2025-01-01,50",
    )
    context = study_context(folder.project)
    setup = prepare(context, folder.project.calendar.period(Grain.YEAR, folder.project.settings.start))
    assert setup.loss_share == pytest.approx(0.04, rel=0.01)
    july = pd.read_csv(folder.root / "inputs/monthly_demand_forecast.csv").set_index("month")["energy_mwh"][
        "2024-07-01"
    ]
    assert setup.mean_load_mw[setup.times.month == 7][0] == pytest.approx(july / 744 * (1 + setup.loss_share))
    warning = context.findings["chronicle_study"]["left_out"].detail
    assert "does not use reserve_requirements. The simulation has no reserve." in warning
    assert "thermal_units.min_mw" in warning


def test_a_battery_shares_its_energy_among_the_dearest_hours_and_rests_when_the_loss_is_not_worth_it():
    # 100 MW at 20, 100 at 24, and the rest at 500. It holds 40 MWh, and returns 80 % of what it takes.
    battery = Stores(*(np.array([value]) for value in (0, 32, 32, 0.8, 40)))
    load = np.array([[50.0, 50, 150, 250, 250, 50], [50.0, 50, 150, 150, 150, 50]])
    ends, costs = (np.tile(values, (2, 6, 1)) for values in ([100.0, 200, 1000], [20.0, 24, 500]))
    output = operate_stores(battery, np.zeros(1), load, ends, costs)[:, :, 0]
    assert output[0] == pytest.approx([-25, -25, 0, 20, 20, 0], abs=2.6) and output[0, 3:5].sum() == pytest.approx(40)
    assert not output[1].any()


def test_a_ration_goes_to_the_highest_hours():
    load, power = np.tile([10.0, 50, 30, 70], (3, 1)), np.full((3, 4), 25.0)
    expected = np.array([[0, 15, 0, 25], [0, 0, 0, 0], [25, 25, 25, 25]])
    assert shave_peaks(load, power, np.array([40, 0, 500])) == pytest.approx(expected, abs=1e-6)


def test_must_take_plants_are_curtailed_last():
    output = renewable_output(np.tile([40.0, 20, 40], (2, 1)), np.array([0.7, 0.3]), np.array([True, False, False]))
    assert output == pytest.approx(np.array([[40, 10, 20], [30, 0, 0]]))
