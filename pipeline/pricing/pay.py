"""What generators are paid, and the overcost of forced units (Anexo 26 §2, §4.2, §5.2; Res. 61/92 §3.2.3.2)."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pipeline.engine.context import Context
from pipeline.engine.step import Need, Results, Step
from pipeline.periods import Span
from pipeline.pricing import reading
from pipeline.pricing.steps import SHARED_READS
from pipeline.system.arrays import RUNNING_MW, by_hour, long_rows
from pipeline.system.catalogue import load_system

RULES = {
    "": "Anexo 26 §4.2, §5.2: node price and SPRF",
    "area": "Anexo 26 §2: operating cost",
    "start_stop": "Res. 61/92 §3.2.3.2: operating cost",
}


def generator_pay(
    energy_mwh: np.ndarray, node_price: np.ndarray, sprf: np.ndarray, cost: np.ndarray, is_forced: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The price paid, the pay and the overcost. A forced unit is paid its cost; SPRF is added to all generation."""
    price = np.where(is_forced, cost, node_price)
    overcost = energy_mwh * np.maximum(price - node_price, 0)
    return price, energy_mwh * price + np.maximum(energy_mwh, 0) * sprf, overcost


def _needs(context: Context, day: Span) -> Iterator[Need]:
    system = load_system(context)
    yield Need("nodal_prices", day)
    yield from reading.operation_needs(system, day)
    if len(system.renewables) or len(system.pumps):
        yield Need("other_operation", day)


def _pay(context: Context, day: Span) -> Results:
    system, times = load_system(context), context.calendar.hours(day)
    grid, thermal = system.grid, reading.read_thermal(context, system, day)
    fleets = {"thermal": system.thermal, "hydro": system.hydro, "renewable": system.renewables, "pumped": system.pumps}
    names, node = (np.concatenate([getattr(fleet, part) for fleet in fleets.values()]) for part in ("names", "node"))
    others = names[len(system.thermal) + len(system.hydro) :]
    energy = np.hstack(
        [
            thermal.generation_mw,
            reading.read_hydro(context, system, day, with_values=False).generation_mw,
            reading.operation_pivot(context, "other_operation", day, others).required("generation_mw"),
        ]
    )
    padding = ((0, 0), (0, len(names) - len(system.thermal)))
    forced_by = np.pad(thermal.forced_by.astype(object), padding, constant_values="")
    surcharges = context.given("failure_risk_surcharges", day)
    if grid.is_single_bus:
        surcharges = surcharges.assign(area=grid.areas[0])
    by_area = by_hour(surcharges, "failure_risk_surcharges", times, "area", grid.areas).numbers("sprf_per_mwh", 0)
    sprf, node_price = by_area[:, grid.area_of[node]], reading.read_nodal(context, system, day)[:, node]
    price, pay, overcost = generator_pay(
        energy, node_price, sprf, np.pad(thermal.cost_per_mwh, padding), forced_by != ""
    )
    rows = long_rows(
        times,
        "unit",
        names,
        kind=np.repeat(list(fleets), [len(fleet) for fleet in fleets.values()]),
        area=grid.areas[grid.area_of[node]],
        energy_mwh=energy,
        price_per_mwh=price,
        sprf_per_mwh=sprf,
        pay=pay,
        overcost=overcost,
        forced_by=forced_by,
    )[np.abs(energy).ravel() > RUNNING_MW]
    rows = rows.assign(rule=rows["forced_by"].map(RULES), forced_by=rows["forced_by"].replace("", None))
    return {"generator_pay": rows, "area_overcosts": area_overcosts(rows)}


def area_overcosts(pay: pd.DataFrame) -> pd.DataFrame:
    forced = pay[pay["overcost"] > 0]
    charged = forced["overcost"].where(forced["forced_by"] == "area", 0)
    parts = forced[["time", "area"]].assign(charged_overcost=charged, unallocated_overcost=forced["overcost"] - charged)
    return parts.groupby(["time", "area"], as_index=False).sum().assign(rule="Anexo 26 §2")


PAY = Step(
    "pay", ("generator_pay", "area_overcosts"), (*SHARED_READS, "nodal_prices", "failure_risk_surcharges"), _needs, _pay
)
