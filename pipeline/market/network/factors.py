"""Node factors: sql/node_factors.sql over the matrices of each hour's topology."""

from __future__ import annotations

from functools import cache

import numpy as np
import pyarrow as pa

from pipeline.data.store.statements import connect, select
from pipeline.libraries import duckdb
from pipeline.market.network.topology import Topology, alike
from pipeline.market.system.arrays import RUNNING_MW
from pipeline.market.system.grid import Grid

BASE_MVA = 100.0


def node_factors(
    grid: Grid,
    hours: list[Topology],
    injections: np.ndarray,
    dc_mw: np.ndarray | None = None,
    marginal_cost: np.ndarray | None = None,
) -> np.ndarray:
    """FN = 1 + ∂losses/∂demand, hours by nodes, from the net injections in MW and the flows of the DC lines.

    With no `dc_mw`, each link carries what its far side needs. The loss of an idle link has no one derivative: its
    ends then differ as their `marginal_cost` does, within that loss.
    """
    through_links = np.ones(injections.shape)
    if grid.is_dc.any():
        if dc_mw is None:
            dc_mw = np.array(
                [hour.shift[np.flatnonzero(grid.is_dc)] @ net for hour, net in zip(hours, injections, strict=True)]
            )
        injections, kept = injections + grid.dc_injections(dc_mw), 1 - grid.loss_share[grid.is_dc]
        idle = np.ones(dc_mw.shape)
        if marginal_cost is not None:
            starts, ends = (marginal_cost[:, nodes] for nodes in grid.ends[:, grid.is_dc])
            idle = np.clip(np.divide(ends, starts, out=idle, where=(starts > 0) & (ends > 0)), kept, 1 / kept)
        carrying = _of_the_dearest(hours, np.where(np.abs(dc_mw) > RUNNING_MW, kept ** -np.sign(dc_mw), np.nan))
        through_links = _along_links(hours, np.where(np.isnan(carrying), idle, carrying))
    return _ac_factors(grid, hours, injections) * through_links


def link_factors(hours: list[Topology], factors: np.ndarray) -> np.ndarray:
    """The part of each FN that is due to DC lines. A dispatch on the network bears those losses in its balance."""
    grid = hours[0].grid
    if not grid.loss_share.any():
        return np.ones(factors.shape)
    starts, ends = grid.ends[:, grid.is_dc]
    hours = hours[: len(factors)]
    has_loss = _of_the_dearest(hours, np.tile(1 - grid.loss_share[grid.is_dc], (len(hours), 1))) != 1
    return _along_links(hours, np.where(has_loss, factors[:, ends] / factors[:, starts], 1))


def _of_the_dearest(hours: list[Topology], ratios: np.ndarray) -> np.ndarray:
    """Hours by DC lines. Of those that join the same two zones, the one that loses most takes the last MW, so each has
    that one's ratio. NaN leaves a line out."""
    found, grid = ratios.copy(), hours[0].grid
    for shape, own in alike(hours):
        starts, ends = shape.zone[grid.ends[:, grid.is_dc]]
        for line in np.flatnonzero(shape.is_link[grid.is_dc]).tolist():
            along = ((starts == starts[line]) & (ends == ends[line])) * 1
            direction = (along - ((starts == ends[line]) & (ends == starts[line]))) * shape.in_service[grid.is_dc]
            beside = (ratios[own] ** direction)[:, direction != 0]
            found[own, line] = beside[np.arange(len(own)), np.nan_to_num(np.abs(np.log(beside)), nan=-1).argmax(axis=1)]
    return found


def _along_links(hours: list[Topology], ratios: np.ndarray) -> np.ndarray:
    """`ratios` is hours by DC lines: the factor at its end over that at its start."""
    lines = np.flatnonzero(hours[0].grid.is_dc)
    return np.exp([-np.log(own) @ hour.shift[lines] for hour, own in zip(hours, ratios, strict=True)])


def _ac_factors(grid: Grid, hours: list[Topology], injections: np.ndarray) -> np.ndarray:
    factors = np.ones(injections.shape)
    if not grid.r_pu.any():
        return factors
    for shape, own in alike(hours):
        line, node = np.nonzero(shape.shift[: len(grid.lines)] * (grid.r_pu > 0)[:, None])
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
