"""What the comparison finds, as rows of its tables and as warnings."""

import numpy as np
import pandas as pd

from pipeline.data.periods import HOUR
from pipeline.engine.context import Context
from pipeline.errors import counted, some
from pipeline.market.dispatch.comparison.decoupling import Decoupling
from pipeline.market.dispatch.comparison.dispatches import Dispatches
from pipeline.market.dispatch.comparison.forcing import Forcing
from pipeline.market.pricing.episodes import Episode
from pipeline.market.pricing.forced import AREA_RESERVE, MUST_RUN
from pipeline.market.pricing.operation import LINKED
from pipeline.market.problem import Problem, Schedule
from pipeline.market.system.arrays import DIFFERENT_MW, long_rows


def difference_rows(problem: Problem, found: Dispatches, programmed: Schedule) -> pd.DataFrame:
    system, grid, pieces = problem.system, problem.system.grid, []
    members = {kind: (fleet.names, grid.area_of[fleet.node]) for kind, fleet in system.fleets.items()}
    schedules = {"ideal_mw": found.ideal, "constrained_mw": found.constrained, "programmed_mw": programmed}
    for kind, (names, areas) in (members | {"unserved": (grid.nodes, grid.area_of)}).items():
        outputs = {column: getattr(schedule, f"{kind}_mw") for column, schedule in schedules.items()}
        kinds = system.kinds(kind) if kind in members else kind
        rows = long_rows(problem.times, "name", names, kind=kinds, area=grid.areas[areas], **outputs)
        pieces.append(rows[np.ptp(list(outputs.values()), axis=0).ravel() > DIFFERENT_MW])
    return pd.concat(pieces, ignore_index=True)


def restriction_rows(
    problem: Problem, found: Decoupling, faults: np.ndarray, is_programmed: np.ndarray
) -> pd.DataFrame:
    """One row for each run of hours with the same cause. `faults` holds, by hour and area, the fault behind it. A
    programmed restriction goes on beneath a fault that tightens it, so that its episode keeps its PNR."""
    grid, times = problem.system.grid, problem.times
    rows: list[dict[str, object]] = []
    for kind, holds in (("programmed", is_programmed), ("forced", faults.astype(bool))):
        for area, hour in np.argwhere(holds.T):
            fault: Episode | None = faults[hour, area] if kind == "forced" else None
            row = {
                "area": grid.areas[area],
                "kind": kind,
                "local_market": " + ".join(grid.areas[found.local_market[hour] == found.local_market[hour, area]]),
                "cause": ", ".join(grid.paths[list(found.causes[hour, area])]),
                "fault_start": fault and fault.start,
                "fault_end": fault and fault.end,
                "fault": fault and fault.member,
            }
            if rows and rows[-1]["end"] == times[hour] and row.items() <= rows[-1].items():
                rows[-1]["end"] = times[hour] + HOUR
            else:
                rows.append({**row, "start": times[hour], "end": times[hour] + HOUR})
    return pd.DataFrame(rows)


def flag_decoupling(context: Context, problem: Problem, found: Decoupling) -> None:
    """No text gives the test, and a local price rests on it."""
    hours = (found.local_market != LINKED).sum(axis=0)
    if own := [
        f"{area} for {counted(count, 'hour')}"
        for area, count in zip(problem.system.grid.areas, hours, strict=True)
        if count
    ]:
        detail = "Our own test decouples {}. To use the operator's restrictions instead, give inputs/restrictions.csv."
        context.flag("restrictions", "decoupling", detail.format(some(own, 12)))


def flag_pockets(context: Context, table: str, problem: Problem, found: Decoupling, forcing: Forcing) -> None:
    """The limits that decouple nothing, and the units that they hold on."""
    grid, units = problem.system.grid, problem.system.thermal
    for line in np.flatnonzero(found.is_pocket.any(axis=0)):
        topology = problem.topologies[found.is_pocket[:, line].argmax()]
        ends = grid.ends[:, line] if line < len(grid.lines) else np.arange(len(grid.nodes))
        far_end = max(ends, key=lambda node: (topology.island[node] > 0, abs(topology.shift[line, node])))
        context.flag(
            table,
            "pocket",
            f"{grid.paths[line]} cuts off a pocket inside {grid.areas[grid.area_of[far_end]]} for "
            f"{counted(found.is_pocket[:, line].sum(), 'hour')}, which decouples nothing. "
            "To give the pocket a price, make it an area in nodes.",
        )
    for lines in sorted(set(forcing.held_by.ravel()) - {"", MUST_RUN, AREA_RESERVE}):
        is_held = forcing.held_by == lines
        context.flag(
            table,
            "forced_by_a_line",
            f"{lines} holds {some(list(units.names[is_held.any(axis=0)]))} on above the node's price for "
            f"{counted(is_held.any(axis=1).sum(), 'hour')}. The area's consumers bear the overcost (Anexo 26 §2).",
        )
