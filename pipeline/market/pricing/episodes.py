"""Restrictions as episodes: programmed, forced transient and forced prolonged (Anexo 26 §1)."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pipeline.data.periods import DAY, HOUR, Calendar, Span
from pipeline.errors import HydromarketError
from pipeline.market.pricing.operation import LINKED
from pipeline.market.system.arrays import each_row, touched
from pipeline.market.system.grid import Grid

LONGEST_TRANSIENT = 12 * HOUR


@dataclass(frozen=True, order=True)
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
    return _joined(map(Episode, rows[member], rows["kind"], starts, ends))


def _joined(pieces: Iterable[Episode]) -> list[Episode]:
    found: list[Episode] = []
    for piece in sorted(pieces):
        last = found[-1] if found else None
        if last and (last.member, last.kind) == (piece.member, piece.kind) and piece.start <= last.end:
            found[-1] = replace(last, end=max(last.end, piece.end))
        else:
            found.append(piece)
    return found


def whole_episodes(
    episodes_in: Callable[[Span], list[Episode]], calendar: Calendar, span: Span, known: Sequence[Episode] = ()
) -> list[Episode]:
    """The episodes that overlap `span`, each followed as far back and forward as `episodes_in` has pieces of it.
    Those that continue one of `known`, whose starts are settled, are not followed back."""
    first, last = calendar.instant(span.start), calendar.instant(span.end)
    settled = {(one.member, one.kind, one.start) for one in known}
    window, found = span, [*known, *episodes_in(span)]
    while True:
        found = [one for one in _joined(found) if one.start < last and one.end > first]
        starts = [one.start for one in found if (one.member, one.kind, one.start) not in settled]
        wider = Span(
            min([window.start, *((start - HOUR).date() for start in starts)]),
            max([window.end, *(one.end.date() + DAY for one in found if one.kind == "forced")]),
        )
        if wider == window:
            return found
        sides = (Span(wider.start, window.start), Span(window.end, wider.end))
        found += [one for side in sides if side.start < side.end for one in episodes_in(side)]
        window = wider


def local_markets(grid: Grid, rows: pd.DataFrame, times: pd.DatetimeIndex) -> tuple[np.ndarray, np.ndarray]:
    """Hours by areas: its local market, and the kind of its restriction. Where both kinds hold, forced prevails."""
    kinds = np.full((len(times), len(grid.areas)), "", dtype=object)
    names = kinds.copy()
    place = {area: position for position, area in enumerate(grid.areas)}
    for row in sorted(each_row(rows), key=lambda row: row.kind == "forced"):
        if place.get(row.area, grid.area_of[grid.market]) == grid.area_of[grid.market]:
            raise HydromarketError(
                f"restrictions decouples {row.area} from {row.start:%Y-%m-%d %H:%M}, but the market node's area never "
                "decouples. Decouple the areas on the other side of the limit, and check the nodes table."
            )
        cells = (touched(times, row.start, row.end), place[row.area])
        kinds[cells], names[cells] = row.kind, row.local_market if pd.notna(row.local_market) else f" {row.area}"
    first_alike = (names[:, :, None] == names[:, None, :]).argmax(axis=2)
    return np.where(kinds == "", LINKED, first_alike), kinds
