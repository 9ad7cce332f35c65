"""The results of one run of PSR SDDP as chronicles: a file of marginal costs, files of power or energy by agent, and
duraci for the hours of the blocks."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from pipeline.data.periods import Calendar
from pipeline.data.readers import limits
from pipeline.data.readers.names import Names
from pipeline.data.readers.operators.chronicle_money import check_currency
from pipeline.data.readers.operators.matching import name_of, scale_of, state_unmatched
from pipeline.data.readers.operators.psr_result import Result, read_result
from pipeline.data.readers.operators.simres import spread_evenly
from pipeline.data.readers.report import Report
from pipeline.data.readers.units import conversion
from pipeline.data.tables import TABLES
from pipeline.errors import some

ONE_RUN = "Use one run's files."


class Term(NamedTuple):
    """An agent's share of one column of the chronicles."""

    column: str
    result: Result
    agent: str
    scale: float = 1.0


def read_run(files: dict[str, Path], names: Names, report: Report) -> Iterator[pa.Table]:
    results = [read_result(path, replace(report, file=name)) for name, path in files.items()]
    report.file = some(list(files), 3)
    costs = [one for one in _in_unit(results, "money/MWh") if "/" in one.unit]
    powers, hours = _in_unit(results, "MW"), _in_unit(results, "h")
    if len(costs) != 1 or not (costs[0].is_hourly or hours):
        units = some([f"{one.stem} in {one.unit or 'no unit'}" for one in results])
        fault = f"has no one file of marginal costs, or no hours for its blocks (it has {units})"
        remedy = "Put in inputs/chronicles/ one file in $/MWh, the files in GWh or MW, and duraci."
        raise limits.refuse(report.file, fault, remedy)
    cost = costs[0]
    for one in results:
        own = replace(report, file=one.file)
        if one in powers or (one in hours[:1] and not cost.is_hourly):
            _check_fit(one, cost, own)
        elif one in hours:
            own.set_aside("the whole file", "the hours of the blocks are known without it")
        elif one is not cost:
            own.set_aside("the whole file", f"'{one.unit}' is no unit of power, of energy or of $/MWh", warns=True)
    terms = [_cost_term(cost, replace(report, file=cost.file)), *_power_terms(powers, names, report)]
    durations = None if cost.is_hourly else _durations(hours, report)
    for start, rows in cost.index.groupby("start"):
        yield _stage(start, rows, terms, durations, report)


def _in_unit(results: list[Result], unit: str) -> list[Result]:
    return [one for one in results if one.unit and conversion(one.unit, unit)]


def _cost_term(cost: Result, report: Report) -> Term:
    agents, chosen = list(cost.values), report.settings.psr.cmg_agent
    if (chosen is None and len(agents) > 1) or (chosen and chosen not in agents):
        raise limits.refuse(report.file, f"has marginal costs of {some(agents)}", "Name one as cmg_agent under [psr].")
    if others := [agent for agent in agents if chosen and agent != chosen]:
        report.set_aside(f"the marginal costs of {some(others)}", f"cmg_agent under [psr] is {chosen}")
    check_currency(cost.unit, report)
    return Term("cmg", cost, chosen or agents[0])


def _power_terms(powers: list[Result], names: Names, report: Report) -> list[Term]:
    terms: list[Term] = []
    sources: dict[str, list[Result]] = defaultdict(list)
    for one in powers:
        own = replace(report, file=one.file)
        matched = {agent: name for agent in one.values if (name := name_of(agent, "participant", names))}
        unmatched = [agent for agent in one.values if agent not in matched]
        state_unmatched(unmatched, "a participant", names, own, warns=not matched)
        for agent, name in matched.items():
            terms.append(Term(name, one, agent, scale_of(agent, names)))
            sources[agent].append(one)
    for agent, found in sources.items():
        files = some([one.file for one in found])
        if len({one.stem.lower() for one in found}) < len(found):
            raise limits.refuse(files, f"give the same result of {agent} twice", ONE_RUN)
        if len(found) > 1:
            report.warn(f"{agent} is in {files}, whose figures are added up")
    return terms


def _durations(hours: list[Result], report: Report) -> Result:
    """The first agent's hours in the first series hold for all, unless the marginal cost's agent has its own."""
    result, chosen = hours[0], report.settings.psr.cmg_agent
    own = result.values[[chosen if chosen in result.values else result.values.columns[0]]]
    others = [one.index.assign(hours=one.values[agent]) for one in hours for agent in one.values]
    if (pd.concat(others).groupby(["start", "block"])["hours"].nunique() > 1).any():
        what = f"all hours of blocks but those of {own.columns[0]} in the first series of {result.file}"
        report.set_aside(what, "they differ, and a block has one length", warns=True)
    return replace(result, values=own)


def _check_fit(result: Result, cost: Result, report: Report) -> None:
    """Blocks that the marginal cost lacks would make its own mean other hours. Further stages and series do no harm."""
    blocks, cost_blocks = (one.index.groupby("start")["block"].max() for one in (result, cost))
    if result.per_year != cost.per_year or (blocks > cost_blocks.reindex(blocks.index)).any():
        raise limits.refuse(report.file, f"has other stages or more blocks than {cost.file}", ONE_RUN)
    for column, what in (("start", "stages"), ("series", "series")):
        extra = result.index[~result.index[column].isin(cost.index[column])]
        if len(extra) and result.index[column].nunique() > 1:
            numbers = some(list(extra["stage" if column == "start" else column].unique()))
            report.set_aside(f"{what} {numbers}", f"{cost.file} has no marginal cost for them", warns=True)


def _stage(
    start: pd.Timestamp, rows: pd.DataFrame, terms: list[Term], durations: Result | None, report: Report
) -> pa.Table:
    cost, calendar = terms[0].result, Calendar(report.settings)
    series, blocks = np.unique(rows["series"]), int(rows["block"].max())
    following = start.date() + pd.DateOffset(months=1) if cost.per_year == 12 else start.date() + pd.DateOffset(days=7)
    if cost.per_year == 52 and start.day_of_year > 357:  # the 52nd week takes the year's last days
        following = pd.Timestamp(start.year + 1, 1, 1)
    times = pd.date_range(start, calendar.instant(following.date()), freq="h", inclusive="left", unit="us")

    def matrix(result: Result, agent: str) -> np.ndarray:
        own = result.index[result.index["start"] == start]
        grid = (
            result.values.loc[own.index, agent].set_axis(pd.MultiIndex.from_frame(own[["series", "block"]])).unstack()
        )
        found = grid.reindex(
            index=None if result.index["series"].max() == 1 else series, columns=range(1, blocks + 1)
        ).to_numpy()
        if not len(found) or np.isnan(found).any():
            raise limits.refuse(
                report.file, f"{agent} lacks series or blocks in the stage of {start:%Y-%m-%d}", ONE_RUN
            )
        return np.broadcast_to(found, (len(series), blocks))

    hours = (
        np.ones(blocks) if cost.is_hourly or durations is None else matrix(durations, durations.values.columns[0])[0]
    )
    if (hours <= 0).any():
        raise limits.refuse(
            report.file, f"has a block of no hours in the stage of {start:%Y-%m-%d}", "Correct duraci.csv."
        )
    if cost.is_hourly:  # a day that the model's calendar lacks, such as 29 February, repeats the one before it
        hour = np.arange(len(times))
        block_of = np.where(hour < blocks, hour, max(blocks - 24, 0) + (hour - blocks) % min(24, blocks))
        if len(times) > blocks:
            report.warn("some stages lack their last day, which repeats the day before")
        elif len(times) < blocks:
            report.set_aside(f"the last hours of the stage of {start:%Y-%m-%d}", "the calendar has fewer", warns=True)
    else:
        block_of = spread_evenly(np.diff(np.round(np.append(0, hours.cumsum()) * len(times) / hours.sum())).astype(int))
    data: dict[str, object] = {
        "chronicle": series.repeat(len(times)),
        "time": pa.concat_arrays([pa.array(times)] * len(series)),
        "is_unplaced": np.full(len(series) * len(times), not cost.is_hourly),
    }
    for name, result, agent, scale in terms:
        unit = conversion(result.unit, "money/MWh" if name == "cmg" else "MW")
        assert unit is not None
        values = matrix(result, agent) * scale * unit.scale / (hours if unit.is_energy else 1)
        data[name] = data.get(name, 0) + values[:, block_of].ravel()
    declared = TABLES["chronicles"].schema(calendar.timezone)
    schema = pa.schema([*declared, *((name, pa.float64()) for name in data if name not in declared.names)])
    return pa.table({name: data[name] for name in schema.names}, schema)
