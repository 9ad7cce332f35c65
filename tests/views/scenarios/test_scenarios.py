import io

import pandas as pd
import pytest

from pipeline.cli.comparing import compare_scenario
from pipeline.data.periods import span_between
from pipeline.errors import HydromarketError
from pipeline.views.scenarios.derive import scenario_project
from tests.market.settlement.test_settlement import two_areas
from tests.support import START, Folder, command, small_market


def scenario(folder, text):
    (folder.root / "scenarios").mkdir(exist_ok=True)
    (folder.root / "scenarios/what-if.toml").write_text(text.replace("|", "\n"), encoding="utf-8")
    return Folder(scenario_project(folder.project, "what-if").root)


@pytest.mark.parametrize(
    ("change", "prices"),
    [
        ('table = "thermal_units"|where = { unit = "b" }|remove = true', [10, 10]),
        ('table = "thermal_units"|scale = { cost_per_mwh = 1.5 }', [15, 30]),
        ('table = "thermal_units"|add = { unit = "C", capacity_mw = 60, cost_per_mwh = 12 }', [10, 12]),
        ('table = "demand"|set = { demand_mw = 120 }', [20, 20]),
    ],
)
def test_a_change_reaches_the_scenario_and_leaves_the_base_alone(folder, change, prices):
    derived = scenario(small_market(folder, 1), f"[[change]]|{change}")
    assert derived.run("market_prices").column("market_prices", "price_per_mwh")[::23] == prices
    assert not (folder.root / "outputs").exists()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[[change]]|table = "thermal_units"|where = { unit = "Z" }|remove = true', "no row of thermal_units matches"),
        ('[[change]]|table = "thermal_units"|set = { capacity = 1 }', "Did you mean 'capacity_mw'"),
        ('[[change]]|table = "thermal_units"|set = { capacity_mw = "big" }', "is not a number"),
        ('[[change]]|table = "thermal_unit"|remove = true', "Did you mean 'thermal_units'"),
        ("[settings.prices]|comm = 1", "Did you mean 'comh'"),
    ],
)
def test_a_scenario_that_would_change_nothing_is_an_error(folder, text, message):
    with pytest.raises(HydromarketError, match=message):
        scenario(small_market(folder, 1), text)


def test_a_scenarios_name_cannot_leave_its_folder(folder):
    with pytest.raises(HydromarketError, match="not a scenario's name"):
        scenario_project(small_market(folder).project, "../market")


def test_compare_prints_plain_csv(folder):
    scenario(small_market(folder, 1), '[[change]]|table = "thermal_units"|scale = { cost_per_mwh = 2 }')
    done = command(
        "compare", folder.root, "what-if", "--from", START, "--to", START, "--select", "market_prices", "--csv"
    )
    assert pd.read_csv(io.StringIO(done.stdout))[["base", "scenario", "change"]].iloc[0].tolist() == [12.5, 25, 12.5]


def test_more_wind_lowers_costs_and_the_firm_power_of_wind_beyond_chance(own_demo):
    def run(project, span, tables):
        Folder(project.root).run(*tables)

    rows = compare_scenario(
        own_demo.project, "more-wind", span_between("2024-07-01", "2024-07-01"), ["firm_power", "water_values"], run
    )
    rows = rows.set_index(["quantity", "subject"])
    assert rows.at[("mean CMG", "system"), "high"] < 0 and rows.at[("water value", "Lago Alto"), "high"] < 0
    assert rows.at[("firm power (MW)", "Viento Sur"), "high"] < 0 < rows.at[("firm power (MW)", "Viento Nuevo"), "low"]
    loads = [
        side.sql("select CENTRO from chronicles order by chronicle, time")
        for side in (own_demo, Folder(own_demo.root / "scenarios/more-wind"))
    ]
    ratio = loads[0]["CENTRO"] / loads[1]["CENTRO"]  # the same draws, with each one's own losses
    assert ratio.max() - ratio.min() < 1e-6 and abs(ratio.mean() - 1) < 0.01


def test_pay_and_node_prices_are_compared(folder):
    scenario(two_areas(folder), '[[change]]|table = "lines"|where = { line = "L" }|set = { limit_mw = 200 }')
    rows = compare_scenario(
        *(folder.project, "what-if", span_between(START, START), ["nodal_prices", "generator_pay"]),
        lambda project, _, tables: Folder(project.root).run(*tables),
    )
    change = rows.set_index(["quantity", "subject"])["change"]
    assert change["mean node price"].to_dict() == pytest.approx({"M": 0, "M2": 0, "N": -90})
    assert change["pay"].to_dict() == pytest.approx({"Base": 24 * 50 * 30, "GT": -24 * 50 * 120, "Old": 0})
