"""One stage as a scaled linear programme with equality rows. It is feasible from every state.

The first rows are the water balances. The first columns are the final storages, and then comes the future cost.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pipeline.libraries import sparse
from pipeline.solvers.highs.model import NONE, Model
from pipeline.solvers.sddp.burners import Groups
from pipeline.solvers.sddp.problem import Hydrothermal, LimitedFuels, Stage, Stores, Study

EMERGENCY = 10.0
"""Times the dearest deficit step: the price of what only keeps a stage feasible."""
BREACH = 2.0
"""The same for passing a limit on flow or on spill."""
DRY_LAKE = 1.05
"""Times the dearest fuel: the price of a loss that finds no water."""
BEFORE_LOAD = 0.9
"""Times the first deficit step."""
MISSED_TARGET = 1.5
"""And for missing a storage target, which gives way after load and before a flow limit, as it does in the dispatch."""
PENALISED = ("unmet_loss", "missed_target", "overflow", "excess_flow", "short_reserve", "unfuelled", "beyond", "dumped")
"""The columns that have those prices, as has a missed minimum flow with no agreed penalty."""


@dataclass(frozen=True, eq=False)
class Scale:
    """Units in which a stage's demand is about 100, water counts as the energy that it yields, and costs are near 1."""

    mwh: float
    money: float
    volume: np.ndarray

    @classmethod
    def of(cls, study: Study) -> Scale:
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
    supplies: np.ndarray
    """Rows: the limits on fuel, each in MWh of its most wasteful option."""
    groups: Groups | None
    penalty: np.ndarray
    """By columns: the part of `cost` that is a price of our own, and neither the user's nor the regulation's."""
    varying: np.ndarray
    """The columns whose upper bound differs between openings."""
    varying_upper: np.ndarray
    """Openings by those columns."""

    def uppers_by_opening(self) -> np.ndarray:
        uppers = np.tile(self.upper, (len(self.varying_upper), 1))
        uppers[:, self.varying] = self.varying_upper
        return uppers


def shapes_its_model(stage: Stage) -> bool:
    """Whether its openings bear on more than the water."""
    return stage.renewable_outcomes is not None or stage.has_uncovered_loss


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
    spillway = stage.max_spill / scale.volume
    spill = model.columns((plants,), system.spill_cost * per_volume, upper=spillway)
    water = model.rows((plants,), [(1, storage)], 0, 0)
    below = np.where(system.downstream >= 0, water[system.downstream], NONE)
    named = {"future": future, "hydro": hydro, "spill": spill}
    dearest = system.deficit_cost.max() * river_yield(system)
    named["overflow"] = model.columns(np.isfinite(spillway), (system.spill_cost + BREACH * dearest) * per_volume)
    release = [
        (scale.mwh / system.mwh_per_volume / scale.volume, hydro),
        *((np.ones(plants), named[name]) for name in ("spill", "overflow")),
    ]
    for coefficient, columns in release:
        model.put(water, coefficient, columns)
        model.put(below, -coefficient * scale.volume / scale.volume[system.downstream], columns)
    loss = stage.water_loss / scale.volume
    # An empty lake loses no more than reaches it, and a negative inflow is a loss too. What the opening does not
    # cover gives way after all fuel and before any load, unless the lake would then buy it back (`dry_lakes`).
    uncovered = np.maximum(loss - stage.base_inflow / scale.volume, 0)
    after_fuel = min(DRY_LAKE * stage.thermal_cost.max(initial=0) or np.inf, BEFORE_LOAD * system.deficit_cost[0])
    tiers = np.array([uncovered.max(axis=0), np.full(plants, np.inf)])
    prices = np.array([np.maximum(np.full(plants, after_fuel), system.dry_lake_price), np.full(plants, emergency)])
    named["unmet_loss"] = model.columns(tiers > 0, prices * per_mwh, upper=tiers)
    by_opening = [(named["unmet_loss"][0], uncovered)]
    model.put(water, 1, model.columns(loss > 0, lower=loss, upper=loss))
    model.put(water, -1, named["unmet_loss"])
    target = np.minimum(stage.target_storage, top) / scale.volume
    has_target = target > system.min_storage / scale.volume
    named["missed_target"] = model.columns(has_target, MISSED_TARGET * dearest * per_volume)
    model.rows(has_target, [(1, storage), (1, named["missed_target"]), (-1, model.columns(has_target))], target, target)

    least = np.minimum(stage.thermal_min_mw, stage.thermal_mw)
    exists = np.broadcast_to(stage.thermal_mw > 0, (blocks, len(stage.thermal_cost)))
    thermal = model.columns(exists, stage.thermal_cost * per_mwh, size * least, size * stage.thermal_mw)
    load, free = size * stage.demand_mw, size * (stage.renewable_mw + np.zeros((blocks, zones)))
    if stage.renewable_outcomes is None:
        renewable = model.columns(free > 0, upper=free)
    else:
        renewable = model.columns((free > 0) | stage.renewable_outcomes.any(axis=0), upper=free)
        by_opening.append((renewable, size * stage.renewable_outcomes))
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
    if system.stores:
        _add_stores(model, system.stores, stage, scale, balance)
    supplies = named["burnt"] = named["unfuelled"] = np.zeros(0, dtype=int)
    groups = None
    if fuels := stage.fuels:
        groups = Groups.of(fuels)
        supplies, named["burnt"], named["unfuelled"] = _add_fuels(model, fuels, groups, scale, thermal, emergency)

    named |= _add_flow_limits(model, system, stage, scale, release)
    named["short_reserve"] = _add_reserves(model, system, stage, scale, thermal, hydro)
    named |= {"thermal": thermal, "deficit": deficit, "beyond": beyond, "dumped": dumped}
    cost, (lower, upper) = model.costs(), model.bounds()
    return StageModel(
        *(model.matrix(), cost, lower, upper, model.row_bounds()[0], balance, named, supplies, groups),
        _own_penalties(system, named, cost),
        *_varying(by_opening, upper),
    )


def _own_penalties(system: Hydrothermal, named: dict[str, np.ndarray], cost: np.ndarray) -> np.ndarray:
    missed = named["missed_flow"]
    if system.min_outflow_penalty is not None:
        missed = missed[np.isnan(system.min_outflow_penalty)]
    columns = np.concatenate([missed, *(named[name].ravel() for name in PENALISED)])
    penalty = np.zeros(len(cost))
    penalty[columns[columns >= 0]] = cost[columns[columns >= 0]]
    return penalty


def _varying(by_opening: list[tuple[np.ndarray, np.ndarray]], upper: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """From pairs of columns and their bounds in each opening."""
    columns = np.concatenate([own.ravel() for own, _ in by_opening])
    bounds = np.hstack([own.reshape(len(own), -1) for _, own in by_opening])
    varies = (columns >= 0) & (bounds != upper[columns]).any(axis=0)
    return columns[varies], bounds[:, varies]


def _add_flow_limits(
    model: Model, system: Hydrothermal, stage: Stage, scale: Scale, release: list[tuple[np.ndarray, np.ndarray]]
) -> dict[str, np.ndarray]:
    """Returns the columns of what passes each limit."""
    breach, named = BREACH * system.deficit_cost.max() * river_yield(system), {}
    agreed = breach if system.min_outflow_penalty is None else system.min_outflow_penalty
    for name, limit, sign, penalty in (
        ("missed_flow", stage.min_outflow, 1, np.where(np.isnan(agreed), breach, agreed)),
        ("excess_flow", stage.max_outflow, -1, breach),
    ):
        bound, named[name] = limit / scale.volume, np.full(len(breach), NONE)
        if (holds := bound > 0 if sign > 0 else np.isfinite(bound)).any():
            named[name] = model.columns(holds, penalty * scale.volume / scale.money)
            model.rows(holds, [*release, (sign, named[name]), (-sign, model.columns(holds))], bound, bound)
    return named


def _add_reserves(
    model: Model, system: Hydrothermal, stage: Stage, scale: Scale, thermal: np.ndarray, hydro: np.ndarray
) -> np.ndarray:
    """Output leaves room for the system's reserve and for each area's, which are given up before any load is.
    Returns the columns of what is given up."""
    blocks, offers = thermal.shape
    holds = np.ones(offers + hydro.shape[1]) * system.holds_reserve
    by_area = enumerate(np.atleast_1d(stage.area_reserve_mw))
    groups = [(holds, stage.reserve_mw), *((holds * (system.reserve_area == area), mw) for area, mw in by_area if mw)]
    given_up = [np.zeros(0, dtype=int)]
    for members, reserve_mw in groups:
        if not (wanted := reserve_mw + np.zeros(blocks) > 0).any():
            continue
        power = (stage.thermal_mw * members[:offers]).sum(axis=-1) + (stage.hydro_mw * members[offers:]).sum()
        room = stage.hours / scale.mwh * (power - reserve_mw)
        spare = model.columns(wanted)
        short = model.columns(wanted, BEFORE_LOAD * system.deficit_cost[0] * (scale.mwh / scale.money))
        reserve = model.rows(wanted, [(1, spare), (-1, short)], room, room)
        model.put(reserve[:, None], members, np.hstack([thermal, hydro]))
        given_up.append(short)
    return np.concatenate(given_up)


def _add_stores(model: Model, stores: Stores, stage: Stage, scale: Scale, balance: np.ndarray) -> None:
    """A store gives back what it takes, less its losses, and at most its whole volume once a day."""
    size, shape = stage.hours[:, None] / scale.mwh, (len(stage.hours), len(stores.zone))
    cycled = model.columns(shape[1:], upper=stores.storage_mwh * size.sum() / 24)
    for sign, power_mw, kept in ((1, stores.capacity_mw, 1), (-1, stores.charging_mw, stores.efficiency)):
        energy = model.columns(shape, upper=size * power_mw)
        model.put(balance[:, stores.zone], sign * stage.store_delivery, energy)
        model.put(model.rows(shape[1:], [(-1, cycled)], 0, 0), kept, energy)


def _add_fuels(
    model: Model, fuels: LimitedFuels, groups: Groups, scale: Scale, thermal: np.ndarray, emergency: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A group's energy in all blocks is shared among its fuels. Returns the supplies' rows, the choices' columns, and
    the columns of what units that must run give with no fuel."""
    per_mwh, largest = scale.mwh / scale.money, fuels.draws.max(axis=0)
    burnt = model.columns(groups.group.shape, groups.extra_cost * per_mwh)
    unfuelled = model.columns(groups.weights.shape[:1], emergency * per_mwh)
    energy, (group, offer) = model.rows(unfuelled.shape, [(-1, unfuelled)], 0, 0), np.nonzero(groups.weights)
    model.put(energy[group], groups.weights[group, offer], thermal[:, offer])
    model.put(energy[groups.group], -1, burnt)
    allowance = fuels.allowance / largest / scale.mwh
    supplies = model.rows(allowance.shape, [(1, model.columns(allowance.shape))], allowance, allowance)
    model.put(supplies, groups.draws / largest, burnt[:, None])
    return supplies, burnt, unfuelled
