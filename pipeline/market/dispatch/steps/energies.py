"""The ledger of hydro energy, and its limits, from the tables."""

from collections.abc import Iterator
from datetime import date

import numpy as np
import pandas as pd

from pipeline.data.periods import Grain, Span
from pipeline.engine.context import Context
from pipeline.engine.step import Need
from pipeline.errors import MissingDataError
from pipeline.market.dispatch.energies import Ledger
from pipeline.market.problem import NOISE, Problem, Schedule
from pipeline.market.system.arrays import Pivot, positions
from pipeline.market.system.catalogue import System

SUPPLIED_PACKETS = ("energy_packets", "day_type_packets")


def ledger_needs(context: Context, week: Span) -> Iterator[Need]:
    yield from (Need(table, week, is_optional=True) for table in SUPPLIED_PACKETS)
    if len(context.given("equivalent_energy", Span(_first_day(context, week), week.end))):
        yield Need("plant_classes", Span.days(week.start))


def open_ledger(context: Context, system: System, week: Span) -> Ledger:
    """A packet for a date prevails over one for its type of day."""
    names, dates = system.hydro.names, pd.DatetimeIndex(week.dates())
    day_types = pd.Index([context.calendar.day_type(day) for day in week.dates()])
    by_date, by_type = (context.given(table, week) for table in SUPPLIED_PACKETS)
    typical = Pivot(by_type, SUPPLIED_PACKETS[1], "day_type", day_types.unique(), "plant", names).numbers("energy_mwh")
    supplied = Pivot(by_date, SUPPLIED_PACKETS[0], "date", dates, "plant", names).numbers(
        "energy_mwh", typical[day_types.unique().get_indexer(day_types)]
    )
    equivalents = {}
    for row in context.given("equivalent_energy", Span(_first_day(context, week), week.end)).itertuples():
        classes = context.read("plant_classes", Span.days(week.start))
        members = classes["plant"][classes["equivalent"] == row.equivalent]
        if members.empty:
            raise MissingDataError(
                f"equivalent_energy names '{row.equivalent}', which is not in equivalent_reservoirs."
            )
        equivalents[row.equivalent] = (sorted(positions(names, members).tolist()), row.energy_mwh)
    return Ledger(week, supplied, dict(sorted(equivalents.items())), np.zeros(supplied.shape), np.zeros(supplied.shape))


def flag_unmet(context: Context, table: str, problem: Problem, ledger: Ledger, schedule: Schedule) -> None:
    """Supplied energies that a schedule of the rest of the week does not give."""
    packets, names = ledger.packets(problem, schedule), problem.system.hydro.names
    found = [
        (f"{names[plant]} on {ledger.week.dates()[day]}", packets[day, plant], ledger.supplied_mwh[day, plant])
        for day, _ in ledger.days_left(problem)
        for plant in range(len(names))
    ]
    for name, (plants, energy) in ledger.equivalents.items():
        if ledger.reaches_week_end(problem):
            found.append((name, packets[:, plants].sum(), energy))
        else:
            context.flag(table, "energy", f"equivalent_energy cannot bind {name}: the inputs end before the week does.")
    for name, given, asked in found:
        if abs(given - asked) > 0.001 * asked + 100 * NOISE:
            context.flag(table, "energy", f"{name} is given {given:.1f} MWh, where {asked:.1f} were supplied.")


def _first_day(context: Context, week: Span) -> date:
    return context.calendar.floor(Grain.WEEK, week.start)
