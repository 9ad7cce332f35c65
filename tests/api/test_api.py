import pandas as pd
import pytest

import hydromarket
from hydromarket import HydromarketError, open_project, rules
from tests.support import START, small_market


def test_the_public_names():
    assert hydromarket.__all__ == ["HydromarketError", "Project", "__version__", "for_excel", "open_project", "rules"]
    methods = [name for name in vars(hydromarket.Project) if not name.startswith("_")]
    assert methods == ["run", "refresh", "read", "query", "explain", "compare", "report", "export"]


def test_a_notebook_runs_reads_and_asks(folder):
    project = open_project(small_market(folder).root)
    assert ("market_prices", START) in project.run(START, START, "market_prices").made
    assert project.read("market_prices", START)["price_per_mwh"].tolist() == [10] * 18 + [20] * 6
    assert project.query("select count(*) from market_prices where set_by = ?", ["B"]).iloc[0, 0] == 6
    assert project.explain("price", f"{START} 20:00").value == 20
    with pytest.raises(HydromarketError, match="not stored for 2023-08-29"):
        project.read("market_prices", START, "2023-08-29")


def test_node_factors_of_a_radial_line():
    lines = pd.DataFrame({"from_node": ["M"], "to_node": ["S"], "r_pu": [0.02], "x_pu": [0.1]})
    found = rules.node_factors(lines, pd.DataFrame({"S": [200, -100], "M": [-200, 100]}), "M")
    assert found.to_numpy().ravel() == pytest.approx([1 - 2 * 0.02 * 2, 1, 1 + 2 * 0.02, 1])
    with pytest.raises(HydromarketError, match="no column 'S'"):
        rules.node_factors(lines, pd.DataFrame({"M": [0]}), "M")


def test_a_local_price_with_thermal_capacity_exhausted():
    plants = pd.DataFrame(
        {
            "name": ["T", "H"],
            "kind": ["thermal", "hydro"],
            "cost_per_mwh": [40, 55],
            "generation_mw": 50,
            "available_mw": 50,
        }
    )
    assert rules.local_price(plants).tolist() == [55, "H", "thermal exhausted"]


def test_firm_power_weighs_the_dearest_hours():
    hours = pd.date_range("2025-01-01", periods=4, freq="h")
    rows = pd.DataFrame({"chronicle": 1, "time": hours, "cmg": [10, 300, 100, 20], "Wind": [9, 2, 6, 9]})
    assert rules.firm_power(rows, share=0.5).to_dict() == {"Wind": (300 * 2 + 100 * 6) / 400}
    with pytest.raises(HydromarketError, match="row 2, column 'Wind' is empty"):
        rules.firm_power(rows.assign(Wind=[1, 1, None, 1]))
