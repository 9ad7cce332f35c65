"""The regulation's own way of placing a day's hydro energy (Anexo 22 §6, §8.3.3)."""

import numpy as np

from pipeline.market.hydro.regions import Region, regions
from pipeline.market.pricing.operation import AT_LIMIT
from pipeline.market.problem import Problem
from pipeline.market.system.arrays import RUNNING_MW, numbers


def load_factor(peak_energy_mwh: np.ndarray, peak_power_mw: np.ndarray) -> np.ndarray:
    """FC = EPIC / (PPIC × 24), with `peak_power_mw` given hour by hour."""
    return peak_energy_mwh / np.maximum(peak_power_mw.sum(axis=0), RUNNING_MW)


def shave(
    load_mw: np.ndarray, energy_mwh: float, ceiling_mw: np.ndarray, ramp_mw: float = np.inf, least_mw: object = 0.0
) -> np.ndarray:
    """Place energy from the peak of a load downwards, under a ceiling and a ramp, and never between 0 and
    `least_mw`."""
    distance = np.abs(np.subtract.outer(np.arange(len(load_mw)), np.arange(len(load_mw))))
    slack = distance * min(ramp_mw, 1e9)
    ceiling_mw = (np.maximum(ceiling_mw, 0) + slack).min(axis=1)

    def output(level: float) -> np.ndarray:
        ramped = (np.clip(load_mw - level, 0, ceiling_mw) - slack).max(axis=1)
        return np.where(ramped >= np.asarray(least_mw), ramped, 0)

    low, high = (load_mw - ceiling_mw).min(), load_mw.max()
    for _ in range(60):
        level = (low + high) / 2
        low, high = (level, high) if output(level).sum() > energy_mwh else (low, level)
    return output(high)


def final_adjustment(
    uncovered_mw: np.ndarray, output_mw: np.ndarray, ceiling_mw: np.ndarray, least_mw: np.ndarray, order: np.ndarray
) -> np.ndarray:
    """Give the power that technical minima left uncovered to the plants that can take it, in `order` (§8.3.3)."""
    output_mw, uncovered_mw = output_mw.copy(), np.maximum(uncovered_mw, 0)
    for plant in order:
        extra = np.clip(uncovered_mw, 0, np.maximum(ceiling_mw[:, plant] - output_mw[:, plant], 0))
        extra = np.where(output_mw[:, plant] + extra >= least_mw[:, plant], extra, 0)
        output_mw[:, plant] += extra
        uncovered_mw = uncovered_mw - extra
    return output_mw


def hydro_targets(problem: Problem, factors: np.ndarray, planned_mw: np.ndarray) -> np.ndarray:
    """Hours by plants: the energy of `planned_mw`, placed again. Base energy comes first, then the regions by falling
    node factor. NaN for plants that cannot peak."""
    system, limits, hydro, energy_mwh = problem.system, problem.limits, problem.system.hydro, planned_mw.sum(axis=0)
    top = np.minimum(problem.hydro_mw, limits.max_outflow_m3s * problem.mw_per_m3s)
    flat = np.minimum(energy_mwh / len(problem.times), top)
    output = np.where(hydro.is_reservoir, np.minimum(limits.min_outflow_m3s * problem.mw_per_m3s, flat), planned_mw)
    must_run = system.grid.by_node(problem.renewable_mw, system.renewables.node) + system.grid.by_node(
        limits.must_run_mw, system.thermal.node
    )
    left = (problem.demand_mw - must_run).sum(axis=1) - output.sum(axis=1)

    def node_factor(region: Region) -> float:
        own = factors[:, hydro.node[region.plants]].mean(axis=0)
        return float(np.average(own, weights=hydro.capacity_mw[region.plants] + RUNNING_MW))

    for region in sorted(regions(system), key=node_factor, reverse=True):
        peaking = region.plants[hydro.is_reservoir[region.plants]]
        if len(peaking):
            room = region.operable_mw(system, problem.demand_mw, problem.line_limit_mw)
            room = room - must_run[:, region.has_node].sum(axis=1)
            room = np.minimum(room - output[:, region.has_node[hydro.node]].sum(axis=1), left)
            base = output[:, peaking]
            peak = _place_region(
                problem, peaking, left, room, energy_mwh[peaking] - base.sum(axis=0), top[:, peaking] - base, base
            )
            output[:, peaking] += peak
            left = left - peak.sum(axis=1)
    return np.where(hydro.is_reservoir, output, np.nan)


def _place_region(
    problem: Problem,
    plants: np.ndarray,
    load_mw: np.ndarray,
    room_mw: np.ndarray,
    energy_mwh: np.ndarray,
    power_mw: np.ndarray,
    base_mw: np.ndarray,
) -> np.ndarray:
    """The region's predispatch, shared among its plants by rising load factor."""
    hydro = problem.system.hydro
    predispatch = shave(load_mw, energy_mwh.sum(), np.minimum(power_mw.sum(axis=1), room_mw))
    ramp = numbers(hydro.rows, "ramp_mw", np.inf)[plants]
    least = np.maximum(problem.limits.machine_min_mw[:, plants] - base_mw, 0)
    peak = np.zeros(power_mw.shape)
    for plant in np.argsort(load_factor(energy_mwh, power_mw), kind="stable"):
        taken = peak.sum(axis=1)
        ceiling = np.minimum(power_mw[:, plant], room_mw - taken)
        peak[:, plant] = shave(predispatch - taken, energy_mwh[plant], ceiling, ramp[plant], least[:, plant])
    if not least.any():
        return peak
    # Those that would otherwise spill come first, then those that make the most of their water.
    is_full = problem.state.storage_hm3 >= hydro.max_storage_hm3 - AT_LIMIT * hydro.useful_hm3
    order = np.lexsort((-hydro.mw_per_m3s[plants], ~is_full[plants]))
    return final_adjustment(predispatch - peak.sum(axis=1), peak, power_mw, least, order[np.isinf(ramp[order])])
