"""PSR SDDP's result CSVs and its inflow record."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from pipeline.data.periods import HOUR, Calendar
from pipeline.data.readers import limits
from pipeline.data.readers.cells.text import split_cells
from pipeline.data.readers.names import Names
from pipeline.data.readers.operators.format import Format, head_has
from pipeline.data.readers.operators.records import melted, number_grid, period_starts, refuse, text_of
from pipeline.data.readers.operators.simres import spread_evenly
from pipeline.data.readers.report import Report
from pipeline.data.readers.units import conversion
from pipeline.data.tables import TABLES
from pipeline.errors import some

STAGES_A_YEAR = {1: 52, 2: 12}
FIELD = 7
LEAST_HOURLY_BLOCKS = 168


@dataclass(frozen=True, eq=False)
class Result:
    unit: str
    per_year: int
    index: pd.DataFrame
    """Each row's stage, series and block, and the start of its stage."""
    values: pd.DataFrame

    @property
    def is_hourly(self) -> bool:
        """The header does not tell blocks from hours, but their count does."""
        return bool(self.index["block"].max() >= LEAST_HOURLY_BLOCKS)


def read_result(path: Path, report: Report) -> Result:
    cells = _filled_rows(path, report)
    try:
        first, _, count, names = (cells.pop(row) for row in list(cells)[:4])
        per_year, stage, year, agents = STAGES_A_YEAR[int(first[4])], int(first[5]), int(first[6]), int(count[1])
        if len(names) != agents + 3 or max(abs(stage), abs(year)) > 9999:
            raise ValueError(f"{agents} agents are declared and {len(names) - 3} named")
    except (KeyError, IndexError, ValueError) as error:
        raise refuse(report, f"has a damaged header, or stages that are neither weeks nor months ({error})") from error
    grid = number_grid(cells, ["#stage", "#series", "#block", *names[3:]], report)
    index = grid.iloc[:, :3].set_axis(["stage", "series", "block"], axis=1)
    is_valid = (
        ((index == index.round()) & (index.abs() < 1e6)).all(axis=1) & (index["block"] >= 1) & ~index.duplicated()
    )
    if not is_valid.all():
        raise refuse(report, "has a wrong or repeated stage, series and block", int(is_valid.idxmin()))
    years, periods = divmod(index["stage"] + stage - 2, per_year)
    index = index.astype(int).assign(start=period_starts(year + years, periods + 1, per_year, report))
    return Result(first[3], per_year, index, grid.iloc[:, 3:])


def _filled_rows(path: Path, report: Report) -> dict[int, list[str]]:
    """Without the empty cells that a spreadsheet pads them with."""
    sheet, _ = split_cells(text_of(path, report), report.file)
    rows = {row: [cell.strip() for cell in cells] for row, cells in enumerate(sheet.to_numpy().tolist(), 1)}
    for cells in rows.values():
        while cells and not cells[-1]:
            cells.pop()
    return {row: cells for row, cells in rows.items() if cells}


def _series(path: Path, report: Report) -> pd.DataFrame:
    result = read_result(path, report)
    times = result.index["start"] + (result.index["block"] - 1) * (HOUR * int(result.is_hourly))
    repeated = {name: result.index[name].to_numpy().repeat(result.values.shape[1]) for name in ("series", "block")}
    return melted(result.values, pd.DatetimeIndex(times), quantity=path.stem, unit=result.unit, **repeated)


def _inflow_record(path: Path, report: Report) -> pd.DataFrame:
    lines = dict(enumerate(text_of(path, report).rstrip().split("\n"), 1))
    cells = {
        row: [line[at : at + FIELD].strip() for at in range(0, len(line.rstrip()), FIELD)]
        for row, line in lines.items()
    }
    stations = cells.pop(1)[1:]
    rows = {row: [*own[0].split("/"), *(cell.strip("*") for cell in own[1:])] for row, own in cells.items() if own}
    grid = number_grid(rows, ["#period", "#year", *stations], report)
    per_year = 52 if grid["#period"].max() > 12 or path.stem.lower().endswith("_w") else 12
    times = period_starts(grid["#year"], grid["#period"], per_year, report)
    return melted(
        grid.iloc[:, 2:], times, quantity="weekly_inflow" if per_year == 52 else "monthly_inflow", unit="m3/s"
    )


def read_run(files: dict[str, Path], names: Names, report: Report) -> Iterator[pa.Table]:
    """Series as chronicles: one file of marginal costs, files of power or energy by agent, and duraci for the hours."""
    results = {}
    for report.file, path in files.items():
        results[report.file] = read_result(path, report)
    report.file = some(list(files), 3)
    by_unit = {
        kind: {name: one for name, one in results.items() if one.unit and conversion(one.unit, unit)}
        for kind, unit in (("cmg", "money/MWh"), ("power", "MW"), ("hours", "h"))
    }
    costs = [one for one in by_unit["cmg"].values() if "/" in one.unit]
    if len(costs) != 1 or not (costs[0].is_hourly or by_unit["hours"]):
        remedy = "Put in inputs/chronicles/ one file in $/MWh, the files in GWh or MW, and duraci.csv."
        raise limits.refuse(report.file, "has no one file of marginal costs, or no hours for its blocks", remedy)
    cost, chosen = costs[0], report.settings.psr.cmg_agent
    if (chosen is None and cost.values.shape[1] > 1) or (chosen and chosen not in cost.values):
        raise limits.refuse(
            report.file, f"has marginal costs of {some(list(cost.values))}", "Name one as cmg_agent under [psr]."
        )
    terms = [("cmg", cost, chosen or cost.values.columns[0])]
    for one in by_unit["power"].values():
        terms += [
            (name, one, agent)
            for agent in one.values
            if (name := names.resolve("participant", agent)) in names.known["participant"]
        ]
    durations = next(iter(by_unit["hours"].values()), None)
    for start, rows in cost.index.groupby("start"):
        yield _stage(start, rows, terms, durations, report)


def _stage(start: pd.Timestamp, rows: pd.DataFrame, terms: list, durations: Result | None, report: Report) -> pa.Table:
    cost, calendar = terms[0][1], Calendar(report.settings)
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
                report.file, f"{agent} lacks series or blocks in the stage of {start:%Y-%m-%d}", "Use one run's files."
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
    else:
        block_of = spread_evenly(np.diff(np.round(np.append(0, hours.cumsum()) * len(times) / hours.sum())).astype(int))
    data: dict[str, object] = {
        "chronicle": series.repeat(len(times)),
        "time": pa.concat_arrays([pa.array(times)] * len(series)),
        "is_unplaced": np.full(len(series) * len(times), not cost.is_hourly),
    }
    for name, result, agent in terms:
        unit = conversion(result.unit, "money/MWh" if name == "cmg" else "MW")
        assert unit is not None
        values = matrix(result, agent) * unit.scale / (hours if unit.is_energy else 1)
        data[name] = data.get(name, 0) + values[:, block_of].ravel()
    declared = TABLES["chronicles"].schema(calendar.timezone)
    schema = pa.schema([*declared, *((name, pa.float64()) for name in data if name not in declared.names)])
    return pa.table({name: data[name] for name in schema.names}, schema)


RESULTS = Format("PSR result", head_has(rb'(?i)\A(sep=.)?\s*"?Varies per block\?'), _series)
FORMATS = (
    RESULTS,
    Format(
        "PSR inflow record",
        lambda path, head: (
            bool(re.match(rb"[ \d]\d/\d{4}[ \d]+\n[ \d]\d/\d{4}", head)) and path.suffix.lower() == ".dat"
        ),
        _inflow_record,
        ("weekly_inflow", "monthly_inflow"),
    ),
)
