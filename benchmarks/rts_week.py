"""A week of RTS-GMLC at a gap of 0.1 %, as a whole run: against PyPSA, and against itself with every contingency."""

import argparse
import json
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.dispatch import first_week, save_week
from benchmarks.measure import hydromarket, rival, scratch, shared
from pipeline.data.periods import DAY
from pipeline.market.dispatch.commitment import Effort
from tests.support import Folder


def whole_run(title: str, folder: Folder) -> float:
    first = folder.project.settings.start
    run = hydromarket("run", folder.root, "--from", first, "--to", first + 6 * DAY, "--select", "weekly_programme")
    costs = folder.table("programme_costs").iloc[0]
    print(f"{title}: {run}, cost {costs['cost']:,.0f}, gap {costs['gap']:.3%}", flush=True)
    return run.seconds


def against_pypsa(folder: Folder, saved: Path, seconds: float, cap: float) -> None:
    problem = first_week(folder.root)
    save_week(problem, np.ones(problem.demand_mw.shape), Effort(folder.project.settings.dispatch.gap), saved)
    other = rival("pypsa", saved, cap * seconds)
    theirs = json.loads(other.result.splitlines()[-1])
    print(
        f"PyPSA: {theirs}, {other.peak_gb:.2f} GB\n  {'' if theirs['status'] == 'optimal' else 'at least '}"
        f"{theirs['seconds'] / seconds:.1f} times as fast"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--case", choices=("pypsa", "contingencies"), help="both by default")
    parser.add_argument("--cap", type=float, default=12, help="stop PyPSA's solver at this many times our time")
    options = parser.parse_args()
    with scratch() as root:
        plain, secure = (Folder.copy_of(shared() / "projects/rts", root / name) for name in ("plain", "secure"))
        seconds = whole_run("Ours", plain)
        if options.case != "pypsa":
            # The dispatch leaves out those whose loss would split the grid.
            secure.put(contingencies=pd.read_csv(secure.root / "inputs/lines.csv")[["line"]])
            print(f"  {whole_run('With every contingency', secure) / seconds:.2f} times as long", flush=True)
        if options.case != "contingencies":
            against_pypsa(plain, root / "week.npz", seconds, options.cap)


if __name__ == "__main__":
    main()
