"""The pipeline's own rules, on DataFrames and without a project."""

import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from pipeline.data.periods import HOUR
from pipeline.data.store.statements import connect
from pipeline.errors import HydromarketError, some
from pipeline.market.firm_power.months import Window
from pipeline.market.firm_power.ranking import Ranking
from pipeline.market.network import factors
from pipeline.market.network.topology import topologies
from pipeline.market.pricing import local_price as local
from pipeline.market.system.grid import Grid

__all__ = ["firm_power", "local_price", "node_factors"]


def node_factors(lines: pd.DataFrame, injections: pd.DataFrame, market_node: str) -> pd.DataFrame:
    """FN = 1 + ∂losses/∂demand.

    `lines` has from_node, to_node, r_pu and x_pu. `injections` has a row for each hour and a column for each node:
    generation less demand, in MW. The result has its shape.
    """
    _require("lines", lines, ["from_node", "to_node", "r_pu", "x_pu"])
    _require("injections", injections, [market_node, *lines["from_node"], *lines["to_node"], *injections.columns])
    if (lines["x_pu"] == 0).any():
        raise HydromarketError("lines has an x_pu of zero. Merge the two nodes, or give the reactance.")
    nodes = pd.DataFrame({"node": injections.columns, "area": "", "demand_share": np.nan})
    grid = Grid.from_tables(nodes, lines.assign(line="", limit_mw=np.nan), market_node)
    hours = topologies(grid, np.ones((len(injections), len(lines))))
    return pd.DataFrame(
        factors.node_factors(grid, hours, injections.to_numpy(float)), injections.index, injections.columns
    )


def local_price(plants: pd.DataFrame, deficit_cost: float | None = None) -> pd.Series:
    """PL of one decoupled area in one hour (Anexo 26 §4.2): its `price_per_mwh`, `set_by` and `branch`.

    `plants` has name, kind (thermal or hydro), cost_per_mwh (CMM or CAM, referred to the local market node),
    generation_mw, available_mw and, if any is forced, is_forced. Give `deficit_cost` if load is unserved.
    """
    columns = ["name", "cost_per_mwh", "generation_mw", "available_mw", "is_forced"]
    plants = plants if "is_forced" in plants else plants.assign(is_forced=False)
    _require("plants", plants, ["kind", *columns])
    if strangers := sorted(set(plants["kind"]) - {"thermal", "hydro"}):
        raise HydromarketError(f"plants has the kind {some(strangers)}. Write thermal or hydro.")
    thermal, hydro = (
        [local.Offer(*row) for row in plants.loc[plants["kind"] == kind, columns].to_numpy()]
        for kind in ("thermal", "hydro")
    )
    found = local.local_price(thermal, hydro, lambda: deficit_cost)
    return pd.Series({"price_per_mwh": found.price, "set_by": found.set_by, "branch": found.branch})


def firm_power(chronicles: pd.DataFrame, share: float = 0.01) -> pd.Series:
    """Each participant's MW in the critical hours, weighted by CMG (P008 §1.1.1).

    `chronicles` has chronicle, time, cmg and a column for each participant. All its hours are ranked together, so
    give it one month.
    """
    _require("chronicles", chronicles, ["chronicle", "time", "cmg", *chronicles.columns])
    if chronicles.empty or chronicles.duplicated(["chronicle", "time"]).any() or not 0 < share <= 1:
        raise HydromarketError("chronicles needs each chronicle's hours once, and share must be above 0 and at most 1.")
    chronicles = chronicles.reset_index(drop=True)
    times = pd.to_datetime(chronicles["time"], utc=True)
    keys = pd.DataFrame(
        {
            "chronicle": chronicles["chronicle"],
            "time": times,
            "cmg": chronicles["cmg"].astype(float),
            "is_unplaced": False,
        }
    )
    rows = keys.join(chronicles.drop(columns=keys.columns, errors="ignore").astype(float))
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder, connect() as connection:
        rows.to_parquet(path := Path(folder) / "chronicles.parquet", index=False)
        ranking = Ranking(connection, [path], Window(times.min(), times.max() + HOUR), share)
        return pd.Series(ranking.firm_power(ranking.levels(ranking.cut)), ranking.participants, float, "firm_power_mw")


def _require(name: str, rows: pd.DataFrame, columns: Sequence[str]) -> None:
    for column in dict.fromkeys(columns):
        if column not in rows:
            raise HydromarketError(f"{name} has no column '{column}'. Add it.")
        if (is_empty := rows[column].isna()).any():
            raise HydromarketError(f"{name}, row {is_empty.idxmax()}, column '{column}' is empty. Fill it in.")
