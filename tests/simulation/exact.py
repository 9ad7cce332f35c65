"""The exact hourly problem of one chronicle-week, as one linear programme. It shares no code with the fast method."""

from typing import NamedTuple

import numpy as np

from pipeline.solver.model import Model, earlier

STEP = 0.0036


class Exact(NamedTuple):
    cost: float
    future: float
    cmg: np.ndarray
    hydro_mw: np.ndarray


def future_cost(policy, index, end_storage, inflow):
    return policy.study.stages[index].discount * policy.cuts[index + 1].values(
        np.append(end_storage, inflow)[None]
    ).max(initial=0)


def solve_exactly(policy, index, week, chronicle):
    system, stage, cuts, model = policy.study.system, policy.study.stages[index], policy.cuts[index + 1], Model()
    demand, inflow, plants = week.demand_mw[chronicle], week.inflow_hm3[chronicle], len(system.downstream)
    thermal = model.columns(week.thermal_mw[chronicle].shape, stage.thermal_cost, upper=week.thermal_mw[chronicle])
    deficit = model.columns(
        (168, len(system.deficit_cost)), system.deficit_cost, upper=np.outer(demand, system.deficit_depth)
    )
    renewable = model.columns((168,), upper=week.renewable_mw[chronicle])
    hydro = model.columns((168, plants), upper=stage.hydro_mw)
    spill = model.columns((168, plants), system.spill_cost * STEP)
    stored = model.columns((168, plants), 0, system.min_storage / STEP, stage.max_storage / STEP)
    balance = model.rows((168,), [(1, renewable)], demand, demand)
    for columns in (thermal, deficit, hydro):
        model.put(balance[:, None], 1, columns)
    water = inflow / 168 / STEP + (np.arange(168) == 0)[:, None] * week.storage_hm3[chronicle] / STEP
    release = [(1 / (system.mwh_per_volume * STEP), hydro), (1, spill)]
    rivers = model.rows((168, plants), [*release, (1, stored), (-1, earlier(stored))], water, water)
    for rate, columns in release:
        model.put(np.where(system.downstream >= 0, rivers[:, system.downstream], -1), -rate, columns)
    future = model.columns((1,), stage.discount * 1000)
    bounds = model.rows((len(cuts),), [(1, future)], lower=(cuts.intercept + cuts.slopes[:, plants:] @ inflow) / 1000)
    model.put(bounds[:, None], -cuts.slopes[:, :plants] * STEP / 1000, stored[-1])
    highs = model.load()
    highs.run()
    assert highs.modelStatusToString(highs.getModelStatus()) == "Optimal"
    values, duals = np.array(highs.getSolution().col_value), np.array(highs.getSolution().row_dual)
    cost = (values[thermal] @ stage.thermal_cost).sum() + (values[deficit] @ system.deficit_cost).sum()
    return Exact(cost, future_cost(policy, index, values[stored[-1]] * STEP, inflow), duals[balance], values[hydro])
