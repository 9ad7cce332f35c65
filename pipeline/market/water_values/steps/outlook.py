"""Reading a study's outlook, and stating it for SDDP."""

from dataclasses import replace

import numpy as np

from pipeline.data.periods import Span
from pipeline.engine.context import Context
from pipeline.errors import MissingDataError, some
from pipeline.market.forecasting.horizon import Horizon
from pipeline.market.forecasting.steps.horizon import known_until, study_horizon
from pipeline.market.forecasting.steps.units import weekly_limits
from pipeline.market.system.arrays import Pivot, flags, numbers, positions
from pipeline.market.system.catalogue import CATALOGUES, System
from pipeline.market.system.limits import UnitLimits
from pipeline.market.system.plants import Plants, Thermal
from pipeline.market.water_values.losses import Losses, has_losses
from pipeline.market.water_values.offers import Offers, limited_fuels
from pipeline.market.water_values.outlook import HM3_PER_M3S_WEEK, Outlook, derated, grid_losses
from pipeline.market.water_values.renewable_openings import with_spread
from pipeline.market.water_values.steps.obligations import OBLIGATIONS, read_obligations
from pipeline.market.water_values.steps.renewable_openings import has_spread, read_spreads
from pipeline.solvers.sddp.problem import Hydrothermal, Stage, Stores, Study
from pipeline.solvers.sddp.stage_model import river_yield

PAIRING_STREAM = 1
"""Sets these draws apart from the inflows', which have the same seed and date."""
PREPARED = ("study_demand", "study_units", "study_fuels", "study_inflows", "outage_rates")
OUTLOOK_READS = (*CATALOGUES, *PREPARED, *OBLIGATIONS, "study_renewables", "unit_limits")


def read_outlook(context: Context, system: System, week: Span) -> Outlook:
    horizon, grid, hydro = study_horizon(context, week), system.grid, system.hydro
    names, thermal = np.append(system.thermal.names, hydro.names), len(system.thermal)
    units = Pivot(context.read("study_units", week), "study_units", "stage_week", horizon.index, "unit", names)
    available = units.required("available_mw")
    limits = weekly_limits(context, system, horizon.forecast, known_until(context, week.start))
    cost = units.required("cost_per_mwh", np.arange(len(names)) < thermal)[:, :thermal]
    limits = replace(
        UnitLimits(**{name: values[horizon.sources] for name, values in vars(limits).items()}),
        thermal_mw=available[:, :thermal],
        hydro_mw=available[:, thermal:],
        cost_per_mwh=cost,
        fuel_cost_per_mwh=_fuel_costs(context, system.thermal, week, horizon, cost),
    )
    rates = Pivot(context.read("outage_rates", week), "outage_rates", "week", horizon.index[:1], "unit", names)
    hours, (demand, renewable) = _by_stage(context, "study_demand", week, horizon, "block", "node", grid.nodes, "hours")
    _, (base, carry, recall) = _by_stage(
        context, "study_inflows", week, horizon, "opening", "plant", hydro.names, "opening"
    )
    carried = np.array([np.zeros(len(hydro)), *(own[0] for own in carry[1:])])
    return Outlook(
        *(horizon.weeks, hours, demand, renewable, limits, rates.required("outage_rate")[0], base, carried),
        units.numbers("curve_index", 1)[:, :thermal],
        read_obligations(context, system, horizon, limits.thermal_mw),
        recall,
        read_spreads(context, week, horizon.weeks, hours, renewable) if has_spread(context, system, week) else None,
    )


def _fuel_costs(context: Context, units: Thermal, week: Span, horizon: Horizon, cheapest: np.ndarray) -> np.ndarray:
    """Weeks by options. Each unit's cheapest is what `study_units` says, and the others keep their distance from it."""
    rows, fuels = context.read("study_fuels", week), units.fuels
    options = units.names[fuels.unit] + " on " + fuels.fuel
    rows = rows.assign(option=rows["unit"] + " on " + rows["fuel"])
    costs = Pivot(rows, "study_fuels", "stage_week", horizon.index, "option", options).required("cost_per_mwh")
    return costs + (cheapest - fuels.least(costs))[:, fuels.unit]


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
    for column in ("demand_mw", "renewable_mw") if table == "study_demand" else ("base_m3s", "carry", "recall"):
        matrix = np.zeros((len(firsts), len(names)))
        np.add.at(
            matrix, (row, positions(names, rows[member]) if len(names) > 1 else row * 0), numbers(rows, column, 0)
        )
        found.append(np.split(matrix, ends))
    return np.split(numbers(firsts, size), ends), found


def build_study(
    context: Context,
    system: System,
    outlook: Outlook,
    storage: np.ndarray,
    title: str,
    loss_share: float | None = None,
    seed: int | None = None,
) -> Study:
    """One bus with its losses (CVA.2.2.1), and units derated by their ICP with no draw of outages (CVA.3.1.13).
    A `loss_share` of demand takes the place of the grid's losses, and a `seed` that of the settings in pairing the
    outcomes of wind and sun with the inflows. Those may split a stage's blocks and repeat its openings."""
    if not len(system.deficit_cost):
        raise MissingDataError("deficit_steps has no rows. Give at least one step, such as depth 1 at its cost.")
    settings, units, hydro, limits = context.settings.water_values, system.thermal, system.hydro, outlook.limits
    offers, owed, (thermal_mw, hydro_mw) = Offers.of(units), outlook.obligations, derated(system, outlook)
    held = np.clip(storage, hydro.min_storage_hm3, hydro.max_storage_hm3)
    engine_system = Hydrothermal(
        np.zeros(len(offers), dtype=int),
        np.zeros(len(hydro), dtype=int),
        hydro.mwh_per_hm3,
        np.where(hydro.is_reservoir, hydro.min_storage_hm3, held),
        hydro.downstream,
        system.deficit_depth,
        system.deficit_cost,
        settings.spill_cost,
        numbers(hydro.rows, "min_outflow_penalty"),
        stores=_stores(system.stores) if len(system.stores) else None,
        holds_reserve=np.append(
            flags(units.rows, "gives_reserve", empty=True)[offers.unit], flags(hydro.rows, "gives_reserve", empty=True)
        ),
        reserve_area=system.grid.area_of[np.append(units.node[offers.unit], hydro.node)],
    )
    if loss_share is None and has_losses(system.grid):
        losses = grid_losses(system, outlook, (held - hydro.min_storage_hm3) * hydro.is_reservoir)
    else:
        share = settings.loss_share if loss_share is None else loss_share
        losses = [Losses.of_share(demand, share) for demand in outlook.demand_mw]
    stages = []
    for stage, (factors, added_mw, _) in enumerate(losses):
        demand = outlook.demand_mw[stage]
        stages.append(
            Stage(
                outlook.hours[stage],
                ((demand * factors).sum(axis=1) + added_mw)[:, None],
                offers.widths(thermal_mw[stage]),
                offers.costs(limits.cost_per_mwh[stage], outlook.curve_index[stage]),
                hydro_mw[stage],
                np.where(hydro.is_reservoir, limits.max_storage_hm3[stage], held),
                outlook.base_m3s[stage] * HM3_PER_M3S_WEEK,
                outlook.carry[stage],
                discount=(1 + settings.discount_rate) ** (-1 / 52),
                thermal_min_mw=offers.filled(limits.must_run_mw[stage], thermal_mw[stage]),
                renewable_mw=(outlook.renewable_mw[stage] * factors).sum(axis=1, keepdims=True),
                reserve_mw=owed.system_reserve_mw(stage, demand),
                min_outflow=limits.min_outflow_m3s[stage] * HM3_PER_M3S_WEEK,
                max_outflow=limits.max_outflow_m3s[stage] * HM3_PER_M3S_WEEK,
                thermal_delivery=factors[:, units.node[offers.unit]],
                hydro_delivery=factors[:, hydro.node],
                store_delivery=factors[:, system.stores.node],
                area_reserve_mw=owed.area_reserve_mw[stage],
                fuels=limited_fuels(units.fuels, offers, limits.fuel_cost_per_mwh[stage], owed.fuel_allowance[stage]),
                water_loss=owed.loss_m3s[stage] * HM3_PER_M3S_WEEK,
                max_spill=hydro.max_spill_m3s * HM3_PER_M3S_WEEK,
                target_storage=owed.target_hm3[stage],
                recall=outlook.recall[stage] if outlook.recall else 0.0,
            )
        )
    yields, seed = river_yield(engine_system), settings.seed if seed is None else seed
    for stage, spread in enumerate(outlook.spreads or ()):
        random = np.random.default_rng([seed, outlook.weeks[stage].toordinal(), PAIRING_STREAM])
        stages[stage] = with_spread(stages[stage], spread, outlook.renewable_mw[stage].sum(axis=1), yields, random)
    return Study(engine_system, stages, held, np.zeros(len(hydro)), title)


def _stores(stores: Plants) -> Stores:
    sizes = (numbers(stores.rows, column) for column in ("capacity_mw", "pump_mw", "efficiency", "max_storage_mwh"))
    return Stores(np.zeros(len(stores), dtype=int), *sizes)
