import numpy as np
import pytest

from pipeline.market.network.factors import node_factors
from pipeline.market.network.topology import topologies
from pipeline.market.system.grid import Grid
from tests.support import hourly, rows_of


def grid(lines, nodes="MAB"):
    ends = dict(zip(("from_node", "to_node", "r_pu", "x_pu"), zip(*lines, strict=True), strict=True))
    names = [f"L{number}" for number in range(len(lines))]
    return Grid.from_tables(
        rows_of("nodes", node=list(nodes), area=list(nodes)), rows_of("lines", line=names, **ends), "M"
    )


def factors(network, injections, limits=None):
    limits = np.array([limits or network.limit_mw])
    return node_factors(network, topologies(network, limits), np.array([injections], dtype=float))[0]


def test_an_exporting_node_is_below_one_and_an_importing_one_above():
    # A sends 2 pu over r = 0.01: 1 - 2 * 0.01 * 2. B takes 0.5 pu over r = 0.02: 1 + 2 * 0.02 * 0.5.
    radial = grid([("A", "M", 0.01, 0.1), ("M", "B", 0.02, 0.1)])
    assert factors(radial, [-150, 200, -50]) == pytest.approx([1, 0.96, 1.02])


def test_an_island_is_referred_to_a_node_of_its_own():
    chain = grid([("M", "A", 0.01, 0.1), ("A", "B", 0.03, 0.1)])
    assert factors(chain, [0, 100, -100], limits=[0, 500]) == pytest.approx([1, 1, 1.06])


def test_a_meshed_grid_with_a_capacitor_agrees_with_finite_differences():
    lines = [
        ("M", "A", 0.01, 0.1),
        ("A", "B", 0.02, 0.15),
        ("B", "C", 0, -0.03),
        ("C", "M", 0.015, 0.2),
        ("M", "A", 0.03, 0.3),
    ]
    ends = np.array([[(n == a) - (n == b) for n in "MABC"] for a, b, _, _ in lines], dtype=float)[:, 1:]
    r, x = np.array([line[2:] for line in lines]).T

    def losses(injections):
        flows = ends @ np.linalg.solve(ends.T @ (ends / x[:, None]), injections) / x
        return r @ flows**2 / 100

    base = np.array([300.0, -120, 45])
    expected = [1 + (losses(base - step) - losses(base + step)) / 2 for step in np.eye(3)]
    assert factors(grid(lines, "MABC"), [-225, *base])[1:] == pytest.approx(expected)


def test_measured_injections_include_renewables_and_shared_area_demand(folder):
    folder.settings('market_node = "M"').put(
        nodes="node,area,demand_share|M,X,0.75|A,X,0.25",
        lines="line,from_node,to_node,r_pu,x_pu|L,A,M,0.01,0.1",
        thermal_units="unit,node,capacity_mw,cost_per_mwh|T,A,500,10",
        renewable_plants="plant,node,capacity_mw,source|W,A,100,wind",
        thermal_operation=hourly("unit", generation_mw={"T": 350}),
        renewable_generation=hourly("plant", generation_mw={"W": 50}),
        demand=hourly("area", demand_mw={"X": 400}),
    )
    assert folder.run("node_factors").column("node_factors", "node_factor", node="A") == pytest.approx([0.94] * 24)
