"""One stage as a scaled linear programme with equality rows. It is feasible from every state.

The first rows are the water balances. The first columns are the final storages, and then comes the future cost.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from pipeline.sddp.problem import Hydrothermal, Stage, Study
from pipeline.solver.model import NONE, Model

EMERGENCY = 10.0
"""Times the dearest deficit step: the price of what only keeps a stage feasible."""


@dataclass(frozen=True, eq=False)
class Scale:
    """Units in which a stage's demand is about 100, water counts as the energy that it yields, and costs are near 1."""

    mwh: float
    money: float
    volume: np.ndarray

    @classmethod
    def of(cls, study: Study) -> "Scale":
        system, first = study.system, study.stages[0]
        mwh = max(float(first.hours @ np.abs(first.demand_mw).sum(axis=1)) / 100, 1e-3)
        costs = first.thermal_cost[first.thermal_cost > 0]
        return cls(
            mwh, mwh * float(np.median(costs) if len(costs) else system.deficit_cost[0]), mwh / river_yield(system)
        )


def river_yield(system: Hydrothermal) -> np.ndarray:
    """The energy of a unit of volume at each plant and at all those below it."""
    feeds = system.downstream[:, None] == np.arange(len(system.downstream))
    return np.linalg.solve(np.eye(len(feeds)) - feeds, system.mwh_per_volume)


@dataclass(frozen=True, eq=False)
class StageModel:
    matrix: sparse.csc_array
    cost: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    rhs: np.ndarray
    """Without the water, which each solve adds."""
    balance: np.ndarray
    """Rows: blocks by subsystems."""
    columns: dict[str, np.ndarray]


def build_stage(system: Hydrothermal, stage: Stage, scale: Scale) -> StageModel:
    model, plants = Model(), len(system.hydro_zone)
    size = stage.hours[:, None] / scale.mwh  # of 1 MW through each block
    per_mwh, per_volume = scale.mwh / scale.money, scale.volume / scale.money
    emergency = EMERGENCY * max(system.deficit_cost.max(), stage.thermal_cost.max(initial=0))
    blocks, zones = stage.demand_mw.shape

    top = np.maximum(stage.max_storage, system.min_storage)
    storage = model.columns((plants,), 0, system.min_storage / scale.volume, top / scale.volume)
    future = model.columns((1,), stage.discount)
    hydro = model.columns((blocks, plants), upper=size * stage.hydro_mw)
    spill = model.columns((plants,), system.spill_cost * per_volume)
    is_drained = stage.base_inflow.min(axis=0) < 0
    conjured = model.columns(is_drained, emergency * per_mwh)
    water = model.rows((plants,), [(1, storage), (-1, conjured)], 0, 0)
    below = np.where(system.downstream >= 0, water[system.downstream], NONE)
    release = [(scale.mwh / system.mwh_per_volume / scale.volume, hydro), (np.ones(plants), spill)]
    for coefficient, columns in release:
        model.put(water, coefficient, columns)
        model.put(below, -coefficient * scale.volume / scale.volume[system.downstream], columns)

    least = np.minimum(stage.thermal_min_mw, stage.thermal_mw)
    exists = np.broadcast_to(stage.thermal_mw > 0, (blocks, len(stage.thermal_cost)))
    thermal = model.columns(exists, stage.thermal_cost * per_mwh, size * least, size * stage.thermal_mw)
    load, free = size * stage.demand_mw, size * (stage.renewable_mw + np.zeros((blocks, zones)))
    renewable = model.columns(free > 0, upper=free)
    depths = np.maximum(load, 0)[:, :, None] * system.deficit_depth
    deficit = model.columns(depths > 0, system.deficit_cost * per_mwh, upper=depths)
    beyond = model.columns((load > 0) & (system.deficit_depth.sum() < 1 + 1e-9), emergency * per_mwh)
    dumped = model.columns((load < 0) | (least > 0).any(), emergency * per_mwh)
    balance = model.rows((blocks, zones), [(1, renewable), (1, beyond), (-1, dumped)], load, load)
    model.put(balance[:, :, None], 1, deficit)
    model.put(balance[:, system.thermal_zone], stage.thermal_delivery, thermal)
    model.put(balance[:, system.hydro_zone], stage.hydro_delivery, hydro)
    for link in system.links:
        flow = model.columns((blocks,), link.cost_per_mwh * per_mwh, upper=size[:, 0] * link.max_mw)
        model.put(balance[:, [link.source, link.target]], [-1, 1], flow[:, None])

    breach = 2 * system.deficit_cost.max() * river_yield(system)
    agreed = breach if system.min_outflow_penalty is None else system.min_outflow_penalty
    for limit, sign, penalty in (
        (stage.min_outflow, 1, np.where(np.isnan(agreed), breach, agreed)),
        (stage.max_outflow, -1, breach),
    ):
        bound = (limit + np.zeros(plants)) / scale.volume
        holds = bound > 0 if sign > 0 else np.isfinite(bound)
        slacks = [(sign, model.columns(holds, penalty * per_volume)), (-sign, model.columns(holds))]
        model.rows(holds, [*release, *slacks], bound, bound)

    # Output leaves room for the reserve, which is given up before any load is.
    wanted = stage.reserve_mw + np.zeros(blocks) > 0
    room = size[:, 0] * (stage.thermal_mw.sum(axis=-1) + stage.hydro_mw.sum() - stage.reserve_mw)
    slacks = [(1, model.columns(wanted)), (-1, model.columns(wanted, 0.9 * system.deficit_cost[0] * per_mwh))]
    reserve = model.rows(wanted, slacks, room, room)
    for columns in (thermal, hydro):
        model.put(reserve[:, None], 1, columns)

    named = {"future": future, "hydro": hydro, "spill": spill, "thermal": thermal, "deficit": deficit, "beyond": beyond}
    return StageModel(model.matrix(), model.costs(), *model.bounds(), model.row_bounds()[0], balance, named)
