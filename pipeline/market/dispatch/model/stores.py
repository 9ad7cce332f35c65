"""Pumped storage and batteries in a dispatch model (Res. 61/92 §3.2.3.2)."""

from dataclasses import dataclass

import numpy as np

from pipeline.market.dispatch.model.frame import Frame, Tie
from pipeline.market.problem import Problem
from pipeline.market.system.arrays import numbers
from pipeline.solvers.highs.model import earlier


@dataclass(frozen=True)
class StoreColumns:
    generating: np.ndarray
    pumping: np.ndarray
    stored: np.ndarray


def add_stores(model: Frame, problem: Problem, on: np.ndarray) -> StoreColumns:
    """A plant is in one mode at a time, and ends the week and the look-ahead with its `initial_storage_mwh`."""
    stores, hour = problem.system.stores, np.arange(len(problem.times))[:, None]
    shape, efficiency, pump_mw = (
        (len(hour), len(stores)),
        numbers(stores.rows, "efficiency"),
        numbers(stores.rows, "pump_mw"),
    )
    generating, pumping = model.columns(shape, upper=stores.capacity_mw), model.columns(shape, upper=pump_mw)
    stored = model.columns(shape, upper=numbers(stores.rows, "max_storage_mwh"))
    initial = (hour == 0) * problem.state.stored_mwh
    model.rows(shape, [(1, stored), (-1, earlier(stored)), (1, generating), (-efficiency, pumping)], initial, initial)
    closes = np.broadcast_to((hour == problem.edge - 1) | (hour == len(hour) - 1), shape)
    unfilled, closing = model.slack(closes, model.penalties.plan, is_shortfall=False), problem.water.stored_end_mwh
    model.rows(
        closes,
        [(1, stored), (1, unfilled)],
        numbers(stores.rows, "initial_storage_mwh") if closing is None else closing,
    )
    is_pumping = model.columns(shape, upper=1)
    model.rows(shape, [(1, pumping), (-pump_mw, is_pumping)], upper=0)
    model.rows(shape, [(1, generating), (stores.capacity_mw, is_pumping)], upper=stores.capacity_mw)
    if problem.refinements.has_pump_modes:
        # In one mode, an hour can only draw on what was there, or fill the room that was. This tightens the search.
        full = numbers(stores.rows, "max_storage_mwh")
        model.rows(shape, [(1, generating), (-1, earlier(stored))], upper=initial)
        model.rows(shape, [(efficiency, pumping), (1, earlier(stored))], upper=full - initial)
        _tie_to_commitment(model, problem, on, pumping, is_pumping)
        model.integers.append(is_pumping)
    for columns, size, sign in ((generating, stores.capacity_mw, 1), (pumping, pump_mw, -1)):
        model.avoid(Tie.SAVE, columns, 0.25)
        model.even(Tie.SHARE, columns, size)
        if problem.standing is not None:
            model.follow(columns, size, np.maximum(sign * problem.standing.store_mw, 0))
    return StoreColumns(generating, pumping, stored)


def _tie_to_commitment(
    model: Frame, problem: Problem, on: np.ndarray, pumping: np.ndarray, is_pumping: np.ndarray
) -> None:
    """A unit whose minimum passes the whole load runs only while some plant pumps the rest. The balance implies it, but
    the search would take long to find that out."""
    load = problem.demand_mw if problem.export_mw is None else problem.demand_mw + problem.export_mw
    grid = problem.system.grid
    most_lost = grid.loss_share[grid.is_dc] @ np.fmax(grid.limit_mw, grid.reverse_limit_mw)[grid.is_dc]
    excess = problem.system.thermal.min_mw - load.sum(axis=1, keepdims=True) - most_lost
    for needed, columns in ((1, is_pumping), (excess, pumping)):
        rows = model.rows((excess > 0) & (on >= 0), [(needed, on)], upper=0)
        model.put(rows[:, :, None], -1, columns[:, None, :])
