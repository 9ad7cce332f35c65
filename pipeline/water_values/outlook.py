"""A system's prepared horizon, as a study for the SDDP engine (CVA.3.1.9 to 3.1.15)."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from pipeline.engine.context import Context
from pipeline.errors import MissingDataError, some
from pipeline.forecasting.horizon import Horizon
from pipeline.forecasting.units import weekly_limits
from pipeline.network.factors import node_factors
from pipeline.network.topology import topology
from pipeline.periods import Span
from pipeline.sddp.problem import Hydrothermal, Stage, Study
from pipeline.system.arrays import Pivot, numbers, positions
from pipeline.system.catalogue import CATALOGUES, System
from pipeline.system.limits import UnitLimits

HM3_PER_M3S_WEEK = 0.6048
PREPARED = ("study_demand", "study_units", "study_inflows", "outage_rates")
OUTLOOK_READS = (*CATALOGUES, *PREPARED, "unit_limits")


@dataclass(frozen=True, eq=False)
class Outlook:
    """Lists have an entry for each week, and arrays a row."""

    weeks: list[date]
    hours: list[np.ndarray]
    demand_mw: list[np.ndarray]
    """Blocks by nodes."""
    renewable_mw: list[np.ndarray]
    limits: UnitLimits
    outage_rate: np.ndarray
    """Thermal units, then hydro plants."""
    base_m3s: list[np.ndarray]
    carry: np.ndarray

    @property
    def expected_m3s(self) -> np.ndarray:
        flows = [np.zeros(self.carry.shape[1])]
        for base, carry in zip(self.base_m3s, self.carry, strict=True):
            flows.append(base.mean(axis=0) + carry * flows[-1])
        return np.array(flows[1:])

    def with_inflows(self, flows: np.ndarray) -> "Outlook":
        return replace(self, base_m3s=list(flows[:, None, :]), carry=self.carry * 0)


def read_outlook(context: Context, system: System, week: Span) -> Outlook:
    horizon, grid, hydro = Horizon.of_study(context, week), system.grid, system.hydro
    names, thermal = np.append(system.thermal.names, hydro.names), len(system.thermal)
    units = Pivot(context.read("study_units", week), "study_units", "stage_week", horizon.index, "unit", names)
    available = units.required("available_mw")
    limits = weekly_limits(context, system, horizon.forecast, context.calendar.instant(week.start))
    limits = replace(
        UnitLimits(**{name: values[horizon.sources] for name, values in vars(limits).items()}),
        thermal_mw=available[:, :thermal],
        hydro_mw=available[:, thermal:],
        cost_per_mwh=units.required("cost_per_mwh", np.arange(len(names)) < thermal)[:, :thermal],
    )
    rates = Pivot(context.read("outage_rates", week), "outage_rates", "week", horizon.index[:1], "unit", names)
    hours, (demand, renewable) = _by_stage(context, "study_demand", week, horizon, "block", "node", grid.nodes, "hours")
    _, (base, carry) = _by_stage(context, "study_inflows", week, horizon, "opening", "plant", hydro.names, "opening")
    carried = np.array([np.zeros(len(hydro)), *(own[0] for own in carry[1:])])
    return Outlook(horizon.weeks, hours, demand, renewable, limits, rates.required("outage_rate")[0], base, carried)


def _by_stage(
    context: Context, table: str, week: Span, horizon: Horizon, level: str, member: str, names: np.ndarray, size: str
) -> tuple[list[np.ndarray], list[list[np.ndarray]]]:
    """For each week, the `size` of each of its levels, and a matrix of levels by names for each quantity."""
    rows = context.read(table, week)
    rows = rows[rows["stage_week"].isin(horizon.index)]
    if lacking := [f"{day:%Y-%m-%d}" for day in horizon.index.difference(rows["stage_week"].unique())]:
        raise MissingDataError(f"{table} of {week.start} lacks the weeks of {some(lacking)}.")
    row = rows.groupby(["stage_week", level]).ngroup().to_numpy()
    firsts = rows.iloc[np.unique(row, return_index=True)[1]]
    ends = np.flatnonzero(np.diff(firsts["stage_week"].to_numpy()) > np.timedelta64(0)) + 1
    found = []
    for column in ("demand_mw", "renewable_mw") if table == "study_demand" else ("base_m3s", "carry"):
        matrix = np.zeros((len(firsts), len(names)))
        np.add.at(matrix, (row, positions(names, rows[member]) if len(names) > 1 else row * 0), rows[column])
        found.append(np.split(matrix, ends))
    return np.split(numbers(firsts, size), ends), found


def build_study(context: Context, system: System, outlook: Outlook, storage: np.ndarray, title: str) -> Study:
    """One bus with its losses (CVA.2.2.1), and units derated by their ICP with no draw of outages (CVA.3.1.13)."""
    if not len(system.deficit_cost):
        raise MissingDataError("deficit_steps has no rows. Give at least one step, such as depth 1 at its cost.")
    settings, hydro, limits = context.settings.water_values, system.hydro, outlook.limits
    thermal_share, hydro_share = np.split(1 - outlook.outage_rate, [len(system.thermal)])
    thermal_mw, hydro_mw = limits.thermal_mw * thermal_share, limits.hydro_mw * hydro_share
    held = np.clip(storage, hydro.min_storage_hm3, hydro.max_storage_hm3)
    engine_system = Hydrothermal(
        np.zeros(len(system.thermal), dtype=int),
        np.zeros(len(hydro), dtype=int),
        hydro.mwh_per_hm3,
        np.where(hydro.is_reservoir, hydro.min_storage_hm3, held),
        hydro.downstream,
        system.deficit_depth,
        system.deficit_cost,
        settings.spill_cost,
        numbers(hydro.rows, "min_outflow_penalty"),
    )
    stages, reserve_share = [], context.settings.dispatch.reserve_share
    for stage, (factors, losses) in enumerate(_losses(system, outlook, thermal_mw, hydro_mw, settings.loss_share)):
        demand = outlook.demand_mw[stage]
        stages.append(
            Stage(
                outlook.hours[stage],
                ((demand * factors).sum(axis=1) + losses)[:, None],
                thermal_mw[stage],
                limits.cost_per_mwh[stage],
                hydro_mw[stage],
                np.where(hydro.is_reservoir, limits.max_storage_hm3[stage], held),
                outlook.base_m3s[stage] * HM3_PER_M3S_WEEK,
                outlook.carry[stage],
                discount=(1 + settings.discount_rate) ** (-1 / 52),
                thermal_min_mw=limits.must_run_mw[stage],
                renewable_mw=(outlook.renewable_mw[stage] * factors).sum(axis=1, keepdims=True),
                reserve_mw=reserve_share * demand.sum(axis=1),
                min_outflow=limits.min_outflow_m3s[stage] * HM3_PER_M3S_WEEK,
                max_outflow=limits.max_outflow_m3s[stage] * HM3_PER_M3S_WEEK,
                thermal_delivery=factors[:, system.thermal.node],
                hydro_delivery=factors[:, hydro.node],
            )
        )
    return Study(engine_system, stages, held, np.zeros(len(hydro)), title)


def _losses(
    system: System, outlook: Outlook, thermal_mw: np.ndarray, hydro_mw: np.ndarray, loss_share: float
) -> list[tuple[np.ndarray, np.ndarray]]:
    """For each week, node factors by block, and what to add to the block's demand.

    Losses are the tangent at a merit-order dispatch with the rivers at their expected flow. Since they are quadratic,
    the balance Σ injection = losses becomes Σ FN × injection = −losses at that dispatch.
    """
    grid, hydro = system.grid, system.hydro
    if not grid.r_pu.any():
        return [(np.ones(load.shape), loss_share * load.sum(axis=1)) for load in outlook.demand_mw]
    rivers = np.minimum(np.maximum(outlook.expected_m3s, 0) @ hydro.reaches * hydro.mw_per_m3s, hydro_mw)
    injections = []
    for stage, demand in enumerate(outlook.demand_mw):
        free, load = outlook.renewable_mw[stage] + grid.by_node(rivers[stage], hydro.node), demand.sum(axis=1)
        free = free * np.minimum(load / np.maximum(free.sum(axis=1), 1e-9), 1)[:, None]
        order = np.argsort(outlook.limits.cost_per_mwh[stage], kind="stable")
        room = thermal_mw[stage, order]
        output = np.clip((load - free.sum(axis=1))[:, None] - (np.cumsum(room) - room), 0, room)
        injections.append(free + grid.by_node(output, system.thermal.node[order]) - demand)
    net = np.vstack(injections)
    factors = node_factors(grid, [topology(grid, (grid.limit_mw > 0).tobytes())] * len(net), net)
    ends = np.cumsum([len(hours) for hours in outlook.hours])[:-1]
    return list(zip(np.split(factors, ends), np.split(-((1 - factors) * net).sum(axis=1) / 2, ends), strict=True))


def value_per_mwh(per_hm3: np.ndarray, system: System, stage: Stage) -> np.ndarray:
    """A plant's value per hm3, less that of the plant below, over its own MWh per hm3, referred to the market."""
    hydro = system.hydro
    delivery = stage.hours @ (stage.hydro_delivery + np.zeros((len(stage.hours), len(hydro)))) / stage.hours.sum()
    return (per_hm3 - per_hm3 @ hydro.feeds.T) / hydro.mwh_per_hm3 / delivery
