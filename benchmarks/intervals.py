"""Uruguay's first study with ten seeds: how often each water value's interval covers the mean of them all."""

import argparse
from concurrent.futures import ThreadPoolExecutor

import pandas as pd

from benchmarks.measure import scratch, shared
from benchmarks.water_values import study

SEEDS = range(1, 11)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--iterations", type=int, default=30)
    most, source = parser.parse_args().iterations, shared() / "projects/uruguay"
    with scratch() as root, ThreadPoolExecutor(2) as pool:
        runs = pool.map(lambda seed: study(source, root / str(seed), 1, seed=seed, max_iterations=most), SEEDS)
        values = pd.concat([run.result.table("water_values") for run in runs], ignore_index=True)
    common = values.groupby("plant")["water_value_per_mwh"].transform("mean")
    values["covers"] = common.between(values["low_per_mwh"], values["high_per_mwh"])
    values["half_width"] = (values["high_per_mwh"] - values["low_per_mwh"]) / 2
    figures = {"water_value_per_mwh": ["mean", "std", "min", "max"], "half_width": "median", "covers": "sum"}
    print(values.groupby("plant").agg(figures).round(2).to_string())
    print(f"{values['covers'].sum()} of {len(values)} intervals cover their plant's mean")


if __name__ == "__main__":
    main()
