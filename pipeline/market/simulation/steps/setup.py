"""Preparing a yearly study from the tables."""

import math
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from pipeline.data.periods import WEEK, Span, add_months, local_dates, week_of_year
from pipeline.engine.context import Context
from pipeline.errors import MissingDataError, did_you_mean, some
from pipeline.market.forecasting.blocks import renewables_by_block
from pipeline.market.forecasting.demand import DemandModel
from pipeline.market.forecasting.history import Record
from pipeline.market.forecasting.horizon import Horizon
from pipeline.market.forecasting.inflow_plan import InflowPlan
from pipeline.market.forecasting.renewable_spread import renewable_spreads
from pipeline.market.forecasting.steps.history import demand_record, joint_renewable_record, renewable_record
from pipeline.market.forecasting.steps.inflow_record import inflow_record
from pipeline.market.forecasting.steps.inflows import has_memory
from pipeline.market.forecasting.steps.units import indexed_costs, outage_rates, weekly_limits
from pipeline.market.simulation.setup import Setup, extended_months
from pipeline.market.simulation.weather import LEAST_DAYS, day_library
from pipeline.market.system.arrays import numbers
from pipeline.market.system.catalogue import System, load_system
from pipeline.market.system.coverage import flag_left_out
from pipeline.market.system.steps.storage import with_initial_storage
from pipeline.market.water_values.losses import has_losses
from pipeline.market.water_values.outlook import Outlook, grid_losses
from pipeline.market.water_values.steps.obligations import read_obligations
from pipeline.market.water_values.steps.outlook import build_study


def study_date(context: Context, year: Span) -> date:
    """The study knows what had happened by then."""
    return max(year.start, context.calendar.start)


def prepare(context: Context, year: Span) -> Setup:
    settings, water, calendar, today = (
        context.settings.simulation,
        context.settings.water_values,
        context.calendar,
        study_date(context, year),
    )
    system = load_system(context)
    warm_up, kept = 52 * settings.warm_up_years, Span(year.start, add_months(year.start, 12 * settings.kept_years))
    horizon = Horizon(year.start - warm_up * WEEK, 52 * settings.optimised_years)
    weeks = horizon.weeks
    monthly, added = extended_months(context.read("monthly_demand_forecast"), horizon.span)
    load, record = demand_record(context, system, today), context.shared(inflow_record)
    demand, output = DemandModel(load, monthly, calendar), renewable_record(context, system, today)
    extension = (
        f"monthly_demand_forecast is extended at its own growth to {some([f'{month:%Y-%m}' for month in added], 3)}"
    )
    for warning in filter(None, (extension if added else None, demand.shortfall, *record.warnings)):
        context.flag("chronicle_study", "assumptions", warning)
    flag_left_out(context, "chronicle_study", "simulation", horizon.span)

    hours = (np.array(water.block_hours, dtype=float),) * len(weeks)
    limits, is_local = weekly_limits(context, system, weeks, None), (system.thermal.rows["kind"] != "import").to_numpy()
    limits = replace(limits, thermal_mw=limits.thermal_mw * is_local, must_run_mw=limits.must_run_mw * 0)
    limits, curve_index = indexed_costs(context, system.thermal, limits, today, weeks, None, "chronicle_study")
    rivers = record.model(has_memory=has_memory(context, is_weekly=False))
    start, no_climate = rivers.usual_state(week_of_year(weeks[0]) - 1), np.ones((len(weeks) + 1, len(system.hydro)))
    inflows = InflowPlan(weeks, water.backward, rivers, start, no_climate).openings(water.seed)
    no_output = [np.zeros((len(own), len(system.grid.nodes))) for own in hours]
    outlook = Outlook(
        weeks,
        list(hours),
        [np.outer(blocks, demand.node_shares) for blocks in demand.blocks(weeks, water.block_hours)],
        renewables_by_block(output, load, system, weeks, hours) if len(system.renewables) else no_output,
        limits,
        numbers(outage_rates(context, system, today), "outage_rate"),
        [stage.base_m3s for stage in inflows],
        np.array([stage.carry for stage in inflows]),
        curve_index,
        read_obligations(context, system, horizon, limits.thermal_mw, has_reserve=False),
        [stage.recall for stage in inflows],
    )
    if len(system.renewables):
        blocks = (outlook.hours, outlook.demand_mw, outlook.renewable_mw)
        outlook = replace(outlook, spreads=renewable_spreads(output, load, system.renewables, weeks, *blocks))
    hydro = system.hydro  # the warm-up forgets where it began
    storage = with_initial_storage(
        hydro, numbers(hydro.rows, "initial_storage_hm3", hydro.min_storage_hm3 + hydro.useful_hm3 / 2), today
    )
    kept_weeks = range(warm_up, warm_up + math.ceil(len(calendar.hours(kept)) / 168))
    loss_share = _loss_share(system, outlook, kept_weeks) if has_losses(system.grid) else water.loss_share
    study = build_study(context, system, outlook, storage, f"The policy of {year.start.year}'s chronicles", loss_share)

    participants, groups = _participants(context, system)
    times = pd.date_range(calendar.instant(kept.start), periods=168 * len(kept_weeks), freq="h", unit="us")
    months = pd.DatetimeIndex(local_dates(times).astype("datetime64[M]"))
    mean_load = monthly.set_index("month")["energy_mwh"][months].to_numpy() / (24 * months.days_in_month.to_numpy())
    markers = ~system.renewables.rows["source"].duplicated().to_numpy() / np.maximum(
        system.renewables.capacity_mw, 1e-9
    )
    joint = joint_renewable_record(context, system, output, today, "chronicle_study", LEAST_DAYS)
    library = day_library(Record(load.times, load.values @ groups), joint, markers, calendar)
    return Setup(
        *(system, study, outlook, rivers, record, library, warm_up, times, kept),
        *(mean_load * (1 + loss_share), loss_share, participants),
    )


def _loss_share(system: System, outlook: Outlook, weeks: range) -> float:
    """What the grid loses in some weeks, over their demand."""
    losses = grid_losses(system, outlook)
    lost = sum(outlook.hours[week] @ losses[week].lost_mw for week in weeks)
    return float(lost / sum(outlook.hours[week] @ outlook.demand_mw[week].sum(axis=1) for week in weeks))


def _participants(context: Context, system: System) -> tuple[dict[str, tuple[str, int]], np.ndarray]:
    """Also nodes by consumers: the part of each node's load that each takes, and last the part that is nobody's."""
    rows, grid, found = context.read("participants"), system.grid, {}
    consumers = rows[rows["kind"] == "consumer"]
    groups = np.zeros((len(grid.nodes), len(consumers) + 1))
    for position, (name, share) in enumerate(zip(consumers["participant"], consumers["demand_share"], strict=True)):
        own = (grid.nodes == name) if name in grid.nodes else grid.areas[grid.area_of] == name
        if np.isnan(share) and not own.any() and len(consumers) > 1:
            raise MissingDataError(f"The consumer {name} is no node or area. Give it a demand_share in participants.")
        groups[:, position] = (own if own.any() else 1.0) * (1.0 if np.isnan(share) else share)
        found[name] = ("consumer", position)
    groups[:, -1] = 1 - groups.sum(axis=1)
    if (groups[:, -1] < -1e-3).any():
        raise MissingDataError(
            "The consumers in participants take more than all of the demand. Correct their demand_share."
        )
    fleets = {"hydro": system.hydro, "renewable": system.renewables, "thermal": system.thermal}
    for name, kind in rows.loc[rows["kind"] != "consumer", ["participant", "kind"]].to_numpy():
        names = list(fleets[kind].names)
        if name not in names:
            raise MissingDataError(
                f"The participant {name} is no {kind} plant, so it cannot be simulated. {did_you_mean(name, names)}"
            )
        found[name] = (kind, names.index(name))
    return found, groups
