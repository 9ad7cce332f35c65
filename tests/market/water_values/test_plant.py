"""The finer plant in the study: each input on figures worked by hand, and all together against a plain LP."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

from tests.support import START

WEEKS = pd.date_range(START, periods=4, freq="7D").date
SETTINGS = "[water_values]\nweeks = 2\nforward = 2\ndiscount_rate = 0\n"
PLANTS = "plant,capacity_mw,mw_per_m3s,max_storage_hm3,initial_storage_hm3"
ALWAYS = "2023-01-01,2024-01-01"
FUELS = "unit,fuel,cost_per_mwh,fuel_per_mwh|"
USUAL = 336 * 250 * 40 + 6800 * 100


def inflows(**flows):
    rows = [(week, 1, plant, flow) for week in WEEKS for plant, flow in flows.items()]
    return pd.DataFrame(rows, columns=["week", "outcome", "plant", "inflow_m3s"])


def blocks(*rows):
    """Each is a block, its hours, its demand and perhaps its node."""
    columns = ["week", "block", "hours", "demand_mw", "node"][: len(rows[0]) + 1]
    return pd.DataFrame([(week, *row) for week in WEEKS for row in rows], columns=columns)


@pytest.fixture
def system(folder):
    """Two weeks of 300 MW, with 250 at 40 and the rest at 100. 1 hm3 is 100 MWh, and the lake has 100."""
    return folder.settings(SETTINGS).put(
        thermal_units="unit,capacity_mw,cost_per_mwh|Base,250,40|Peak,500,100",
        hydro_plants=PLANTS + "|H,200,0.36,400,100",
        deficit_steps="depth,cost_per_mwh|1,1000",
        demand_blocks=blocks((1, 168, 300)),
        inflow_outcomes=inflows(H=0),
    )


def bound(folder):
    return folder.run("water_values").column("water_value_convergence", "lower_bound")[-1]


def value(folder):
    return folder.column("water_values", "water_value_per_mwh")[0]


def test_water_is_worth_the_step_of_the_curve_that_it_replaces(system):
    system.put(thermal_units="unit,capacity_mw,cost_per_mwh,upper_from_mw,upper_cost_per_mwh|Base,400,40,200,70")
    assert bound(system) == pytest.approx(336 * 200 * 40 + (336 * 100 - 10_000) * 70) and value(
        system
    ) == pytest.approx(70)


def test_a_no_load_cost_is_spread_up_to_the_most_efficient_output(system):
    # At 400 MW it costs (2000 + 40 × 100 + 44 × 300) / 400 = 48 a MWh: less than at 100 MW, or at 500.
    system.put(
        thermal_units="unit,capacity_mw,cost_per_mwh,no_load_cost|Base,500,40,2000",
        cost_curves="unit,from_mw,cost_per_mwh|Base,100,44|Base,400,90",
    )
    assert bound(system) == pytest.approx((336 * 300 - 10_000) * 48)


def test_gas_runs_out_and_a_day_with_no_limit_brings_what_can_be_burnt_in_it(system):
    # 4,000 MWh of gas a day, but on the last, on which the unit can burn 6,000.
    system.put(
        unit_fuels=FUELS + "Base,gas,40,2|Base,oil,70,1",
        fuel_limits=f"fuel,start,end,limit_per_day|gas,{START},2023-09-10,8000",
    )
    assert bound(system) == pytest.approx(USUAL + 13 * 2000 * 30)


@pytest.mark.parametrize(("spread", "error"), [(0, 1e-9), (0.5, 1e-3)])
def test_many_units_share_rows_and_cost_what_they_would_apart(system, spread, error):
    random, names = np.random.default_rng(1), [f"U{number}" for number in range(150)]
    rate = random.uniform(6, 14, 150)
    gas, oil = 7 * rate, 7 * rate * (2 + spread * random.random(150))
    rows = [
        (name, fuel, cost[at], rate[at]) for at, name in enumerate(names) for fuel, cost in (("gas", gas), ("oil", oil))
    ]
    system.put(
        thermal_units=pd.DataFrame({"unit": names, "capacity_mw": 3, "cost_per_mwh": gas}),
        hydro_plants=PLANTS + "|H,200,0.36,400,0",
        unit_fuels=pd.DataFrame(rows, columns=["unit", "fuel", "cost_per_mwh", "fuel_per_mwh"]),
        fuel_limits=f"fuel,start,end,limit_per_day|gas,{ALWAYS},{24 * 1200}",
    )
    limits = np.vstack([np.tile(np.eye(150), 2), np.append(rate, 0 * rate)])
    hour = linprog(np.append(gas, oil), limits, [3] * 150 + [1200], np.ones((1, 300)), [300])
    assert bound(system) == pytest.approx(336 * hour.fun, rel=error)


def test_each_fuel_moves_with_its_own_index_unless_its_cost_is_dated(system):
    system.put(
        thermal_units="unit,capacity_mw,cost_per_mwh,fuel|Base,250,1,coal|Peak,500,100,",
        unit_fuels=FUELS + "Base,gas,40,2|Base,oil,70,1|Peak,gas,100,3|Peak,oil,150,3",
        cost_curves="unit,from_mw,cost_per_mwh|Base,200,11",
        fuel_price_forecasts="issued_at,fuel,month,price|2023-08-01,Gas,2023-08-01,3|2023-08-01,Gas,2023-09-01,6"
        "|2023-08-01,oil,2023-08-01,10|2023-08-01,oil,2023-09-01,11",
        unit_limits="unit,start,end,kind,cost_per_mwh,fuel|Peak,2023-09-04,2023-09-11,programmed,120,gas",
    )
    # The water replaces all of Peak in the second week, and the rest of it in the first. Base's curve moves with oil.
    assert bound(system) == pytest.approx(168 * (250 * 40 + 50 * 10 + 250 * 77 + 50 * 11) + 6800 * 100)
    assert system.column("study_fuels", "cost_per_mwh") == pytest.approx([40, 70, 100, 150, 80, 77, 120, 165])
    assert system.failed("study_units") == ""


def test_a_unit_that_must_run_with_no_fuel_is_flagged(system):
    system.put(
        unit_fuels=FUELS + "Base,gas,40,2",
        fuel_limits=f"fuel,start,end,limit_per_day|gas,{ALWAYS},0",
        unit_limits=f"unit,start,end,kind,must_run_mw|Base,{ALWAYS},programmed,10",
    )
    assert "must run passes the fuel_limits" in system.run("water_values").failed("water_values")


def test_a_required_reserve_replaces_the_share_in_its_hours(system):
    # 10 MW are spare. Half of the first week asks for 40, and the other hours for 5 % of 300.
    system.settings(SETTINGS + "[dispatch]\nreserve_share = 0.05").put(
        thermal_units="unit,capacity_mw,cost_per_mwh,gives_reserve|Base,310,40,|Far,100,2000,false",
        hydro_plants=PLANTS + "|H,0,0.36,400,0",
        reserve_requirements=f"start,end,reserve_mw|{START},2023-08-31 12:00,40",
    )
    assert bound(system) == pytest.approx(336 * 300 * 40 + (84 * 30 + 252 * 5) * 900)


@pytest.mark.parametrize(("storage_mwh", "moved_mwh"), [(100, 700), (1000, 68 * 30)])
def test_a_battery_cycles_at_most_once_a_day(system, storage_mwh, moved_mwh):
    system.put(
        hydro_plants=PLANTS + "|H,200,0.36,400,0",
        demand_blocks=blocks((1, 68, 300), (2, 100, 200)),
        batteries=f"plant,capacity_mw,max_storage_mwh,efficiency,initial_storage_mwh|B,30,{storage_mwh},0.8,0",
    )
    assert bound(system) == pytest.approx(2 * (68 * 15_000 + 100 * 8000 - moved_mwh * (100 - 40 / 0.8)))


def test_losses_follow_their_months_and_those_with_no_water_are_flagged(system):
    # Four days of August and ten of September.
    system.put(water_losses="plant,month_of_year,loss_m3s|H,8,50|H,9,20")
    assert bound(system) == pytest.approx(USUAL + (4 * 50 + 10 * 20) * 0.0864 * 10_000)
    assert system.failed("water_values", but="short_horizon") == ""
    system.put(hydro_plants=PLANTS + "|H,200,0.36,400,5").run("water_values")
    assert "H has no water for its water_losses" in system.failed("water_values")


def test_a_target_holds_at_the_nearest_end_of_a_week_and_one_out_of_reach_is_flagged(system):
    system.put(storage_targets="plant,date,min_storage_hm3|H,2023-08-30,400|H,2023-09-08,90|H,2023-09-12,60")
    assert (
        bound(system) == pytest.approx(USUAL + 60 * 10_000) and system.failed("water_values", but="short_horizon") == ""
    )
    system.put(storage_targets="plant,date,min_storage_hm3|H,2023-09-04,150").run("water_values")
    assert "H misses one of its storage_targets" in system.failed("water_values")


def test_spill_beyond_the_spillway_is_charged_and_flagged(system):
    # Of 1,000 m3/s the turbines take 500 and the spillway 400.
    system.put(hydro_plants=PLANTS + ",max_spill_m3s|H,180,0.36,0,0,400", inflow_outcomes=inflows(H=1000))
    assert bound(system) == pytest.approx(336 * 120 * 40 + 2 * 0.6048 * (500 + 100 * 2 * 1000 * 100))
    assert system.column("medium_term_predispatch", "spill_m3s") == pytest.approx([500, 500])
    assert "H spills more than its max_spill_m3s" in system.failed("water_values")


def test_the_policy_has_the_mean_head_and_a_value_per_mwh_the_head_of_its_storage(system):
    # The mean is 0.45, or 125 MWh a hm3. At 100 hm3 it is 0.405.
    system.put(head_curves="plant,storage_hm3,mw_per_m3s|H,0,0.36|H,400,0.54")
    assert bound(system) == pytest.approx(USUAL - 2500 * 100) and value(system) == pytest.approx(100 * 0.45 / 0.405)
    assert system.column("water_value_curves", "water_value_per_mwh")[8] == pytest.approx(40 * 0.45 / 0.54, rel=1e-3)
    system.put(head_curves="plant,storage_hm3,mw_per_m3s,capacity_mw|H,0,0.36,10|H,400,0.36,30")
    assert bound(system) == pytest.approx(336 * (250 * 40 + 30 * 100))


@pytest.fixture
def two_nodes(system):
    return system.settings('market_node = "M"\n' + SETTINGS).put(
        nodes="node,area|M,M|S,S",
        thermal_units="unit,node,capacity_mw,cost_per_mwh|Base,S,500,40",
        hydro_plants=PLANTS + ",node|H,200,0.36,400,0,M",
        demand_blocks=blocks((1, 168, 300, "M")),
    )


@pytest.mark.parametrize("market", ["M", "S"])
def test_a_dc_line_loses_its_share_and_its_limit_is_said_to_be_left_out(two_nodes, market):
    two_nodes.settings(f'market_node = "{market}"\n' + SETTINGS)
    two_nodes.put(dc_lines="line,from_node,to_node,limit_mw,loss_share|DC,M,S,100,0.04")
    assert bound(two_nodes) == pytest.approx(336 * 40 * 300 / 0.96)
    assert "does not use dc_lines.limit_mw. The study has no network limits" in two_nodes.failed("water_values")


@pytest.mark.parametrize(("limit_mw", "sent_mw"), [(500, 200), (120, 120)])
def test_a_dc_line_beside_an_ac_line_carries_what_loses_least(two_nodes, limit_mw, sent_mw):
    # The AC line's marginal loss is 2 × 0.01 × F / 100, which is the DC line's 2 % at 100 MW.
    two_nodes.put(
        lines="line,from_node,to_node,r_pu,x_pu|L,S,M,0.01,0.1",
        dc_lines=f"line,from_node,to_node,limit_mw,loss_share|DC,S,M,{limit_mw},0.02",
    )
    flow = 300 - sent_mw
    lost = 0.02 * sent_mw + flow**2 / 1e4
    assert bound(two_nodes) == pytest.approx(336 * 40 * (300 + lost / (1 - 2 * flow / 1e4)), rel=1e-3)


class Programme:
    """A plain LP. Each expression is a list of coefficients and columns."""

    def __init__(self):
        self.costs, self.bounds, self.rows = [], [], []

    def column(self, cost=0, most=None, least=0):
        self.costs.append(cost)
        self.bounds.append((least, most))
        return len(self.costs) - 1

    def at_most(self, terms, limit):
        self.rows.append((terms, limit))

    def equal(self, terms, limit):
        self.rows += [(terms, limit), ([(-weight, column) for weight, column in terms], -limit)]

    def least_cost(self):
        matrix = np.zeros((len(self.rows), len(self.costs)))
        for row, (terms, _) in zip(matrix, self.rows, strict=True):
            for weight, column in terms:
                row[column] += weight
        return linprog(self.costs, matrix, [limit for _, limit in self.rows], bounds=self.bounds).fun


def everything_at_once(initial_hm3):
    """Three weeks. A unit may be on for any share of a block, and burns its fuels in each block."""
    units = {  # capacity, minimum, no-load cost, steps, fuels
        "A": (200, 60, 900, [(120, 6), (170, 25)], [("gas", 40, 7), ("oil", 85, 7)]),
        "B": (120, 0, 0, [(80, 15)], [("gas", 55, 9)]),
        "C": (150, 0, 0, [], [("gas", 70, 11), ("oil", 140, 11)]),
    }
    lp, stored = Programme(), None
    for week, inflow in enumerate((150, 40, 90)):
        gas, released, given, taken = {name: [] for name in units}, [], [], []
        for hours, demand in ((20, 520), (70, 400), (78, 210)):
            output = {}
            for name, (capacity, least, no_load, steps, fuels) in units.items():
                on = lp.column(hours * no_load, 1)
                output[name] = [(1, lp.column(hours * cost)) for _, cost, _ in fuels]
                gas[name].append((hours * fuels[0][2], output[name][0][1]))
                lp.at_most([*output[name], (-capacity, on)], 0)
                lp.at_most([(least, on), *((-1, column) for _, column in output[name])], 0)
                for (_, before), (begins, added) in itertools.pairwise([(0, 0), *steps]):
                    lp.at_most([*output[name], (-begins, on), (-1, lp.column(hours * (added - before)))], 0)
            water, gives, takes = lp.column(most=140), lp.column(most=40), lp.column(most=30)
            supply = [*itertools.chain(*output.values()), (1, water), (1, gives), (-1, takes)]
            lp.equal([*supply, (1, lp.column(hours * 1000))], demand)
            lp.at_most([*output["B"], (1, water), (-1, lp.column(hours * 900))], 120 + 140 - 110)
            released, given, taken = (
                [*released, (hours / 100, water)],
                [*given, (hours, gives)],
                [*taken, (-0.75 * hours, takes)],
            )
        lp.equal([*given, *taken], 0)
        lp.at_most(given, 7 * 120)
        lp.at_most(list(itertools.chain(*gas.values())), 7 * 42_000)
        lp.at_most(gas["B"], 7 * 9000)
        before, stored = stored, lp.column(most=400, least=130 if week == 1 else 0)
        arrives = (inflow - 12) * 0.6048 + (0 if week else initial_hm3)
        lp.equal([*released, (1, lp.column(1)), (1, stored), *([(-1, before)] if week else [])], arrives)
    return lp.least_cost()


@pytest.mark.parametrize("solver", ["fast", "highs"])
def test_everything_at_once_costs_what_a_plain_lp_does(system, solver):
    settings = SETTINGS.replace("weeks = 2", "weeks = 3") + f'stall = 0\nsolver = "{solver}"'
    system.settings('market_node = "M"\n' + settings).put(
        nodes="node,area|M,M|N,N",
        lines="line,from_node,to_node,r_pu,x_pu|L,M,N,0,0.1",
        thermal_units="unit,node,capacity_mw,cost_per_mwh,min_mw,no_load_cost|A,M,200,40,60,900|B,N,120,55,,|C,M,150,70,,",
        cost_curves="unit,from_mw,cost_per_mwh|A,120,46|A,170,65|B,80,70",
        unit_fuels=FUELS + "A,gas,40,7|A,oil,85,7|B,gas,55,9|C,gas,70,11|C,oil,140,11",
        fuel_limits=f"fuel,start,end,limit_per_day,area|gas,{ALWAYS},42000,|gas,{ALWAYS},9000,N",
        reserve_requirements=f"start,end,reserve_mw,area|{ALWAYS},110,N",
        pumped_storage="plant,node,capacity_mw,pump_mw,efficiency,max_storage_mwh,initial_storage_mwh|P,M,40,30,0.75,120,0",
        hydro_plants=PLANTS + ",node|H,140,0.36,400,200,N",
        water_losses="plant,month_of_year,loss_m3s|H,8,12|H,9,12",
        storage_targets="plant,date,min_storage_hm3|H,2023-09-11,130",
        demand_blocks=blocks((1, 20, 520, "M"), (2, 70, 400, "M"), (3, 78, 210, "M")),
        inflow_outcomes=inflows(H=0).assign(inflow_m3s=[150, 40, 90, 0]),
    )
    assert bound(system) == pytest.approx(everything_at_once(200), rel=1e-7)
    saved = (everything_at_once(200) - everything_at_once(200.1)) / 0.1
    assert system.column("water_values", "water_value_per_hm3") == pytest.approx([saved], rel=1e-4)


@pytest.mark.parametrize(("until", "cost"), [("2023-09-11", 100), ("2023-09-04 01:00", (100 + 167 * 200) / 168)])
def test_a_dated_cost_takes_no_index_in_its_own_hours_even_if_it_is_the_usual_one(system, until, cost):
    system.put(
        thermal_units="unit,capacity_mw,cost_per_mwh,fuel|Base,250,40,|Peak,500,100,gas",
        fuel_price_forecasts="issued_at,fuel,month,price|2023-08-01,gas,2023-08-01,3|2023-08-01,gas,2023-09-01,6",
        unit_limits=f"unit,start,end,kind,cost_per_mwh|Peak,2023-09-04,{until},programmed,100",
    )
    assert system.run("study_units").column("study_units", "cost_per_mwh", unit="Peak") == pytest.approx([100, cost])


def test_a_lake_with_no_inflow_exports_over_its_dc_line_and_bears_the_loss(system):
    """A hm3 is 100 MWh, of which 90 arrive and save 100 each."""
    system.settings('market_node = "M"\n' + SETTINGS).put(
        nodes="node,area|M,M|S,S",
        thermal_units="unit,node,capacity_mw,cost_per_mwh|Base,M,250,40|Peak,M,500,100",
        hydro_plants=PLANTS + ",node|H,200,0.36,400,100,S",
        demand_blocks=blocks((1, 168, 299, "M"), (1, 168, 1, "S")),
        dc_lines="line,from_node,to_node,limit_mw,loss_share|DC,M,S,500,0.1",
    )
    assert system.run("water_values").column("water_values", "water_value_per_hm3") == pytest.approx([9000])


def test_a_target_inside_a_flood_reserve_is_flagged(system):
    system.put(
        storage_targets="plant,date,min_storage_hm3|H,2023-09-04,90",
        unit_limits=f"unit,start,end,kind,flood_reserve_hm3|H,{ALWAYS},programmed,350",
    )
    assert "H has a storage target above all that it may hold" in system.run("water_values").failed("water_values")


def test_no_load_is_shed_to_keep_water_for_evaporation(system):
    """The first week needs 84 hm3 and loses 12.1. The second has no need, and empties the lake."""
    demand = blocks((1, 168, 200)).assign(demand_mw=[300, 200, 200, 200])
    system.put(thermal_units="unit,capacity_mw,cost_per_mwh|Base,250,40", demand_blocks=demand)
    system.put(water_losses="plant,month_of_year,loss_m3s|H,8,20|H,9,20").run("water_values")
    assert system.column("medium_term_blocks", "price_per_mwh") == pytest.approx([40, 40], rel=0.06)
    assert system.column("water_values", "water_value_per_mwh") == pytest.approx([40], rel=0.06)
