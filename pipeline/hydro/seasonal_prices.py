"""The season's market and local prices, within the network's limits (Res. 61/92 §2.3.4.2 a, b).

The seasonal programme is on one bus. Here each of its weeks is dispatched again on the grid, block by block, with each
reservoir offered at the programme's water value. The daily rules then find the decoupled areas and their prices.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from pipeline.dispatch.commitment import Effort
from pipeline.dispatch.comparison.decoupling import find_decoupling
from pipeline.dispatch.comparison.dispatches import compare, on_their_own
from pipeline.dispatch.comparison.forcing import forced_units
from pipeline.dispatch.foreseen_prices import ideal_prices, node_prices
from pipeline.dispatch.loading import effort
from pipeline.dispatch.problem import Problem, State, Water
from pipeline.dispatch.solving import plain_factors, relaxed_dispatch
from pipeline.engine.context import Context
from pipeline.engine.step import Need, Results, Step
from pipeline.hydro.outlooks import season_of, study_week
from pipeline.periods import Span
from pipeline.pricing.operation import LINKED
from pipeline.system.arrays import Pivot, sum_by
from pipeline.system.catalogue import System, load_system
from pipeline.system.grid import demand_weights
from pipeline.system.limits import UnitLimits, known_at, line_limits
from pipeline.system.plants import Hydro, Plants, Thermal
from pipeline.water_values.outlook import OUTLOOK_READS, PREPARED, Outlook, read_outlook

TABLE = "seasonal_local_prices"
AMPLE_HM3 = 1e5
"""A reservoir's water is limited by its value here, not by its volume."""
COMMITMENT = (
    *("min_mw", "start_cost", "cold_start_cost", "shutdown_cost", "no_load_cost"),
    *("start_mw", "ramp_mw", "ramp_up_mw", "ramp_down_mw"),
)


def _needs(context: Context, month: Span) -> Iterator[Need]:
    yield from (Need("nodes"), Need("lines"), Need("deficit_steps"), Need("seasonal_programme", month))
    if season := season_of(context, month):
        yield from (Need(table, study_week(context, season.start)) for table in PREPARED)


def _seasonal_prices(context: Context, month: Span) -> Results:
    programme = context.read("seasonal_programme", month)
    if not (season := season_of(context, month)) or programme.empty:
        return {}
    system, week = load_system(context), study_week(context, season.start)
    outlook, in_blocks = read_outlook(context, system, week), _in_blocks(system)
    events = known_at(context.given("line_limits", season), context.calendar.weekly_issue_time(week.start))
    weeks = pd.DatetimeIndex(outlook.weeks).intersection(programme["stage_week"].unique())
    kinds = sorted(set(programme["year_kind"]) - {"all"}) or ["all"]
    pieces = []
    for kind in kinds:
        rows = Pivot(
            programme[programme["year_kind"] == kind],
            "seasonal_programme",
            "stage_week",
            weeks,
            "plant",
            system.hydro.names,
        )
        values, flows = rows.required("water_value_per_mwh", system.hydro.is_reservoir), rows.required("outflow_m3s")
        for first, value, flow in zip(weeks, values, flows, strict=True):
            times = context.calendar.hours(Span.days(first.date(), 7))
            limits = line_limits(system.grid, events, times)
            problem, hours = _blocks(in_blocks, outlook, outlook.weeks.index(first.date()), times, limits, value, flow)
            reserve = context.settings.dispatch.reserve_share * problem.demand_mw.sum(axis=1)
            sums = _price_sums(
                replace(problem, reserve_mw=reserve), hours, effort(context), context.settings.prices.comh
            )
            pieces.append(sums.assign(year_kind=kind, stage_week=first))
    return {TABLE: _means(pd.concat(pieces)).assign(month=month.start)}


def _in_blocks(system: System) -> System:
    """With nothing that ties one block to another. Renewables are one plant at each node."""
    grid, units, hydro = system.grid, system.thermal, system.hydro
    thermal = units.rows.assign(**dict.fromkeys(COMMITMENT, np.nan), gives_reserve=units.gives_reserve)
    plants = hydro.rows.assign(
        **dict.fromkeys(("ramp_mw", "buffer_hm3", "min_storage_hm3"), np.nan),
        **dict.fromkeys(("downstream", "compensates", "plant_class")),
        max_storage_hm3=2 * AMPLE_HM3 * hydro.is_reservoir,
        gives_reserve=hydro.gives_reserve,
    )
    return replace(
        system,
        thermal=Thermal.from_table(thermal, grid, 0),
        hydro=Hydro.from_table(plants, grid),
        renewables=Plants(pd.DataFrame(), grid.nodes, np.arange(len(grid.nodes)), np.zeros(len(grid.nodes))),
        stores=Plants(
            system.stores.rows[:0], *(values[:0] for values in (grid.nodes, grid.area_of, grid.demand_share))
        ),
    )


def _blocks(
    system: System,
    outlook: Outlook,
    stage: int,
    times: pd.DatetimeIndex,
    line_limit_mw: np.ndarray,
    water_value: np.ndarray,
    outflow_m3s: np.ndarray,
) -> tuple[Problem, np.ndarray]:
    """A row for each block under each set of line limits of the week, and the hours that each row stands for."""
    sets, counts = np.unique(line_limit_mw, axis=0, return_counts=True)
    own, block = np.indices((len(sets), len(outlook.hours[stage]))).reshape(2, -1)
    hydro, units = system.hydro, len(system.thermal)
    limits = UnitLimits(
        **{name: np.tile(values[stage], (len(block), 1)) for name, values in vars(outlook.limits).items()}
    )
    thermal_share, hydro_share = np.split(1 - outlook.outage_rate, [units])
    limits = replace(
        limits,
        thermal_mw=limits.thermal_mw * thermal_share,
        hydro_mw=limits.hydro_mw * hydro_share,
        max_storage_hm3=np.tile(hydro.max_storage_hm3, (len(block), 1)),
    )
    unknown = [np.full(count, np.nan) for count in (units, units, len(hydro), 0, len(hydro))]
    problem = Problem(
        system=system,
        times=pd.date_range(times[0], periods=len(block), freq="h"),
        demand_mw=outlook.demand_mw[stage][block],
        renewable_mw=outlook.renewable_mw[stage][block],
        inflow_m3s=np.tile(outflow_m3s * ~hydro.is_reservoir, (len(block), 1)),
        reserve_mw=np.zeros(len(block)),
        line_limit_mw=sets[own],
        limits=limits,
        is_working_day=np.ones(len(block), dtype=bool),
        asked_mw=np.full(limits.hydro_mw.shape, np.nan),
        state=State(AMPLE_HM3 * hydro.is_reservoir, *unknown),
        water=Water(water_value * hydro.is_reservoir),
    )
    return problem, outlook.hours[stage][block] * counts[own] / counts.sum()


def _price_sums(problem: Problem, hours: np.ndarray, effort: Effort, comh: float) -> pd.DataFrame:
    """By areas: sums over the week's hours."""
    grid, factors = problem.system.grid, plain_factors(problem, effort)
    schedule = relaxed_dispatch(problem, factors, effort)
    found = compare(on_their_own(problem, schedule), factors, schedule, effort)
    markets = find_decoupling(problem, factors, found, schedule).local_market
    forced_by = forced_units(problem, factors, schedule, found, markets).forced_by
    unrestricted = ideal_prices(problem, factors, found.ideal, comh)
    nodal = node_prices(problem, factors, schedule, markets, forced_by, comh, unrestricted, is_chronological=False)
    weights = np.zeros(nodal.shape)
    for area in range(len(grid.areas)):
        own = grid.area_of == area
        weights[:, own] = [demand_weights(demand) for demand in problem.demand_mw[:, own]]
    by_area, is_decoupled = sum_by(nodal * weights, grid.area_of, len(grid.areas)), markets != LINKED
    return pd.DataFrame(
        {
            "area": grid.areas,
            "hours": hours.sum(),
            "decoupled_hours": hours @ is_decoupled,
            "market": hours @ (nodal / factors)[:, grid.market],
            "own": hours @ by_area,
            "local": hours @ (by_area * is_decoupled),
            "unserved_mwh": hours @ sum_by(schedule.unserved_mw, grid.area_of, len(grid.areas)),
        }
    )


def _means(sums: pd.DataFrame) -> pd.DataFrame:
    """The kinds of year are equally likely."""
    if "all" not in set(sums["year_kind"]):
        every = sums.drop(columns="year_kind").groupby(["stage_week", "area"], as_index=False).mean()
        sums = pd.concat([every.assign(year_kind="all"), sums], ignore_index=True)
    return sums[["year_kind", "stage_week", "area", "decoupled_hours", "unserved_mwh"]].assign(
        market_price_per_mwh=sums["market"] / sums["hours"],
        price_per_mwh=sums["own"] / sums["hours"],
        local_price_per_mwh=sums["local"] / sums["decoupled_hours"].replace(0, np.nan),
    )


SEASONAL_LOCAL_PRICES = Step(
    TABLE, (TABLE,), (*OUTLOOK_READS, "line_limits", "seasonal_programme"), _needs, _seasonal_prices
)
