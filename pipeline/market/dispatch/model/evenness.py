"""Ponds and compensating dams in a dispatch model: one release for a day or a week (Anexo 22 §1.4, §5.1 d, §5.2)."""

from itertools import pairwise

import numpy as np

from pipeline.market.dispatch.model.frame import Frame
from pipeline.market.dispatch.model.hydro import HydroColumns
from pipeline.market.hydro.ponds import REGULATING_MARGIN, period_ends
from pipeline.market.problem import Problem
from pipeline.market.system.plants import HM3_PER_M3S_HOUR
from pipeline.solvers.highs.model import Term


def add_evenness(model: Frame, problem: Problem, columns: HydroColumns) -> None:
    hydro = problem.system.hydro
    for plant in np.flatnonzero(hydro.has_pond | (hydro.compensates != "")).tolist():
        is_asked = ~np.isnan(problem.asked_mw[:, plant])
        levels = problem.refinements.pond_levels.get(plant, period_ends(problem, plant))
        is_end = ~np.isnan(levels) | np.append(is_asked[1:] != is_asked[:-1], True)
        period, ends = np.cumsum(is_end) - is_end, np.flatnonzero(is_end)
        # A release that is held cannot also close its period. The next one makes up for it.
        held = np.nan if problem.water.held_m3s is None or len(ends) == 1 else problem.water.held_m3s[plant]
        lowest, highest = np.zeros(len(ends)), np.full(len(ends), np.inf)
        closes = ~is_asked[ends]
        if not np.isnan(held):
            lowest[0], highest[0], closes[0] = held, held, False
        release = model.columns(ends.shape, 0, lowest, highest)[period]
        _add_steadiness(model, problem, columns, plant, release, ~is_asked)
        if hydro.useful_hm3[plant] > 0:
            stored = columns.stored[:, plant]
            change = (levels[ends] - problem.state.storage_hm3[plant]) / HM3_PER_M3S_HOUR
            _add_closings(model, problem, plant, stored[ends], closes, None if is_asked.any() else change)
            if hydro.compensates[plant] == "week" and np.isnan(held):
                _add_regulating_capacity(model, problem, plant, stored, release)


def _add_steadiness(
    model: Frame, problem: Problem, columns: HydroColumns, plant: int, release: np.ndarray, is_steady: np.ndarray
) -> None:
    """A compensator's is owed downstream, and holds back the plant above if it must (§9). A pond's is not."""
    hydro = problem.system.hydro
    is_owed = hydro.compensates[plant] != ""
    penalty = model.penalties.steadiness * hydro.river_mw_per_m3s[plant] if is_owed else model.penalties.pond
    scale = 1 if is_owed else (hydro.reaches @ hydro.mw_per_m3s)[plant]
    more, less = (model.slack(is_steady, penalty * scale, is_shortfall=is_owed) for _ in range(2))
    outflow = [(1 / problem.mw_per_m3s[:, plant], columns.output[:, plant]), (1, columns.spill[:, plant])]
    model.rows(is_steady, [*outflow, (-1, release), (-1, more), (1, less)], 0, 0)


def _add_closings(
    model: Frame, problem: Problem, plant: int, stored: np.ndarray, closes: np.ndarray, change: np.ndarray | None
) -> None:
    """Each period ends at its level, so it releases the mean of what it receives. With no `change`, it ends where it
    began: the generator's own programme decides the level."""
    hydro = problem.system.hydro
    penalty = model.penalties.plan * (hydro.reaches @ hydro.mw_per_m3s)[plant]
    gained, lost = (model.slack(closes, penalty, is_shortfall=False) for _ in range(2))
    target = 0 if change is None else change
    rows = model.rows(closes, [(1, stored), (-1, gained), (1, lost)], target, target)
    if change is None:
        model.put(rows[1:], -1, stored[:-1])


def _add_regulating_capacity(
    model: Frame, problem: Problem, plant: int, stored: np.ndarray, release: np.ndarray
) -> None:
    """§5.2: room for working days that bring 10 % more water than planned, and stock for days of rest that bring 10 %
    less. The week's first days have the level that they were left, so it closes at one that would have served them."""
    hydro, is_working = problem.system.hydro, problem.is_working_day[: problem.edge]
    room, stock = (
        (limit[plant] - problem.state.storage_hm3[plant]) / HM3_PER_M3S_HOUR
        for limit in (hydro.max_storage_hm3, hydro.min_storage_hm3)
    )
    penalty = model.penalties.reserve * (hydro.reaches @ hydro.mw_per_m3s)[plant]
    starts = (np.flatnonzero(is_working[1:] != is_working[:-1]) + 1).tolist()
    if problem.opens_week:
        starts = [0, *starts]
    for first, end in pairwise([*starts, problem.edge]):
        sign = 1 if is_working[first] else -1
        margin, own = sign * REGULATING_MARGIN, slice(first, end)
        # What has arrived since `first` is what has been stored or released.
        level: list[Term] = [(1 + margin, stored[own]), (margin * np.arange(1, end - first + 1), release[own])]
        level.append((-margin, stored[first - 1 : first]) if first else (1, stored[problem.edge - 1 : problem.edge]))
        lacking = model.slack((1,), penalty, is_shortfall=False)
        bounds = (-np.inf, room) if sign > 0 else (stock, np.inf)
        model.rows((end - first,), [*level, (-sign, lacking)], *bounds)
