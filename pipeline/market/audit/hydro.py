"""The laws of hydro plants and their water."""

from collections.abc import Iterator

import numpy as np

from pipeline.market.audit.case import Case
from pipeline.market.audit.energy import within
from pipeline.market.audit.rows import hour_before, known_or
from pipeline.market.audit.tolerances import HEAD_SHARE, NOISE, NOISE_HM3
from pipeline.market.audit.violations import Verdict
from pipeline.market.system.arrays import numbers
from pipeline.market.system.plants import HM3_PER_M3S_HOUR


def output(case: Case) -> Iterator[Verdict]:
    """Output is within the available power and the ramp, and follows what a run-of-river plant's generator asked for
    (Anexo 22 §6). To fall short of that is no fault of the schedule's."""
    plants, rows, tolerance = case.system.hydro, case.rows.hydro, case.tolerance
    yield within("hydro_output", plants.names, rows.mw, 0, case.hydro_available_mw, "generates {value} MW", case)
    change, ramp = np.abs(rows.mw - hour_before(rows.mw, case.opening.hydro_mw)), numbers(plants.rows, "ramp_mw")
    is_at_most = ~tolerance.below(rows.mw, case.hydro_available_mw * (1 - 2 * HEAD_SHARE * plants.has_head))
    is_derated = (rows.mw < hour_before(rows.mw, case.opening.hydro_mw)) & is_at_most
    wording = "moves by {value} MW; its ramp is {limit}"
    yield Verdict(
        "hydro_ramp", plants.names, tolerance.above(change, ramp) & ~is_derated, change, ramp, wording, rows.is_breach
    )
    asked = case.conditions.asked_mw
    is_short, is_over = tolerance.below(rows.mw, asked), tolerance.above(rows.mw, asked)
    wording = "generates {value} MW; its generator asked for {limit}"
    yield Verdict("run_of_river_programme", plants.names, is_short | is_over, rows.mw, asked, wording, is_short)


def machines(case: Case) -> Iterator[Verdict]:
    """The fewest machines that carry the load and its reserve, and that transmission needs, each give their
    technical minimum (Anexo 22 §7, §8.3.3)."""
    plants, rows = case.system.hydro, case.rows.hydro
    count, load = numbers(plants.rows, "machines", 1), rows.mw + known_or(rows.reserve_mw, 0)
    loaded = np.ceil((load - case.tolerance.margin(load)) / np.maximum(plants.capacity_mw / count, NOISE))
    in_service = np.minimum(np.maximum(loaded, np.maximum(numbers(plants.rows, "min_machines", 1), 1)), count)
    least = in_service * case.conditions.units.machine_min_mw
    is_low = (rows.mw > NOISE) & case.tolerance.below(rows.mw, least)
    wording = "generates {value} MW; the machines that it needs give at least {limit}"
    yield Verdict("machine_minimum", plants.names, is_low, rows.mw, least, wording)


def outflow(case: Case) -> Iterator[Verdict]:
    """Outflow is what is turbined and what is spilled."""
    plants, tolerance, spill = case.system.hydro, case.tolerance, case.spill_m3s
    yield Verdict("outflow", plants.names, tolerance.below(spill, 0), spill, 0.0, "spills {value} m3/s, below {limit}")
    parts = case.turbined_m3s + spill
    margin = NOISE * np.maximum(1 / plants.mw_per_m3s, 1) + HEAD_SHARE * plants.has_head * np.abs(case.turbined_m3s)
    differs = np.abs(case.outflow_m3s - parts) > margin + tolerance.gauge_share * np.abs(parts)
    wording = "releases {value} m3/s; its output and its spill make {limit}"
    yield Verdict("outflow", plants.names, differs, case.outflow_m3s, parts, wording)
    most, wording = plants.max_spill_m3s, "spills {value} m3/s; its spillway passes {limit}"
    yield Verdict(
        "spillway", plants.names, tolerance.above(spill, most), spill, most, wording, case.rows.hydro.is_breach
    )


def losses(case: Case) -> Iterator[Verdict]:
    """A reservoir loses what `water_losses` gives, and less only for lack of water."""
    rows, owed, tolerance = case.rows.hydro, case.owed_loss_m3s, case.tolerance
    is_short = tolerance.below(rows.loss_m3s, owed)
    differs = (is_short | tolerance.above(rows.loss_m3s, owed)) & (not case.is_measured)
    wording = "loses {value} m3/s; its losses are {limit}"
    yield Verdict(
        "water_loss", case.system.hydro.names, differs, rows.loss_m3s, owed, wording, is_short & rows.is_breach
    )


def water_balance(case: Case) -> Iterator[Verdict]:
    """An hour starts where the one before ended, and gains what arrives less what is released (CVA.1.3)."""
    plants, start = case.system.hydro, case.rows.hydro.storage_hm3
    margin, left = case.tolerance.margin_hm3(plants), hour_before(case.end_hm3, case.opening.storage_hm3)
    wording = "starts the hour with {value} hm3; it was left with {limit}"
    yield Verdict("storage_continuity", plants.names, np.abs(start - left) > margin, start, left, wording)
    error = case.end_hm3 - case.start_hm3 - case.gain_hm3
    if case.is_measured:
        error, is_broken = _drift(case, error)
    else:
        is_broken = np.abs(error) > margin
    wording = "ends the hour with {value} hm3; its inflows and outflows leave {limit}"
    yield Verdict("water_balance", plants.names, is_broken, case.end_hm3, case.end_hm3 - error, wording)


def storage(case: Case) -> Iterator[Verdict]:
    """Storage stays within its bounds, or no further out than it began, and leaves a flood reserve free
    (Anexo 22 §8.2.1). A plant with no useful volume stores nothing."""
    plants, end, opening = case.system.hydro, case.end_hm3, case.opening_hm3
    margin, stores = case.tolerance.margin_hm3(plants), plants.useful_hm3 > 0
    least = np.where(stores, np.fmin(plants.min_storage_hm3, opening), opening)
    most = np.where(stores, np.fmax(plants.max_storage_hm3, opening), opening)
    is_outside = ((end < least - margin) | (end > most + margin)) & (stores | (not case.is_measured))
    wording = "ends the hour with {value} hm3; its bound is {limit}"
    yield Verdict("storage_bounds", plants.names, is_outside, end, np.where(end < least, least, most), wording)
    ceiling = case.conditions.units.max_storage_hm3
    is_over = stores & (end > ceiling + margin)
    wording = "ends the hour with {value} hm3; its maximum less any flood reserve is {limit}"
    yield Verdict("storage_ceiling", plants.names, is_over, end, ceiling, wording, case.rows.hydro.is_breach)
    target, wording = case.conditions.target_hm3, "ends the day with {value} hm3; its target is {limit}"
    yield Verdict(
        "storage_target", plants.names, end < target - margin, end, target, wording, case.rows.hydro.is_breach | ~stores
    )


def outflow_limits(case: Case) -> Iterator[Verdict]:
    """Outflow is within its limits (Anexo 22 §8.2.1). It may be under the least for as long as the volume below the
    dam feeds the river (§6)."""
    names, rows, limits, flow = case.system.hydro.names, case.rows.hydro, case.conditions.units, case.outflow_m3s
    is_high = case.tolerance.above(flow, limits.max_outflow_m3s)
    wording = "releases {value} m3/s; its greatest outflow is {limit}"
    yield Verdict("max_outflow", names, is_high, flow, limits.max_outflow_m3s, wording, rows.is_breach)
    has_buffer, start, end = case.full_buffer_hm3 > 0, case.buffer_hm3[:-1], case.buffer_hm3[1:]
    least = limits.min_outflow_m3s - start / HM3_PER_M3S_HOUR
    is_low = case.tolerance.below(flow + has_buffer * NOISE_HM3 / HM3_PER_M3S_HOUR, least)
    wording = "releases {value} m3/s; it owes {limit} downstream"
    yield Verdict("min_outflow", names, is_low, flow, least, wording, rows.is_breach)
    margin = NOISE_HM3 + case.tolerance.gauge_share * case.full_buffer_hm3
    differs = has_buffer & (np.abs(rows.end_buffer_hm3 - end) > margin)
    wording = "shows {value} hm3 left in its buffer; its outflows leave {limit}"
    yield Verdict("buffer", names, differs, rows.end_buffer_hm3, end, wording)


def _drift(case: Case, error_hm3: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Inflows are daily means and water takes time to travel, so a measured balance is summed from the day's start and
    set against the whole day's flow. Returns the sum, and the hours in which it leaves the tolerance."""
    drift = np.nancumsum(error_hm3, axis=0)
    passed = np.nansum(np.fmax(case.arrival_m3s, case.outflow_m3s), axis=0) * HM3_PER_M3S_HOUR
    is_out = np.abs(drift) > case.tolerance.margin_hm3(case.system.hydro) + case.tolerance.gauge_share * np.abs(passed)
    return drift, is_out & ~hour_before(is_out, np.zeros(is_out.shape[1], dtype=bool))
