"""Hydro and pumped-storage plants in a dispatch model (Anexo 22 §5.1, §5.2, §6)."""

from dataclasses import dataclass

import numpy as np

from pipeline.dispatch.problem import Problem
from pipeline.periods import local_dates
from pipeline.solver.model import NONE, Model, earlier
from pipeline.system.arrays import numbers
from pipeline.system.plants import HM3_PER_M3S_HOUR

TIE_BREAK = 1e-4
"""Per MWh: of two schedules that cost the same, the one that spills or pumps less."""
CURVE_STEPS = 40


@dataclass(frozen=True)
class HydroColumns:
    output: np.ndarray
    spill: np.ndarray
    stored: np.ndarray
    """The change in storage since the start, in m3/s for an hour."""


def add_hydro(model: Model, problem: Problem) -> HydroColumns:
    """Spilled water is charged like turbined water; otherwise a reservoir would be emptied to feed those below it."""
    hydro, limits, water = problem.system.hydro, problem.limits, problem.water
    shape, rate, initial = limits.hydro_mw.shape, hydro.mw_per_m3s, problem.state.storage_hm3
    value = np.maximum(water.value, 0)
    value[list(water.blocks)] = 0
    output = model.columns(shape, value, upper=limits.hydro_mw)
    spill = model.columns(shape, (value + TIE_BREAK) * rate)
    lowest = np.minimum(hydro.min_storage_hm3 - initial, 0) / HM3_PER_M3S_HOUR
    highest = (limits.max_storage_hm3 - initial) / HM3_PER_M3S_HOUR
    stored = model.columns(np.broadcast_to(hydro.stores_water, shape), 0, lowest, highest)
    inflow = problem.inflow_m3s
    release = [(1 / rate, output), (1, spill)]
    balance = model.rows(
        shape,
        [*release, (1, stored), (-1, earlier(stored))],
        inflow,
        inflow,
        lambda hour, plant: f"the water of {hydro.names[plant]} {problem.at(hour)}",
    )
    below = np.where(hydro.downstream >= 0, balance[:, hydro.downstream], NONE)
    for coefficient, released in release:
        model.put(below, -coefficient, released)
    # Flow limits give way when the reservoir is empty or full, after any load has; the breach is then reported.
    breach = 2 * problem.system.deficit_cost.max() * (hydro.reaches @ rate)
    short, over = (
        model.columns(limits.min_outflow_m3s > 0, breach),
        model.columns(limits.max_outflow_m3s < np.inf, breach),
    )
    bounded = (short >= 0) | (over >= 0)
    model.rows(bounded, [*release, (1, short), (-1, over)], limits.min_outflow_m3s, limits.max_outflow_m3s)
    columns = HydroColumns(output, spill, stored)
    _add_ramps(model, problem, output)
    _add_compensators(model, problem, columns, breach)
    _add_offers(model, problem, columns, value)
    _add_programme(model, problem, output, value)
    return columns


def _add_ramps(model: Model, problem: Problem, output: np.ndarray) -> None:
    hydro, before = problem.system.hydro, problem.state.hydro_mw
    ramp = numbers(hydro.rows, "ramp_mw", np.inf)
    is_first = np.arange(len(output))[:, None] == 0
    ramped = np.isfinite(ramp) & (~is_first | ~np.isnan(before))
    previous = is_first * np.nan_to_num(before)
    # Output may have to fall faster: the water or a machine can run out.
    excess = model.columns(ramped, 2 * problem.system.deficit_cost.max())
    model.rows(ramped, [(1, output), (-1, earlier(output)), (1, excess)], previous - ramp, previous + ramp)


def _add_compensators(model: Model, problem: Problem, columns: HydroColumns, breach: np.ndarray) -> None:
    """A compensating dam releases the mean of what it receives over its day or week (Anexo 22 §1.4, §5.2)."""
    hydro, days = problem.system.hydro, local_dates(problem.times)
    if not (hydro.compensates != "").any():
        return
    is_new_day = np.append(True, days[1:] != days[:-1])[:, None]
    is_first = np.arange(len(days))[:, None] == 0
    steady = ((hydro.compensates == "day") & ~is_new_day) | ((hydro.compensates == "week") & ~is_first)
    up, down = model.columns(steady, breach), model.columns(steady, breach)
    release = [(1 / hydro.mw_per_m3s, columns.output), (1, columns.spill)]
    change = [*release, *((-rate, earlier(flow)) for rate, flow in release), (-1, up), (1, down)]
    model.rows(steady, change, 0, 0)
    is_whole_week = days[-1] > days[0]
    closes = ((hydro.compensates == "day") & np.roll(is_new_day, -1)) | (
        (hydro.compensates == "week") & np.roll(is_first, -1) & is_whole_week
    )
    closes &= columns.stored >= 0
    gained, lost = model.columns(closes, breach / 2), model.columns(closes, breach / 2)
    model.rows(closes, [(1, columns.stored), (-1, gained), (1, lost)], 0, 0)


def _add_offers(model: Model, problem: Problem, columns: HydroColumns, value: np.ndarray) -> None:
    """Valuations that change with the water used (Anexo 22 §4 a and b)."""
    hydro = problem.system.hydro
    for plant, (sizes, prices) in problem.water.blocks.items():
        beyond = max(prices[-1], problem.system.deficit_cost.max())  # only an obligation takes water past the blocks
        used = model.columns((len(sizes) + 1,), np.append(prices, beyond), upper=np.append(sizes, np.inf))
        total = model.rows((1,), [(-1, used), (1, columns.output[:, plant])], 0, 0)
        model.put(total, hydro.mw_per_m3s[plant], columns.spill[:, plant])
    for plant, (volumes, values) in problem.water.curves.items():
        initial = problem.state.storage_hm3[plant]
        low, high = min(hydro.min_storage_hm3[plant], initial), max(hydro.max_storage_hm3[plant], initial)
        edges = np.unique(np.append(np.linspace(low, high, CURVE_STEPS + 1), np.clip(volumes, low, high)))
        worth = np.minimum.accumulate(np.maximum(np.interp((edges[1:] + edges[:-1]) / 2, volumes, values), 0))
        # Releases already pay `value`; this is what the water left at the end is worth beyond that.
        kept = model.columns(
            worth.shape, (value[plant] - worth) * hydro.mw_per_m3s[plant], upper=np.diff(edges) / HM3_PER_M3S_HOUR
        )
        held = (initial - low) / HM3_PER_M3S_HOUR
        model.rows((1,), [(1, kept), (-1, columns.stored[-1, plant : plant + 1])], held, held)


def _add_programme(model: Model, problem: Problem, output: np.ndarray, value: np.ndarray) -> None:
    """Energy bands and hourly targets. They give way to the network and to the water, and before any load is shed."""
    water = problem.water
    penalty = np.maximum(0.9 * (problem.system.deficit_cost[0] - value), 1)
    if water.energy_mwh is not None:
        least, most = water.energy_mwh
        banded = np.isfinite(most)
        short, over = model.columns(banded, penalty), model.columns(banded, penalty)
        model.put(model.rows(banded, [(1, short), (-1, over)], least, most), 1, output)
    if water.target_mw is not None:
        aimed = ~np.isnan(water.target_mw)
        short, over = model.columns(aimed, penalty), model.columns(aimed, penalty)
        model.rows(aimed, [(1, output), (1, short), (-1, over)], water.target_mw, water.target_mw)


def add_pumps(model: Model, problem: Problem) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Generating, pumping, and the energy stored."""
    pumps = problem.system.pumps
    shape, efficiency = (len(problem.times), len(pumps)), numbers(pumps.rows, "efficiency")
    generating = model.columns(shape, TIE_BREAK, upper=pumps.capacity_mw)
    pumping = model.columns(shape, TIE_BREAK, upper=numbers(pumps.rows, "pump_mw"))
    stored = model.columns(shape, upper=numbers(pumps.rows, "max_storage_mwh"))
    initial = (np.arange(shape[0])[:, None] == 0) * problem.state.pumped_mwh
    model.rows(shape, [(1, stored), (-1, earlier(stored)), (1, generating), (-efficiency, pumping)], initial, initial)
    unfilled = model.columns(shape[1:], 0.9 * problem.system.deficit_cost[0])
    model.rows(shape[1:], [(1, stored[-1]), (1, unfilled)], lower=problem.pumped_end_mwh)
    return generating, pumping, stored
