"""How the weekly programme prices each plant's water: by its generator's policy, or by ours (Anexo 22 §5.1)."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pipeline.dispatch.hydro_rules.class_in_force import class_needs, classes_in_force
from pipeline.dispatch.hydro_rules.policies import policy_in_force, policy_window
from pipeline.dispatch.problem import Problem, Schedule, State, Water
from pipeline.engine.context import Context
from pipeline.engine.step import Need
from pipeline.errors import HydromarketError
from pipeline.periods import Span
from pipeline.system.arrays import Pivot, numbers
from pipeline.system.catalogue import System
from pipeline.system.storage import volumes

OFFER_READS = ("water_values", "water_value_curves", "hydro_policies", "plant_classes")


def _policies(context: Context, system: System, week: Span, flag_on: str) -> dict[int, pd.DataFrame]:
    hydro, rows, found = system.hydro, context.given("hydro_policies", policy_window(week)), {}
    for plant in np.flatnonzero(np.isin(hydro.names, rows["plant"].to_numpy(dtype=object)) & hydro.is_reservoir):
        name = hydro.names[plant]

        def mean_inflow(span: Span, name: str = name) -> float:
            own = context.given("inflows", span).query("plant == @name")
            return own["inflow_m3s"].mean() if len(own) == len(span.dates()) else np.nan

        own = rows[rows["plant"] == name]
        policy, refusals = policy_in_force(
            own, classes_in_force(context, hydro, week)[plant], week, context.calendar, mean_inflow
        )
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
    if has_policy.any():
        yield from class_needs(context, system.hydro, week)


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
    return water, sources


def final_values(problem: Problem, schedule: Schedule) -> np.ndarray:
    """The value of the last water that a schedule uses."""
    water, value = problem.water, problem.water.value.copy()
    for plant, curve in water.curves.items():
        value[plant] = np.interp(schedule.end_storage_hm3[-1, plant], *curve)
    for plant, (sizes, prices) in water.blocks.items():
        used = schedule.outflow_m3s[:, plant].sum() * problem.system.hydro.mw_per_m3s[plant]
        value[plant] = prices[min(int(np.searchsorted(np.cumsum(sizes), used - 1e-3)), len(prices) - 1)]
    return value
