"""format_1/ is a small project as format 1 stored it. It must open in every release, so it is never made again."""

from pathlib import Path

import pytest

from hydromarket import HydromarketError, open_project
from tests.support import START, Folder


@pytest.fixture
def stored(tmp_path):
    return Folder.copy_of(Path(__file__).parent / "format_1", tmp_path / "project")


def test_a_project_of_format_1_opens_whole_and_runs_on(stored):
    project, store = open_project(stored.root), stored.project.store
    assert project.read("market_prices")["price_per_mwh"].tolist() == [10] * 18 + [20] * 6
    assert project.read("hydro_operation")["end_storage_hm3"].iloc[-1] == pytest.approx(500 - 6 * 0.0864)
    assert set(project.read("lineage")["origin"]) == {"supplied", "computed"}
    assert project.read("quality_results")["passed"].all()
    before = stored.contents()
    assert not any(store.is_damaged(*part) for part in before)
    assert before.items() < stored.run("market_prices", days=2).contents().items()


def test_a_newer_format_is_refused_and_left_alone(stored):
    (stored.root / "outputs/format.json").write_text('{"format_version": 2}', encoding="utf-8")
    with pytest.raises(HydromarketError, match=r"has format 2.*Upgrade hydromarket"):
        stored.run("market_prices", first=START)
    assert not (stored.root / ".hydromarket").exists()
