"""How the weekly programme prices each plant's water: by its generator's policy, or by ours (Anexo 22 §5.1)."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pipeline.data.periods import Span, add_months, month_of_week
from pipeline.engine.context import Context
from pipeline.engine.step import Need
from pipeline.errors import HydromarketError
from pipeline.market.hydro.policies import limited_by_risk, policy_in_force, policy_window
from pipeline.market.problem import Problem, Schedule, State, Steps, Water
from pipeline.market.system.arrays import Pivot, numbers
from pipeline.market.system.catalogue import System
from pipeline.market.system.steps.storage import volumes

OFFER_READS = ("water_values", "water_value_curves", "hydro_policies", "deficit_risk_levels")


def _policies(context: Context, system: System, week: Span, flag_on: str) -> dict[int, pd.DataFrame]:
    hydro, rows, found = system.hydro, context.given("hydro_policies", policy_window(week)), {}
    for plant in np.flatnonzero(np.isin(hydro.names, rows["plant"].to_numpy(dtype=object)) & hydro.is_reservoir):
        name = hydro.names[plant]

        def mean_inflow(span: Span, name: str = name) -> float:
            own = context.given("inflows", span).query("plant == @name")
            return own["inflow_m3s"].mean() if len(own) == len(span.dates()) else np.nan

        own = rows[rows["plant"] == name]
        policy, refusals = policy_in_force(own, hydro.plant_class[plant], week, context.calendar, mean_inflow)
        for refusal in refusals:
            context.flag(flag_on, "policies", f"{name}: {refusal}")
        if len(policy):
            found[int(plant)] = policy
    return found


def _needs_ours(system: System, policies: dict[int, pd.DataFrame]) -> np.ndarray:
    return system.hydro.is_reservoir & ~np.isin(np.arange(len(system.hydro)), list(policies))


def offer_needs(context: Context, system: System, week: Span) -> Iterator[Need]:
    """Whether a policy holds can depend on the plant's computed class, so ours is planned for whenever it can
    be had."""
    offered = context.given("hydro_policies", policy_window(week))["plant"].to_numpy(dtype=object)
    has_policy = np.isin(system.hydro.names, offered)
    is_needed = (system.hydro.is_reservoir & ~has_policy).any() or (
        has_policy.any() and context.can_read("water_values", week)
    )
    yield Need("water_values", week, is_optional=not is_needed)
    if has_policy.any() and context.can_read("deficit_risk_levels", month := _month_of_issue(week)):
        yield Need("deficit_risk_levels", month)


def _month_of_issue(week: Span) -> Span:
    """Of the monthly programme that holds in a week."""
    return Span.days(add_months(month_of_week(week.start), -1))


def _risk_levels(context: Context, name: str, week: Span) -> Steps | None:
    """Falling volumes, and the deficit step that a plant's water is worth below each (§4). None if there are none for
    the week. Supplied ones may be dated by the month of their issue, or by the week's own."""
    month = _month_of_issue(week)
    rows = context.given("deficit_risk_levels", Span(month.start, week.end))
    if context.can_read("deficit_risk_levels", month):
        rows = pd.concat([context.read("deficit_risk_levels", month), rows])
    rows = rows[(rows["plant"] == name) & (rows["stage_week"] == pd.Timestamp(week.start))]
    if rows.empty:
        return None
    rows = rows[rows["month"] == rows["month"].max()].drop_duplicates("cost_per_mwh").sort_values("cost_per_mwh")
    stored = volumes(context, rows)
    has_level = ~np.isnan(stored)
    return np.maximum.accumulate(stored[has_level][::-1])[::-1], numbers(rows, "cost_per_mwh")[has_level]


def _limit_by_risk(context: Context, system: System, week: Span, water: Water, plant: int, flag_on: str) -> None:
    """§4: a monthly plant's generator values only the water above the levels that cover the risk of deficit."""
    name, plant_class = system.hydro.names[plant], system.hydro.plant_class[plant]
    if plant_class == "weekly":
        return
    if (levels := _risk_levels(context, name, week)) is None:
        context.flag(
            flag_on, "policies", f"{name}: no deficit_risk_levels cover this week, so none limits its policy (§4)"
        )
    elif len(levels[0]) and plant in water.blocks:
        water.risk_levels[plant] = levels
    elif len(levels[0]):
        water.curves[plant] = limited_by_risk(water.curves[plant], levels)


def water_offers(context: Context, system: System, week: Span, state: State, flag_on: str) -> tuple[Water, np.ndarray]:
    hydro, policies = system.hydro, _policies(context, system, week, flag_on)
    ours = _needs_ours(system, policies)
    rows = (context.read if ours.any() else context.given)("water_values", week)
    pivot = Pivot(rows, "water_values", "week", pd.DatetimeIndex([week.start]), "plant", hydro.names)
    value = pivot.required("water_value_per_mwh", ours)[0]
    sources = np.where(np.isnan(pivot.numbers("water_value_per_mwh")[0]), "none", "water_values").astype(object)
    water = Water(value)
    if ours.any() and not context.is_supplied("water_values", week):
        # Water left at the end of the week is worth what the future cost gives it at the start of the next.
        curves = context.read("water_value_curves", week)
        for name, curve in curves[curves["stage_week"] == pd.Timestamp(week.end)].groupby("plant"):
            if ours[plant := list(hydro.names).index(name)]:
                points = curve.sort_values("storage_hm3")
                water.curves[plant] = (
                    numbers(points, "storage_hm3"),
                    np.minimum.accumulate(numbers(points, "water_value_per_mwh")),
                )
                sources[plant] = "future_cost"
    for plant, policy in policies.items():
        prices, sizes = numbers(policy, "water_value_per_mwh"), numbers(policy, "energy_mwh")
        if not np.isnan(sizes).any():
            water.blocks[plant], sources[plant] = (sizes[np.argsort(prices)], np.sort(prices)), "blocks"
            value[plant] = prices.min()
            continue
        stored = volumes(context, policy)
        order = np.argsort(stored)
        if np.isnan(stored).any() or (np.diff(prices[order]) > 0).any():
            raise HydromarketError(
                f"The policy of {hydro.names[plant]} issued "
                f"{policy['issued_at'].iloc[0]:%Y-%m-%d %H:%M} must be either "
                "energy blocks or a table whose value does not rise with the level. Correct hydro_policies."
            )
        water.curves[plant], sources[plant] = (stored[order], prices[order]), "level_table"
        value[plant] = np.interp(state.storage_hm3[plant], *water.curves[plant])
    for plant in policies:
        _limit_by_risk(context, system, week, water, plant, flag_on)
    return water, sources


def final_values(problem: Problem, schedule: Schedule) -> np.ndarray:
    """The value of the last water that a schedule uses."""
    water, value = problem.water, problem.water.value.copy()
    for plant, curve in water.curves.items():
        value[plant] = np.interp(schedule.end_storage_hm3[-1, plant], *curve)
    for plant, (sizes, prices) in water.blocks.items():
        used = schedule.released_mw(problem.system.hydro)[:, plant].sum()
        value[plant] = prices[min(int(np.searchsorted(np.cumsum(sizes), used - 1e-3)), len(prices) - 1)]
    for plant, (levels, costs) in water.risk_levels.items():
        value[plant] = costs[schedule.end_storage_hm3[-1, plant] < levels - 1e-6].max(initial=value[plant])
    return value
