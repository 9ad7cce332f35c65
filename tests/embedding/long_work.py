"""Work that would take minutes. Each prints a line once it is under way. `python -m ... WORK [command]`."""

import sys
import time
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy import sparse

from pipeline.cli import main
from pipeline.solvers.highs import squares
from pipeline.solvers.highs.model import load
from pipeline.solvers.sddp.policy import Policy
from pipeline.solvers.sddp.replicates import replicate_all
from pipeline.solvers.sddp.training import Training, train
from tests.solvers.sddp.studies import random_study

ENDLESS = Training(max_iterations=10**6, tolerance_sd=0, workers=2)


def begin():
    print("begun", flush=True)


def equations(rows, columns, each):
    random = np.random.default_rng(1)
    matrix = sparse.random_array((rows, columns), density=each / columns, rng=random, format="csc")
    return matrix, matrix @ random.random(columns), random.random(columns)


def linear():
    matrix, sides, costs = equations(20_000, 60_000, 10)
    highs = load(costs, 0 * costs, 0 * costs + 1, matrix, sides, sides)
    highs.setOptionValue("presolve", "off")
    begin()
    highs.run()


def whole_numbers():
    """A market split problem."""
    weights = np.random.default_rng(1).integers(0, 100, (7, 60)).astype(float)
    sides, ones = weights.sum(axis=1) // 2, np.ones(60)
    highs = load(0 * ones, 0 * ones, ones, sparse.csc_array(weights), sides, sides)
    highs.changeColsIntegrality(60, np.arange(60, dtype=np.int32), ones.astype(np.uint8))
    begin()
    highs.run(has_whole_numbers=True)


def clarabel():
    matrix, sides, centres = equations(2000, 6000, 6)
    region = squares.Region(matrix.tocsr(), 0 * centres, 0 * centres + 1, sides, sides)
    begin()
    while True:
        squares._by_clarabel(region, centres + 1, centres, 1e-13)


def training():
    train(Policy(random_study(1)), ENDLESS, after_iteration=lambda history: len(history) == 1 and begin())


def compiling():
    """With an empty cache."""
    import pipeline.solvers.sddp.simplex  # noqa: F401

    begin()
    train(Policy(random_study(1)), ENDLESS)


def replicates():
    policy = Policy(random_study(1))
    train(policy, replace(ENDLESS, max_iterations=2))
    begin()
    replicate_all(policy, [policy.study] * 4, ENDLESS, 10**7, np.random.default_rng(1))


def swallowing():
    begin()
    while True:
        with suppress(KeyboardInterrupt):
            time.sleep(0.1)


def translating():
    begin()
    try:
        time.sleep(600)
    except KeyboardInterrupt:
        raise RuntimeError("Query interrupted") from None


def in_dagster():
    import dagster as dg

    dg.materialize(
        [dg.asset(whole_numbers)], run_config={"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}
    )


if __name__ == "__main__":
    work = globals()[sys.argv[1]]
    if sys.argv[2:]:
        main.app.command(sys.argv[1])(work)
        del sys.argv[2:]
        main.main()
    try:
        work()
    except KeyboardInterrupt:
        print("KeyboardInterrupt")
