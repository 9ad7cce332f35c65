"""The example's chronicles: against an exact LP, against physics, and on any number of workers."""

from datetime import date

import numpy as np
import pyarrow.parquet as pq
import pytest

from pipeline.simulation.batches import piece
from tests.simulation.accuracy import compare, simulation_of
from tests.support import Folder


@pytest.fixture(scope="module")
def simulation(demo, tmp_path_factory):
    return simulation_of(Folder.copy_of(demo.root, tmp_path_factory.mktemp("simulated") / "demo").project)


def test_the_fast_method_costs_within_one_per_cent_of_the_exact_one(simulation):
    found = compare(simulation, [0], every=13)
    assert found.weeks >= 100 and found.excess_cost < 0.01
    assert found.cmg[0].mean() == pytest.approx(found.cmg[1].mean(), rel=0.05)


def test_energy_and_water_balance_in_every_week(simulation):
    hydro = simulation.setup.system.hydro
    river = [list(hydro.names).index(name) for name in ("Lago Alto", "Cañón Hondo", "El Remanso")]
    for week in simulation.weeks(1):
        given, done = week.conditions, week.operation
        supply = done.hydro_mw.sum(axis=2) + done.thermal_mw.sum(axis=2) + done.deficit_mw
        np.testing.assert_allclose(supply + given.renewable_mw * done.renewable_share, given.demand_mw, atol=1e-6)
        assert (done.thermal_mw <= given.thermal_mw + 1e-9).all()
        assert (done.hydro_mw <= np.minimum(hydro.capacity_mw, done.outflow_m3s * hydro.mw_per_m3s) + 1e-6).all()
        released = done.outflow_m3s.sum(axis=1) * 0.0036
        arrived = np.zeros(released.shape)
        arrived[:, river[1:]] = released[:, river[:-1]]
        np.testing.assert_allclose(
            done.end_storage_hm3, given.storage_hm3 + given.inflow_hm3 + arrived - released, atol=1e-3
        )


@pytest.mark.parametrize("workers", [1, 3])
def test_any_number_of_workers_gives_the_stored_chronicles(simulation, demo, tmp_path, workers):
    simulation.run(tmp_path, workers, lambda _: None)
    found = pq.read_table([piece(tmp_path, batch, date(2024, 7, 1)) for batch in (0, 1)], partitioning=None)
    order = [("chronicle", "ascending"), ("time", "ascending")]
    assert found.sort_by(order).equals(demo.project.store.read("chronicles", "2024-07-01").sort_by(order))
