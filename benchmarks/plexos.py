"""Two weeks of RTS-GMLC against PLEXOS's published solutions. Name cases to run only those."""

import sys
from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks.measure import hydromarket, scratch
from benchmarks.plexos_project import FIRST_DAY, LAST_DAY, series, source, thermal_units, upward_reserve, write_project
from tests.support import Folder


class Case(NamedTuple):
    solution: str
    has_network: bool
    is_whole: bool


CASES = {
    "copper": Case("noTX", has_network=False, is_whole=False),
    "network": Case("allTX", has_network=True, is_whole=False),
    "whole": Case("allTX", has_network=True, is_whole=True),
}
TABLES = ("thermal_operation", "other_operation", "node_balances")
OUTPUT = """
    select time, unit as name, generation_mw as value from thermal_operation
    union all select time, plant, generation_mw from other_operation"""
MARGINAL_COSTS = "select time, node as name, marginal_cost_per_mwh as value from node_balances"
NOISE_MW = 1e-3
SPIKE = 45
"""In $/MWh: above it a price is an oil unit's."""


def priced(output: pd.DataFrame) -> pd.Series:
    """What anyone's hourly output costs, from gen.csv alone. The first hour has no starts or stops."""
    costs = []
    for name, unit in thermal_units().iterrows():
        mw, price = output[name].to_numpy(), unit["Fuel Price $/MMBTU"]
        is_on = mw > NOISE_MW
        points = unit["PMax MW"] * np.array([unit[f"Output_pct_{point}"] for point in range(4)])
        rates = [unit["HR_avg_0"], *(unit[f"HR_incr_{step}"] for step in (1, 2, 3))]
        heat = np.cumsum(np.diff(points, prepend=0) * rates) / 1000
        if (mw[is_on] < points[0] - NOISE_MW).any() or (mw > points[-1] + NOISE_MW).any():
            raise SystemExit(f"{name} runs outside its heat-rate curve.")
        running = price * np.interp(mw[is_on], points, heat).sum() + unit["VOM"] * mw.sum()
        changes, cold_start = np.diff(is_on.astype(int)), price * unit["Start Heat Cold MBTU"]
        costs.append((running, cold_start * (changes > 0).sum(), cold_start * (changes < 0).sum()))
    parts = pd.DataFrame(costs, columns=["running", "starts", "stops"]).sum()
    return pd.concat([parts, pd.Series({"total": parts.sum()})])


def published(case: Case, quantity: str) -> pd.DataFrame:
    rows = source(f"plexos/{case.solution}_{quantity}")
    return rows.set_axis(pd.to_datetime(rows.index))


def by_hour(folder: Folder, sql: str, hours: pd.Index) -> pd.DataFrame:
    rows = folder.sql(sql).pivot(index="time", columns="name", values="value").tz_localize(None)
    if list(rows.index) != list(hours) or rows.isna().any(axis=None):
        raise SystemExit("Our run does not cover PLEXOS's hours.")
    return rows.set_axis(hours)


def headroom(output: pd.DataFrame) -> pd.Series:
    """The most upward reserve that a schedule can hold: all that running units, wind and sun leave unused."""
    units = thermal_units().query("Category != 'Nuclear'")
    thermal, available = output[units.index], pd.concat([series("wind"), series("pv")], axis=1).loc[output.index]
    unused = (thermal > NOISE_MW) * units["PMax MW"] - thermal
    return unused.sum(axis=1) + (available - output[available.columns]).sum(axis=1)


def beside(title: str, ours: pd.Series, theirs: pd.Series) -> None:
    rows = pd.DataFrame({"ours": ours, "PLEXOS": theirs})
    rows["%"] = 100 * (rows["ours"] / rows["PLEXOS"].where(rows["PLEXOS"] > 0) - 1)
    print(f"{title}\n{rows.round(2).to_string()}")


def compare_schedules(folder: Folder, case: Case) -> None:
    theirs, plants = published(case, "generation"), source("gen").query("`PMax MW` > 0")
    ours = by_hour(folder, OUTPUT, theirs.index)
    print(folder.sql("select week, gap, is_optimal, starts from programme_costs order by week").to_string(index=False))
    print(f"Unserved: {folder.table('node_balances')['unserved_mw'].sum():.3f} MWh")
    print(f"Total output differs by at most {(ours.sum(axis=1) - theirs.sum(axis=1)).abs().max():.3f} MW")
    beside("Cost, thousands of $", priced(ours) / 1000, priced(theirs) / 1000)
    print(f"PLEXOS's own account: {published(case, 'cost').to_numpy().sum() / 1000:.2f}")
    for group in ("Fuel", "Category"):
        energies = (side.sum().groupby(plants[group]).sum() / 1000 for side in (ours, theirs))
        beside(f"GWh by {group.lower()}", *energies)
    wanted = upward_reserve()[""].loc[theirs.index]
    for name, room in (("ours", headroom(ours)), ("PLEXOS", headroom(theirs))):
        short = (room < wanted - NOISE_MW).sum()
        print(f"Headroom, {name}: at least {room.min():.1f} MW, and below the published reserve in {short} hours")


def compare_prices(folder: Folder, case: Case) -> None:
    theirs = published(case, "price")
    ours = by_hour(folder, MARGINAL_COSTS, theirs.index)[theirs.columns]
    gaps = (ours - theirs).abs()
    print(f"Mean marginal cost: ours {ours.mean(axis=None):.2f}, PLEXOS {theirs.mean(axis=None):.2f}")
    print(f"Absolute difference by node and hour: mean {gaps.mean(axis=None):.2f}, median {gaps.median(axis=None):.2f}")
    sides = pd.concat([ours.mean(axis=1), theirs.mean(axis=1)], axis=1)
    kinds = np.select([sides.max(axis=1) > SPIKE, sides.min(axis=1) < 1], ["a spike", "a surplus"], "neither")
    hours = gaps.mean(axis=1).groupby(kinds).agg(hours="size", mean="mean", part=lambda own: own.sum() / len(gaps))
    print(f"By what either side has in the hour\n{hours.round(2).to_string()}")


def main() -> None:
    if unknown := set(sys.argv[1:]) - set(CASES):
        raise SystemExit(f"There is no case {', '.join(sorted(unknown))}. Choose among {', '.join(CASES)}.")
    selection = [word for table in TABLES for word in ("--select", table)]
    for name in sys.argv[1:] or CASES:
        case = CASES[name]
        with scratch() as root:
            folder = write_project(root, has_network=case.has_network, is_whole=case.is_whole)
            print(f"\n{name}: {hydromarket('run', folder.root, '--from', FIRST_DAY, '--to', LAST_DAY, *selection)}")
            compare_schedules(folder, case)
            compare_prices(folder, case)


if __name__ == "__main__":
    main()
