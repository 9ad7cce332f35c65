"""The laws of spinning reserve: machines in service hold it, with the water and the transport to deliver it
(Anexo 22 §7)."""

from collections.abc import Iterator

import numpy as np

from pipeline.market.audit.case import Case
from pipeline.market.audit.energy import limit_against, overloaded
from pipeline.market.audit.rows import known_or
from pipeline.market.audit.tolerances import HEAD_SHARE, NOISE
from pipeline.market.audit.violations import WHOLE_SYSTEM, Verdict
from pipeline.market.system.arrays import sum_by
from pipeline.market.system.plants import HM3_PER_M3S_HOUR


def machines(case: Case) -> Iterator[Verdict]:
    """Only a machine that gives reserve holds any, while it is in service and linked to the market node, and within
    its available power."""
    system, rows = case.system, case.rows
    is_on = np.where(system.thermal.is_committed, case.runs > 0, rows.thermal.mw > 0)
    for plants, gives, own, in_service, available in (
        (system.thermal, system.thermal.gives_reserve, rows.thermal, is_on, case.thermal_available_mw),
        (system.hydro, system.hydro.gives_reserve, rows.hydro, rows.hydro.mw > 0, case.hydro_available_mw),
    ):
        names, reserve, holds = plants.names, own.reserve_mw, own.reserve_mw > NOISE
        is_cut_off = (case.network.reference != system.grid.market) & (_for_system(case) > NOISE)
        for law, is_broken, fact in (
            ("reserve_source", reserve < -NOISE, "which is negative"),
            ("reserve_source", holds & ~gives, "though it gives none"),
            ("reserve_source", holds & gives & ~in_service, "while it is not in service"),
            ("reserve_transport", holds & is_cut_off[:, plants.node], "while it is cut off from the market node"),
        ):
            yield Verdict(law, names, is_broken, reserve, 0.0, "holds {value} MW of reserve, " + fact)
        is_over = holds & case.tolerance.above(own.mw + reserve, available)
        wording = "has {value} MW of output and reserve; {limit} is available"
        yield Verdict("reserve_headroom", names, is_over, own.mw + reserve, available, wording)


def water(case: Case) -> Iterator[Verdict]:
    """A plant's spill and its useful storage could turbine its reserve for an hour."""
    plants, reserve = case.system.hydro, case.rows.hydro.reserve_mw
    useful = np.maximum(case.end_hm3 - plants.min_storage_hm3, 0)
    most = (case.spill_m3s + useful / HM3_PER_M3S_HOUR) * case.mw_per_m3s * (1 + HEAD_SHARE * plants.has_head)
    margin = case.tolerance.margin_hm3(plants) * plants.mwh_per_hm3
    is_dry = (reserve > NOISE) & case.tolerance.above(reserve, most + margin)
    yield Verdict(
        "reserve_water", plants.names, is_dry, reserve, most, "holds {value} MW of reserve, with water for {limit}"
    )


def transport(case: Case) -> Iterator[Verdict]:
    """The lines could carry all the system's reserve to the market node at once."""
    held = _for_system(case)
    if (held > NOISE).any():
        called = case.network.flows(case.injection_mw + held, case.dc_mw)
        flow, limit = np.abs(called), limit_against(called, case.conditions.line_mw)
        is_over = overloaded(case, flow, limit) & (held > NOISE).any(axis=1, keepdims=True)
        wording = "would have a DC flow of {value} MW with the reserve delivered; its limit is {limit}"
        yield Verdict("reserve_transport", case.system.grid.paths, is_over, flow, limit, wording)


def requirement(case: Case) -> Iterator[Verdict]:
    """The reserve meets the requirement of the system, and that of each area. A shortfall is a penalised breach."""
    grid, asked = case.system.grid, case.conditions
    given = np.hstack([case.rows.thermal.reserve_mw, case.rows.hydro.reserve_mw])
    is_known = ~np.isnan(given).all(axis=1, keepdims=True) | (not case.is_measured)
    wording = "holds {value} MW of reserve; the requirement is {limit}"
    for names, total, needed in (
        (WHOLE_SYSTEM, _for_system(case).sum(axis=1, keepdims=True), asked.reserve_mw[:, None]),
        (grid.areas, sum_by(_by_node(case), grid.area_of, len(grid.areas)), asked.area_reserve_mw),
    ):
        is_short = case.tolerance.below(total, needed) & is_known & (needed > 0)
        yield Verdict("reserve_requirement", names, is_short, total, needed, wording, is_excused=True)


def _for_system(case: Case) -> np.ndarray:
    """By nodes. Measurements do not say what is held for an area alone: all is, if only the area asks for any."""
    held, asked = _by_node(case), case.conditions
    if case.is_measured:
        return held * ((asked.area_reserve_mw[:, case.system.grid.area_of] == 0) | (asked.reserve_mw[:, None] > 0))
    return held - np.clip(case.rows.local_reserve_mw, 0, np.maximum(held, 0))


def _by_node(case: Case) -> np.ndarray:
    system, rows = case.system, case.rows
    thermal = system.grid.by_node(known_or(rows.thermal.reserve_mw, 0), system.thermal.node)
    return thermal + system.grid.by_node(known_or(rows.hydro.reserve_mw, 0), system.hydro.node)
