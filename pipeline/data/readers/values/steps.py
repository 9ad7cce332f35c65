"""From steps of some minutes to hours."""

import pandas as pd

from pipeline.data.readers.report import Report
from pipeline.data.readers.values.hours import HOUR, MINUTE, step_of

IS_ENERGY = "_is_energy_"
"""Before the name of a column that mixes power and energy, it names the flags of the rows that hold energy."""


def to_hours(
    rows: pd.DataFrame, members: list[str], how: dict[str, str], guessed: list[str], report: Report
) -> pd.DataFrame:
    """Rows of steps shorter than an hour, joined by `how`. An hour that lacks a step is left out, with a warning.

    The `guessed` columns state no unit, so nothing shows whether they hold power or energy.
    """
    instants = rows["time"].dropna().dt.tz_localize(None).to_numpy()
    step = step_of(pd.unique(instants)) if len(instants) else HOUR
    if step == HOUR:
        return rows
    minutes = pd.to_timedelta(rows["time"].dt.minute * 60 + rows["time"].dt.second, unit="s")
    if (minutes > pd.Timedelta(0)).mean() < 0.25 or step < MINUTE:
        stray = rows.loc[minutes > pd.Timedelta(0)].set_index("_row")["time"]
        report.bad_cells(stray, "is not the start of an hour", "Write whole hours, or every step of each hour.")
        return rows
    values = [name for name in rows.columns if name not in (*members, "time") and not name.startswith("_")]
    report.account.close(rows["_row"])
    rows = rows.assign(_minutes=minutes).drop_duplicates([*members, "time", *values])
    clashes = rows[rows.duplicated([*members, "time"])].set_index("_row")["time"]
    report.bad_cells(clashes, "is given twice with different values", "Keep one of the rows.")
    steps = int(HOUR / step)
    for name in (name for name in values if f"{IS_ENERGY}{name}" in rows):
        rows[name] = rows[name].mask(rows.pop(f"{IS_ENERGY}{name}"), rows[name] * steps)
    groups = rows.assign(time=rows["time"] - rows.pop("_minutes")).groupby([*members, "time"], dropna=False, sort=False)
    hourly = groups.agg({name: how.get(name, "first") for name in rows.columns if name not in (*members, "time")})
    for name in values:
        if how.get(name) in ("sum", "mean"):
            hourly[name] = hourly[name].where(groups[name].count() == steps)
    is_whole = groups.size() == steps
    report.choose(f"steps of {step / MINUTE:g} minutes are joined into hours: power is averaged, energy summed")
    for name in guessed:
        way = "summed, as energy" if how[name] == "sum" else "averaged, as power"
        report.warn(f"the steps of {name} are {way}. To confirm or change that, put (MW) or (MWh) in its header")
    if not is_whole.all():
        first = hourly.loc[~is_whole, "_row"].iloc[0]
        report.warn(f"{(~is_whole).sum()} hours lack some of their steps and are left out, the first at row {first}")
    return hourly[is_whole].reset_index()
