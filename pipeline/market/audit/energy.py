"""The laws of demand, of the grid, and of renewables, pumped storage and batteries."""

from collections.abc import Iterator

import numpy as np

from pipeline.market.audit.case import Case
from pipeline.market.audit.rows import hour_before
from pipeline.market.audit.violations import WHOLE_SYSTEM, Verdict
from pipeline.market.system.arrays import flags, numbers
from pipeline.market.system.limits import FORWARD, REVERSE


def demand(case: Case) -> Iterator[Verdict]:
    """A node's row shows the demand of the inputs, and sheds no more than the deficit steps hold (CVA.3.1.12)."""
    rows, nodes, given, tolerance = case.rows, case.system.grid.nodes, case.series.demand_mw, case.tolerance
    differs = np.abs(rows.demand_mw - given) > tolerance.margin(given)
    yield Verdict(
        "demand", nodes, differs, rows.demand_mw, given, "shows {value} MW of demand; the inputs give {limit}"
    )
    most = np.maximum(given, 0) * case.system.deficit_depth.sum()
    yield within("unserved", nodes, rows.unserved_mw, 0, most, "leaves {value} MW unserved", case)


def balance(case: Case) -> Iterator[Verdict]:
    """In each hour and island, generation equals the demand that is served (CVA.1.1)."""
    grid, tolerance = case.system.grid, case.tolerance
    served = case.network.by_island(case.series.demand_mw - case.rows.unserved_mw)
    surplus = case.network.by_island(case.injection_mw)
    is_broken = np.abs(surplus) > tolerance.margin(served) + tolerance.loss_share * np.abs(served)
    islands = np.array([f"the island of {node}" for node in grid.nodes], dtype=object)
    islands[grid.market] = WHOLE_SYSTEM[0]
    wording = "generates {value} MW against a load of {limit}"
    yield Verdict("energy_balance", islands, is_broken, served + surplus, served, wording)


def transport(case: Case) -> Iterator[Verdict]:
    """The flow of each line and corridor is within the limit in force (Anexo 26 §1)."""
    flow, limit = np.abs(case.flow_mw), limit_against(case.flow_mw, case.conditions.line_mw)
    wording = "has a DC flow of {value} MW; its limit is {limit}"
    yield Verdict("line_limit", case.system.grid.paths, overloaded(case, flow, limit), flow, limit, wording)


def security(case: Case) -> Iterator[Verdict]:
    """It would still be so, for each line, after each contingency. The worst is reported."""
    grid = case.system.grid
    if not len(grid.contingencies):
        return
    worst, lost = np.zeros((len(case.flow_mw), len(grid.lines))), np.full((len(case.flow_mw), len(grid.lines)), -1)
    for line, hours, after in case.network.after_outages(case.flow_mw):
        lost[hours] = np.where(np.abs(after) > worst[hours], line, lost[hours])
        worst[hours] = np.fmax(worst[hours], np.abs(after))
    limit = case.conditions.line_mw[:, FORWARD, : len(grid.lines)]
    is_over = overloaded(case, worst, limit) & ~grid.is_dc
    for line in np.unique(lost[is_over]):
        name = grid.lines[line].replace("{", "{{").replace("}", "}}")
        wording = f"would carry {{value}} MW after the loss of {name}; its limit is {{limit}}"
        yield Verdict("contingency", grid.lines, is_over & (lost == line), worst, limit, wording)


def limit_against(flow_mw: np.ndarray, line_mw: np.ndarray) -> np.ndarray:
    return np.where(flow_mw < 0, line_mw[:, REVERSE], line_mw[:, FORWARD])


def overloaded(case: Case, flow_mw: np.ndarray, limit_mw: np.ndarray) -> np.ndarray:
    """Measured injections do not balance, and nothing says where the difference is lost: any line may be spared it."""
    limit = limit_mw * (1 + case.tolerance.loss_share)
    if case.is_measured:
        limit = limit + np.abs(case.network.by_island(case.injection_mw)).sum(axis=1, keepdims=True)
    return case.tolerance.above(flow_mw, limit)


def renewables(case: Case) -> Iterator[Verdict]:
    """A renewable plant gives no more than its resource allows. To curtail a must-take one is a penalised breach."""
    plants, output, most = case.system.renewables, case.rows.renewable_mw, np.maximum(case.series.renewable_mw, 0)
    yield within("renewable_output", plants.names, output, 0, most, "generates {value} MW", case)
    is_cut = flags(plants.rows, "is_must_take") & case.tolerance.below(output, most)
    yield Verdict(
        "must_take", plants.names, is_cut, output, most, "generates {value} MW of its {limit}", is_excused=True
    )


def pumped_storage(case: Case) -> Iterator[Verdict]:
    """In one hour a plant generates from its store, or pumps into it at its efficiency, and never both."""
    stores, output, stored = case.system.stores, case.rows.store_mw, case.rows.stored_end_mwh
    least, most_mwh = -numbers(stores.rows, "pump_mw"), numbers(stores.rows, "max_storage_mwh")
    yield within("pumped_output", stores.names, output, least, stores.capacity_mw, "injects {value} MW", case)
    yield within("pumped_storage", stores.names, stored, 0, most_mwh, "ends the hour with {value} MWh", case)
    gain = -output * np.where(output > 0, 1, numbers(stores.rows, "efficiency"))
    expected = hour_before(stored, case.opening.stored_mwh) + gain
    differs = np.abs(stored - expected) > case.tolerance.margin(most_mwh) + case.tolerance.gauge_share * np.abs(gain)
    wording = "ends the hour with {value} MWh; its output leaves {limit}"
    yield Verdict("pumped_balance", stores.names, differs, stored, expected, wording)


def within(
    law: str, names: np.ndarray, value: np.ndarray, least: np.ndarray | float, most: np.ndarray, fact: str, case: Case
) -> Verdict:
    """A quantity that has a bound on each side."""
    is_low = case.tolerance.below(value, least)
    is_broken = is_low | case.tolerance.above(value, most)
    return Verdict(law, names, is_broken, value, np.where(is_low, least, most), fact + "; its bound is {limit}")
