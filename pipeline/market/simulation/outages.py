"""Random outages: each unit alternates between service and repair, for lengths that are exponential."""

import zlib

import numpy as np


def named_stream(*parts: int | str) -> np.random.Generator:
    """A unit's or a river's numbers depend on its name, not on its place, so that a scenario keeps everyone else's."""
    return np.random.default_rng([zlib.crc32(part.encode()) if isinstance(part, str) else part for part in parts])


class Outages:
    def __init__(
        self, names: np.ndarray, rates: np.ndarray, repair_hours: float, shape: tuple[int, int], *seed: int
    ) -> None:
        """`shape` is chronicles by hours."""
        count, hours = shape
        self._is_out = np.zeros((count, len(names)), dtype=bool)
        switches = [np.zeros((0, 3), dtype=int)]
        for unit in np.flatnonzero(rates > 0):
            random = named_stream(*seed, "outages", names[unit])
            self._is_out[:, unit] = random.random(count) < rates[unit]
            clock, is_out = np.zeros(count), self._is_out[:, unit]
            while rates[unit] < 1 and clock.min() < hours:
                means = repair_hours * np.array([(1 - rates[unit]) / rates[unit], 1])
                ends = clock[:, None] + (
                    random.exponential(size=(count, 32)) * means[(is_out[:, None] + np.arange(32)) % 2]
                ).cumsum(1)
                chronicle, which = np.nonzero(ends < hours)
                switches.append(
                    np.column_stack([np.round(ends[chronicle, which]), chronicle, chronicle * 0 + unit]).astype(int)
                )
                clock = ends[:, -1]
        events = np.vstack(switches)
        self._events, self._hour = events[np.argsort(events[:, 0], kind="stable")], 0

    def next_hours(self, hours: int) -> np.ndarray:
        """Chronicles by hours by units: whether each is in service."""
        first, end = np.searchsorted(self._events[:, 0], [self._hour, self._hour + hours])
        hour, chronicle, unit = self._events[first:end].T
        toggles = np.zeros((len(self._is_out), hours, self._is_out.shape[1]), dtype=bool)
        np.logical_xor.at(toggles, (chronicle, hour - self._hour, unit), True)
        is_out = np.logical_xor.accumulate(toggles, axis=1) ^ self._is_out[:, None]
        self._is_out, self._hour = is_out[:, -1], self._hour + hours
        return ~is_out
