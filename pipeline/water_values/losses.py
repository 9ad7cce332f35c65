"""A grid's losses on one bus: their tangent at given injections (CVA.3.1.15)."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pipeline.network.factors import BASE_MVA, node_factors
from pipeline.network.topology import topology
from pipeline.system.grid import Grid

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
    """`net_mw` is blocks by nodes. A DC line that alone joins two parts of the grid carries what they exchange, and any
    other what makes the losses least, within its limits."""
    is_bridge = _bridges(grid)
    passive = replace(grid, is_dc=np.zeros_like(grid.is_dc))
    shape = topology(passive, (is_bridge | (~grid.is_dc & (grid.limit_mw > 0))).tobytes())
    chosen = np.flatnonzero(grid.is_dc & ~is_bridge & (grid.limit_mw > 0))
    moves = np.eye(len(grid.nodes))[grid.ends[1, chosen]] - np.eye(len(grid.nodes))[grid.ends[0, chosen]]
    sent = _least_loss_flows(grid, chosen, net_mw @ shape.shift.T, moves @ shape.shift.T)
    on_ac = net_mw + sent @ moves
    factors = node_factors(passive, [shape] * len(net_mw), on_ac)
    ac_mw = ((1 - factors) * on_ac).sum(axis=1) / 2  # a quadratic is half of its slope times its argument
    if not grid.is_dc.any():
        return Losses(factors, -ac_mw, ac_mw)
    bridges, share = shape.shift[is_bridge], grid.loss_share[is_bridge]
    crossing = np.round(on_ac @ bridges.T, 9)
    lost = ac_mw + np.abs(crossing) @ share + np.abs(sent) @ grid.loss_share[chosen]
    factors = factors - (np.sign(crossing) * share) @ bridges
    return Losses(factors, lost - ((1 - factors) * net_mw).sum(axis=1), lost)


def _bridges(grid: Grid) -> np.ndarray:
    """By lines: the fewest DC lines that join all that they can of what the AC lines leave apart, largest first."""
    part, is_bridge = np.arange(len(grid.nodes)), np.zeros(len(grid.lines), dtype=bool)
    for line in np.lexsort((-grid.limit_mw, grid.is_dc)):
        one, other = part[grid.ends[:, line]]
        if one != other and grid.limit_mw[line] > 0:
            part[part == other], is_bridge[line] = one, grid.is_dc[line]
    return is_bridge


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
