"""Chronicles are simulated in batches of a fixed size, each from its own random numbers and into its own files.
So the result is the same on any number of workers, and an interrupted study resumes at the batches that it lacks."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from pipeline.data.periods import Calendar, Grain, local_dates, week_of_year
from pipeline.data.settings import SimulationSettings
from pipeline.data.store.files import replacing
from pipeline.data.store.parquet import UNREADABLE, open_writer
from pipeline.data.tables import TABLES
from pipeline.market.simulation.hourly import HourlyOperation, in_fine_blocks, operate_week
from pipeline.market.simulation.outages import Outages, named_stream
from pipeline.market.simulation.setup import Setup
from pipeline.market.simulation.weather import draw_days
from pipeline.market.simulation.week import HOURS, Conditions
from pipeline.market.system.arrays import flags, numbers
from pipeline.market.water_values.offers import Offers
from pipeline.market.water_values.outlook import HM3_PER_M3S_WEEK
from pipeline.solvers.sddp.policy import Policy
from pipeline.solvers.threads import Threads, raise_if_given_up, result_of

BATCH = 25


@dataclass(frozen=True, eq=False)
class Week:
    conditions: Conditions
    operation: HourlyOperation
    load_mw: np.ndarray
    """By consumer."""
    renewable_mw: np.ndarray
    """Available, by plant."""


@dataclass(eq=False)
class Simulation:
    setup: Setup
    policy: Policy
    settings: SimulationSettings
    calendar: Calendar

    @cached_property
    def fine(self) -> Policy:
        return in_fine_blocks(self.policy, self.setup.kept_weeks)

    @cached_property
    def offers(self) -> Offers:
        return Offers.of(self.setup.system.thermal)

    def inflows(self, batch: int) -> np.ndarray:
        """Weeks by chronicles by plants, in m3/s, through the warm-up and the kept weeks."""
        setup, seed, resampler = self.setup, self.settings.seed, self.setup.record.resampler
        seasons = np.array([week_of_year(week) - 1 for week in setup.outlook.weeks[: setup.kept_weeks.stop]])
        # The chronicles take turns at the record's years, so that each year opens the kept weeks equally often.
        order = named_stream(seed, "years").permutation(len(resampler.flows))
        years = order[(batch * BATCH + np.arange(BATCH)) % len(order)]
        if self.settings.inflows == "synthetic":
            flows = resampler.synthetic(seasons, setup.warm_up_weeks, years, named_stream(seed, batch, "inflows"))
        elif self.settings.inflows == "record":
            flows = resampler.in_turn(seasons, setup.warm_up_weeks, years)
        else:
            flows = self._modelled_inflows(batch, seasons)
        flows[setup.warm_up_weeks :] *= self.settings.inflow_factor
        return flows

    def _modelled_inflows(self, batch: int, seasons: np.ndarray) -> np.ndarray:
        rivers, names = self.setup.rivers, self.setup.system.hydro.names
        streams = [named_stream(self.settings.seed, batch, "inflows", name) for name in names]
        normals = np.stack([stream.standard_normal((len(seasons), BATCH)) for stream in streams], axis=2)
        state, flows = rivers.usual_state(seasons[0]), []
        for season, own in zip(seasons, normals, strict=True):
            flows.append(rivers.next_inflow(season, state, rivers.factors(season, own)))
            state = rivers.after(season, state, flows[-1])
        return np.array(flows)

    def weeks(self, batch: int) -> Iterator[Week]:
        setup, seed, units = self.setup, self.settings.seed, self.setup.system.thermal
        volumes = self.inflows(batch) * HM3_PER_M3S_WEEK
        memories = setup.study.memories(volumes)
        storage = np.tile(setup.study.initial_storage, (BATCH, 1))
        for stage in range(setup.warm_up_weeks):
            storage = self.policy.operate(stage, storage, volumes[stage], memories[stage]).end_storage
        dates, day_of = np.unique(local_dates(setup.times), return_inverse=True)
        types = np.array([self.calendar.day_type(day) for day in dates.tolist()])
        source = draw_days(setup.library, pd.DatetimeIndex(dates), types, BATCH, named_stream(seed, batch, "days"))
        clock, serving = setup.times.hour.to_numpy(), setup.system.renewables.in_service(dates)
        rates, hydro_rates = np.split(setup.outlook.outage_rate, [len(units)])
        hydro, stored = setup.system.hydro, numbers(setup.system.stores.rows, "initial_storage_mwh")
        outages = Outages(units.names, rates, self.settings.repair_hours, (BATCH, len(clock)), seed, batch)
        for index, stage in enumerate(setup.kept_weeks):
            hours = slice(index * HOURS, (index + 1) * HOURS)
            drawn = (source[:, day_of[hours]], clock[hours])
            load = setup.library.load[drawn] * setup.mean_load_mw[hours, None]
            renewable = np.maximum(setup.library.output_mw[drawn], 0) * serving[day_of[hours]]
            thermal = outages.next_hours(HOURS) * setup.outlook.limits.thermal_mw[stage]
            conditions = Conditions(
                *(storage, volumes[stage], memories[stage]),
                *(load.sum(axis=2), renewable.sum(axis=2), self.offers.widths(thermal)),
                np.minimum(setup.outlook.limits.hydro_mw[stage], hydro.capacity_at(storage)) * (1 - hydro_rates),
                hydro.yield_at(storage),
                stored,
            )
            operation = operate_week(self.fine, index, conditions)
            storage = operation.end_storage_hm3
            yield Week(conditions, operation, load, renewable)

    def run(self, folder: Path, workers: int, progress: Callable[[str], None]) -> None:
        batches = range(-(-self.settings.chronicles // BATCH))
        months = [month.start for month in self.calendar.periods(Grain.MONTH, self.setup.kept)]
        lacking = [batch for batch in batches if not all(is_whole(piece(folder, batch, month)) for month in months)]
        _ = self.fine  # built once, before the threads would each build it
        with Threads(workers) as pool:
            started = [pool.submit(self._write, batch, folder) for batch in lacking]
            for done, one in enumerate(started, len(batches) - len(lacking) + 1):
                result_of(one)
                progress(f"Simulating chronicles: batch {done} of {len(batches)}")

    def _write(self, batch: int, folder: Path) -> None:
        """Each month is written as soon as it is whole."""
        times, count = self.setup.times, min(BATCH, self.settings.chronicles - batch * BATCH)
        months, held, first = self.calendar.periods(Grain.MONTH, self.setup.kept), [], 0
        schema = pa.schema(
            [
                *TABLES["chronicles"].schema(self.calendar.timezone),
                *((n, pa.float64()) for n in self.setup.participants),
            ]
        )
        for index, week in enumerate(self.weeks(batch)):
            raise_if_given_up()
            held.append(self._columns(week)[:, :count])
            while (
                months and (end := int(times.searchsorted(self.calendar.instant(months[0].end)))) <= (index + 1) * HOURS
            ):
                values, rest = np.split(np.concatenate(held, axis=2), [end - first], axis=2)
                chronicle = np.repeat(batch * BATCH + 1 + np.arange(count), end - first)
                cmg, *powers = values.reshape(len(values), -1)
                stamps = pa.concat_arrays([pa.array(times[first:end])] * count)
                rows = pa.table([chronicle, stamps, cmg, pa.nulls(len(cmg), pa.bool_()), *powers], schema=schema)
                path = piece(folder, batch, months.pop(0).start)
                with (
                    replacing(path, durable=False) as temporary,
                    open_writer(temporary, schema, dictionary_pagesize_limit=16384) as writer,
                ):
                    writer.write_table(rows)
                held, first = [rest], end

    def _columns(self, week: Week) -> np.ndarray:
        """CMG, then each participant's power. A consumer's is its whole load, served or not."""
        operation, is_must_take = week.operation, flags(self.setup.system.renewables.rows, "is_must_take")
        by_kind = {
            "consumer": week.load_mw,
            "hydro": operation.hydro_mw,
            "thermal": self.offers.by_unit(operation.thermal_mw),
            "renewable": renewable_output(week.renewable_mw, operation.renewable_share, is_must_take),
        }
        return np.array(
            [operation.cmg, *(by_kind[kind][:, :, place] for kind, place in self.setup.participants.values())]
        )


def renewable_output(available_mw: np.ndarray, used_share: np.ndarray, is_must_take: np.ndarray) -> np.ndarray:
    """Plants, on the last axis, are curtailed in proportion: first those that are not must-take, and then the rest."""
    if not is_must_take.any():
        return available_mw * used_share[..., None]
    used, owed, free = available_mw.sum(axis=-1) * used_share, available_mw @ is_must_take, available_mw @ ~is_must_take
    first, then = (
        np.clip(mw / np.maximum(of, 1e-9), 0, 1)[..., None] for mw, of in ((used, owed), (used - owed, free))
    )
    return available_mw * np.where(is_must_take, first, then)


def piece(folder: Path, batch: int, month: date) -> Path:
    return folder / str(month) / f"{batch:05d}.parquet"


def is_whole(path: Path) -> bool:
    try:
        with pq.ParquetFile(path, page_checksum_verification=True) as file:
            return len(file.read(use_threads=False)) > 0
    except UNREADABLE:
        return False
