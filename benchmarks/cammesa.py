"""Our weekly programme against ten of CAMMESA's on the Limay river, each with curves fitted on the other nine."""

from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.cammesa_fit import Fit, fit
from benchmarks.measure import scratch, shared
from pipeline.data.periods import DAY
from tests.support import Folder, hourly

CHAIN = ("ALICHI", "PDAGHI", "PICUHI", "CHOCHI")
BELOW = dict(pairwise(CHAIN))
SETTINGS = 'currency = "USD"\n[formats]\ndecimal = "."'
ROOM_M = 5
"""The files hold no limits, so each reservoir may move this far from its opening level: more than any does."""
CAPACITY_MW, DEMAND_MW, THERMAL_COST = 2000, 10_000, 200
"""Nor do they hold costs or availabilities. These limit no week's energy, and make all water worth turbining."""
DAYS = """
    select file, date, plant, opening.level_m as opening_m, closing.level_m as closing_m, inflow_m3s, turbined_m3s,
        turbined_m3s + spill_m3s as release_m3s, energy_mwh
    from published_releases
    join published_levels as opening using (file, date, plant)
    join (select file, date - 1 as date, plant, level_m from published_levels) as closing using (file, date, plant)
    join (select file, date, unit as plant, energy_mwh from published_energies) using (file, date, plant)
    join inflows using (date, plant)
    order by date, plant"""
FUELS = """
    select min(date) as week, fuel || ', ' || measured_in as fuel, sum(quantity) as quantity
    from published_fuel_use group by file, fuel, measured_in"""
OURS = """
    select time::date as date, unit as plant, sum(generation_mw) as our_mwh, avg(outflow_m3s) as our_release_m3s,
        arg_max(end_storage_hm3, time) as our_hm3, bool_or(is_breach) as is_breach
    from weekly_programme where kind = 'hydro' group by all"""


def read_programmes(root: Path) -> Folder:
    """All the databases, as the product reads them."""
    paths = [*shared().glob("data/cammesa/psem/*.MDB"), *shared().glob("reference/cammesa/*.MDB")]
    names = pd.DataFrame({"plant": CHAIN, "capacity_mw": 1, "mw_per_m3s": 1, "max_storage_hm3": 1})
    folder = Folder(root).settings(SETTINGS, start="2026-01-05").put(hydro_plants=names)
    for path in paths:
        folder.file(path.name, path.read_bytes())
    folder.run("published_levels", "published_releases", "published_energies", "published_fuel_use")
    for day in sorted(folder.project.inputs.keys("inflows")):
        folder.run("inflows", first=day)
    return folder


def plant_days(folder: Folder) -> pd.DataFrame:
    days = folder.sql(DAYS)
    if len(days) != 7 * len(CHAIN) * len(folder.project.inputs.files_of("published_levels")) or days.isna().any(
        axis=None
    ):
        raise SystemExit("A programme lacks a figure of the Limay's plants.")
    above = days.assign(plant=days["plant"].map(BELOW)).dropna(subset="plant")
    received = above.set_index(["date", "plant"])["release_m3s"].rename("received_m3s")
    days = days.join(received, on=["date", "plant"])
    return days.assign(
        received_m3s=days["received_m3s"].mask(days["plant"] == CHAIN[0], 0),
        week=days.groupby("file")["date"].transform("min"),
    )


def our_week(root: Path, database: Path, week: pd.DataFrame, fits: dict[str, Fit], *, is_free: bool) -> pd.DataFrame:
    """The database itself gives the project its opening levels, inflows and water values."""
    monday, first, last = week["date"].min(), *(week.groupby("plant").nth(day).set_index("plant") for day in (0, -1))
    curves = {plant: fits[plant].curve(first["opening_m"][plant], ROOM_M) for plant in CHAIN}
    plants = [
        (plant, CAPACITY_MW, fits[plant].mw_per_m3s, curves[plant]["storage_hm3"].max(), BELOW.get(plant))
        for plant in CHAIN
    ]
    folder = Folder(root).settings(SETTINGS, start=monday.date())
    folder.file(database.name, database.read_bytes())
    folder.put(
        hydro_plants=pd.DataFrame(
            plants, columns=["plant", "capacity_mw", "mw_per_m3s", "max_storage_hm3", "downstream"]
        ),
        level_curves=pd.concat(curve.assign(plant=plant) for plant, curve in curves.items()),
        water_losses=pd.DataFrame(
            [(plant, month, fits[plant].loss_m3s) for plant in CHAIN for month in range(1, 13)],
            columns=["plant", "month_of_year", "loss_m3s"],
        ),
        water_values=f"week,plant,water_value_per_mwh|{monday.date()},PICUHI,0",  # CAMMESA gives this pond none
        thermal_units=f"unit,capacity_mw,cost_per_mwh|Rest,{DEMAND_MW},{THERMAL_COST}",
        deficit_steps=f"depth,cost_per_mwh|1,{10 * THERMAL_COST}",
        demand=hourly(None, 7, monday, demand_mw=DEMAND_MW),
    )
    if is_free:
        ends = [np.interp(last["closing_m"][plant], *curves[plant].to_numpy().T) for plant in CHAIN]
        folder.put(storage_targets=pd.DataFrame({"plant": CHAIN, "date": monday + 7 * DAY, "min_storage_hm3": ends}))
    else:
        limits = {"unit": week["plant"], "start": week["date"], "end": week["date"] + DAY, "kind": "programmed"}
        flows = dict.fromkeys(("min_outflow_m3s", "max_outflow_m3s"), week["release_m3s"])
        folder.put(unit_limits=pd.DataFrame(limits | flows))
    rows = week.merge(folder.run("weekly_programme", days=7).sql(OURS), validate="one_to_one")
    if len(rows) < len(week) or rows["is_breach"].any():
        raise SystemExit(f"The programme of {monday:%Y-%m-%d} lacks a day or breaks a limit.")
    levels = [np.interp(row.our_hm3, *curves[row.plant].to_numpy().T[::-1]) for row in rows.itertuples()]
    return rows.assign(our_m=levels, unmoved_m=rows["plant"].map(first["opening_m"]))


def energies(rows: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    sums = rows.groupby(by)[["energy_mwh", "our_mwh"]].sum() / 1000
    sums = sums.set_axis(["CAMMESA GWh", "ours GWh"], axis=1)
    return sums.assign(**{"%": 100 * (sums["ours GWh"] / sums["CAMMESA GWh"] - 1)})


def show(title: str, rows: pd.DataFrame, digits: int = 2) -> None:
    print(f"\n{title}\n{rows.round(digits).to_string()}")


def describe(given: pd.DataFrame, free: pd.DataFrame) -> None:
    given = given.assign(
        cm=100 * (given["our_m"] - given["closing_m"]).abs(),
        unmoved_cm=100 * (given["unmoved_m"] - given["closing_m"]).abs(),
    )
    errors = pd.concat([given, given.assign(plant="All")]).groupby("plant")
    show(
        "Releases given: daily levels",
        errors.agg(cm=("cm", "mean"), worst=("cm", "max"), unmoved=("unmoved_cm", "mean")),
    )
    show("Mean error of each week, cm", given.pivot_table("cm", "week", "plant"))
    print(f"Releases differ by at most {(given['our_release_m3s'] - given['release_m3s']).abs().max():.4f} m3/s")
    for title, rows in (("Releases given", given), ("End levels as targets", free)):
        show(f"{title}: energy of each plant", energies(rows, ["plant"]))
        show(f"{title}: energy of each week", energies(rows, ["week"]))
        weekly = energies(rows, ["week", "plant"])
        show(f"{title}: ours over CAMMESA's, %", weekly["%"].where(weekly["CAMMESA GWh"] > 0).unstack())
    ends = free[free["date"] == free["week"] + 6 * DAY]
    missed = 100 * (ends["our_m"] - ends["closing_m"]).abs().max()
    print(f"End levels differ from their targets by at most {missed:.2f} cm")


def main() -> None:
    with scratch() as root:
        programmes = read_programmes(root / "all")
        days, given, free, fitted = plant_days(programmes), [], [], []
        for file, week in days.groupby("file"):
            fits = {plant: fit(others) for plant, others in days[days["file"] != file].groupby("plant")}
            fitted += [{"plant": plant, **own._asdict()} for plant, own in fits.items()]
            for found, is_free in ((given, False), (free, True)):
                project = root / f"{Path(file).stem}-{is_free}"
                found.append(our_week(project, programmes.root / file, week, fits, is_free=is_free))
        ranges = pd.DataFrame(fitted).groupby("plant")[["area_km2", "loss_m3s", "mw_per_m3s"]].agg(["min", "max"])
        show("The fits, each without one week", ranges, 4)
        describe(pd.concat(given), pd.concat(free))
        show("CAMMESA's fuel use", programmes.sql(FUELS).pivot(index="week", columns="fuel", values="quantity"), 0)


if __name__ == "__main__":
    main()
