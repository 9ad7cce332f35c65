"""A week on Argentina's 500 kV grid, from the programme to local prices."""

import pytest

from tests.support import Folder, command

WEEK = ("--from", "2023-06-19", "--to", "2023-06-25")


@pytest.fixture(scope="module")
def argentina(shared, tmp_path_factory):
    return Folder.copy_of(shared / "projects/argentina", tmp_path_factory.mktemp("real") / "argentina")


def test_every_node_is_priced_in_every_hour(argentina):
    command("run", argentina.root, *WEEK)
    counts = argentina.sql("select count(distinct node), count(*), min(price_per_mwh) > 0 from nodal_prices")
    assert counts.iloc[0].tolist() == [95, 95 * 168, True]
    assert argentina.column("programme_costs", "is_optimal") == [True]


@pytest.mark.parametrize(("kind", "episode"), [("programmed", "programmed"), ("forced", "forced_transient")])
def test_patagonia_gets_its_own_price_while_its_line_is_out(argentina, kind, episode):
    argentina.put(
        line_limits=f"line,start,end,limit_mw,kind|NPMD.CHL-CH.CHOEL-1,2023-06-19 22:00,2023-06-20 06:00,0,{kind}"
    )
    rows = argentina.run("nodal_prices", days=2).sql(
        """select episode, local_market, local.price_per_mwh - market.price_per_mwh as gap
        from local_prices as local join market_prices as market using (time)
        where area = 'PAT' and time >= '2023-06-19 22:00' and time < '2023-06-20 06:00'"""
    )
    assert rows[["episode", "local_market"]].to_numpy().tolist() == [[episode, "PAT"]] * 8
    assert (rows["gap"].abs() > 0.01).all()
