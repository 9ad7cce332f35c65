"""Three records in plain text: SimSEE's series, Uruguay's weekly inflows and Panama's hourly demand."""

from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd

from pipeline.data.periods import Calendar
from pipeline.data.readers import limits
from pipeline.data.readers.cells.text import decode, split_cells
from pipeline.data.readers.operators.format import Format, head_has, hourly_sheet
from pipeline.data.readers.report import Report
from pipeline.data.readers.values.numbers import NumberColumn
from pipeline.errors import InputError, Problem, counted, some

AS_WRITTEN = "Use the file as its program wrote it."
READ_KEYS = ("DURACION_PASO", "CANTIDAD_DE_CRONICAS")


def refuse(report: Report, fault: str, row: int | None = None) -> InputError:
    return InputError(Problem(report.file, fault, AS_WRITTEN, row=row))


def text_of(path: Path, report: Report) -> str:
    return decode(limits.read_bytes(path, report.file), report.file)


def number_grid(rows: dict[int, list[str]], names: list[str], report: Report) -> pd.DataFrame:
    """Rows of cells, by their number in the file. The sentinels for a missing value become NaN."""
    limits.check_shape(report.file, len(rows), len(names))
    if not rows or len(set(names)) < len(names):
        raise refuse(report, "has no rows of values, or repeats a column's name")
    for row, cells in rows.items():
        if len(cells) != len(names):
            raise refuse(report, f"has {len(cells)} values where there should be {len(names)}", row)
    cells = pd.DataFrame(list(rows.values()), index=list(rows), columns=names, dtype="str")
    columns = {name: NumberColumn(cells[name]) for name in names}
    marks = {mark for column in columns.values() for mark in column.marks}
    if not marks:  # these programs write no thousands separator
        marks = {"," if any(cells[name].str.contains(",", regex=False).any() for name in names) else "."}
    grid = pd.DataFrame({name: column.parse(report, marks, "") for name, column in columns.items()}, index=cells.index)
    report.stop_if_faulty()
    return grid


def melted(grid: pd.DataFrame, times: pd.DatetimeIndex, **same: object) -> pd.DataFrame:
    rows = {
        "time": times.repeat(grid.shape[1]),
        "name": np.tile(grid.columns, len(grid)),
        "value": grid.to_numpy().ravel(),
    }
    return pd.DataFrame({**rows, "_row": grid.index.repeat(grid.shape[1]), **same})


def period_starts(years: pd.Series, periods: pd.Series, per_year: int, report: Report) -> pd.DatetimeIndex:
    """Months, or the 52 weeks that count from each 1 January."""
    is_valid = years.isin(range(1850, 2200)) & periods.isin(range(1, per_year + 1))
    if not is_valid.all():
        raise refuse(report, "has a year or a period that does not exist", int(is_valid.idxmin()))
    january, steps = (years.to_numpy(int) - 1970).astype("datetime64[Y]"), periods.to_numpy(int) - 1
    days = january.astype("datetime64[D]") + 7 * steps if per_year == 52 else january.astype("datetime64[M]") + steps
    calendar, (codes, distinct) = Calendar(report.settings), pd.factorize(days.astype("datetime64[s]"))
    return pd.DatetimeIndex([calendar.instant(day.date()) for day in pd.DatetimeIndex(distinct)])[codes]


def _cells(line: str) -> list[str]:
    return [cell.strip() for cell in line.strip().split("\t")]


def _simsee_series(path: Path, report: Report) -> pd.DataFrame:
    lines = dict(enumerate(text_of(path, report).rstrip().split("\n"), 1))
    is_versioned = lines[1].startswith("VERSION_FORMATO_SERIES")
    first = 2 if is_versioned else 1
    try:
        count, points = (int(lines[first + offset].split()[0]) for offset in (0, 3))
        start = datetime(*map(int, lines[first + 1].split("//")[0].split()[:6]))  # type: ignore[arg-type]
        step = pd.Timedelta(hours=float(lines[first + 2].split()[0].replace(",", "."))).round("s")
        header = first + 5 + is_versioned
        names = _cells(lines[header])[-count:]
        if not (1850 < start.year < 2200 and pd.Timedelta(0) < step * max(points, 1) < pd.Timedelta(days=70_000)):
            raise ValueError("its dates are out of range")
    except (KeyError, IndexError, TypeError, ValueError, OverflowError) as error:
        fault = "has a damaged header: it needs a count of series, a first instant, a step, a count of points and names"
        raise refuse(report, fault) from error
    grid = number_grid({row: line.split() for row, line in lines.items() if row > header}, ["#", *names], report)
    if len(grid) != points or (np.diff(grid.pop("#")) != 1).any():
        raise refuse(report, f"declares {points} points in a row, and has {len(grid)} or skips some: it was cut short")
    cycle = "its points per cycle" + (" and its line of series types" if is_versioned else "")
    report.set_aside(cycle, "we have no use for them")
    # SimSEE's clock has no daylight saving: its hours just elapse.
    times = (
        Calendar(report.settings).instant(start.date())
        + (start - datetime(*start.timetuple()[:3]))
        + step * pd.RangeIndex(points)
    )
    if step < pd.Timedelta(hours=1):
        groups = grid.groupby(times.tz_convert("UTC").floor("h").tz_convert(times.tz))
        means, rows = groups.mean().where(groups.count() * step == pd.Timedelta(hours=1)), groups.head(1).index
        if broken := int((means.isna() & (groups.count() > 0)).any(axis=1).sum()):
            report.set_aside(f"the values of {counted(broken, 'hour')}", "they lack some of their steps", warns=True)
        report.choose(f"steps of {step / pd.Timedelta(minutes=1):g} minutes are averaged into hours")
        grid, times = means.set_axis(rows), pd.DatetimeIndex(means.index)
    elif step > pd.Timedelta(hours=1):
        report.warn("its steps are longer than an hour, so it feeds no other table than operator_series")
    return melted(grid, times, quantity="hourly_series" if step <= pd.Timedelta(hours=1) else "series", unit=None)


def _weekly_inflows(path: Path, report: Report) -> pd.DataFrame:
    lines = {row: _cells(line) for row, line in enumerate(text_of(path, report).split("\n"), 1) if line.strip()}
    header = next((row for row, cells in lines.items() if cells[:2] == ["CRONICA", "PASO"]), None)
    keys = {cells[0]: cells[-1] for row, cells in lines.items() if header and row < header}
    if header is None or keys.get("DURACION_PASO", "SEMANA") != "SEMANA":
        raise refuse(report, "has no header of CRONICA and PASO, or its steps are not weeks")
    grid = number_grid({row: cells for row, cells in lines.items() if row > header}, lines[header], report)
    declared = keys.get("CANTIDAD_DE_CRONICAS", "")
    if declared.isascii() and declared.isdigit() and len(grid) != 52 * int(declared[:6]):
        report.warn(f"it declares {declared} years of 52 weeks, and has {len(grid)} weeks")
    rows = melted(grid.iloc[:, 2:], period_starts(grid["CRONICA"], grid["PASO"], 52, report))
    is_inflow = rows["name"].astype("str").str.startswith("APORTE-").to_numpy()
    if others := list(rows["name"][~is_inflow].unique()):
        report.set_aside(f"{some(others)} from inflow_history", "only the columns APORTE-... are inflows")
    if notes := [row for row, cells in lines.items() if row < header and cells[0] not in READ_KEYS]:
        report.set_aside(f"rows {some(notes)}", "they are comments and labels above the header")
    rows["name"] = rows["name"].astype("str").str.removeprefix("APORTE-")
    return rows.assign(quantity=np.where(is_inflow, "weekly_inflow", "series"), unit=np.where(is_inflow, "m3/s", None))  # type: ignore[call-overload]


def _panama_demand(path: Path, report: Report) -> pd.DataFrame:
    cells, separator = split_cells(text_of(path, report), report.file)
    rows = hourly_sheet(cells, "", report, separator, day_first=False, decimal=".", columns={"load_forecast": "value"})
    if zeros := int((rows["value"] == 0).sum()):
        report.warn(f"{zeros} hours of zero demand are read as missing")
    return rows.assign(value=rows["value"].replace(0, np.nan), name="total", quantity="demand", unit="MW")


FORMATS = (
    Format(
        "SimSEE series",
        head_has(rb"\A(VERSION_FORMATO_SERIES|\s*\d+\s+(//\s*)?NSeries)"),
        _simsee_series,
        ("hourly_series",),
    ),
    Format("Uruguay weekly inflows", head_has(rb"(?m)^CRONICA\tPASO\t"), _weekly_inflows, ("weekly_inflow",)),
    Format(
        "Panama demand",
        head_has(rb'(?im)^[" ]*datetime[" ]*[,;\t][" ]*load_forecast'),
        _panama_demand,
        ("demand",),
        is_guess=True,
    ),
)
