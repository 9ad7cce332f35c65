import re

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from pipeline.views.reports.explorer.positions import positions
from pipeline.views.reports.explorer.words import WORDS
from pipeline.views.reports.explorer.writing import SCRIPTS, WEB
from pipeline.views.reports.site import write_reports
from tests.support import hourly


def test_the_page_runs_every_script_and_they_use_exactly_the_words_that_are_declared():
    paths = list(WEB.rglob("*.js"))
    assert {path.relative_to(WEB).with_suffix("").as_posix() for path in paths} == set(SCRIPTS)
    code = "".join(path.read_text(encoding="utf-8") for path in [*paths, WEB / "page.html"])
    assert set(re.findall(r'say\("(\w+)"', code)) <= set(WORDS)
    assert not {key for key in WORDS if not (key.startswith("term_") or f'"{key}"' in code or f"words.{key}" in code)}
    assert "innerHTML" not in code


@pytest.mark.slow
def test_only_the_files_of_a_month_that_changed_are_written_and_those_of_a_retired_one_go(folder):
    def files():
        data = write_reports(folder.project).with_name("explorer") / "data"
        return {path.name: path.stat().st_mtime_ns for path in data.glob("market_prices-*")}

    folder.settings(start="2023-08-31").put(market_prices=hourly(None, 2, "2023-08-31", price_per_mwh=10))
    (august, written), (september, _) = sorted(folder.run("market_prices", days=2) and files().items())
    folder.put(market_prices=hourly(None, 2, "2023-08-31", price_per_mwh=[10] * 24 + [20])).run("market_prices", days=2)
    after = files()
    assert after[august] == written and september not in after and len(after) == 2
    folder.put(market_prices=hourly(None, 1, "2023-08-31", price_per_mwh=10)).run("market_prices")
    assert files() == {august: written}


def points(places, ends):
    nodes = [{"name": str(number), "area": "A", "place": place} for number, place in enumerate(places)]
    found = positions(nodes, [{"from": str(one), "to": str(other)} for one, other in ends])
    return np.column_stack([found["x"], found["y"]])


def test_a_computed_layout_is_repeatable_and_keeps_nodes_apart_even_twins_and_islands():
    ends = [(0, 1), (1, 2), (2, 3), (3, 4), (3, 5), (3, 6)]
    found = points([None] * 9, ends)
    assert (found == points([None] * 9, ends)).all() and pdist(found).min() > 0.7
    assert all(np.hypot(*(found[one] - found[other])) < 1.4 for one, other in ends)


def test_a_node_without_coordinates_goes_between_its_neighbours():
    found = points([[-60, 0], None, [-50, 0]], [(0, 1), (1, 2)])
    assert found.ravel() == pytest.approx([-60, 0, -55, 0, -50, 0], abs=0.5)
