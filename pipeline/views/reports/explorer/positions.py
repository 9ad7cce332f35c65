"""Where the network's nodes are drawn: at their coordinates, or so that distances follow the number of lines between
them (stress majorisation, from a start by classical scaling). Nothing is random."""

import numpy as np
import pyarrow as pa
from scipy.sparse import csgraph, lil_array

from pipeline.views.reports.explorer.system import Record

MOST_ROUNDS = 400
WORK = 2e8
"""Pairs of nodes times rounds. It keeps a grid of thousands of nodes to seconds."""
BETWEEN_AREAS = 1.6
"""The length of a line that joins two areas; one inside an area has 1."""
GOLDEN_ANGLE = 2.399963


def positions(nodes: list[Record], lines: list[Record]) -> pa.Table:
    given = np.array([node["place"] or [np.nan, np.nan] for node in nodes], dtype=float)
    is_given = ~np.isnan(given[:, 0])
    if is_given.any():
        given[:, 0] *= np.cos(np.radians(given[is_given, 1].mean()))
    points = given if is_given.all() else _computed(_distances(nodes, lines), given, is_given)
    return pa.table({"node": [node["name"] for node in nodes], "x": points[:, 0], "y": points[:, 1]})


def _distances(nodes: list[Record], lines: list[Record]) -> np.ndarray:
    number, graph = {node["name"]: index for index, node in enumerate(nodes)}, lil_array((len(nodes), len(nodes)))
    for line in lines:
        if line["from"] in number and line["to"] in number:
            one, other = number[line["from"]], number[line["to"]]
            graph[one, other] = 1 if nodes[one]["area"] == nodes[other]["area"] else BETWEEN_AREAS
    found, areas = csgraph.shortest_path(graph.tocsr(), directed=False), np.array([node["area"] for node in nodes])
    across = found[np.isfinite(found)].max() / 2
    return np.where(np.isfinite(found), found, across + np.where(areas[:, None] == areas, 1, 2 * BETWEEN_AREAS))


def _computed(distances: np.ndarray, given: np.ndarray, is_given: np.ndarray) -> np.ndarray:
    count = len(distances)
    turns = GOLDEN_ANGLE * np.arange(count)
    nudge = 0.2 * np.column_stack([np.cos(turns), np.sin(turns)])  # it parts nodes that have the same neighbours
    if is_given.any():
        extent = np.ptp(given[is_given], axis=0).max()
        step = extent / distances[np.ix_(is_given, is_given)].max() if extent else 1.0
        distances, nearest = distances * step, distances[:, is_given].argmin(axis=1)
        points = np.where(is_given[:, None], given, given[is_given][nearest] + nudge * step)
    else:
        points = _classical_scaling(distances) + nudge
    weights = np.divide(1, distances**2, out=np.zeros(distances.shape), where=distances > 0)
    total = np.maximum(weights.sum(axis=1, keepdims=True), 1e-12)
    for _ in range(int(np.clip(WORK / count**2, 10, MOST_ROUNDS))):
        apart = np.hypot(*(points[:, axis, None] - points[:, axis] for axis in (0, 1)))
        push = weights * distances / np.maximum(apart, 1e-9)
        wanted = (weights @ points + push.sum(axis=1, keepdims=True) * points - push @ points) / total
        points = np.where(is_given[:, None], points, 0.2 * points + 0.8 * wanted)
    return points


def _classical_scaling(distances: np.ndarray) -> np.ndarray:
    squares = distances**2
    values, vectors = np.linalg.eigh((squares.mean(0) + squares.mean(1)[:, None] - squares - squares.mean()) / 2)
    points = np.zeros((len(distances), 2))
    for axis, (value, vector) in enumerate(zip(values[::-1][:2], vectors.T[::-1], strict=False)):
        points[:, axis] = vector * np.sqrt(max(value, 0)) * (-1 if vector[0] > 0 else 1)
    return points
