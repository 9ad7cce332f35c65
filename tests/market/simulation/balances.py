"""The laws that every simulated week of the example keeps, worked out from its catalogues."""

import numpy as np
from numpy.testing import assert_allclose


def assert_balances(simulation, batch):
    """Returns the weeks."""
    system, weeks = simulation.setup.system, list(simulation.weeks(batch))
    hydro, stores = system.hydro, system.stores.rows
    river = [list(hydro.names).index(name) for name in ("Lago Alto", "Cañón Hondo", "El Remanso")]
    for stage, week in zip(simulation.setup.kept_weeks, weeks, strict=True):
        given, done = week.conditions, week.operation
        supply = np.concatenate([done.hydro_mw, done.thermal_mw, done.store_mw], axis=2).sum(axis=2) + done.deficit_mw
        assert_allclose(supply + given.renewable_mw * done.renewable_share, given.demand_mw, atol=1e-6)
        assert (done.thermal_mw <= given.thermal_mw + 1e-9).all()
        power = np.minimum(hydro.capacity_mw, hydro.capacity_at(given.storage_hm3))[:, None]
        turbined = done.outflow_m3s * hydro.yield_at(given.storage_hm3)[:, None]
        assert (done.hydro_mw <= np.minimum(power, turbined) + 1e-3).all()
        released = done.outflow_m3s.sum(axis=1) * 0.0036
        arrived = np.zeros(released.shape)
        arrived[:, river[1:]] = released[:, river[:-1]]
        days = np.datetime64(simulation.setup.outlook.weeks[stage]) + np.arange(7)
        lost = hydro.losses_on(days).sum(axis=0) * 0.0864 - done.weekly.unmet_loss
        assert_allclose(
            done.end_storage_hm3, given.storage_hm3 + given.inflow_hm3 + arrived - released - lost, atol=1e-3
        )
        for output, store in zip(np.moveaxis(done.store_mw, 2, 0), stores.itertuples(), strict=True):
            level = store.initial_storage_mwh - np.where(output > 0, output, output * store.efficiency).cumsum(axis=1)
            assert -store.pump_mw - 1e-6 <= output.min() <= output.max() <= store.capacity_mw + 1e-6
            assert -1e-6 <= level.min() <= level.max() <= store.max_storage_mwh + 1e-6
            assert_allclose(level[:, -1], store.initial_storage_mwh, atol=1e-6)
    return weeks
