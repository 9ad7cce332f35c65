import re

import pytest

from pipeline.errors import HydromarketError
from pipeline.explanations.subjects import explain
from tests.pricing.test_measured import RESTRICTIONS, system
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
    assert water.formula[0] == "CA = PNR = 40 = 40" and f"{START} 09:00" in water.formula[1]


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
