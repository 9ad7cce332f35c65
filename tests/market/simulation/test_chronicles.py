"""The example's chronicles: against an exact LP, against physics, and on any number of workers."""

from datetime import date

import pyarrow.parquet as pq
import pytest

from pipeline.market.simulation.batches import piece
from tests.market.simulation.accuracy import compare, simulation_of
from tests.market.simulation.balances import assert_balances
from tests.support import Folder


@pytest.fixture(scope="module")
def simulation(demo, tmp_path_factory):
    return simulation_of(Folder.copy_of(demo.root, tmp_path_factory.mktemp("simulated") / "demo").project)


def test_the_fast_method_costs_within_one_per_cent_of_the_exact_one(simulation):
    found = compare(simulation, [0], every=13)
    assert found.weeks >= 100 and found.excess_cost < 0.01
    assert found.cmg[0].mean() == pytest.approx(found.cmg[1].mean(), rel=0.05)


def test_energy_and_water_balance_in_every_week(simulation):
    assert_balances(simulation, 1)


@pytest.mark.parametrize("workers", [1, 3])
def test_any_number_of_workers_gives_the_stored_chronicles(simulation, demo, tmp_path, workers):
    simulation.run(tmp_path, workers, lambda _: None)
    found = pq.read_table([piece(tmp_path, batch, date(2024, 7, 1)) for batch in (0, 1)], partitioning=None)
    order = [("chronicle", "ascending"), ("time", "ascending")]
    stored = demo.project.store.read("chronicles", "2024-07-01")
    assert found.cast(stored.schema).sort_by(order).equals(stored.sort_by(order))
