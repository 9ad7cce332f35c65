"""A year of Argentina's prices from a supplied operation, against the same Dagster runs with empty assets."""

import sys
import time
from collections.abc import Iterator
from contextlib import closing
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.measure import command, hydromarket, scratch, shared
from pipeline.data.periods import span_between
from pipeline.data.project import Project
from pipeline.engine.builder import Builder
from pipeline.engine.request import Request
from pipeline.market.chain import STEPS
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


def run_empty(root: Path) -> None:
    """It prints the seconds spent reading and planning, which are ours and not Dagster's."""
    import dagster as dg
    from assets.runs import Runner

    def nothing(context: dg.AssetExecutionContext) -> Iterator[Any]:
        yield from (dg.MaterializeResult(asset_key=key) for key in sorted(context.selected_asset_keys))
        for check in context.selected_asset_check_keys:
            yield dg.AssetCheckResult(asset_key=check.asset_key, check_name=check.name, passed=True)

    began = time.perf_counter()
    request = Request.resolve(Builder(Project(root), STEPS), span_between(FIRST, LAST), ["nodal_prices"])
    batches = list(request.batches())
    print(time.perf_counter() - began)
    with closing(Runner(request, nothing)) as runner:
        for batch in batches:
            runner.run(batch)


def main() -> None:
    with scratch() as root:
        real = Folder.copy_of(shared() / "projects/argentina", root / "real")
        supply_operation(real)
        Folder.copy_of(real.root, root / "empty")
        ours = hydromarket("run", real.root, "--from", FIRST, "--to", LAST, "--select", "nodal_prices")
        empty = command(sys.executable, "-m", "benchmarks.prices", root / "empty")
        counts = real.sql("select count(*), (select count(*) from local_prices) from nodal_prices").iloc[0].tolist()
    seconds = empty.seconds - float(empty.result)
    print(f"{counts[0]:,} nodal and {counts[1]} local prices: {ours}. Empty assets: {seconds:.2f} s")
    print(f"{ours.seconds / seconds:.2f} times the empty graph")


if __name__ == "__main__":
    if sys.argv[1:]:
        run_empty(Path(sys.argv[1]))
    else:
        main()
