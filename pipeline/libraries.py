"""The libraries that are slow to import. Each is loaded when one of its names is first used.

A module that takes one from here starts with `from __future__ import annotations` if its annotations name it, and uses
it only inside functions. Numba is imported by `pipeline.solvers.compiling` alone.
"""

import importlib
from typing import TYPE_CHECKING, Any

__all__ = [
    "clarabel",
    "csgraph",
    "duckdb",
    "highspy",
    "piqp",
    "pvlib",
    "signal",
    "sparse",
    "sparse_linalg",
    "special",
    "stats",
]


class _OnDemand:
    """Unlike `importlib.util.LazyLoader` it is safe in threads, and leaves nothing half made in `sys.modules`."""

    def __init__(self, module: str) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):  # tools that inspect a module's globals ask for such names
            raise AttributeError(name)
        value = getattr(importlib.import_module(self._module), name)
        setattr(self, name, value)
        return value


if TYPE_CHECKING:
    import clarabel
    import duckdb
    import highspy
    import piqp
    import pvlib
    from scipy import signal, sparse, special, stats
    from scipy.sparse import csgraph
    from scipy.sparse import linalg as sparse_linalg
else:
    clarabel = _OnDemand("clarabel")
    csgraph = _OnDemand("scipy.sparse.csgraph")
    duckdb = _OnDemand("duckdb")
    highspy = _OnDemand("highspy")
    piqp = _OnDemand("piqp")
    pvlib = _OnDemand("pvlib")
    signal = _OnDemand("scipy.signal")
    sparse = _OnDemand("scipy.sparse")
    sparse_linalg = _OnDemand("scipy.sparse.linalg")
    special = _OnDemand("scipy.special")
    stats = _OnDemand("scipy.stats")
