"""Three instances of PGLib-UC against Egret's tight formulation, each on one thread of the same HiGHS."""

import argparse
import json
import time
from pathlib import Path

import numpy as np

from benchmarks.measure import call, rival, scratch, shared
from pipeline.market.dispatch.commitment import Effort
from pipeline.market.dispatch.solving import dispatch
from tests.market.dispatch.pglib import by_names, cost_of, read_problem, write_project
from tests.support import Folder

GAP = 0.005
CASES = {"rts": "rts_gmlc_2020-01-27", "ca": "ca_2015-03-01_reserves_3", "ferc": "ferc_2015-07-01_hw"}


def ours(root: Path, path: Path) -> dict[str, float]:
    """Timed from the project's files to the schedule with its duals. The cost is worked out from the instance."""
    import great_expectations  # noqa: F401  (neither side's imports are timed)

    case = json.loads(path.read_text(encoding="utf-8"))
    began = time.perf_counter()
    problem = read_problem(Folder(root).project, case["time_periods"])
    schedule = dispatch(problem, np.ones(problem.demand_mw.shape), Effort(GAP))
    seconds, cost = time.perf_counter() - began, float(cost_of(case, *by_names(problem, schedule)))
    if abs(cost / schedule.objective - 1) > 1e-8 or schedule.gap > GAP:
        raise SystemExit(f"Its objective is {schedule.objective} at a gap of {schedule.gap}, and its cost {cost}.")
    return {"seconds": seconds, "cost": cost, "bound": cost * (1 - float(schedule.gap))}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--case", choices=CASES, action="append", help="all three by default")
    parser.add_argument("--cap", type=float, default=8, help="stop Egret at this many times our time")
    options = parser.parse_args()
    for name in options.case or CASES:
        path = shared() / f"reference/pglib_uc/{CASES[name]}.json"
        with scratch() as root:
            write_project(json.loads(path.read_text(encoding="utf-8")), Folder(root))
            own = call(ours, root, path)
        print(f"{CASES[name]}\n  ours   {own.result}, {own.peak_gb:.2f} GB", flush=True)
        other = rival("egret", path, GAP, options.cap * own.result["seconds"])
        theirs = json.loads(other.result.splitlines()[-1])
        print(
            f"  Egret  {theirs}, {other.peak_gb:.2f} GB\n  {'' if theirs['is_done'] else 'at least '}"
            f"{theirs['seconds'] / own.result['seconds']:.1f} times as fast",
            flush=True,
        )
        if theirs["bound"] > own.result["cost"] or own.result["bound"] > theirs["cost"]:
            raise SystemExit("One side's cost is below the other's bound, so their problems differ.")


if __name__ == "__main__":
    main()
