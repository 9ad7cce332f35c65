"""Pumped storage and batteries in a chronicle's week: each moves energy from its cheapest hours to its dearest."""

import numpy as np

from pipeline.solvers.compiling import kernel
from pipeline.solvers.sddp.problem import Stores

SLICES = 8
"""A move takes at most this part of a store's power, so that hours of equal cost share its energy."""
LEAST_GAIN = 1e-3
"""Money per MWh."""
BY_DEPTH = 1e-9
"""Money per MWh, for each MW that the load reaches into its step. Among equal costs it shaves the highest peak."""
TINY = 1e-6


def operate_stores(
    stores: Stores, stored_mwh: np.ndarray, load_mw: np.ndarray, ends_mw: np.ndarray, costs: np.ndarray
) -> np.ndarray:
    """Chronicles by hours by stores; charging is negative. `ends_mw` and `costs` are each hour's merit order, and any
    load below zero is free. The most efficient store goes first."""
    load, output = load_mw.copy(), np.zeros((len(stored_mwh), *load_mw.shape))
    free = np.zeros((*load.shape, 1))
    edges = np.ascontiguousarray(np.concatenate([free - np.inf, free, ends_mw], axis=2))
    costs = np.ascontiguousarray(np.concatenate([free, costs], axis=2))
    for store in np.argsort(-stores.efficiency, kind="stable"):
        sizes = (stores.capacity_mw, stores.charging_mw, stores.efficiency, stores.storage_mwh, stored_mwh)
        capacity, charging, efficiency, full, initial = (float(values[store]) for values in sizes)
        for chronicle, own in enumerate(output[store]):
            level = np.full(len(own), initial)
            hours = (load[chronicle], edges[chronicle], costs[chronicle], level, own)
            _shift(*hours, np.zeros((4, len(own))), capacity, charging, efficiency, full)
    return output.transpose(1, 2, 0)


@kernel()
def _shift(
    load: np.ndarray,
    edges: np.ndarray,
    costs: np.ndarray,
    level: np.ndarray,
    output: np.ndarray,
    work: np.ndarray,
    capacity: float,
    charging: float,
    efficiency: float,
    full: float,
) -> None:
    """Make the most profitable move between two hours until none pays. `level`, at each hour's end, stays within its
    bounds and ends where it began. `load` and `output` follow the moves."""
    hours, saving, can_give, price, can_take = len(load), work[0], work[1], work[2], work[3]
    is_first, gives, takes = True, -1, -1
    while True:
        for hour in range(hours):
            if is_first or hour in (gives, takes):  # for each MWh of the store's own
                step = min(np.searchsorted(edges[hour], load[hour] - TINY), len(costs[hour])) - 1
                depth = load[hour] - edges[hour, step]
                can_give[hour] = min(depth, capacity - output[hour]) if step > 0 and output[hour] >= 0 else 0.0
                saving[hour] = costs[hour, step] + BY_DEPTH * depth if can_give[hour] > TINY / 2 else -np.inf
                step = min(np.searchsorted(edges[hour], load[hour] + TINY), len(costs[hour])) - 1
                room = min(edges[hour, step + 1] - load[hour], charging + output[hour]) if output[hour] <= 0 else 0.0
                cost = costs[hour, step] + BY_DEPTH * (load[hour] - edges[hour, max(step, 1)])
                can_take[hour], price[hour] = room * efficiency, cost / efficiency if room > TINY / 2 else np.inf
        # Energy can wait for a later hour while the store is not full, and be borrowed from one while it is not empty.
        is_first, gain, gives, takes, cheapest, dearest = False, LEAST_GAIN, -1, -1, -1, -1
        for hour in range(hours):
            if cheapest >= 0 and saving[hour] - price[cheapest] > gain:
                gain, gives, takes = saving[hour] - price[cheapest], hour, cheapest
            if dearest >= 0 and saving[dearest] - price[hour] > gain:
                gain, gives, takes = saving[dearest] - price[hour], dearest, hour
            if level[hour] > full - TINY:
                cheapest = -1
            elif cheapest < 0 or price[hour] < price[cheapest]:
                cheapest = hour
            if level[hour] < TINY:
                dearest = -1
            elif dearest < 0 or saving[hour] > saving[dearest]:
                dearest = hour
        if gives < 0:
            return
        energy = min(can_give[gives], can_take[takes], capacity / SLICES)
        for hour in range(min(gives, takes), max(gives, takes)):
            energy = min(energy, full - level[hour] if takes < gives else level[hour])
        for hour in range(min(gives, takes), max(gives, takes)):
            level[hour] += energy if takes < gives else -energy
        output[gives], load[gives] = output[gives] + energy, load[gives] - energy
        output[takes], load[takes] = output[takes] - energy / efficiency, load[takes] + energy / efficiency
