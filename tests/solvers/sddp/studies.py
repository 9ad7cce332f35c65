import numpy as np

from pipeline.solvers.sddp.problem import Hydrothermal, Link, Stage, Study


def system(plants, **changes):
    usual = {
        "thermal_zone": np.zeros(1, dtype=int),
        "hydro_zone": np.zeros(plants, dtype=int),
        "mwh_per_volume": np.ones(plants),
        "min_storage": np.zeros(plants),
        "downstream": np.full(plants, -1),
        "deficit_depth": np.ones(1),
        "deficit_cost": np.array([1000.0]),
        "spill_cost": 0.0,
    }
    return Hydrothermal(**usual | changes)


def one_reservoir(demand, costs, inflows, size, initial, previous=0.0, **details):
    stages = [
        Stage(
            np.ones(1),
            np.array([[load]], float),
            np.array([1e4]),
            np.array([cost], float),
            np.array([1e4]),
            np.array([size], float),
            np.array(flows, float)[:, None],
            **details,
        )
        for load, cost, flows in zip(demand, costs, inflows, strict=True)
    ]
    return Study(system(1), stages, np.array([initial], float), np.array([previous]))


def random_study(seed, plants=3, stages=5):
    """Everything at once: two subsystems, a cascade, lags, flow limits, reserve, losses and stages of uneven length."""
    random = np.random.default_rng(seed)
    size = random.uniform(0, 400, plants) * (random.random(plants) > 0.25)
    hydrothermal = system(
        plants,
        thermal_zone=random.integers(0, 2, 5),
        hydro_zone=random.integers(0, 2, plants),
        mwh_per_volume=random.uniform(30, 900, plants),
        min_storage=size / 10,
        downstream=np.where(random.random(plants) > 0.4, np.append(np.arange(1, plants), -1), -1),
        deficit_depth=np.array([0.05, 0.5]),
        deficit_cost=np.array([400.0, 3000]),
        spill_cost=1.0,
        links=(Link(0, 1, 80, 0.5), Link(1, 0, 40, 0.5)),
    )
    capacity, cost, turbines = (
        random.uniform(20, 90, 5),
        random.choice([30.0, 80, 80, 150], 5),
        random.uniform(30, 250, plants),
    )
    weeks = [
        Stage(
            random.uniform(10, 100, 3),
            random.uniform(50, 350, (3, 2)),
            *(capacity, cost, turbines, size),
            random.gamma(0.5, 60, (4, plants)) - 2 * (seed % 3 == 0),
            random.uniform(0, 0.8, plants),
            discount=0.99,
            thermal_min_mw=capacity / 10,
            renewable_mw=random.uniform(0, 60, (3, 2)),
            reserve_mw=random.uniform(0, 40, 3),
            min_outflow=random.choice([0, 15.0], plants),
            max_outflow=random.choice([np.inf, 90], plants),
            thermal_delivery=random.uniform(0.9, 1.05, (3, 5)),
            recall=random.uniform(0, 0.3, (4, plants)) * (seed % 2),
            renewable_outcomes=random.uniform(0, 120, (4, 3, 2)) if seed % 4 > 1 else None,
        )
        for _ in range(stages)
    ]
    return Study(hydrothermal, weeks, size / 2, np.full(plants, 20.0))
