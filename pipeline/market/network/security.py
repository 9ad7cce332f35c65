"""Flows against their limits, as the grid is and after each contingency."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from pipeline.market.network.topology import Limit, Topology, alike
from pipeline.market.system.arrays import flags, positions
from pipeline.market.system.grid import Grid
from pipeline.market.system.limits import FORWARD, REVERSE

OVERLOAD_MW = 1e-6


def overloads(flow_mw: np.ndarray, limit_mw: np.ndarray) -> list[tuple[int, Limit]]:
    """The hour and the limit. `limit_mw` is as in `line_limits`."""
    is_over = (flow_mw > limit_mw[:, FORWARD] + OVERLOAD_MW) | (-flow_mw > limit_mw[:, REVERSE] + OVERLOAD_MW)
    return [(hour, Limit(path)) for hour, path in np.argwhere(is_over).tolist()]


def overloads_after_outages(
    hours: list[Topology], flow_mw: np.ndarray, limit_mw: np.ndarray
) -> list[tuple[int, Limit]]:
    """For each line that some contingency would overload: the worst one."""
    found: list[tuple[int, Limit]] = []
    for shape, own in alike(hours):
        if not len(shape.outages):
            continue
        flow, lost = flow_mw[own, : len(shape.takes_over)], flow_mw[np.ix_(own, shape.outages)]
        reach = np.abs(shape.takes_over * np.abs(lost).max(axis=0)).max(axis=1)
        for direction, sign in ((FORWARD, 1), (REVERSE, -1)):
            room = np.maximum(limit_mw[own, direction, : len(reach)] - sign * flow, 0) + OVERLOAD_MW
            hour, line = np.nonzero(reach > room)
            added = sign * shape.takes_over[line] * lost[hour]
            cells = np.array([own[hour], line, shape.outages[added.argmax(axis=1)]]).T
            found += [(at, Limit(*rest)) for at, *rest in cells[added.max(axis=1) > room[hour, line]].tolist()]
    return found


def secure_loading(hours: list[Topology], flow_mw: np.ndarray) -> np.ndarray:
    """Hours by directions by paths: the most that each carries, now or after any contingency."""
    most = np.stack([flow_mw, -flow_mw], axis=1)
    for hour, shape in enumerate(hours):
        if len(shape.outages):
            added = shape.takes_over * flow_mw[hour, shape.outages]
            most[hour, :, : len(added)] += [added.max(axis=1, initial=0), -added.min(axis=1, initial=0)]
    return most


def binding_limits(congestion: pd.DataFrame, grid: Grid, times: pd.DatetimeIndex) -> Iterator[tuple[int, Limit, Any]]:
    """The hour and the limit of each row of a table of congestion, with the row."""
    rows = congestion[congestion["time"].isin(times)]
    rows = rows.assign(is_reversed=flags(rows, "is_reversed", rows["flow_mw"].to_numpy() < 0))
    paths, outages = (positions(grid.paths, rows[column]).tolist() for column in ("line", "contingency"))
    return zip(times.get_indexer(rows["time"]).tolist(), map(Limit, paths, outages), rows.itertuples(), strict=True)
