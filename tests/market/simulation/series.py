"""A simulation's series beside the records that they imitate."""

import numpy as np

from pipeline.market.simulation.weather import draw_days


def real_and_synthetic(simulation, project, chronicles=60):
    """By title: the steps in a cycle, then the real and the synthetic series, each with a row for each stretch."""
    setup, library = simulation.setup, simulation.setup.library
    days = setup.times[12::24].normalize().tz_localize(None)[:728]
    types = np.array([simulation.calendar.day_type(day) for day in days.date])
    drawn = draw_days(library, days, types, chronicles, np.random.default_rng(0))
    hourly = {"Demand over its monthly mean": library.load.sum(axis=2)}
    hourly |= {f"{name} (MW)": library.output_mw[..., at] for at, name in enumerate(setup.system.renewables.names)}
    found = {name: (24, (real.reshape(1, -1), real[drawn].reshape(chronicles, -1))) for name, real in hourly.items()}
    flows = np.concatenate([simulation.inflows(batch) for batch in range(12)], axis=1).sum(axis=2)
    record = project.inputs.catalogue("inflow_history").groupby(["year", "week"])["inflow_m3s"].sum().to_numpy()
    kept = flows[setup.warm_up_weeks :][:104].T
    return found | {"All rivers (m3/s)": (52, (record.reshape(1, -1), kept))}


def lag_correlations(stretches, lags):
    return np.array([np.corrcoef(stretches[:, lag:].ravel(), stretches[:, :-lag].ravel())[0, 1] for lag in lags])
