"""The step that pays generators, and sums the overcost of those that are paid their cost."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pipeline.data.periods import Span
from pipeline.engine.context import Context
from pipeline.engine.step import Need, Results, Step
from pipeline.errors import some
from pipeline.market.pricing.steps import reading
from pipeline.market.pricing.steps.prices import SHARED_READS
from pipeline.market.settlement.rules import generator_pay
from pipeline.market.system.arrays import DIFFERENT_MW, RUNNING_MW, by_hour, long_rows, sum_by
from pipeline.market.system.catalogue import System, load_system

AT_PRICE = "Anexo 26 §4.2, §5.2: node price and SPRF"
AT_COST = {
    "area": "Anexo 26 §2: operating cost",
    "start_stop": "Res. 61/92 §3.2.3.2: operating cost",
    "": "Res. 61/92 §3.2.3.2: operating cost of an excluded unit",
}


def generators(system: System) -> pd.DataFrame:
    """Each one's kind, name and node, thermal units first."""
    fleets = system.fleets
    names, nodes = (np.concatenate([getattr(fleet, part) for fleet in fleets.values()]) for part in ("names", "node"))
    kinds = np.concatenate([system.kinds(fleet) for fleet in fleets])
    return pd.DataFrame({"kind": kinds, "unit": names, "node": nodes})


def _needs(context: Context, day: Span) -> Iterator[Need]:
    system = load_system(context)
    yield from (Need("nodal_prices", day), Need("generator_pay", day, is_optional=True))
    if not context.is_supplied("generator_pay", day):
        yield from reading.operation_needs(system, day)
        if len(system.renewables) or len(system.stores):
            yield Need("other_operation", day)


def _pay(context: Context, day: Span) -> Results:
    is_supplied = context.is_supplied("generator_pay", day)
    rows = context.given("generator_pay", day) if is_supplied else _pay_rows(context, load_system(context), day)
    return {"generator_pay": rows, "area_overcosts": area_overcosts(rows)}


def _pay_rows(context: Context, system: System, day: Span) -> pd.DataFrame:
    times, grid, units = context.calendar.hours(day), system.grid, system.thermal
    everyone, thermal = generators(system), reading.read_thermal(context, system, day)
    names, node = everyone["unit"].to_numpy(dtype=object), everyone["node"].to_numpy()
    others = reading.operation_pivot(context, "other_operation", day, names[len(units) + len(system.hydro) :])
    hydro = reading.read_hydro(context, system, day, with_values=False)
    energy = np.hstack([thermal.generation_mw, hydro.generation_mw, others.required("generation_mw")])

    def for_everyone(values: np.ndarray, others: object) -> np.ndarray:
        return np.hstack([values, np.full((len(times), len(names) - len(units)), others, dtype=values.dtype)])

    forced_by = for_everyone(thermal.forced_by.astype(object), "")
    if reading.is_dispatched(context, day) and context.is_supplied("fuel_use", day):
        detail = "The supplied fuel_use is not used: the day is dispatched. Supply thermal_operation with it."
        context.flag("generator_pay", "assumptions", detail)
    cost = for_everyone(
        units.operating_cost(reading.paid_costs(context, system, day, thermal), thermal.generation_mw), np.nan
    )
    is_assured = for_everyone((thermal.forced_by != "") | units.is_excluded, False) & (energy > RUNNING_MW)
    sprf = _surcharges(context, system, day)[:, grid.area_of[node]]
    node_price = reading.read_nodal(context, system, day)[:, node]
    pay = generator_pay(energy, node_price, sprf, np.where(is_assured, cost, np.nan))
    overcost = np.where(pay.overcost > 1e-9 * np.abs(cost), pay.overcost, 0)
    rows = long_rows(
        *(times, "unit", names),
        kind=everyone["kind"],
        area=grid.areas[grid.area_of[node]],
        energy_mwh=energy,
        price_per_mwh=node_price + overcost / np.maximum(energy, RUNNING_MW),
        sprf_per_mwh=sprf,
        pay=pay.at_price + overcost + pay.sprf,
        overcost=overcost,
        forced_by=forced_by,
        node=grid.nodes[node],
        node_price_per_mwh=node_price,
        operating_cost=cost,
    )[np.abs(energy).ravel() > RUNNING_MW]
    rule = rows["forced_by"].map(AT_COST).where(rows["overcost"] > 0, AT_PRICE)
    return rows.assign(rule=rule, forced_by=rows["forced_by"].replace("", None))


def _surcharges(context: Context, system: System, day: Span) -> np.ndarray:
    """SPRF, hours by areas. Shed load does not raise the price, so without one nothing pays for scarcity."""
    times, grid, rows = context.calendar.hours(day), system.grid, context.given("failure_risk_surcharges", day)
    rows = rows.assign(area=grid.areas[0]) if grid.is_single_bus else rows
    sprf = by_hour(rows, "failure_risk_surcharges", times, "area", grid.areas).numbers("sprf_per_mwh")
    if reading.has_balances(context, day):
        shed = sum_by(
            reading.read_balances(context, system, day).required("unserved_mw"), grid.area_of, len(grid.areas)
        )
        is_unpaid = (shed > DIFFERENT_MW) & np.isnan(sprf)
        for area in np.flatnonzero(is_unpaid.any(axis=0)):
            hours = is_unpaid[:, area]
            context.flag(
                "generator_pay",
                "shed_load",
                f"{grid.areas[area]} sheds {shed[hours, area].sum():.1f} MWh at "
                f"{some([f'{time:%H:%M}' for time in times[hours]], 4)} with no SPRF, which is what pays "
                "generators for scarcity. Give it in failure_risk_surcharges, or 0 for none.",
            )
    return np.nan_to_num(sprf)


def area_overcosts(pay: pd.DataFrame) -> pd.DataFrame:
    forced = pay[pay["overcost"] > 0]
    charged = forced["overcost"].where(forced["forced_by"] == "area", 0)
    parts = forced[["time", "area"]].assign(charged_overcost=charged, unallocated_overcost=forced["overcost"] - charged)
    return parts.groupby(["time", "area"], as_index=False).sum().assign(rule="Anexo 26 §2")


PAY = Step(
    "pay",
    ("generator_pay", "area_overcosts"),
    (*SHARED_READS, "nodal_prices", "node_balances", "failure_risk_surcharges"),
    _needs,
    _pay,
)
