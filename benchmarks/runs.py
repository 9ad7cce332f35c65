"""Whole runs as a user starts them, beside an earlier commit: `python -m benchmarks.runs [TARGET ...]`."""

import argparse
import io
import itertools
import shutil
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import pandas as pd

from benchmarks import chronicle_files, supplied_operation
from benchmarks.measure import Measured, median, scratch, shared
from benchmarks.one_more_day import Variant, seventh_day
from benchmarks.releases import CHECKOUT, Release, settle, unpack
from tests.support import Folder

BASELINE = "f13ea7a"
LIBRARIES = "import dagster, duckdb, great_expectations, highspy"
WEEK = ("--from", "2023-06-19", "--to", "2023-06-25")
FIRM_POWER = "select participant, firm_power_mw, low_mw, high_mw, expected_energy_mwh from firm_power order by month, 1"
MEAN_PRICES = "select node, count(*) as hours, avg(price_per_mwh) as price from nodal_prices group by 1 order by 1"


@dataclass(frozen=True)
class Bench:
    before: Release
    now: Release
    repeats: int
    is_small: bool

    @property
    def sides(self) -> tuple[Release, Release]:
        return self.before, self.now

    def show(self, title: str, before: Measured, now: Measured) -> None:
        ratio = before.seconds / now.seconds
        print(f"{title}: {now}; {self.before.name} {before}; {ratio:.2f} times as fast", flush=True)

    def run_both(self, title: str, root: Path, arguments: tuple[object, ...], answer: str) -> None:
        """Run each side from the same inputs with nothing stored, and require the same rows from the query `answer`."""
        runs, answers = [], []
        for side in self.sides:
            runs.append(side.hydromarket("run", settle(root), *arguments))
            answers.append(pd.read_csv(io.StringIO(side.hydromarket("query", root, answer, "--csv").result)))
            for made in ("outputs", ".hydromarket"):
                shutil.rmtree(root / made)
        self.show(title, *runs)
        pd.testing.assert_frame_equal(answers[0], answers[1], rtol=1e-9)


def day(bench: Bench) -> None:
    for variant in itertools.starmap(Variant, itertools.product((False, True), repeat=2)):
        libraries = median(bench.now.python("-c", LIBRARIES) for _ in range(bench.repeats))
        print(f"One more day, {variant}. Importing the libraries: {libraries}")
        for side in bench.sides:
            cold, warm = seventh_day(side, variant, bench.repeats)
            print(
                f"  {side.name}: as a command {cold}, {cold.seconds / libraries.seconds:.2f} of the import; "
                f"in a process that has run before {warm}, {warm.seconds / libraries.seconds:.2f}",
                flush=True,
            )


def prices(bench: Bench) -> None:
    first = supplied_operation.FIRST
    last = first + timedelta(days=6) if bench.is_small else supplied_operation.LAST
    with scratch() as root:
        folder = _argentina(root)
        supplied_operation.supply_operation(folder)
        arguments = ("--from", first, "--to", last, "--select", "nodal_prices")
        bench.run_both(f"Prices from a supplied operation, {first} to {last}", folder.root, arguments, MEAN_PRICES)


def firm_power(bench: Bench) -> None:
    chronicles, months = (100, 2) if bench.is_small else (1000, 12)
    with scratch() as root:
        chronicle_files.supply(chronicle_files.project(root), chronicles, months)
        arguments = ("--from", chronicle_files.YEAR.start, "--to", date(2025, months, 1), "--select", "firm_power")
        bench.run_both(f"Firm power, {chronicles:,} × {months} × 50", root, arguments, FIRM_POWER)


def argentina(bench: Bench) -> None:
    """The week from files to prices, and then `check` twice."""
    runs = []
    for side in bench.sides:
        with scratch() as root:
            project = _argentina(root).root
            week = side.hydromarket("run", project, *WEEK, "--select", "nodal_prices")
            runs.append([week, side.hydromarket("check", project), side.hydromarket("check", project)])
    for title, before, now in zip(("Argentina's week", "Its first check", "Its second check"), *runs, strict=True):
        bench.show(title, before, now)


TARGETS: dict[str, Callable[[Bench], None]] = {
    "day": day,
    "prices": prices,
    "firm_power": firm_power,
    "argentina": argentina,
    "check": argentina,
}


def _argentina(root: Path) -> Folder:
    return Folder.copy_of(shared() / "projects" / "argentina", root / "project")


def _warm_up(side: Release) -> None:
    """Fill the caches of bytecode, of Numba and of the disk, for the libraries too."""
    side.compile()
    with scratch() as root:
        project = Folder.copy_of(shared() / "cases" / "dispatch", root / "project").root
        side.hydromarket("run", project, "--from", "2023-08-28", "--to", "2023-08-28")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("targets", nargs="*", help=f"Any of {', '.join(TARGETS)}. Without any, all.")
    parser.add_argument("--baseline", default=BASELINE, help="The commit to compare with.")
    parser.add_argument("--repeats", type=int, default=3, help="How many times one more day is measured.")
    parser.add_argument("--small", action="store_true", help="A week of prices, and few chronicles.")
    options = parser.parse_args()
    if unknown := set(options.targets) - set(TARGETS):
        parser.error(f"There is no target {', '.join(sorted(unknown))}.")
    with scratch() as code, scratch() as cwd:
        before = Release(options.baseline, unpack(options.baseline, code), cwd)
        bench = Bench(before, Release("now", CHECKOUT, cwd), options.repeats, options.small)
        for side in bench.sides:
            _warm_up(side)
        for target in dict.fromkeys(TARGETS[name] for name in options.targets or TARGETS):
            target(bench)


if __name__ == "__main__":
    main()
