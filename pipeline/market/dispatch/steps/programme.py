"""Reading the programme in force, and its redispatches."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pipeline.data.periods import Grain, Span
from pipeline.data.tables import no_rows
from pipeline.engine.context import Context
from pipeline.engine.step import Need
from pipeline.market.dispatch.energies import Ledger
from pipeline.market.dispatch.events import Events
from pipeline.market.dispatch.fuels import fuel_left
from pipeline.market.dispatch.model.thermal import hours_in_state
from pipeline.market.dispatch.programme import Programme
from pipeline.market.dispatch.stored import UnitRows, stored_duals
from pipeline.market.problem import Problem, Schedule
from pipeline.market.system.arrays import Pivot, by_hour

FIRST_TABLES = ("weekly_programme", "programme_nodes", "programme_congestion", "programme_costs")
REDISPATCH_TABLES = (
    *("redispatch_programme", "redispatch_nodes", "redispatch_congestion"),
    *("redispatches", "redispatch_packets"),
)
FIRST_DETAILS, REDISPATCH_DETAILS = (
    ("programme_fuels", "programme_dc_flows"),
    ("redispatch_fuels", "redispatch_dc_flows"),
)


def detail_needs(*tables: str) -> list[Need]:
    """A table of fuels and one of DC flows exist only where there are any."""
    return [Need(source, only_for=table) for source, table in zip(("unit_fuels", "dc_lines"), tables, strict=True)]


class Programmes:
    """Those of one week that were issued before a day, each seen from that day's midnight."""

    def __init__(self, context: Context, problem: Problem, events: Events, ledger: Ledger) -> None:
        """`problem` has the series that the programmes took."""
        self._context, self._problem, self._events, self._ledger = context, problem, events, ledger
        self._week, self._today = ledger.week, problem.times[0].date()
        self._redispatches = earlier_redispatches(context, Span(self._week.start, self._today))
        self.first = self._first()

    def in_force(self, moment: pd.Timestamp) -> Programme:
        issued = [one for one in self._redispatches if one["issued_at"] <= moment]
        if not issued:
            return self.first
        last = issued[-1]
        day, issued_at = Span.days(last["redispatch_date"].date()), last["issued_at"]
        tables = [
            *(self._context.read(table, day) for table in REDISPATCH_TABLES),
            *self._details(REDISPATCH_DETAILS, day),
        ]
        units, nodes, lines, costs, packets, *details = (rows[rows["issued_at"] == issued_at] for rows in tables)
        dates, names = pd.DatetimeIndex(self._week.dates()), self._problem.system.hydro.names
        energy = Pivot(packets, "redispatch_packets", "date", dates, "plant", names).required("energy_mwh")
        ours = self._ours(f"redispatch of {issued_at:%Y-%m-%d %H:%M}", issued_at, units, nodes, lines, costs, *details)
        return replace(ours, packets_mwh=energy, is_supplied=self.first.is_supplied)

    def _first(self) -> Programme:
        context, calendar = self._context, self._context.calendar
        issued_at = calendar.weekly_issue_time(calendar.floor(Grain.WEEK, self._week.start))
        rows = context.read("weekly_programme", self._week)
        stored = UnitRows(rows, "weekly_programme", self._problem.system, calendar.hours(self._week))
        packets = self._ledger.by_day(stored.times, stored.hydro.numbers("generation_mw"))
        if not context.is_supplied("weekly_programme", self._week):
            others = [context.read(table, self._week) for table in FIRST_TABLES[1:]]
            others += self._details(FIRST_DETAILS, self._week)
            return replace(self._ours("weekly programme", issued_at, rows, *others), packets_mwh=packets)
        own, assumed = self._from_today(rows, issued_at)
        supplied = np.where(np.isnan(self._ledger.supplied_mwh), packets, self._ledger.supplied_mwh)
        unknown = np.full(assumed.demand_mw[: assumed.edge].shape, np.nan)
        schedule = replace(_schedule(own, assumed, unknown, unknown), gap=np.nan)
        return Programme("supplied programme", assumed, schedule, own.thermal.numbers("is_on"), unknown, supplied, True)

    def _details(self, tables: tuple[str, str], span: Span) -> list[pd.DataFrame]:
        system = self._problem.system
        exist = (len(system.thermal.fuels) > 0, system.grid.is_dc.any())
        return [self._context.read(one, span) if own else no_rows(one) for one, own in zip(tables, exist, strict=True)]

    def _ours(self, title: str, issued_at: pd.Timestamp, *tables: pd.DataFrame) -> Programme:
        units, nodes, lines, costs, fuels, dc_flows = tables
        (own, assumed), grid = self._from_today(units, issued_at), self._problem.system.grid
        by_node = by_hour(nodes, "programme_nodes", own.times, "node", grid.nodes)
        burn = assumed.system.thermal.fuels.pivot(fuels, "programme_fuels", "time", own.times).numbers(
            "generation_mw", 0
        )
        schedule = replace(
            _schedule(own, assumed, by_node.required("unserved_mw"), by_node.numbers("marginal_cost_per_mwh")),
            burn_mw=burn,
            fuel_left=fuel_left(assumed, burn),
            dc_mw=by_hour(dc_flows, "programme_dc_flows", own.times, "line", grid.lines[grid.is_dc]).required(
                "flow_mw"
            ),
            local_reserve_mw=by_node.numbers("local_reserve_mw", 0),
            duals=stored_duals(lines, grid, own.times),
            gap=float(costs["gap"].iloc[0]),
            is_optimal=bool(costs["is_optimal"].iloc[0]),
        )
        return Programme.of(title, assumed, by_node.required("node_factor"), schedule, np.empty(0))

    def _from_today(self, rows: pd.DataFrame, issued_at: pd.Timestamp) -> tuple[UnitRows, Problem]:
        problem = self._events.lay_over(self._problem, issued_at)
        if self._today > self._week.start:
            eve = pd.DatetimeIndex([problem.times[0] - pd.Timedelta(hours=1)])
            state = UnitRows(rows, "weekly_programme", problem.system, eve).state_after(0)
            sent = np.where(np.isnan(state.sent_m3s), problem.state.sent_m3s, state.sent_m3s)  # before it began
            problem = replace(problem, state=replace(state, sent_m3s=sent))
        return UnitRows(rows, "weekly_programme", problem.system, problem.times[: problem.edge]), problem


def earlier_redispatches(context: Context, days: Span) -> list[dict]:
    """In the order of their issue."""
    readable = [day for day in map(Span.days, days.dates()) if context.can_read("redispatches", day)]
    return [
        row for day in readable for row in context.read("redispatches", day).sort_values("issued_at").to_dict("records")
    ]


def _schedule(rows: UnitRows, problem: Problem, unserved_mw: np.ndarray, marginal_cost: np.ndarray) -> Schedule:
    thermal, hydro, end = rows.thermal, rows.hydro, rows.hydro.numbers("end_storage_hm3")
    is_on, system = thermal.numbers("is_on", 0) > 0, problem.system
    return Schedule(
        thermal_mw=thermal.numbers("generation_mw"),
        is_on=is_on,
        hours_in_state=hours_in_state(is_on, problem.state.hours_in_state),
        thermal_reserve_mw=thermal.numbers("reserve_mw", 0),
        thermal_breach=thermal.numbers("is_breach", 0) > 0,
        burn_mw=np.zeros((len(end), len(system.thermal.fuels))),
        fuel_left=np.zeros((len(end), len(system.thermal.fuels.supplies))),
        hydro_mw=hydro.numbers("generation_mw"),
        hydro_reserve_mw=hydro.numbers("reserve_mw", 0),
        hydro_breach=hydro.numbers("is_breach", 0) > 0,
        spill_m3s=hydro.numbers("spill_m3s"),
        outflow_m3s=hydro.numbers("outflow_m3s"),
        loss_m3s=hydro.numbers("loss_m3s", 0),
        sent_m3s=problem.on_its_way(hydro.numbers("outflow_m3s")),
        storage_hm3=np.vstack([problem.state.storage_hm3, end[:-1]]),
        end_storage_hm3=end,
        end_buffer_hm3=hydro.numbers("end_buffer_hm3"),
        renewable_mw=rows.renewable.numbers("generation_mw"),
        store_mw=rows.store.numbers("generation_mw"),
        stored_mwh=rows.store.numbers("end_storage_mwh"),
        unserved_mw=unserved_mw,
        exported_mw=np.zeros(unserved_mw.shape),
        dc_mw=np.zeros((len(end), system.grid.is_dc.sum())),
        local_reserve_mw=np.zeros(unserved_mw.shape),
        marginal_cost=marginal_cost,
        duals=np.full(len(end), {}),
    )
