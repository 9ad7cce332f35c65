"""Offered and sold power, and deviations in real time (Anexo 22 §6, §7, §9)."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pipeline.dispatch.hydro_rules.regions import regions
from pipeline.dispatch.loading import reserve_requirement
from pipeline.engine.context import Context
from pipeline.engine.step import Need, Results, Step
from pipeline.periods import Span
from pipeline.pricing.reading import is_dispatched, operation_pivot, read_hydro
from pipeline.system.arrays import RUNNING_MW, long_rows, numbers
from pipeline.system.catalogue import CATALOGUES, load_system
from pipeline.system.limits import EVENTS, line_limits, unit_limits
from pipeline.system.plants import HM3_PER_M3S_HOUR, Hydro
from pipeline.system.series import SERIES, hourly_inflows, node_demand, source_of


def machines_in_service(load_mw: np.ndarray, machine_mw: np.ndarray, least: np.ndarray) -> np.ndarray:
    """§7: the fewest machines that carry the load and its reserve, and that transmission needs."""
    return np.where(
        load_mw > RUNNING_MW, np.maximum(np.ceil(load_mw / np.maximum(machine_mw, RUNNING_MW) - 1e-9), least), 0
    )


def sold_power(
    generated: np.ndarray, regulating: np.ndarray, spinning: np.ndarray, operable: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """PVENDE = PGEN + PREG + PROT × (1 − PEXC / Σ PROT), and PEXC = max(Σ POFR − POPER, 0). Plants are the
    last axis."""
    excess = np.maximum((generated + regulating + spinning).sum(axis=-1) - operable, 0)
    lost = np.minimum(excess / np.maximum(spinning.sum(axis=-1), RUNNING_MW), 1)
    return generated + regulating + spinning * (1 - lost[..., None]), excess


def longest_stop_hours(
    room_hm3: np.ndarray, inflow_m3s: np.ndarray, buffer_hm3: np.ndarray, min_outflow_m3s: np.ndarray
) -> np.ndarray:
    """§6: a stopped plant must spill once its reservoir fills, or once the water below no longer feeds the
    least flow."""
    with np.errstate(divide="ignore", invalid="ignore"):
        fills = np.where(inflow_m3s > 0, np.maximum(room_hm3, 0) / inflow_m3s, np.inf)
        drains = np.where(min_outflow_m3s > 0, buffer_hm3 / min_outflow_m3s, np.inf)
    return np.minimum(fills, drains) / HM3_PER_M3S_HOUR


def share_deviation(deviation_mw: float, weights: np.ndarray, room_mw: np.ndarray) -> np.ndarray:
    """§9: more generation goes to the spilling plants in proportion, each up to its room."""
    shares = np.zeros(len(weights))
    for _ in weights:
        open_weights = np.maximum(weights, RUNNING_MW) * (shares < room_mw - 1e-12)
        if open_weights.any():
            shares = np.minimum(
                shares + (max(deviation_mw, 0) - shares.sum()) * open_weights / open_weights.sum(), room_mw
            )
    return shares


def _needs(context: Context, day: Span) -> Iterator[Need]:
    yield from (Need("hydro_plants"), Need("hydro_operation", day))
    yield Need(source_of(context, "demand", day) if is_dispatched(context, day) else "demand", day)
    yield Need("inflows", day, is_optional=True)
    if not load_system(context).grid.is_single_bus:
        yield Need("lines")


def _reserves(context: Context, day: Span) -> Results:
    system, times = load_system(context), context.calendar.hours(day)
    hydro, operation = system.hydro, read_hydro(context, system, day, with_values=False)
    pivot = operation_pivot(context, "hydro_operation", day, hydro.names)
    available = pivot.numbers("available_mw", unit_limits(system, context.given("unit_limits", day), times).hydro_mw)
    demand = node_demand(context, system.grid, day, is_measured=not is_dispatched(context, day))
    generated = np.maximum(operation.generation_mw, 0)
    room = np.maximum(available - generated, 0)
    # Each regulating plant holds, on its own output, the share of reserve that the system holds on its demand.
    share = reserve_requirement(context, day, demand) / np.maximum(demand.sum(axis=1), RUNNING_MW)
    regulating = np.minimum(generated * share[:, None], room) * hydro.gives_reserve
    count = numbers(hydro.rows, "machines", 1)
    machines = machines_in_service(
        generated + regulating, hydro.capacity_mw / count, numbers(hydro.rows, "min_machines", 0)
    )
    machines = np.minimum(machines, count)
    spinning = np.maximum(np.minimum(machines * hydro.capacity_mw / count, available) - generated - regulating, 0)
    sold, names, by_region = generated.copy(), np.empty(len(hydro), dtype=object), []
    limits = line_limits(system.grid, context.given("line_limits", day), times)
    for region in regions(system):
        own, operable = region.plants, region.operable_mw(system, demand, limits)
        sold[:, own], excess = sold_power(generated[:, own], regulating[:, own], spinning[:, own], operable)
        names[own] = region.name
        by_region.append(
            pd.DataFrame({"time": times, "region": region.name, "operable_mw": operable, "excess_mw": excess})
        )
    stop = np.full(generated.shape, np.nan)
    if context.can_read(source_of(context, "inflows", day), day):
        arriving = hourly_inflows(context, system, day) + operation.outflow_m3s @ hydro.feeds
        stop = longest_stop_hours(
            operation.max_storage_hm3 - operation.storage_hm3, arriving, _buffers(hydro), operation.min_outflow_m3s
        )
    plants = long_rows(
        *(times, "plant", hydro.names),
        region=names,
        machines=machines,
        offered_mw=generated + regulating + spinning,
        generation_mw=generated,
        regulating_mw=regulating,
        spinning_mw=spinning,
        sold_mw=sold,
        longest_stop_hours=stop,
    )
    spilled = pivot.numbers("spill_m3s", operation.outflow_m3s - generated / hydro.mw_per_m3s) * hydro.mw_per_m3s
    shares = _deviation_rows(context, day, hydro, generated, np.clip(spilled, 0, room))
    return {
        "hydro_reserves": plants.replace(np.inf, np.nan),
        "region_reserves": pd.concat(by_region).replace(np.inf, np.nan),
        "deviation_shares": shares,
    }


def _buffers(hydro: Hydro) -> np.ndarray:
    return numbers(hydro.rows, "buffer_hm3", hydro.feeds @ (hydro.useful_hm3 * (hydro.compensates != "")))


def _deviation_rows(context: Context, day: Span, hydro: Hydro, generated: np.ndarray, room: np.ndarray) -> pd.DataFrame:
    rows, times = [], context.calendar.hours(day)
    for row in context.given("realtime_deviations", day).itertuples():
        hour = times.get_loc(row.time)
        shares = share_deviation(row.deviation_mw, generated[hour], room[hour])
        rows += [
            (row.time, hydro.names[plant], shares[plant], row.deviation_mw)
            for plant in np.flatnonzero(shares > RUNNING_MW)
        ]
    return pd.DataFrame(rows, columns=["time", "plant", "extra_mw", "deviation_mw"])


RESERVES = Step(
    "hydro_reserves",
    ("hydro_reserves", "region_reserves", "deviation_shares"),
    (
        *CATALOGUES,
        *EVENTS,
        *SERIES,
        "thermal_operation",
        "hydro_operation",
        "reserve_requirements",
        "realtime_deviations",
    ),
    _needs,
    _reserves,
)
