"""Egret's two unit-commitment cases against their published optima."""

import json
import time

import numpy as np

from benchmarks.measure import shared
from pipeline.market.dispatch.commitment import Effort
from pipeline.market.dispatch.costs import hourly_costs
from pipeline.market.dispatch.solving import dispatch
from tests.market.dispatch.egret import egret_problem

GAP = 1e-4


def main() -> None:
    folder = shared() / "reference/uc_egret"
    published = json.loads((folder / "expected.json").read_text(encoding="utf-8"))
    for case in ("test_case_1", "test_case_2"):
        began = time.perf_counter()
        problem, factors = egret_problem(folder / f"{case}.json"), np.ones((24, 1))
        schedule = dispatch(problem, factors, Effort(gap=GAP))
        cost, seconds = hourly_costs(problem, factors, schedule).sum(), time.perf_counter() - began
        print(
            f"{case}: {cost:,.3f} against {published[case]:,.3f} ({cost / published[case] - 1:+.1e}), {seconds:.1f} s"
        )
        if not -1e-8 <= cost / published[case] - 1 <= GAP:
            raise SystemExit("That is outside the gap.")


if __name__ == "__main__":
    main()
