"""The spread of wind and sun in a week: outcomes from the record, as their effect on the duration curve of net load."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from pipeline.data.periods import week_of_year
from pipeline.market.forecasting.history import Record
from pipeline.market.system.plants import Plants

WEEK_HOURS = 168
SEASON_WEEKS = 2
"""To each side of a week: a few years give too few samples of one week."""
MOST_OUTCOMES = 10
LONGEST_PART_HOURS = 57
"""A third of the longest week."""
LEAST_COVERAGE = 0.9
"""A week is a sample if it records this share of the capacity and hours that the best week does."""


@dataclass(frozen=True, eq=False)
class Spread:
    """One week's. A long block of demand has several equal parts, from the highest net load down."""

    block: np.ndarray
    """By parts: the position of its block."""
    output_mw: np.ndarray
    """Equally likely outcomes, from the calmest, by parts: the block's demand less the part's mean net load."""

    def hours(self, block_hours: np.ndarray) -> np.ndarray:
        """By parts."""
        return (block_hours / np.bincount(self.block))[self.block]


def renewable_spreads(
    output: Record,
    load: Record,
    plants: Plants,
    weeks: list[date],
    hours: Sequence[np.ndarray],
    demand_mw: Sequence[np.ndarray],
    renewable_mw: Sequence[np.ndarray],
) -> list[Spread]:
    """For each week, from its blocks by nodes. The outcomes' mean energy is that of `renewable_mw`."""
    samples = _Samples(output, load, plants.capacity_mw)
    serving = plants.in_service(np.array(weeks, dtype="datetime64[D]") + 3)
    spreads = []
    for week, own, demand, expected, serves in zip(weeks, hours, demand_mw, renewable_mw, serving, strict=True):
        mean_mw = own @ expected.sum(axis=1) / own.sum()
        hourly_mw, is_ranked = samples.of_season(week, serves)
        if hourly_mw.any():
            spreads.append(week_spread(hourly_mw * mean_mw / hourly_mw.mean(), is_ranked, own, demand.sum(axis=1)))
        else:
            spreads.append(Spread(np.arange(len(own)), np.full((1, len(own)), mean_mw)))
    return spreads


def week_spread(hourly_mw: np.ndarray, is_ranked: np.ndarray, hours: np.ndarray, demand_mw: np.ndarray) -> Spread:
    """`hourly_mw` is samples by hours. Where a sample `is_ranked` they run from the peak of demand down, and fall in
    the blocks in that order. Otherwise any of them may fall in any block."""
    block = np.repeat(np.arange(len(hours)), np.ceil(hours / LONGEST_PART_HOURS).astype(int))
    order = np.argsort(-demand_mw[block], kind="stable")
    levels, edges = demand_mw[block[order]], np.append(0, np.cumsum((hours / np.bincount(block))[block[order]]))
    edges /= edges[-1]
    # Each way of meeting gives pieces of the week: their demand, their hour of the sample, and their share of the time.
    cuts = np.union1d(edges, np.linspace(0, 1, WEEK_HOURS + 1))
    starts = cuts[:-1]
    hour = np.minimum(((starts + cuts[1:]) / 2 * WEEK_HOURS).astype(int), WEEK_HOURS - 1)
    ranked = levels[np.searchsorted(edges, starts, side="right") - 1], hour, np.diff(cuts)
    independent = (
        levels.repeat(WEEK_HOURS),
        np.tile(np.arange(WEEK_HOURS), len(levels)),
        np.diff(edges).repeat(WEEK_HOURS) / WEEK_HOURS,
    )
    effective = np.empty((len(hourly_mw), len(block)))
    for row, sample in enumerate(hourly_mw):
        demand, hour, share = ranked if is_ranked[row] else independent
        effective[row, order] = levels - _duration_means(demand - sample[hour], share, edges)
    from_calmest = np.maximum(effective, 0)[np.argsort(hourly_mw.sum(axis=1), kind="stable")]
    return _simplest(Spread(block, np.round(slice_means(from_calmest, min(len(effective), MOST_OUTCOMES)), 9)))


def _duration_means(net_mw: np.ndarray, share: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """The means of a duration curve between `edges`, which are shares of the time from its top."""
    order = np.argsort(-net_mw)
    elapsed, energy = (np.append(0, np.cumsum(values[order])) for values in (share, net_mw * share))
    return np.diff(np.interp(edges, elapsed, energy)) / np.diff(edges)


def _simplest(spread: Spread) -> Spread:
    """Outcomes that are all alike are one, and so are the parts of each block."""
    output, firsts = spread.output_mw, np.unique(spread.block, return_index=True)[1]
    if np.abs(output - output[0]).max() < 1e-6:
        output = output[:1]
    if np.abs(output - output[:, firsts[spread.block]]).max() < 1e-6:
        return Spread(spread.block[firsts], output[:, firsts])
    return Spread(spread.block, output)


class _Samples:
    """The record in runs of 168 hours, counted back from its end, each from its peak of demand down."""

    def __init__(self, output: Record, load: Record, capacity_mw: np.ndarray) -> None:
        hours = np.arange(len(output.times) % WEEK_HOURS, len(output.times)).reshape(-1, WEEK_HOURS)
        demand = load.total.to_numpy()[hours]
        self._seasons = np.array([week_of_year(day) for day in output.times[hours[:, 0]].date])
        self._is_ranked = ~np.isnan(demand).any(axis=1)
        self._output_mw = output.values[np.take_along_axis(hours, np.argsort(-demand, axis=1, kind="stable"), axis=1)]
        self._recorded_mw = (~np.isnan(self._output_mw)).mean(axis=1) * capacity_mw

    def of_season(self, week: date, serves: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Samples by hours: the output of the plants that serve, each at its mean in a gap. Also which samples have
        their demand on record. A season that the record lacks takes all of its weeks."""
        recorded = self._recorded_mw @ serves
        usable = np.flatnonzero(recorded >= LEAST_COVERAGE * recorded.max())
        distance = np.abs((self._seasons[usable] - week_of_year(week) + 26) % 52 - 26)
        chosen = usable[distance <= SEASON_WEEKS] if distance.min() <= SEASON_WEEKS else usable
        output = self._output_mw[chosen][:, :, serves]
        is_gap = np.isnan(output)
        means = np.nansum(output, axis=(0, 1)) / np.maximum((~is_gap).sum(axis=(0, 1)), 1)
        return np.where(is_gap, means, output).sum(axis=2), self._is_ranked[chosen]


def slice_means(rows: np.ndarray, count: int) -> np.ndarray:
    """Equally likely rows as `count` such rows, each the mean of its slice of them. The mean of all is kept."""
    edges, firsts = np.linspace(0, len(rows), count + 1)[:, None], np.arange(len(rows))
    overlap = np.maximum(np.minimum(edges[1:], firsts + 1) - np.maximum(edges[:-1], firsts), 0)
    return overlap @ rows * count / len(rows)
