"""What a scenario changes, and how much of that could be chance. Both sides draw the same chronicles, so their
differences are taken pair by pair, which is far sharper than two separate intervals."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from pipeline.data.periods import Grain, Span
from pipeline.data.store.statements import literal, select
from pipeline.engine.builder import Builder
from pipeline.engine.context import Context
from pipeline.libraries import stats
from pipeline.market.firm_power.bootstrap import interval, resampled_firm_power
from pipeline.market.firm_power.months import ranking_window
from pipeline.market.firm_power.steps.long_term import FIRM_POWER, open_ranking

USUAL = ("firm_power", "water_values", "market_prices")
COMPARED = (*USUAL, "nodal_prices", "generator_pay")
ONE_DISPATCH = "none: one dispatch each"


class Difference(NamedTuple):
    quantity: str
    subject: str
    base: float
    scenario: float
    change: float
    low: float = np.nan
    high: float = np.nan
    uncertainty: str = ""
    """What the interval allows for."""


def compare(sides: list[Builder], span: Span, tables: list[str]) -> pd.DataFrame:
    """Means, or totals of pay, over the partitions that overlap `span`. `sides` are the base and the scenario."""
    measures = dict(zip(COMPARED, (_firm_power, _water_values, _market_prices, _nodal_prices, _pay), strict=True))
    return pd.DataFrame([row for table in tables for row in measures[table](sides, span)], columns=Difference._fields)


def _means(sides: list[Builder], table: str, span: Span, subject: str, column: str) -> pd.DataFrame:
    """A subject that one side lacks has nothing there."""
    return pd.concat(
        [side.source.read(table, span).groupby(subject, sort=False)[column].mean() for side in sides], axis=1
    )


def _firm_power(sides: list[Builder], span: Span) -> Iterator[Difference]:
    means, settings = (
        _means(sides, "firm_power", span, "participant", "firm_power_mw"),
        sides[0].project.settings.critical_hours,
    )
    months = sides[0].project.calendar.periods(Grain.MONTH, span)
    has_chronicles = all(
        side.plan.can_read("chronicles", span) and not side.plan.is_partly_supplied("firm_power", span)
        for side in sides
    )
    draws, costs = (
        zip(*(_resample(side, months) for side in sides), strict=True)
        if has_chronicles and settings.bootstrap_samples
        else ((), ())
    )
    is_paired = bool(costs) and costs[0].index.equals(costs[1].index) and len(costs[0]) > 1
    for name, (before, after) in means.fillna(0).iterrows():
        found = Difference("firm power (MW)", name, before, after, after - before)
        if is_paired and any(name in side for side in draws):
            low, high = interval(np.asarray(draws[1].get(name, 0) - draws[0].get(name, 0)), settings.confidence)
            found = found._replace(low=low, high=high, uncertainty="chronicles drawn")
        yield found
    if is_paired:
        change = costs[1] - costs[0]
        margin = stats.t.ppf((1 + settings.confidence) / 2, len(change) - 1) * change.sem()
        mean = change.mean()
        yield Difference(
            "mean CMG",
            "system",
            costs[0].mean(),
            costs[1].mean(),
            mean,
            mean - margin,
            mean + margin,
            "chronicles drawn",
        )


def _resample(side: Builder, months: list[Span]) -> tuple[pd.DataFrame, pd.Series]:
    """Firm power in each resample, and CMG in each chronicle, as means over the months."""
    context, calendar, settings = (
        Context(side.source, FIRM_POWER),
        side.project.calendar,
        side.project.settings.critical_hours,
    )
    simulated = list(context.read("participants").query("kind != 'thermal'")["participant"])
    powers, costs = [], []
    for month in months:
        with open_ranking(context, ranking_window(calendar, month, settings.month)) as ranking:
            draws = resampled_firm_power(ranking, settings.bootstrap_samples, settings.seed)[1]
            powers.append(pd.DataFrame(draws, columns=ranking.participants)[simulated])
            start, end = (moment.to_pydatetime() for moment in ranking.window)
            means = select(
                ranking.connection, "chronicle_costs", paths=list(map(literal, ranking.paths)), start=start, end=end
            )
            costs.append(means.set_index("chronicle")["cmg"])
    return sum(powers) / len(months), sum(costs) / len(months)


def _water_values(sides: list[Builder], span: Span) -> Iterator[Difference]:
    means, highs = (
        _means(sides, "water_values", span, "plant", one) for one in ("water_value_per_mwh", "high_per_mwh")
    )
    for name, (before, after) in means.iterrows():
        change, margin = after - before, np.hypot(*(highs.loc[name].to_numpy() - (before, after)))
        source = "" if np.isnan(margin) else "SDDP sampling"
        yield Difference("water value", name, before, after, change, change - margin, change + margin, source)


def _market_prices(sides: list[Builder], span: Span) -> Iterator[Difference]:
    before, after = (side.source.read("market_prices", span)["price_per_mwh"].mean() for side in sides)
    yield Difference("mean market price", "system", before, after, after - before, uncertainty=ONE_DISPATCH)


def _nodal_prices(sides: list[Builder], span: Span) -> Iterator[Difference]:
    for node, (before, after) in _means(sides, "nodal_prices", span, "node", "price_per_mwh").iterrows():
        yield Difference("mean node price", node, before, after, after - before, uncertainty=ONE_DISPATCH)


def _pay(sides: list[Builder], span: Span) -> Iterator[Difference]:
    """A unit that does not run on one side earns nothing there."""
    totals = pd.concat([side.source.read("generator_pay", span).groupby("unit")["pay"].sum() for side in sides], axis=1)
    for unit, (before, after) in totals.fillna(0).sort_index().iterrows():
        yield Difference("pay", unit, before, after, after - before, uncertainty=ONE_DISPATCH)
    before, after = totals.sum()
    yield Difference("total pay", "system", before, after, after - before, uncertainty=ONE_DISPATCH)
