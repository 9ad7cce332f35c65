"""Each feature, then all together, against one plain optimisation. HYDROMARKET_SEEDS gives the number of systems."""

import os

import pytest

from tests.market.plant import plain

SEEDS = int(os.environ.get("HYDROMARKET_SEEDS") or 1)
CASES = [(seed, (one,)) for seed in range(1, SEEDS + 1) for one in plain.FEATURES]
CASES += [(seed, tuple(one for one in plain.FEATURES if one != "ramps")) for seed in range(SEEDS + 1)]


@pytest.mark.parametrize(("seed", "features"), CASES, ids=[f"{seed}-{'+'.join(own)}" for seed, own in CASES])
def test_two_days_cost_what_the_plain_model_finds(folder, seed, features):
    tables = plain.system(seed, features)
    least = plain.least_cost(tables)
    assert least != pytest.approx(plain.least_cost(plain.system(seed, ())), rel=1e-5), "the feature does nothing"
    folder.settings('market_node = "M"\nholidays = []').put(**tables)
    folder.run("dispatch_costs", "settlement_balance", days=2)
    assert sum(folder.column("dispatch_costs", "cost", dispatch="programmed")) == pytest.approx(least, rel=1e-7)
