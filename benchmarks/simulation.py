"""Uruguay from its history to firm power; the fast hourly method against an exact LP; and the figure that sets the
synthetic series beside the real ones."""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from benchmarks.measure import hydromarket, scratch, shared
from pipeline.data.project import Project
from pipeline.market.simulation.batches import Simulation
from tests.market.simulation.accuracy import compare, simulation_of
from tests.market.simulation.series import lag_correlations, real_and_synthetic
from tests.support import Folder

MONTH = "2015-07-01"


def accuracy(simulation: Simulation) -> None:
    found = compare(simulation, batches=range(8), every=13)
    (fast, exact), error = found.cmg, np.abs(found.cmg[0] - found.cmg[1])
    print(f"{found.weeks} chronicle-weeks. The fast method costs {found.excess_cost:.2%} more")
    print(
        f"CMG: mean {fast.mean():.2f} against {exact.mean():.2f}; absolute error {error.mean():.2f} on average, "
        f"{np.median(error):.2f} at the median, {np.quantile(error, 0.99):.1f} at the 99th percentile"
    )
    for name, ours, best in zip(
        [*simulation.setup.system.hydro.names, "All"],
        *np.column_stack([found.firm_power, found.firm_power.sum(axis=1)]),
        strict=True,
    ):
        print(f"Firm power of {name}: {ours:.1f} against {best:.1f} MW ({ours / best - 1:+.1%})")
    print(
        f"{1000 * found.seconds[0]:.2f} ms against {1000 * found.seconds[1]:.1f} ms: "
        f"{found.seconds[1] / found.seconds[0]:.0f} times as fast"
    )


def draw(simulation: Simulation, project: Project, path: Path) -> None:
    series = real_and_synthetic(simulation, project)
    figure = Figure(figsize=(12, 7.5), layout="constrained")
    shares = np.geomspace(0.005, 0.995, 60)
    for (name, (steps, sides)), (profile, tail, memory) in zip(
        series.items(), figure.subplots(3, len(series)).T, strict=True
    ):
        for values, label, colour in zip(sides, ("real", "synthetic"), ("#1d2b3a", "#d9662b"), strict=True):
            cycles, lags = values.reshape(-1, steps), range(1, 27 if steps == 52 else 73)
            mean, spread = cycles.mean(axis=0), cycles.std(axis=0)
            profile.plot(mean, color=colour, label=label)
            profile.plot(
                np.column_stack([np.maximum(mean - spread, 0), mean + spread]),
                color=colour,
                linewidth=0.7,
                linestyle="--",
            )
            sums = cycles.reshape(-1, 13 if steps == 52 else 24).mean(axis=1)
            tail.semilogx(100 * shares, np.quantile(sums, shares), color=colour)
            memory.plot(lags, lag_correlations(values, lags), color=colour)
        unit = "weeks" if steps == 52 else "hours"
        profile.set(title=name, xlabel=f"mean ± sd, by {'week of the year' if steps == 52 else 'hour of the day'}")
        tail.set(xlabel=f"percentile of {'quarterly' if steps == 52 else 'daily'} means")
        memory.set(xlabel=f"correlation, by lag in {unit}")
    figure.axes[0].legend(frameon=False)
    figure.savefig(path, dpi=80)


def main() -> None:
    with scratch() as root:
        folder = Folder.copy_of(shared() / "projects/uruguay", root / "project")
        run = hydromarket("run", folder.root, "--from", MONTH, "--to", MONTH, "--select", "firm_power")
        print(
            f"History to firm power: {run}",
            folder.table("chronicle_study"),
            folder.table("firm_power").iloc[:, 1:7],
            sep="\n",
        )
        simulation = simulation_of(folder.project)
        accuracy(simulation)
        if sys.argv[1:]:
            draw(simulation, folder.project, Path(sys.argv[1]))


if __name__ == "__main__":
    main()
