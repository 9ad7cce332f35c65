"""PNR for one day: finds the episode, the earlier price or the forecast that each decoupled hour refers to."""

from datetime import date
from functools import cache, cached_property

import numpy as np
import pandas as pd

from pipeline.data.periods import DAY, HOUR, WEEK, Grain, Span, local_dates
from pipeline.engine.context import Context
from pipeline.errors import MissingDataError
from pipeline.market.pricing.episodes import Episode, episodes, whole_episodes
from pipeline.market.pricing.nodal import Reference
from pipeline.market.pricing.representative import NORMAL_WEEKS, latest_forecast, participation_factor
from pipeline.market.pricing.steps.reading import is_dispatched, read_balances, read_hydro, read_nodal
from pipeline.market.system.catalogue import System
from pipeline.market.system.limits import line_events
from pipeline.market.system.steps.storage import carries_storage

FORECASTS = ("daily_price_forecasts", "weekly_price_forecasts", "medium_term_price_forecasts")
MOST_WEEKS_BACK = 156


def restriction_rows(context: Context, span: Span, until: date) -> pd.DataFrame:
    """Supplied restrictions; or ours, which exist for the days that can be dispatched and not after `until`."""
    pieces = [context.given("restrictions", span)]
    if not context.is_supplied("restrictions"):
        days = [Span.days(day) for day in Span(max(span.start, context.calendar.start), min(span.end, until)).dates()]
        pieces += [context.read("restrictions", day) for day in days if context.can_read("restrictions", day)]
    return pd.concat(pieces, ignore_index=True)


def line_faults(context: Context, span: Span) -> list[Episode]:
    return [one for one in episodes(line_events(context, span), "line") if one.kind == "forced"]


def follows_yesterday(context: Context, system: System, day: Span) -> bool:
    """Whether our dispatch carries water into `day` and finds its restrictions. Then the days are priced in order."""
    return (
        len(system.grid.areas) > 1
        and len(system.hydro) > 0
        and day.start > context.calendar.start
        and not (context.is_supplied("restrictions") or context.is_supplied("hydro_conditions", day))
        and is_dispatched(context, day)
        and carries_storage(context, system.hydro, day.start)
        and is_dispatched(context, Span.days(day.start - DAY))
    )


class Lookback:
    def __init__(self, context: Context, system: System, day: Span) -> None:
        self._context, self._system, self._day, self._calendar = context, system, day, context.calendar
        self._times = context.calendar.hours(day)
        self._forecast_rows = cache(self._read_forecast)
        self._episodes_in = cache(self._read_episodes)
        self._faults = cache(self._read_faults)
        self._history = cache(self._normal_history)
        self._fullness = cache(self._full_at)
        self._decoupled_from = cache(self._first_decoupled)

    def episode(self, hour: int, area: int, kind: str) -> Episode:
        name, time = self._system.grid.areas[area], self._times[hour]
        own = (one for one in self._episodes if (one.member, one.kind) == (name, kind))
        return next(one for one in own if one.start < time + HOUR and one.end > time)

    def was_full(self, hour: int, plant: int, kind: str) -> bool:
        area = self._system.grid.area_of[self._system.hydro.node[plant]]
        return bool(self._fullness(self._decoupled_from(self.episode(hour, area, kind)))[plant])

    def price(self, hour: int, node: int, kind: str, nodal: np.ndarray) -> Reference:
        episode = self.episode(hour, self._system.grid.area_of[node], kind)
        if kind == "programmed":
            return self._before_episode(hour, node, episode, nodal)
        return self._foreseen(hour, node, episode)

    @cached_property
    def _episodes(self) -> list[Episode]:
        return whole_episodes(self._episodes_in, self._calendar, self._day, self._carried_episodes())

    def _read_episodes(self, span: Span) -> list[Episode]:
        return episodes(restriction_rows(self._context, span, self._day.end))

    def _carried_episodes(self) -> list[Episode]:
        """Programmed episodes that run through midnight, as yesterday's prices dated them. An area can stay decoupled
        for years, and this spares each day the walk back to the first."""
        context, midnight, yesterday = self._context, self._times[0], Span.days(self._day.start - DAY)
        if (
            not any(one.kind == "programmed" and one.start == midnight for one in self._episodes_in(self._day))
            or not follows_yesterday(context, self._system, self._day)
            or any(context.is_supplied(table, yesterday) for table in ("local_prices", "nodal_prices"))
        ):
            return []
        rows = context.read("local_prices", yesterday)
        rows = rows[(rows["time"] == midnight - HOUR) & (rows["episode"] == "programmed")]
        return [Episode(row.area, "programmed", row.episode_start, midnight) for row in rows.itertuples()]

    @cached_property
    def _is_ours(self) -> bool:
        return is_dispatched(self._context, self._day)

    def _first_decoupled(self, episode: Episode) -> pd.Timestamp:
        """Anexo 26 §3.2 looks at the lake when the area decouples, which can be long after the fault."""
        if episode.kind == "programmed":
            return episode.start
        rows = restriction_rows(self._context, Span(episode.start.date(), self._day.end), self._day.end)
        is_own = (rows["area"] == episode.member) & (rows["kind"] == episode.kind) & (rows["start"] >= episode.start)
        return rows["start"][is_own].min()

    def _full_at(self, start: pd.Timestamp) -> np.ndarray:
        context, day = self._context, Span.days(start.date())
        if self._is_ours and not context.can_read("hydro_operation", day):  # it began before our dispatch did
            day = next(
                span
                for span in map(Span.days, Span(day.end, self._day.end).dates())
                if context.can_read("hydro_operation", span)
            )
        operation = read_hydro(context, self._system, day)
        hour = max(self._calendar.hours(day).searchsorted(start, side="right") - 1, 0)
        declared = operation.declared[hour]
        return np.where(declared == "", operation.is_full(self._system.hydro)[hour], declared == "full")

    def _before_episode(self, hour: int, node: int, episode: Episode, nodal: np.ndarray) -> Reference:
        """Anexo 26 §4.1."""
        before = episode.start - HOUR
        day = Span.days(before.date())
        times = self._calendar.hours(day)
        position = times.searchsorted(before, side="right") - 1
        source = f"node price at {times[position]:%Y-%m-%d %H:%M} (Anexo 26 §4.1)"
        if day == self._day:
            return Reference(nodal[position, node], source)
        if self._context.can_read("nodal_prices", day):
            return Reference(read_nodal(self._context, self._system, day)[position, node], source)
        lacking = f"nodal_prices at {times[position]:%Y-%m-%d %H:%M}, the hour before the restriction"
        return self._own_dispatch(hour, node, "unrestricted_price_per_mwh", lacking)

    def _foreseen(self, hour: int, node: int, episode: Episode) -> Reference:
        """Anexo 26 §5.1."""
        time, name, fault = self._times[hour], self._system.grid.nodes[node], episode.start
        day, band = time.date(), self._calendar.bands(self._times)[hour]
        week = self._calendar.floor(Grain.WEEK, day)

        def foreseen(table: str, **key: object) -> tuple[float, str] | None:
            rows = self._forecast_rows(table, fault)
            for column, value in key.items():
                rows = rows[rows[column] == value]
            found = latest_forecast(rows, fault, self._was_normal)
            return found and (found[0], f"{table} issued {found[1]:%Y-%m-%d %H:%M}")

        def lacking(table: str) -> Reference:
            what = f"{table} issued before the fault of {fault:%Y-%m-%d %H:%M}, with no forced restriction in force"
            return self._own_dispatch(hour, node, "no_fault_price_per_mwh", what)

        if day == fault.date():
            found = foreseen(FORECASTS[0], node=name, time=time)
            return Reference(found[0], f"{found[1]} (Anexo 26 §5.1)") if found else lacking(FORECASTS[0])
        if found := foreseen(FORECASTS[1], node=name, band=band, date=pd.Timestamp(day)):
            return Reference(found[0], f"{found[1]}, {band} (Anexo 26 §5.1)")
        is_near = week <= self._calendar.floor(Grain.WEEK, fault.date()) + WEEK
        if is_near and not self._context.is_supplied(FORECASTS[1]):
            return lacking(FORECASTS[1])
        if not (found := foreseen(FORECASTS[2], week=pd.Timestamp(week))):
            return lacking(" or ".join(FORECASTS[1:]) if is_near else FORECASTS[2])
        weeks, times, nodal, market = self._history(fault)
        day_types = np.array([self._calendar.day_type(date_) for date_ in local_dates(times).tolist()], dtype=object)
        is_alike = (self._calendar.bands(times) == band) & (day_types == self._calendar.day_type(day))
        if not is_alike.any() or market.mean() == 0:
            what = "nodal_prices and market_prices of a whole week with no forced restriction, for FACPER"
            return self._own_dispatch(hour, node, "no_fault_price_per_mwh", what)
        factor = participation_factor(nodal[:, node], is_alike, market)
        source = f"{found[1]}: {found[0]:.6g} × FACPER {factor:.6g} (Anexo 26 §5.1)"
        fewer = f"FACPER rests on {weeks} normal weeks, not {NORMAL_WEEKS}" if weeks < NORMAL_WEEKS else None
        return Reference(found[0] * factor, source, fewer)

    def _own_dispatch(self, hour: int, node: int, column: str, lacking: str) -> Reference:
        grid = self._system.grid
        if not self._is_ours:
            when = f"{self._times[hour]:%Y-%m-%d %H:%M}"
            raise MissingDataError(f"PNR of {grid.nodes[node]} at {when} needs {lacking}. Put it in inputs/.")
        price = read_balances(self._context, self._system, self._day).required(column)[hour, node]
        return Reference(
            price, "our dispatch without the restriction", f"PNR is from our own dispatch, for lack of {lacking}"
        )

    def _read_forecast(self, table: str, fault: pd.Timestamp) -> pd.DataFrame:
        """Supplied forecasts of this day; or, when the dispatch is ours, our latest one that can count."""
        context, calendar = self._context, self._calendar
        week = calendar.period(Grain.WEEK, self._day.start)
        supplied = context.given(table, week if table == FORECASTS[2] else self._day)
        if context.is_supplied(table) or not self._is_ours:
            return supplied
        if table == FORECASTS[0]:
            return context.read(table, self._day)
        for back in range(2 if table == FORECASTS[1] else MOST_WEEKS_BACK):
            study = Span.days(week.start - back * WEEK, 7)
            issued_at = calendar.weekly_issue_time(study.start)
            if study.end <= calendar.start:
                break
            if issued_at < fault and self._was_normal(issued_at) and context.can_read(table, study):
                return context.read(table, study)
        return supplied

    def _read_faults(self, span: Span) -> list[Episode]:
        found = [one for one in self._episodes_in(span) if one.kind == "forced"]
        if self._is_ours and not self._context.is_supplied("restrictions"):
            found += line_faults(self._context, span)
        return found

    def _was_normal(self, moment: pd.Timestamp) -> bool:
        return not any(one.start <= moment < one.end for one in self._faults(Span.days(moment.date())))

    def _normal_history(self, fault: pd.Timestamp) -> tuple[int, pd.DatetimeIndex, np.ndarray, np.ndarray]:
        """The last four whole weeks before the fault with no forced restriction anywhere, of those that have prices."""
        context, calendar = self._context, self._calendar
        normal: list[Span] = []
        week = calendar.period(Grain.WEEK, fault.date())
        while len(normal) < NORMAL_WEEKS:
            week = calendar.period(Grain.WEEK, week.start - DAY)
            if week.start < calendar.start and not context.is_supplied("nodal_prices", week):
                break
            first, last = calendar.instant(week.start), calendar.instant(week.end)
            if not any(one.start < last and one.end > first for one in self._faults(week)):
                normal.append(week)
        priced = [w for w in normal if context.can_read("nodal_prices", w) and context.can_read("market_prices", w)]
        times = self._times[:0].append([calendar.hours(week) for week in priced])
        nodal = [read_nodal(context, self._system, week) for week in priced]
        market = [context.read("market_prices", week)["price_per_mwh"].to_numpy() for week in priced]
        return len(priced), times, np.concatenate(nodal or [np.empty(0)]), np.concatenate(market or [np.empty(0)])
