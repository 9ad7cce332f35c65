"""Numba's cache, where it cannot be written and where it was written under other module names."""

import shutil

from tests.embedding.scripts import environment, printed_by
from tests.support import ROOT

KERNEL = """
from types import SimpleNamespace
import numpy as np
from {0}.market.simulation import stores

one = np.ones(1)
battery = SimpleNamespace(capacity_mw=one, charging_mw=one, efficiency=one, storage_mwh=one)
ends, costs = np.tile([5.0, 20.0], (1, 2, 1)), np.tile([1.0, 9.0], (1, 2, 1))
print(*stores.operate_stores(battery, 0 * one, np.array([[1.0, 10.0]]), ends, costs).ravel())
"""


def test_it_compiles_where_neither_the_installation_nor_the_home_can_be_written(tmp_path):
    """Files stand where the folders would go, which stops an administrator too."""
    shutil.copytree(ROOT / "pipeline", tmp_path / "pipeline", ignore=shutil.ignore_patterns("__pycache__"))
    (tmp_path / "pipeline/market/simulation/__pycache__").touch()
    (home := tmp_path / "home").touch()
    folders = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "LOCALAPPDATA", "NUMBA_CACHE_DIR"), str(home))
    assert printed_by(KERNEL.format("pipeline"), cwd=tmp_path, env=environment(**folders)) == "-1.0 1.0"


def test_what_was_cached_under_our_usual_names_is_not_read_beside_their_pipeline(tmp_path):
    env = environment(NUMBA_CACHE_DIR=str(tmp_path / "cache"))
    assert printed_by(KERNEL.format("pipeline"), env=env) == "-1.0 1.0"
    (tmp_path / "pipeline.py").write_text("print('their code ran')", encoding="utf-8")
    assert printed_by(KERNEL.format("hydromarket._pipeline"), cwd=tmp_path, env=env) == "-1.0 1.0"
    assert len(list(tmp_path.glob("cache/*/*.nbi"))) == 2
