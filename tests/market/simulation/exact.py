"""The exact hourly problem of one chronicle-week, as one linear programme. It shares no code with the fast method."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog

from pipeline.solvers.highs.model import Model, earlier

STEP = 0.0036


class Exact(NamedTuple):
    cost: float
    future: float
    cmg: np.ndarray
    hydro_mw: np.ndarray


def river(week, chronicle):
    return np.append(week.inflow_hm3[chronicle], week.memory_hm3[chronicle])


def future_cost(policy, index, end_storage, river):
    return policy.study.stages[index].discount * policy.cuts[index + 1].values(np.append(end_storage, river)[None]).max(
        initial=0
    )


def spent(policy, index, week, chronicle, thermal_mw, deficit_mw):
    """On fuel and unserved load, with the cheapest mix of fuels within the limits. It fails if there is none."""
    system, stage, widths = policy.study.system, policy.study.stages[index], week.demand_mw[chronicle][:, None]
    below = np.cumsum(system.deficit_depth) - system.deficit_depth
    steps = np.clip(deficit_mw[:, None] - widths * below, 0, widths * system.deficit_depth)
    cost = (thermal_mw @ stage.thermal_cost).sum() + (steps @ system.deficit_cost).sum()
    if fuels := stage.fuels:
        owns = fuels.burner == np.arange(len(fuels.offers))[:, None]
        mix = linprog(fuels.extra_cost, fuels.draws.T, fuels.allowance + 1e-3, owns, fuels.offers @ thermal_mw.sum(0))
        assert mix.success, "The week burns more than the limits allow."
        cost += mix.fun
    return cost


def solve_exactly(policy, index, week, chronicle):
    system, stage, cuts, model = policy.study.system, policy.study.stages[index], policy.cuts[index + 1], Model()
    demand, inflow, plants = week.demand_mw[chronicle], week.inflow_hm3[chronicle], len(system.downstream)
    thermal = model.columns(week.thermal_mw[chronicle].shape, stage.thermal_cost, upper=week.thermal_mw[chronicle])
    deficit = model.columns(
        (168, len(system.deficit_cost)), system.deficit_cost, upper=np.outer(demand, system.deficit_depth)
    )
    renewable = model.columns((168,), upper=week.renewable_mw[chronicle])
    hydro = model.columns((168, plants), upper=week.hydro_mw[chronicle])
    spill = model.columns((168, plants), system.spill_cost * STEP)
    stored = model.columns((168, plants), 0, system.min_storage / STEP, stage.max_storage / STEP)
    balance = model.rows((168,), [(1, renewable)], demand, demand)
    for columns in (thermal, deficit, hydro):
        model.put(balance[:, None], 1, columns)
    is_first = (np.arange(168) == 0)[:, None]
    water = (inflow - stage.water_loss) / 168 / STEP + is_first * week.storage_hm3[chronicle] / STEP
    release = [(1 / week.mw_per_m3s[chronicle], hydro), (1, spill)]
    unmet = model.columns((168, plants), 1e5, upper=stage.water_loss / 168 / STEP)
    rivers = model.rows((168, plants), [*release, (1, stored), (-1, earlier(stored)), (-1, unmet)], water, water)
    for rate, columns in release:
        model.put(np.where(system.downstream >= 0, rivers[:, system.downstream], -1), -rate, columns)
    if fuels := stage.fuels:
        burn = model.columns((168, len(fuels.burner)), fuels.extra_cost)
        output = model.rows((168, len(fuels.offers)), lower=0, upper=0)
        model.put(output[:, :, None], fuels.offers, thermal[:, None])
        model.put(output[:, fuels.burner], -1, burn)
        model.put(model.rows(fuels.allowance.shape, upper=fuels.allowance), fuels.draws, burn[:, :, None])
    if stores := system.stores:
        sizes = (stores.capacity_mw, stores.charging_mw, stores.storage_mwh)
        given, taken, level = (model.columns((168, len(stores.zone)), upper=size) for size in sizes)
        opening, terms = is_first * week.stored_mwh, [(1, given), (-stores.efficiency, taken), (1, level)]
        model.rows(level.shape, [*terms, (-1, earlier(level))], opening, opening)
        model.rows(level.shape[1:], [(1, level[-1])], lower=week.stored_mwh)
        model.put(balance[:, None, None], [[1], [-1]], np.stack([given, taken], axis=1))
    future = model.columns((1,), stage.discount * 1000)
    levels = cuts.intercept + cuts.slopes[:, plants:] @ river(week, chronicle)
    bounds = model.rows((len(cuts),), [(1, future)], lower=levels / 1000)
    model.put(bounds[:, None], -cuts.slopes[:, :plants] * STEP / 1000, stored[-1])
    highs = model.load()
    highs.run()
    assert highs.modelStatusToString(highs.getModelStatus()) == "Optimal"
    values, duals = np.array(highs.getSolution().col_value), np.array(highs.getSolution().row_dual)
    cost = spent(policy, index, week, chronicle, values[thermal], values[deficit].sum(axis=1))
    return Exact(
        cost,
        future_cost(policy, index, values[stored[-1]] * STEP, river(week, chronicle)),
        duals[balance],
        values[hydro],
    )
