"""The energy that a week's hydro plants are held to: supplied packets and equivalents, the shares of a surplus, and
the bands around a programme (Anexo 22 §2, §5.1, §6, §8.2.3)."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pipeline.data.periods import Span, local_dates
from pipeline.market.hydro.bands import WEEKLY_BAND, daily_bands
from pipeline.market.problem import NOISE, EnergyLimit, Problem, Schedule
from pipeline.market.system.arrays import sum_by


@dataclass(frozen=True, eq=False)
class Ledger:
    """A week's account of each hydro plant. Arrays are its days by plants."""

    week: Span
    supplied_mwh: np.ndarray
    """NaN where no packet is supplied."""
    equivalents: dict[str, tuple[list[int], float]]
    generated_mwh: np.ndarray
    """In the hours that have passed."""
    released_mwh: np.ndarray

    def by_day(self, times: pd.DatetimeIndex, hourly: np.ndarray) -> np.ndarray:
        return sum_by(hourly.T, day_numbers(times[: len(hourly)], self.week), len(self.supplied_mwh)).T

    def after(self, times: pd.DatetimeIndex, generated_mw: np.ndarray, released_mw: np.ndarray) -> "Ledger":
        return replace(
            self,
            generated_mwh=self.generated_mwh + self.by_day(times, generated_mw),
            released_mwh=self.released_mwh + self.by_day(times, released_mw),
        )

    def packets(self, problem: Problem, schedule: Schedule) -> np.ndarray:
        """Those of the whole week, if `schedule` holds from here on."""
        return self.generated_mwh + self.by_day(problem.times, schedule.hydro_mw[: problem.edge])

    def days_left(self, problem: Problem) -> Iterator[tuple[int, slice]]:
        days = day_numbers(problem.times[: problem.edge], self.week)
        for day in np.unique(days).tolist():
            yield day, slice(int(days.searchsorted(day)), int(days.searchsorted(day, side="right")))

    def reaches_week_end(self, problem: Problem) -> bool:
        return (self.week.end - problem.times[problem.edge - 1].date()).days == 1


def held_to(problem: Problem, ledger: Ledger, *more: EnergyLimit) -> Problem:
    """The problem with what is left of the supplied energies and of the generators' blocks, and with `more`."""
    limits = (*supplied_limits(problem, ledger), *more)
    return replace(problem, water=replace(problem.water, limits=limits, used_mwh=ledger.released_mwh.sum(axis=0)))


def supplied_limits(problem: Problem, ledger: Ledger) -> Iterator[EnergyLimit]:
    """A run-of-river plant generates the water that it gets, so a packet binds only a reservoir."""
    hydro, left = problem.system.hydro, (ledger.supplied_mwh - ledger.generated_mwh).clip(0)
    for day, hours in ledger.days_left(problem):
        for plant in np.flatnonzero(hydro.is_reservoir & ~np.isnan(left[day])).tolist():
            name = f"the packet of {hydro.names[plant]} for {ledger.week.dates()[day]}"
            yield EnergyLimit(name, [plant], hours, left[day, plant], left[day, plant])
    if ledger.reaches_week_end(problem):
        for name, (plants, energy) in ledger.equivalents.items():
            rest = max(energy - ledger.generated_mwh[:, plants].sum(), 0)
            yield EnergyLimit(f"the energy of {name}", plants, slice(problem.edge), rest, rest)


def surplus_limits(problem: Problem, most: np.ndarray, standing: Schedule | None = None) -> Iterator[EnergyLimit]:
    """GENDESP (§8.2.3), for the hours to the week's end. Under a programme that stands, the plants keep its shares."""
    limited = np.flatnonzero(np.isfinite(most))
    if standing is not None and (planned := standing.hydro_mw.sum(axis=0))[limited].sum() > NOISE:
        most = planned * max(most[limited].sum() / planned[limited].sum(), 1)
    for plant in limited.tolist():
        name = f"GENDESP of {problem.system.hydro.names[plant]}"
        yield EnergyLimit(name, [plant], slice(problem.edge), 0, most[plant])


def band_limits(problem: Problem, ledger: Ledger, packets: np.ndarray, standing: Schedule) -> Iterator[EnergyLimit]:
    """§6: a day within its band of its packet, and the week within 5 %. A plant that spills may give more (§9), and
    its band does not take it beyond its share of a surplus (§8.2.3)."""
    hydro, done, bands = problem.system.hydro, ledger.generated_mwh, daily_bands(problem.system.hydro)

    def band(name: str, plant: int, hours: slice, packet: float, so_far: float, share: float) -> EnergyLimit:
        spills = (standing.spill_m3s[hours, plant] > NOISE).any()
        least, most = (1 - share) * packet - so_far, np.inf if spills else (1 + share) * packet - so_far
        return EnergyLimit(name, [plant], hours, least, most, is_band=True, is_imposed=not spills, is_priced=share > 0)

    for plant in np.flatnonzero(hydro.is_reservoir & ~np.isnan(packets).any(axis=0)).tolist():
        name = hydro.names[plant]
        for day, hours in ledger.days_left(problem):
            title = f"the packet of {name} for {ledger.week.dates()[day]}"
            yield band(title, plant, hours, packets[day, plant], done[day, plant], bands[plant])
        week = (slice(problem.edge), packets[:, plant].sum(), done[:, plant].sum(), WEEKLY_BAND)
        yield band(f"the week's energy of {name}", plant, *week)


def day_numbers(times: pd.DatetimeIndex, span: Span) -> np.ndarray:
    return (local_dates(times) - np.datetime64(span.start)).astype(int)
