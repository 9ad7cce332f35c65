"""Time and memory at ten times the days, nodes and units; one more day on a long history; and start-up."""

import os
import sys
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import Measured, call, command, hydromarket, scratch
from pipeline.market.system.arrays import long_rows
from tests.support import Folder

START = date(2013, 1, 7)
USUAL = {"days": 14, "nodes": 40, "units": 100}


def system(root: Path, days: int, nodes: int, units: int) -> Folder:
    """A ring with chords and four areas. A reservoir carries its storage from each day to the next."""
    random, node, load = np.random.default_rng(0), np.arange(nodes), 10_000.0
    names = np.array([f"N{number}" for number in node])
    ends = np.hstack([[node, np.roll(node, 1)], [node[::4], (node[::4] + nodes // 3) % nodes]])
    folder = Folder(root).settings('market_node = "N0"', start=START)
    folder.put(
        nodes=pd.DataFrame({"node": names, "area": [f"A{4 * n // nodes}" for n in node], "demand_share": 4 / nodes}),
        lines=pd.DataFrame(
            {
                "line": [f"L{n}" for n in range(ends.shape[1])],
                "from_node": names[ends[0]],
                "to_node": names[ends[1]],
                "r_pu": 0.0005,
                "x_pu": 0.01,
                "limit_mw": 900,
            }
        ),
        thermal_units=pd.DataFrame(
            {
                "unit": [f"U{n}" for n in range(units)],
                "node": names[np.arange(units) * nodes // units],
                "capacity_mw": 1.5 * load / units,
                "cost_per_mwh": random.uniform(20, 120, units),
            }
        ),
        hydro_plants="plant,node,capacity_mw,mw_per_m3s,max_storage_hm3,initial_storage_hm3|H,N1,800,1,9000,5000",
        deficit_steps="depth,cost_per_mwh|1,1500",
        water_values=pd.DataFrame(
            {
                "week": pd.date_range(START, periods=days // 7 + 3, freq="7D").date,
                "plant": "H",
                "water_value_per_mwh": 80,
            }
        ),
    )
    add_days(folder, START, days)
    return folder


def add_days(folder: Folder, first: date, days: int) -> None:
    times = pd.date_range(first, periods=24 * days, freq="h")
    shape = 2500 * (0.85 + 0.15 * np.sin(times.hour.to_numpy() / 24 * 2 * np.pi))
    demand = long_rows(times, "area", np.array(["A0", "A1", "A2", "A3"]), demand_mw=shape[:, None])
    inflows = pd.DataFrame({"date": times[::24].date, "plant": "H", "inflow_m3s": 300})
    for name, rows in (("demand", demand), ("inflows", inflows)):
        folder.file(f"{name}/{first}.csv", rows.to_csv(index=False))


def price(root: Path, days: int) -> None:
    """Without Dagster, whose own cost is the same for any size of system."""
    Folder(root).run("nodal_prices", days=days)


def sizes() -> None:
    def measure(**size: int) -> Measured:
        with scratch() as root:
            return call(price, system(root, **size).root, size["days"])

    usual = measure(**USUAL)
    print(f"{USUAL}: {usual}")
    for name, value in USUAL.items():
        larger = measure(**(USUAL | {name: 10 * value}))
        print(f"Ten times the {name}: {larger}, {larger.seconds / usual.seconds:.1f} times as long")


def one_more_day() -> None:
    """HYDROMARKET_STORED_WEEKS gives the length of the history. Each week of it takes seconds to fill."""
    longest = 7 * int(os.environ.get("HYDROMARKET_STORED_WEEKS") or 52)
    with scratch() as root:
        stored = {days: system(root / str(days), days, 4, 4) for days in (35, longest)}
        for days, folder in stored.items():
            call(price, folder.root, days)
        for days, folder in stored.items():
            for extra in range(4):
                add_days(folder, day := START + timedelta(days + extra), 1)
                run = hydromarket("run", folder.root, "--from", day, "--to", day, "--select", "nodal_prices")
                print(f"Day {extra + 1} after {days} stored: {run}. {run.result.strip()}")


def start_up() -> None:
    """The installed command: `python -m hydromarket` loads the Python API, and so pandas, first."""
    script = Path(sys.executable).with_name("hydromarket")
    with scratch() as root:
        price(system(root, 2, 4, 4).root, 2)
        libraries = command(sys.executable, "-c", "import dagster, great_expectations")
        print(f"Importing Dagster and Great Expectations: {libraries}")
        for arguments in (["--help"], ["query", root, "select avg(price_per_mwh) from nodal_prices"]):
            run = command(script, *arguments)
            print(f"{arguments[0]}: {run}, {run.seconds / libraries.seconds:.2f} of that")


if __name__ == "__main__":
    for part in (sizes, one_more_day, start_up):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
