"""Three SDDP iterations against Cobre; then twelve plants, and the time to convergence."""

import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import tomlkit

from benchmarks.measure import Measured, hydromarket, rival, scratch, shared
from tests.support import Folder


def study(source: Path, target: Path, *, copies: int = 1, **choices: float) -> Measured:
    folder = Folder.copy_of(source, target)
    settings = tomllib.loads((target / "market.toml").read_text(encoding="utf-8"))
    settings |= {"workers": 2, "water_values": settings.get("water_values", {}) | choices}
    (target / "market.toml").write_text(tomlkit.dumps(settings), encoding="utf-8")
    if copies > 1:
        _split_rivers(folder, copies)
    run = hydromarket("run", target, "--from", settings["start"], "--to", settings["start"], "--select", "water_values")
    return run._replace(result=folder.table("water_value_convergence").iloc[-1])


def _split_rivers(folder: Folder, copies: int) -> None:
    """Each cascade becomes several smaller ones, whose reservoirs and years differ."""
    plants, history = (pd.read_csv(folder.root / f"inputs/{name}.csv") for name in ("hydro_plants", "inflow_history"))
    cascades, records, years = [], [], np.unique(history["year"])
    for copy in range(copies):
        names = {column: plants[column] + f" {copy}" for column in plants.filter(["plant", "downstream"])}
        volumes = plants.filter(like="_hm3") * (copy + 1) * 2 / (copies * (copies + 1))
        cascades.append(plants.assign(**names, **volumes, **plants.filter(regex="capacity_mw|outflow_m3s") / copies))
        shifted = history["year"].map(dict(zip(years, np.roll(years, 3 * copy), strict=True)))
        records.append(
            history.assign(plant=history["plant"] + f" {copy}", year=shifted, inflow_m3s=history["inflow_m3s"] / copies)
        )
    folder.put(hydro_plants=pd.concat(cascades), inflow_history=pd.concat(records))


def show(title: str, run: Measured) -> None:
    last = run.result
    print(
        f"{title}: {run}; {last['iteration']} iterations, lower bound {last['lower_bound']:.4g}, converged: "
        f"{last['is_converged']}"
    )


def main() -> None:
    case, until_it_converges = shared() / "reference/sddp_benchmark", {"tolerance_sd": 2, "max_iterations": 30}
    with scratch() as root:
        show("Ours, the first run after installing", study(case / "project", root / "first"))
        show("Ours", ours := study(case / "project", root / "ours"))
        theirs = rival("cobre", Folder.copy_of(case / "cobre", root / "case").root, root / "cobre")
        bounds = pd.read_parquet(root / "cobre/training/convergence.parquet")["lower_bound"]
        print(f"Cobre: {theirs}; {len(bounds)} iterations, lower bound {bounds.iloc[-1]:.4g}")
        print(
            f"We take {ours.seconds / theirs.seconds:.2f} of its time; the bounds differ by "
            f"{ours.result['lower_bound'] / bounds.iloc[-1] - 1:+.1%}"
        )
        show("To convergence", study(case / "project", root / "whole", **until_it_converges))
        show("Twelve plants", study(case / "project", root / "twelve", copies=3))
        show("Twelve plants, to convergence", study(case / "project", root / "all", copies=3, **until_it_converges))
        show("Uruguay, to convergence", study(shared() / "projects/uruguay", root / "uruguay"))


if __name__ == "__main__":
    main()
