"""Markets small enough to work out by hand. Unserved load costs 1,000."""

import numpy as np
import pandas as pd

from tests.support import START, daily, hourly

LAKE = {"capacity_mw": 100, "mw_per_m3s": 1, "max_storage_hm3": 500, "initial_storage_hm3": 250}
STREAM = {"capacity_mw": 100, "mw_per_m3s": 1, "max_storage_hm3": 0}
HM3_PER_MWH = 0.0036


def market(folder, units, demand, days=7, extra=""):
    """`units` maps a name to (capacity, cost) or (capacity, cost, other columns). `demand` repeats to fill the days,
    and may be given by node."""
    rows = [
        {"unit": name, "capacity_mw": capacity, "cost_per_mwh": cost, **(more[0] if more else {})}
        for name, (capacity, cost, *more) in units.items()
    ]
    if isinstance(demand, dict):
        extra = 'market_node = "M"\n' + extra
        load = hourly("node", days, demand_mw={node: np.resize(own, 24 * days) for node, own in demand.items()})
    else:
        load = hourly(None, days, demand_mw=np.resize(demand, 24 * days))
    return folder.settings("holidays = []\n" + extra).put(
        thermal_units=pd.DataFrame(rows, dtype=object), deficit_steps="depth,cost_per_mwh|1,1000", demand=load
    )


def behind_a_line(folder, limit_mw):
    """S reaches the market node M by the lossless line L."""
    return folder.put(
        nodes="node,area|M,M|S,S", lines=f"line,from_node,to_node,r_pu,x_pu,limit_mw|L,S,M,0,0.1,{limit_mw}"
    )


def river(folder, days=7, **plants):
    """Each plant's columns, with its `inflow` and the `value` of its water."""
    rows = pd.DataFrame([{"plant": name, **columns} for name, columns in plants.items()], dtype=object)
    weeks = pd.date_range(START, periods=-(-days // 7), freq="7D").date
    values = [(week, name, own["value"]) for week in weeks for name, own in plants.items() if "value" in own]
    if values:
        folder.put(water_values=pd.DataFrame(values, columns=["week", "plant", "water_value_per_mwh"]))
    return folder.put(
        hydro_plants=rows.drop(columns=["inflow", "value"], errors="ignore"),
        inflows=daily(days, **{name: own.get("inflow", 0) for name, own in plants.items()}),
    )


def limit(name, first, end, kind="programmed", **cells):
    """One row of `unit_limits`, or of `line_limits` if it has a `limit_mw`. Hours count from the first midnight."""
    start, stop = (pd.Timestamp(START) + pd.Timedelta(hours=hours) for hours in (first, end))
    member = "line" if "limit_mw" in cells else "unit"
    return pd.DataFrame([{member: name, "start": start, "end": stop, "kind": kind, **cells}])


def thermal(folder, unit, column="generation_mw"):
    return np.array(folder.column("thermal_operation", column, unit=unit), dtype=float)


def hydro(folder, plant, column="generation_mw"):
    return np.array(folder.column("hydro_operation", column, plant=plant), dtype=float)


def programmed(folder, unit, column="generation_mw"):
    return np.array(folder.column("weekly_programme", column, unit=unit), dtype=float)


def by_day(hourly_values):
    return np.reshape(hourly_values, (-1, 24)).sum(axis=1)


def unserved(folder):
    return sum(folder.column("node_balances", "unserved_mw"))
