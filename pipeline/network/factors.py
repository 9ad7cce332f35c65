"""Node factors: sql/node_factors.sql over the matrices of each hour's topology."""

from functools import cache

import duckdb
import numpy as np
import pyarrow as pa

from pipeline.network.topology import Topology
from pipeline.store.statements import connect, select
from pipeline.system.grid import Grid

BASE_MVA = 100.0


def node_factors(grid: Grid, hours: list[Topology], injections: np.ndarray) -> np.ndarray:
    """FN = 1 + ∂losses/∂demand, hours by nodes, from the net injections in MW."""
    factors = np.ones(injections.shape)
    if not grid.r_pu.any():
        return factors
    for shape in dict.fromkeys(hours):
        own = np.flatnonzero([hour is shape for hour in hours])
        line, node = np.nonzero(shape.shift * (grid.r_pu > 0)[:, None])
        hour, at = np.nonzero(injections[own])
        tables = {
            "shift_factors": pa.table(
                {"line": line, "node": node, "shift": shape.shift[line, node], "r_pu": grid.r_pu[line]}
            ),
            "injections": pa.table({"hour": own[hour], "node": at, "injection_mw": injections[own[hour], at]}),
        }
        rows = select(_connection(), "node_factors", tables, base_mva=BASE_MVA)
        factors[rows["hour"], rows["node"]] = rows["node_factor"]
    return factors


@cache
def _connection() -> duckdb.DuckDBPyConnection:
    """One thread adds in one order, so that the same day always gives the same bits."""
    connection = connect()
    connection.execute("set threads = 1")
    return connection
