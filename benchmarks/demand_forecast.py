"""The hourly demand forecast of each week of Uruguay's last year, against the same week a year before."""

import pandas as pd

from benchmarks.measure import scratch, shared
from tests.support import Folder


def main() -> None:
    with scratch() as root:
        folder = Folder.copy_of(shared() / "projects/uruguay", root / "project")
        actual = pd.concat(
            folder.project.inputs.rows("demand", key) for key in sorted(folder.project.inputs.keys("demand"))
        )
        actual = actual.set_index("time")["demand_mw"]
        last = actual.index[-1].date() - pd.Timedelta(days=actual.index[-1].weekday() + 1)
        first = last - pd.Timedelta(days=52 * 7 - 1)
        folder.settings(start=first, zone="America/Montevideo", country="UY")
        forecast = folder.run("hourly_demand_forecast", last=str(last)).table("hourly_demand_forecast")
    ours = forecast.set_index("time")["demand_mw"]
    by_clock = actual.groupby(actual.index.tz_localize(None)).mean()
    naive = by_clock.reindex(ours.index.tz_localize(None) - pd.Timedelta(weeks=52)).set_axis(ours.index)
    both = pd.DataFrame({"ours": ours, "last year": naive, "actual": actual}).dropna()
    weeks = both.groupby(both.index.tz_localize(None).to_period("W"))
    print(f"Mean absolute error in %, {first} to {last}")
    for name, rows in (("hourly load", both), ("weekly energy", weeks.sum()), ("weekly peak", weeks.max())):
        errors = 100 * (rows.drop(columns="actual").div(rows["actual"], axis=0) - 1).abs().mean()
        print(f"  {name}: ours {errors['ours']:.2f}, last year's same week {errors['last year']:.2f}")


if __name__ == "__main__":
    main()
