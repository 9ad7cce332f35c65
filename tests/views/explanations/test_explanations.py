import re

import pytest

from pipeline.errors import HydromarketError
from pipeline.views.explanations.subjects import explain
from tests.market.dispatch.small import behind_a_line, market
from tests.market.pricing.test_measured import RESTRICTIONS, system
from tests.market.pricing.test_own_dispatch import short_of_a_line, unit, wind
from tests.market.settlement.test_settlement import two_areas
from tests.support import START, hourly


@pytest.fixture
def priced(folder):
    return (
        system(folder)
        .put(restrictions=f"{RESTRICTIONS}S,{START} 10:00,{START} 12:00,programmed")
        .run("nodal_prices", "hydro_conditions")
    )


def test_a_market_price_names_its_clause_its_losers_and_its_rows(priced):
    found = explain(priced.project, "price", f"{START} 03:00")
    assert (found.value, found.clause) == (50, "Res. 61/92 §2.3.4.2 a")
    assert "PM = cost / FN of G = 50 / 1 = 50" in found.formula
    outcomes = dict(zip(found.candidates["unit"], found.candidates["outcome"], strict=True))
    assert outcomes == {"G": "sets the price", "X": "excluded", "F": "forced", "T": "not generating"}
    assert "inputs/thermal_operation.csv, row 5 (thermal_operation)" in found.rows
    assert "inputs/node_factors.csv" in found.files


def test_a_decoupled_nodes_price_goes_back_to_the_hour_before_the_episode(priced):
    # PNR is 50 × 0.8 = 40. The area's mean factor is 0.9, so PL is 40 / (0.8 / 0.9) = 45.
    node = explain(priced.project, "price", f"{START} 11:00", "s2")
    assert node.formula[-1] == "PN = PL × local factor = 45 × 1 / 0.9 = 50"
    assert "inputs/restrictions.csv, row 2 (restrictions)" in node.rows
    water = explain(priced.project, "water-cost", f"{START} 11:00", "H")
    assert water.formula[0] == "CA = PNR = 40" and f"{START} 09:00" in water.formula[1]


def test_a_supplied_figure_says_so(priced):
    found = explain(priced.project, "water-value", START, "H")
    assert (found.value, found.rows) == (30, ["inputs/water_values.csv, row 2 (water_values)"])


def test_a_result_that_is_out_of_date_is_not_explained(priced):
    priced.put(node_factors=hourly("node", node_factor={"M": 1, "S1": 0.7, "S2": 1.0}))
    with pytest.raises(HydromarketError, match="is out of date"):
        explain(priced.project, "price", f"{START} 03:00", "S1")


@pytest.mark.parametrize(
    "question",
    [
        ("price", "2024-07-04 21:00", "SUR"),
        ("price", "2024-07-02 19:00", "salar"),
        ("price", "2024-07-01 19:00", "cañon"),
        ("pay", "2024-07-06 04:00", "Vapor Ribera"),
        ("pay", "2024-07", "Viento Sur"),
        ("water-cost", "2024-07-05 09:00", "Lago Alto"),
        ("water-value", "2024-07-03", "Cañón Hondo"),
        ("firm-power", "2024-07", "Viento Sur"),
        ("firm-power", "2024-07", "NORTE"),
        ("firm-power", "2024-07", "Ciclo Puerto"),
    ],
)
def test_the_arithmetic_that_is_printed_holds(demo, question):
    found = explain(demo.project, *question)
    sums = [match for line in found.formula if (match := re.search(r"= ([-\d.e+×/() ]+) = ([-\d.e+]+)$", line))]
    assert sums and found.clause and found.files
    for match in sums:
        assert eval(match[1].replace("×", "*")) == pytest.approx(float(match[2]), rel=1e-4)


def test_a_decoupled_area_has_its_limit_its_flow_and_its_three_dispatches(folder):
    causes = explain(short_of_a_line(folder).run("nodal_prices").project, "price", f"{START} 12:00", "S").causes
    assert causes[0] == "L has a limit of 80 MW. Its flow: ideal 90, constrained 50, programmed 50 MW."
    assert "  GT: ideal 0, constrained 40, programmed 40" in causes


def test_wind_that_runs_or_is_curtailed_and_load_that_is_shed_are_named(folder):
    units = {"Gas": unit("M", 500, 50), "GT": unit("S", 20, 150)}
    wind(behind_a_line(market(folder, units, {"M": 300, "S": 150}, 1), 100), "S", [10] * 12 + [300])
    folder.run("nodal_prices")
    short, windy = (str(explain(folder.project, "price", f"{START} {hour}:00", "S")) for hour in (10, 12))
    assert "Generating here: Wind 10 MW" in short and "Load is shed: S 20 MW" in short and "Only" not in short
    assert "Curtailed: Wind 50 MW" in windy and "PL = cost / local factor of Wind = 2 / 1 = 2" in windy


def test_pay_is_explained_for_an_hour_a_day_and_a_month(folder):
    project = two_areas(folder, 2).run("generator_pay", days=2).project
    hour, day, month = (explain(project, "pay", when, "old") for when in (f"{START} 00:00", START, START[:7]))
    assert (hour.value, day.value, month.value) == pytest.approx((1800, 24 * 1800, 48 * 1800))
    assert hour.formula[0].endswith("= 20 × 80 + 200 = 1800") and "at its must_run_mw" in hour.causes[0]
    assert len(day.candidates) == 24 and "23:00" in str(day)
    assert month.title.endswith("over 2 of its 31 days") and month.formula[-1].endswith("= 28800 + 57600 + 0 = 86400")
    with pytest.raises(HydromarketError, match=r"cannot be had|has not been made"):
        explain(project, "pay", "2023-09", "Old")
