"""A small study as one linear programme over its whole tree of openings, written from the definitions alone."""

import itertools

import numpy as np
from scipy import optimize

FADE = 1 / 52


def least_cost(study, storage=None):
    """For one subsystem and one block, with no limit but storage, power and a deficit step."""
    system, plants = study.system, len(study.initial_storage)
    costs, bounds, rows, sides = [], [], [], []

    def column(cost, low, high):
        costs.append(cost)
        bounds.append((low, high))
        return len(costs) - 1

    def branch(index, chance, stored, previous, expected, memory):
        if index == len(study.stages):
            return
        stage = study.stages[index]
        hours, openings = stage.hours[0], len(stage.base_inflow)
        expected = stage.base_inflow.mean(axis=0) + stage.carry * expected
        for opening, base in enumerate(stage.base_inflow):
            weight = chance / openings
            inflow = base + stage.carry * previous + (stage.recall + 0 * stage.base_inflow)[opening] * memory
            ends = [column(0, *own) for own in zip(system.min_storage, stage.max_storage, strict=True)]
            turbined = [column(0, 0, most) for most in hours * stage.hydro_mw / system.mwh_per_volume]
            spilled = [column(weight * system.spill_cost, 0, None) for _ in ends]
            for plant in range(plants):
                row = {ends[plant]: 1, turbined[plant]: 1, spilled[plant]: 1}
                for above in np.flatnonzero(system.downstream == plant):
                    row |= {turbined[above]: -1, spilled[above]: -1}
                rows.append(row | ({stored[plant]: -1} if index else {}))
                sides.append(inflow[plant] + (0 if index else stored[plant]))
            wind = 0 if stage.renewable_outcomes is None else stage.renewable_outcomes[opening, 0, 0]
            offers = [*zip(stage.thermal_cost, stage.thermal_mw, strict=True), (0, wind), (system.deficit_cost[0], 1e9)]
            supply = {column(weight * cost, 0, hours * mw): 1 for cost, mw in offers}
            rows.append(supply | dict(zip(turbined, system.mwh_per_volume, strict=True)))
            sides.append(hours * stage.demand_mw[0, 0])
            remembered = memory + FADE * (inflow - expected - memory)
            branch(index + 1, weight * stage.discount, ends, inflow, expected, remembered)

    start = study.initial_storage if storage is None else storage
    branch(0, 1.0, start, study.previous_inflow, study.previous_inflow, np.zeros(plants))
    matrix = np.zeros((len(rows), len(costs)))
    for number, (place, value) in itertools.chain(
        *(zip(itertools.repeat(at), row.items()) for at, row in enumerate(rows))
    ):
        matrix[number, place] = value
    return optimize.linprog(costs, A_eq=matrix, b_eq=sides, bounds=bounds).fun
