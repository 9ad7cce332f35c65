"""A week of the seasonal programme as a dispatch problem in blocks, with nothing that ties hours together."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from pipeline.data.tables import no_rows
from pipeline.market.problem import Problem, State, Water
from pipeline.market.system.arrays import flags
from pipeline.market.system.catalogue import System
from pipeline.market.system.cost_steps import CostSteps
from pipeline.market.system.limits import UnitLimits
from pipeline.market.system.plants import Hydro, Plants, Thermal, stores
from pipeline.market.water_values.outlook import Outlook

AMPLE_HM3 = 1e5
"""A reservoir's water is limited by its value here, not by its volume."""
COMMITMENT = (
    *("min_mw", "start_cost", "cold_start_cost", "shutdown_cost", "no_load_cost"),
    *("start_mw", "ramp_mw", "ramp_up_mw", "ramp_down_mw"),
)


class Rivers(NamedTuple):
    """By plants, from the programme."""

    water_value: np.ndarray
    outflow_m3s: np.ndarray
    storage_hm3: np.ndarray


def left_out(system: System) -> Iterator[tuple[str, str]]:
    """What the programme takes and its blocks on the grid cannot, with the reason."""
    if len(system.stores):
        yield "pumped storage and batteries", "each block is dispatched on its own"
    if flags(system.renewables.rows, "is_must_take").any():
        yield "renewable_plants.is_must_take", "the plants of a node are taken together"


def week_in_blocks(
    system: System, outlook: Outlook, week: date, line_limit_mw: np.ndarray, rivers: Rivers
) -> tuple[Problem, np.ndarray]:
    """A day of blocks for each set of limits in the hours of `line_limit_mw`, and the hours that each row stands for.

    A day pools its fuel. So under a limit on fuel each block has as many rows as it has hours in a mean day.
    """
    stage, owed = outlook.weeks.index(week), outlook.obligations
    sets, counts = np.unique(line_limit_mw, axis=0, return_counts=True)
    hours, allowance = outlook.hours[stage], owed.fuel_allowance[stage]
    repeats = np.maximum(np.round(hours / 7 * np.isfinite(allowance).any()), 1).astype(int)
    own, row = np.indices((len(sets), repeats.sum())).reshape(2, -1)
    block = np.repeat(np.arange(len(hours)), repeats)[row]

    def each_row(values: np.ndarray) -> np.ndarray:
        return np.tile(values, (len(block), 1))

    head_mw = system.hydro.capacity_at(rivers.storage_hm3)
    system = _untied(system, outlook.curve_index[stage], rivers.storage_hm3)
    hydro, units = system.hydro, len(system.thermal)
    limits = UnitLimits(**{name: each_row(values[stage]) for name, values in vars(outlook.limits).items()})
    thermal_share, hydro_share = np.split(1 - outlook.outage_rate, [units])
    limits = replace(
        limits,
        thermal_mw=limits.thermal_mw * thermal_share,
        hydro_mw=np.minimum(limits.hydro_mw, head_mw) * hydro_share,
        max_storage_hm3=each_row(hydro.max_storage_hm3),
    )
    unknown = [np.full(count, np.nan) for count in (units, units, len(hydro), 0, len(hydro))]
    problem = Problem(
        system=system,
        times=pd.Timestamp(week, tz="UTC") + pd.to_timedelta(own, "D") + pd.to_timedelta(row, "min"),
        demand_mw=outlook.demand_mw[stage][block],
        renewable_mw=outlook.renewable_mw[stage][block],
        inflow_m3s=each_row(rivers.outflow_m3s * ~hydro.is_reservoir),
        reserve_mw=owed.system_reserve_mw(stage, outlook.demand_mw[stage])[block],
        line_limit_mw=sets[own],
        limits=limits,
        is_working_day=np.ones(len(block), dtype=bool),
        asked_mw=np.full(limits.hydro_mw.shape, np.nan),
        state=State(AMPLE_HM3 * hydro.is_reservoir, *unknown),
        water=Water(rivers.water_value * hydro.is_reservoir),
        area_reserve_mw=each_row(owed.area_reserve_mw[stage]),
        fuel_allowance=each_row(allowance / hours.sum()),
    )
    return problem, (hours / repeats)[block] * counts[own] / counts.sum()


def _untied(system: System, curve_index: np.ndarray, storage_hm3: np.ndarray) -> System:
    """With no commitment, stores or rivers. Renewables are one plant at each node."""
    grid, units, hydro = system.grid, system.thermal, system.hydro
    thermal = units.rows.assign(**dict.fromkeys(COMMITMENT, np.nan), gives_reserve=units.gives_reserve)
    # A unit that runs has passed the steps below its minimum, which need not rise.
    begins = np.where(units.curve.begins <= units.min_mw[:, None], 0, units.curve.begins)
    curve = CostSteps(begins, units.curve.rise * curve_index[:, None])
    plants = hydro.rows.assign(
        **dict.fromkeys(("ramp_mw", "buffer_hm3", "min_storage_hm3", "max_spill_m3s"), np.nan),
        **dict.fromkeys(("downstream", "compensates", "plant_class")),
        mw_per_m3s=hydro.yield_at(storage_hm3),
        max_storage_hm3=2 * AMPLE_HM3 * hydro.is_reservoir,
        gives_reserve=hydro.gives_reserve,
    )
    by_node = no_rows("renewable_plants").reindex(range(len(grid.nodes)))
    return replace(
        system,
        thermal=replace(Thermal.from_table(thermal, grid, 0), curve=curve, fuels=units.fuels),
        hydro=Hydro.from_table(plants, grid),
        renewables=Plants(by_node, grid.nodes, np.arange(len(grid.nodes)), np.zeros(len(grid.nodes))),
        stores=stores(no_rows("pumped_storage"), no_rows("batteries"), grid),
    )
