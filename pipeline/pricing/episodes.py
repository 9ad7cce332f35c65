"""Restrictions as episodes: programmed, forced transient and forced prolonged (Anexo 26 §1)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pipeline.errors import HydromarketError
from pipeline.periods import DAY, HOUR, Calendar, Span
from pipeline.pricing.operation import LINKED
from pipeline.system.arrays import touched
from pipeline.system.grid import Grid

LONGEST_TRANSIENT = 12 * HOUR


@dataclass(frozen=True)
class Episode:
    member: str
    """The area, or the line."""
    kind: str
    start: pd.Timestamp
    end: pd.Timestamp

    @property
    def category(self) -> str:
        if self.kind == "programmed":
            return self.kind
        return "forced_transient" if self.end - self.start <= LONGEST_TRANSIENT else "forced_prolonged"


def episodes(rows: pd.DataFrame, member: str = "area") -> list[Episode]:
    """Rows of one member and kind that touch or overlap are one episode. A row that dates its fault spans it."""
    if rows.empty:
        return []
    starts, ends = rows["start"], rows["end"]
    if "fault_start" in rows:
        starts, ends = (
            starts.mask(rows["fault_start"] < starts, rows["fault_start"]),
            ends.mask(rows["fault_end"] > ends, rows["fault_end"]),
        )
    found: list[Episode] = []
    for name, kind, start, end in sorted(zip(rows[member], rows["kind"], starts, ends, strict=True)):
        last = found[-1] if found else None
        if last and (last.member, last.kind) == (name, kind) and start <= last.end:
            found[-1] = Episode(name, kind, last.start, max(last.end, end))
        else:
            found.append(Episode(name, kind, start, end))
    return found


def whole_episodes(
    rows_in: Callable[[Span], pd.DataFrame], calendar: Calendar, span: Span, member: str = "area"
) -> list[Episode]:
    """The episodes that overlap `span`, each followed as far back and forward as `rows_in` has rows."""
    first, last = calendar.instant(span.start), calendar.instant(span.end)
    window, pieces = span, [rows_in(span)]
    while True:
        found = [
            one
            for one in episodes(pd.concat(pieces, ignore_index=True), member)
            if one.start < last and one.end > first
        ]
        wider = Span(
            min([window.start, *((one.start - HOUR).date() for one in found)]),
            max([window.end, *(one.end.date() + DAY for one in found if one.kind == "forced")]),
        )
        if wider == window:
            return found
        sides = (Span(wider.start, window.start), Span(window.end, wider.end))
        pieces += [rows_in(side) for side in sides if side.start < side.end]
        window = wider


def local_markets(grid: Grid, rows: pd.DataFrame, times: pd.DatetimeIndex) -> tuple[np.ndarray, np.ndarray]:
    """Hours by areas: its local market, and the kind of its restriction. Where both kinds hold, forced prevails."""
    kinds = np.full((len(times), len(grid.areas)), "", dtype=object)
    names = kinds.copy()
    place = {area: position for position, area in enumerate(grid.areas)}
    for row in sorted(rows.itertuples(), key=lambda row: row.kind == "forced"):
        if place.get(row.area, grid.area_of[grid.market]) == grid.area_of[grid.market]:
            raise HydromarketError(
                f"restrictions decouples {row.area} from {row.start:%Y-%m-%d %H:%M}, but the market node's area never "
                "decouples. Decouple the areas on the other side of the limit, and check the nodes table."
            )
        cells = (touched(times, row.start, row.end), place[row.area])
        kinds[cells], names[cells] = row.kind, row.local_market if pd.notna(row.local_market) else f" {row.area}"
    first_alike = (names[:, :, None] == names[:, None, :]).argmax(axis=2)
    return np.where(kinds == "", LINKED, first_alike), kinds
