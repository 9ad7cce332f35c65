"""The days on which the clocks change, in files that give every day 24 hours."""

import numpy as np
import pandas as pd

from pipeline.data.readers.report import Report
from pipeline.errors import some

CLOCK_SETTING = (
    'set clock_changes = "adjust" under [formats] in market.toml, or "standard" if the file keeps winter time'
)


def without_skipped(
    rows: pd.DataFrame, is_skipped: np.ndarray, is_blank: np.ndarray, cells: pd.Series, report: Report
) -> pd.DataFrame:
    """Without the rows of hours that their day does not have."""
    if not is_skipped.any():
        return rows
    report.set_aside_rows(rows["_row"][is_skipped & is_blank], "no values, at an hour that the day does not have")
    is_filled = is_skipped & ~is_blank & rows["time"].isna().to_numpy()
    if report.setting("clock_changes") == "adjust":
        why = "the values at the hour that the clocks skipped, as `clock_changes` says"
        report.set_aside_rows(rows["_row"][is_filled], why, warns=True)
    else:
        fault = f"does not exist in {report.settings.timezone}: the clocks went forward"
        report.bad_cells(cells[is_filled], fault, f"Delete the row, or {CLOCK_SETTING}.")
    return rows[~is_skipped]


def with_repeated(rows: pd.DataFrame, members: list[str], report: Report) -> pd.DataFrame:
    """Where the clocks went back and a member has one row for both passes of the hour: a copy, or else a warning."""
    hours = pd.DatetimeIndex(rows["time"].dropna().unique())
    later = hours + pd.Timedelta(hours=1)
    twice = hours[later.tz_localize(None) == hours.tz_localize(None)]
    if twice.empty:
        return rows
    key = [*members, "time"]
    copies = rows[rows["time"].isin(twice)].assign(time=lambda own: own["time"] + pd.Timedelta(hours=1))
    present = rows.loc[rows["time"].isin(copies["time"]), key].drop_duplicates()
    copies = copies[(copies[key].merge(present, how="left", indicator=True)["_merge"] == "left_only").to_numpy()]
    if copies.empty:
        return rows
    when = some(sorted({f"{time:%Y-%m-%d %H:%M}" for time in copies["time"]}), 3)
    if report.setting("clock_changes") != "adjust":
        report.warn(
            f"the clocks went back at {when}, so that day has 25 hours and the file has 24. Add one, or {CLOCK_SETTING}"
        )
        return rows
    report.warn(f"the clocks went back at {when}: one row is used for both passes of the hour, as `clock_changes` says")
    return pd.concat([rows, copies], ignore_index=True)
