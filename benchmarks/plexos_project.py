"""RTS-GMLC's published tables as a project. docs/validation.md gives the source of each choice."""

from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import shared
from tests.support import Folder

FIRST_DAY, LAST_DAY = "2020-07-05", "2020-07-18"
SETTINGS = """market_node = "113"
[calendar]
week_starts = "sunday"
[formats]
decimal = "."
[dispatch]
gap = {gap}"""
PLEXOS_GAP, WHOLE_GAP = 0.001, 0.005
PROFILES = ("wind", "pv", "rtpv", "hydro")
FIXED = ("Hydro", "Solar RTPV")
"""PLEXOS gives these a fixed load, and may curtail the others."""
UNSERVED_COST = 10_000
NEVER = 9999
"""How gen.csv writes a start time that does not apply."""


def source(name: str) -> pd.DataFrame:
    return pd.read_csv(shared() / "reference/rts_gmlc" / f"{name}.csv", index_col=0)


def series(name: str) -> pd.DataFrame:
    """A day-ahead file by hour. Some have a row for each hour, and others a column."""
    rows = source(f"day_ahead/{name}").reset_index()
    if "Period" not in rows:
        rows = rows.melt(["Year", "Month", "Day"], var_name="Period", value_name=name)
    times = pd.to_datetime(rows[["Year", "Month", "Day"]]) + pd.to_timedelta(rows["Period"].astype(int) - 1, "h")
    return rows.drop(columns=["Year", "Month", "Day", "Period"]).set_axis(times.rename("time")).sort_index()


def thermal_units() -> pd.DataFrame:
    units = source("gen")
    return units[units["Fuel Price $/MMBTU"] > 0]


def upward_reserve() -> dict[str, pd.Series]:
    """Of each area, and under no name of the system. No MW counts for two products, so that is the sum of all five."""
    areas = {str(area): series(f"regional_Spin_Up_R{area}").squeeze() for area in source("bus")["Area"].unique()}
    return areas | {
        "": sum(areas.values()) + series("regional_Reg_Up").squeeze() + series("regional_Flex_Up").squeeze()
    }


def write_project(root: Path, *, has_network: bool, is_whole: bool) -> Folder:
    """As PLEXOS was set up; or whole, with the start steps, reserves and stores that PLEXOS's run left out."""
    tables = _grid(has_network) | _thermal() | _renewables(is_whole)
    if is_whole:
        tables["thermal_units"], tables["start_costs"] = _with_start_steps(tables["thermal_units"])
        tables |= {"reserve_requirements": _reserves(), "batteries": _batteries()}
    settings = SETTINGS.format(gap=WHOLE_GAP if is_whole else PLEXOS_GAP)
    folder = Folder(root).settings(settings, start=FIRST_DAY, zone="America/Phoenix", country=None)
    return folder.put(**tables, deficit_steps=f"depth,cost_per_mwh|1,{UNSERVED_COST}")


def _grid(has_network: bool) -> dict[str, pd.DataFrame]:
    """Lossless. Without the network the lines have no limit, so that the areas stay."""
    buses, branches, links = source("bus"), source("branch"), source("dc_branch")
    share = buses["MW Load"] / buses.groupby("Area")["MW Load"].transform("sum")
    ends = {"From Bus": "from_node", "To Bus": "to_node"}
    lines = branches[list(ends)].assign(r_pu=0, x_pu=branches["X"], limit_mw=branches["Cont Rating"])
    dc_lines = links[list(ends)].assign(limit_mw=links["MW Load"])
    grid = {"lines": lines, "dc_lines": dc_lines} if has_network else {"lines": lines.drop(columns="limit_mw")}
    return {
        "nodes": pd.DataFrame({"node": buses.index, "area": buses["Area"], "demand_share": share}),
        "demand": series("regional_Load")
        .melt(var_name="area", value_name="demand_mw", ignore_index=False)
        .reset_index(),
        **{name: rows.rename(columns=ends).reset_index(names="line") for name, rows in grid.items()},
    }


def _thermal() -> dict[str, pd.DataFrame]:
    """PLEXOS charges a cold start's fuel for each start, and again for each stop."""
    units = thermal_units()
    price, ramp = units["Fuel Price $/MMBTU"], 60 * units["Ramp Rate MW/Min"]
    cold_start = price * units["Start Heat Cold MBTU"]
    catalogue = {
        "node": units["Bus ID"],
        "capacity_mw": units["PMax MW"],
        "min_mw": units["PMin MW"],
        "cost_per_mwh": price * units["HR_avg_0"] / 1000 + units["VOM"],
        "start_cost": cold_start + units["Non Fuel Start Cost $"],
        "shutdown_cost": cold_start,
        "min_up_hours": np.ceil(units["Min Up Time Hr"]).astype(int),
        "min_down_hours": np.ceil(units["Min Down Time Hr"]).astype(int),
        "ramp_mw": ramp.where(ramp < units["PMax MW"] - units["PMin MW"]),
        "gives_reserve": units["Category"] != "Nuclear",
    }
    steps = [
        pd.DataFrame(
            {
                "from_mw": (units[f"Output_pct_{step - 1}"] * units["PMax MW"]).round(4),
                "cost_per_mwh": price * units[f"HR_incr_{step}"] / 1000 + units["VOM"],
            }
        )
        for step in (1, 2, 3)
    ]
    return {
        "thermal_units": pd.DataFrame(catalogue).reset_index(names="unit"),
        "cost_curves": pd.concat(steps).reset_index(names="unit"),
    }


def _with_start_steps(catalogue: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Of the steps that begin within a unit's shortest stop, the last is its own start cost."""
    units, own, steps = thermal_units(), [], []
    for name, least in zip(catalogue["unit"], catalogue["min_down_hours"], strict=True):
        unit, costs = units.loc[name], {}
        for state in ("Hot", "Warm", "Cold"):
            hours = unit[f"Start Time {state} Hr"]
            begins = least if state == "Hot" or hours == NEVER else max(int(np.ceil(hours)), least)
            costs[begins] = (
                unit[f"Start Heat {state} MBTU"] * unit["Fuel Price $/MMBTU"] + unit["Non Fuel Start Cost $"]
            )
        own.append(costs.pop(least))
        steps += [(name, *step) for step in costs.items()]
    return (
        catalogue.assign(start_cost=own, shutdown_cost=units["Non Fuel Shutdown Cost $"].to_numpy()),
        pd.DataFrame(steps, columns=["unit", "hours_off", "start_cost"]),
    )


def _renewables(is_whole: bool) -> dict[str, pd.DataFrame]:
    """No table stores an hourly inflow of heat, so the solar thermal plant gives what its field collects, at once."""
    available = pd.concat(map(series, (*PROFILES, "Natural_Inflow") if is_whole else PROFILES), axis=1)
    plants = source("gen").loc[available.columns]
    catalogue = {
        "node": plants["Bus ID"],
        "capacity_mw": plants["PMax MW"],
        "source": plants["Category"],
        "is_must_take": plants["Category"].isin(FIXED),
    }
    available = available.clip(upper=plants["PMax MW"], axis=1)
    hours = available.melt(var_name="plant", value_name="generation_mw", ignore_index=False)
    return {
        "renewable_plants": pd.DataFrame(catalogue).reset_index(names="plant"),
        "renewable_generation": hours.reset_index(),
    }


def _reserves() -> pd.DataFrame:
    rows = pd.concat(upward_reserve(), names=["area", "start"]).reset_index(name="reserve_mw")
    return rows.assign(end=rows["start"] + pd.Timedelta(hours=1))


def _batteries() -> pd.DataFrame:
    plants = source("gen").query("Category == 'Storage'")
    stores = source("storage").query("position == 'head'").loc[plants.index]
    catalogue = {
        "node": plants["Bus ID"],
        "capacity_mw": plants["PMax MW"],
        "max_storage_mwh": 1000 * stores["Max Volume GWh"],
        "initial_storage_mwh": 1000 * stores["Initial Volume GWh"],
        "efficiency": plants["Storage Roundtrip Efficiency"] / 100,
    }
    return pd.DataFrame(catalogue).reset_index(names="plant")
