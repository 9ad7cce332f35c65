"""A dispatch problem, from a project's tables."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pipeline.dispatch.commitment import Effort
from pipeline.dispatch.problem import Problem, State, Water
from pipeline.engine.context import Context
from pipeline.engine.step import Need
from pipeline.errors import MissingDataError
from pipeline.periods import Span
from pipeline.system import series
from pipeline.system.arrays import numbers, touched
from pipeline.system.catalogue import CATALOGUES, System
from pipeline.system.limits import EVENTS, known_at, line_limits, unit_limits
from pipeline.system.storage import READINGS

PROBLEM_READS = (*CATALOGUES, *EVENTS, *series.SERIES, *READINGS, "reserve_requirements")


@dataclass(frozen=True)
class Events:
    lines: pd.DataFrame
    units: pd.DataFrame

    @classmethod
    def read(cls, context: Context, span: Span) -> "Events":
        return cls(context.given("line_limits", span), context.given("unit_limits", span))

    @property
    def fault_starts(self) -> list[pd.Timestamp]:
        return sorted({start for rows in (self.lines, self.units) for start in rows["start"][rows["kind"] == "forced"]})

    def lay_over(self, problem: Problem, moment: pd.Timestamp | None) -> Problem:
        """The problem with the limits that are known at `moment`."""
        system, times = problem.system, problem.times
        lines = line_limits(system.grid, known_at(self.lines, moment), times)
        return replace(problem, line_limit_mw=lines, limits=unit_limits(system, known_at(self.units, moment), times))


def problem_needs(context: Context, system: System, span: Span) -> Iterator[Need]:
    yield from series.series_needs(context, system, span)
    yield Need("deficit_steps")
    if not system.grid.is_single_bus:
        yield Need("lines")
    if not len(system.thermal) and not len(system.hydro):
        yield Need("thermal_units")


def load_problem(context: Context, system: System, span: Span, state: State, water: Water, flag_on: str) -> Problem:
    """The problem with no fault in it. Forecasts that stand in for measurements are flagged on the table `flag_on`."""
    if not len(system.deficit_cost):
        raise MissingDataError("deficit_steps has no rows. Give at least one step, such as depth 1 at its cost.")
    times, events = context.calendar.hours(span), Events.read(context, span)
    for table in series.measured_series(system):
        if (source := series.source_of(context, table, span)) != table:
            context.flag(flag_on, "assumptions", f"{table} does not cover {span}, so {source} stands in for it")
    demand = series.node_demand(context, system.grid, span)
    return Problem(
        system,
        times,
        demand,
        np.maximum(series.renewable_output(context, system, span), 0),
        series.hourly_inflows(context, system, span),
        reserve_requirement(context, span, demand),
        line_limits(system.grid, known_at(events.lines, None), times),
        unit_limits(system, known_at(events.units, None), times),
        state,
        water,
        numbers(system.pumps.rows, "initial_storage_mwh"),
    )


def reserve_requirement(context: Context, span: Span, demand_mw: np.ndarray) -> np.ndarray:
    times = context.calendar.hours(span)
    required = np.full(len(times), np.nan)
    for row in context.given("reserve_requirements", span).itertuples():
        hours = touched(times, row.start, row.end)
        required[hours] = np.fmax(required[hours], row.reserve_mw)
    return np.where(np.isnan(required), context.settings.dispatch.reserve_share * demand_mw.sum(axis=1), required)


def effort(context: Context) -> Effort:
    settings = context.settings.dispatch
    return Effort(settings.gap, settings.time_limit_s, context.work / "failed")
