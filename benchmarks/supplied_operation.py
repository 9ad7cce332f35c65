"""A year of Argentina's operation, made up, so that its prices need no optimisation."""

from datetime import date

import numpy as np
import pandas as pd

from pipeline.market.system.arrays import long_rows
from tests.support import Folder

FIRST, LAST = date(2023, 1, 2), date(2023, 12, 31)


def supply_operation(folder: Folder) -> None:
    """Hydro follows the load and thermal units run in merit order. Patagonia is decoupled one night a week."""
    inputs = folder.root / "inputs"
    folder.settings('market_node = "EZEIZA"', start=FIRST)
    units, plants = (pd.read_csv(inputs / f"{name}.csv") for name in ("thermal_units", "hydro_plants"))
    load = pd.read_csv(inputs / "demand.csv", parse_dates=["time"]).groupby("time")["demand_mw"].sum()[str(FIRST) :]
    renewable = pd.read_parquet(inputs / "renewable_generation.parquet").groupby("time")["generation_mw"].sum()
    hydro = np.outer(0.5 * load / load.max(), plants["capacity_mw"])
    left = load.to_numpy() - renewable.to_numpy()[-len(load) :] - hydro.sum(axis=1)
    units = units.sort_values("cost_per_mwh")
    capacity = units["capacity_mw"].to_numpy()
    thermal = np.clip(left[:, None] - (capacity.cumsum() - capacity), 0, capacity)
    long_rows(load.index, "unit", units["unit"].to_numpy(), generation_mw=thermal).to_parquet(
        inputs / "thermal_operation.parquet"
    )
    water = {"storage_hm3": plants["initial_storage_hm3"], "outflow_m3s": hydro / plants["mw_per_m3s"].to_numpy()}
    long_rows(load.index, "plant", plants["plant"].to_numpy(), generation_mw=hydro, **water).to_parquet(
        inputs / "hydro_operation.parquet"
    )
    nights = pd.date_range("2023-01-03 22:00", periods=51, freq="7D")
    folder.put(
        restrictions=pd.DataFrame(
            {"area": "PAT", "start": nights, "end": nights + pd.Timedelta(hours=8), "kind": "programmed"}
        )
    )
