"""Inflows with the record's own memory: runs of the record, all plants together, each in its own season.

A run ends at random, and the next begins in a year whose rivers were in a like state. Every year is used equally, so
the mean is kept. A slow random factor then makes droughts and floods that the record lacks.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pipeline.market.forecasting.inflow_model import WEEKS, floor_of

MEAN_RUN_WEEKS = 130
STATE_WEEKS = (2, 13, 52)
"""A river's state is its mean flow over each of these spans."""
BLUR = 0.25
"""The slow factor's spread, as a share of the spread between a river's years."""


@dataclass(frozen=True, eq=False)
class Resampler:
    flows: np.ndarray
    """Years by weeks by plants, with no gaps. The first year follows the last."""

    def in_turn(self, seasons: np.ndarray, anchor: int, years: np.ndarray) -> np.ndarray:
        """Weeks by series by plants: the record as it ran. `seasons` are the weeks of the year, from 0, and `years`
        counts where in the record each series is in the week at `anchor`."""
        passed = np.cumsum(_is_new_year(seasons))
        return self.flows[(years + (passed - passed[anchor])[:, None]) % len(self.flows), seasons[:, None]]

    def synthetic(self, seasons: np.ndarray, anchor: int, years: np.ndarray, random: np.random.Generator) -> np.ndarray:
        """Like `in_turn`. No random number belongs to a plant, so a scenario with other plants draws the same."""
        source = self._source_years(seasons, anchor, years, random)
        factors = self._slow_factors(len(seasons), len(years), random)
        return floor_of(self.flows) + self._narrowed[source, seasons[:, None]] * factors

    def records(self, years: int, count: int, random: np.random.Generator) -> np.ndarray:
        """Consecutive weeks by `count` records by plants."""
        return self.synthetic(np.tile(np.arange(WEEKS), years), 0, random.integers(len(self.flows), size=count), random)

    def _source_years(
        self, seasons: np.ndarray, anchor: int, years: np.ndarray, random: np.random.Generator
    ) -> np.ndarray:
        """Weeks by series. A jump is as likely as its reverse, so the weeks before the anchor are drawn backwards."""
        count, is_new_year = len(self.flows), _is_new_year(seasons)
        source = np.empty((len(seasons), len(years)), dtype=int)
        is_end = random.random(source.shape) < 1 / MEAN_RUN_WEEKS

        def jumped(week: int, year: np.ndarray) -> np.ndarray:
            if is_end[week].any():  # a race between the years, whose winner a small change of odds seldom changes
                odds, year = self._jumps[seasons[week], year[is_end[week]]], year.copy()
                year[is_end[week]] = (odds / random.exponential(size=odds.shape)).argmax(axis=1)
            return year

        source[anchor] = years % count
        for week in range(anchor + 1, len(seasons)):
            source[week] = jumped(week, (source[week - 1] + is_new_year[week]) % count)
        for week in range(anchor, 0, -1):
            source[week - 1] = (jumped(week, source[week]) - is_new_year[week]) % count
        return source

    def _slow_factors(self, weeks: int, count: int, random: np.random.Generator) -> np.ndarray:
        """Lognormal with mean 1, renewed over a year. Random sums of the record's years correlate the plants."""
        knots = random.standard_normal((weeks // WEEKS + 2, count, len(self.flows))) @ self._blur
        year, week = np.divmod(np.arange(weeks), WEEKS)
        angle = (np.pi / 2 * week / WEEKS)[:, None, None]
        return np.exp(np.cos(angle) * knots[year] + np.sin(angle) * knots[year + 1] - (self._blur**2).sum(axis=0) / 2)

    @cached_property
    def _above_floor(self) -> np.ndarray:
        return self.flows - floor_of(self.flows)

    @cached_property
    def _blur(self) -> np.ndarray:
        """Years by plants. A plant's squares sum to the variance of the logarithm of its slow factor."""
        yearly = self._above_floor.mean(axis=1)
        return BLUR * _ratio(yearly - yearly.mean(axis=0), yearly.mean(axis=0)) / np.sqrt(len(yearly))

    @cached_property
    def _narrowed(self) -> np.ndarray:
        """The flows above the floor, drawn towards each week's mean by as much variance as the slow factor adds. A
        power does it, which leaves a dry river dry."""
        flows, mean = self._above_floor, self._above_floor.mean(axis=0)
        wanted = (flows**2).mean(axis=(0, 1)) / np.exp((self._blur**2).sum(axis=0))
        low, high = np.full(len(wanted), 0.5), np.ones(len(wanted))
        for _ in range(12):
            power = (low + high) / 2
            raised = flows**power
            narrowed = raised * _ratio(mean, raised.mean(axis=0))
            is_narrow = (narrowed**2).mean(axis=(0, 1)) < wanted
            low, high = np.where(is_narrow, power, low), np.where(is_narrow, high, power)
        return narrowed

    @cached_property
    def _jumps(self) -> np.ndarray:
        """Weeks by years by years: the chance of going on in another year as a week begins. Rows and columns sum to 1
        (Sinkhorn's scaling), and about the square root of the number of years share most of a row."""
        years, _, plants = self.flows.shape
        weekly, states = self._above_floor.reshape(-1, plants), []
        sums = np.cumsum(np.vstack([weekly[:1] * 0, weekly[-WEEKS:], weekly[:-1]]), axis=0)
        for span in STATE_WEEKS:
            state = np.sqrt((sums[WEEKS:] - sums[WEEKS - span : -span]) / span).reshape(self.flows.shape)
            spread = state.std(axis=0)
            states.append(_ratio(state - state.mean(axis=0), spread * (spread > 1e-6 * state.mean(axis=0))))
        points = np.concatenate(states, axis=2).swapaxes(0, 1)
        lengths = (points**2).sum(axis=2)
        distances = np.maximum(lengths[:, :, None] + lengths[:, None] - 2 * points @ points.swapaxes(1, 2), 0)
        reach = np.median(np.sort(distances, axis=2)[:, :, int(np.sqrt(years))], axis=1)
        kernel = np.exp(-distances / np.maximum(reach, 1e-9)[:, None, None])
        scale = np.ones((WEEKS, years, 1))
        for _ in range(60):
            scale = np.sqrt(scale / (kernel @ scale))
        return scale * kernel * scale.swapaxes(1, 2)


def filled(history: np.ndarray) -> np.ndarray:
    """The years that have any record. A gap takes the flows of the most alike year that has them."""
    history = history[~np.isnan(history).all(axis=(1, 2))]
    whole, is_known = history.copy(), ~np.isnan(history)
    standard = _ratio(history - np.nanmean(history, axis=0), np.nanstd(history, axis=(0, 1)))
    for year in np.flatnonzero(~is_known.all(axis=(1, 2))):
        shared = (is_known & is_known[year]).sum(axis=(1, 2))
        # By quarters, a dry year is like a dry year whichever week its storms fell in.
        quarters = np.nansum((standard - standard[year]).reshape(len(history), 4, 13, -1), axis=2)
        distance = (quarters**2).sum(axis=(1, 2)) / np.maximum(shared, 1)
        for analogue in np.argsort(np.where(shared > 0, distance, np.inf), kind="stable"):
            whole[year] = np.where(np.isnan(whole[year]), history[analogue], whole[year])
    return whole


def _is_new_year(seasons: np.ndarray) -> np.ndarray:
    return np.diff(seasons, prepend=seasons[0]) < 0


def _ratio(above: np.ndarray, below: np.ndarray) -> np.ndarray:
    return np.divide(above, below, out=np.zeros(np.broadcast(above, below).shape), where=below > 0)
