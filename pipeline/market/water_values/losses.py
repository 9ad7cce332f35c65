"""A grid's losses on one bus: their tangent at given injections (CVA.3.1.15)."""

from typing import NamedTuple

import numpy as np

from pipeline.market.network.factors import BASE_MVA, node_factors
from pipeline.market.network.topology import Topology, flows, topology
from pipeline.market.system.grid import Grid

SWEEPS = 20


class Losses(NamedTuple):
    """By blocks. The balance Σ injection = losses becomes Σ factor × injection = `added_mw`."""

    factors: np.ndarray
    """By nodes too."""
    added_mw: np.ndarray
    lost_mw: np.ndarray
    """At the point of the tangent."""

    @classmethod
    def of_share(cls, demand_mw: np.ndarray, share: float) -> "Losses":
        lost = share * demand_mw.sum(axis=1)
        return cls(np.ones(demand_mw.shape), lost, lost)


def has_losses(grid: Grid) -> bool:
    return bool(grid.r_pu.any() or grid.loss_share.any())


def linear_losses(grid: Grid, net_mw: np.ndarray) -> Losses:
    """`net_mw` is blocks by nodes."""
    shape = topology(grid, (grid.limit_mw > 0).tobytes())
    blocks = [shape] * len(net_mw)
    if not grid.is_dc.any():
        factors = node_factors(grid, blocks, net_mw)
        lost = ((1 - factors) * net_mw).sum(axis=1) / 2  # a quadratic is half of its slope times its argument
        return Losses(factors, -lost, lost)
    dc_mw = _dc_flows(shape, net_mw)
    factors, flow_mw = node_factors(grid, blocks, net_mw, dc_mw), flows(blocks, net_mw, dc_mw)[:, : len(grid.lines)]
    lost = flow_mw**2 @ grid.r_pu / BASE_MVA + np.abs(dc_mw) @ grid.loss_share[grid.is_dc]
    return Losses(factors, lost - ((1 - factors) * net_mw).sum(axis=1), lost)


def _dc_flows(shape: Topology, net_mw: np.ndarray) -> np.ndarray:
    """Blocks by DC lines, at the end that sends. A link carries what its far side gives or needs, and any other line
    what makes the losses least, within its limits."""
    grid, sent = shape.grid, np.zeros((len(net_mw), len(shape.grid.lines)))
    shift, chosen = shape.shift[: len(grid.lines)], np.flatnonzero(grid.is_dc & shape.in_service & ~shape.is_link)
    effects = (shift[:, grid.ends[1, chosen]] - shift[:, grid.ends[0, chosen]]).T
    sent[:, chosen] = _least_loss_flows(grid, chosen, net_mw @ shift.T, effects)
    left, links = net_mw + grid.dc_injections(sent[:, grid.is_dc]), shift[shape.is_link]
    is_needed = left @ np.abs(links).T < 0
    sent[:, shape.is_link] = left @ links.T / (1 - is_needed * grid.loss_share[shape.is_link])
    return sent[:, grid.is_dc]


def _least_loss_flows(grid: Grid, lines: np.ndarray, flow_mw: np.ndarray, effects: np.ndarray) -> np.ndarray:
    """Blocks by `lines`. `flow_mw` is on every line while they are idle, and `effects` what a MW on each adds to it."""
    sent, weights = np.zeros((len(flow_mw), len(lines))), grid.r_pu / BASE_MVA
    backward = np.where(np.isnan(grid.reverse_limit_mw), grid.limit_mw, grid.reverse_limit_mw)
    for _ in range(SWEEPS if len(lines) > 1 else 1):
        for place, (line, effect) in enumerate(zip(lines, effects, strict=True)):
            if (curvature := 2 * weights @ effect**2) > 0:
                flow_mw = flow_mw - np.outer(sent[:, place], effect)
                saving = -2 * flow_mw @ (weights * effect)
                best = np.sign(saving) * np.maximum(np.abs(saving) - grid.loss_share[line], 0) / curvature
                sent[:, place] = np.clip(best, -backward[line], grid.limit_mw[line])
                flow_mw = flow_mw + np.outer(sent[:, place], effect)
    return sent
