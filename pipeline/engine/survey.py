"""The state of each stored partition. A survey publishes nothing, and looks only at what changed since the last."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from enum import StrEnum

from pipeline.data.periods import Span, consecutive
from pipeline.data.store.parquet import WHOLE
from pipeline.engine.cache import Cache
from pipeline.engine.parts import Part, SupersededError
from pipeline.errors import HydromarketError, some


class State(StrEnum):
    CURRENT = "current"
    WARNED = "warned"
    """Current, with a failed check that does not block."""
    STALE = "stale"
    """A run over its dates would make it again."""
    FAILED = "failed"
    """Its last attempt failed, and the cause is still there. An older one may be stored."""
    LEFT_OVER = "left over"
    """The inputs and settings no longer give it. The next run retires it."""

    @property
    def is_current(self) -> bool:
        return self in (State.CURRENT, State.WARNED)


def survey(cache: Cache) -> dict[Part, State]:
    """Each stored partition, and each that failed before it was ever stored."""
    stored = {Part(table, key) for table, files in cache.files.items() for key in files}
    states = {part: state_of(cache, part) for part in sorted(stored)}
    unstored = sorted(cache.refused - stored)
    return states | {part: State.FAILED for part in unstored if is_refused(cache, part)}


def state_of(cache: Cache, part: Part) -> State:
    """Of a stored partition. One that rests on a file which cannot be read is stale, and never left over."""
    try:
        if not cache.is_remembered(part) and not cache.plan.has(part):
            return State.LEFT_OVER
        if known := cache.verified(part):
            return State.WARNED if known.warnings else State.CURRENT
        if cache.project.store.zone(*part) not in (None, cache.project.settings.timezone):
            return State.LEFT_OVER  # its days begin at other instants, so it would overlap its neighbours
    except (HydromarketError, SupersededError):
        pass
    return State.FAILED if is_refused(cache, part) else State.STALE


def is_refused(cache: Cache, part: Part) -> bool:
    """While its inputs cannot be read, nothing shows that a failure is over."""
    try:
        return cache.is_refused(part)
    except (HydromarketError, SupersededError):
        return part in cache.refused


def described(cache: Cache, parts: Iterable[Part]) -> str:
    """Such as `market_prices, nodal_prices (2024-07-01 to 2024-07-03)`."""
    periods: dict[str, list[Span]] = defaultdict(list)
    for part in parts:
        own = periods[part.table]
        if period := period_named(cache, part):
            own.append(period)
    dates = some(consecutive([period for own in periods.values() for period in own]), 3)
    return some(list(periods), 4) + (f" ({dates})" if dates else "")


def period_named(cache: Cache, part: Part) -> Span | None:
    """The period in which a file's name falls. A stray file may have any name."""
    try:
        return None if part.key == WHOLE or str(date.fromisoformat(part.key)) != part.key else cache.plan.period(part)
    except (ValueError, OverflowError):
        return None
