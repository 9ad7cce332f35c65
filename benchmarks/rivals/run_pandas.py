"""Firm power from monthly Parquet files of chronicles, as a careful analyst would write it in pandas.

    run_pandas.py PROJECT

It ranks calendar months and gives eq. 1 to 3, with pruned columns, a filter and a thread for each core. It has no
intervals, trusts its input and stores nothing.
"""

import json
import math
import os
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd

SHARE_PER_CENT = 1
FIRM_FROM_HOUR = 7


def month(path: Path, kinds: pd.Series) -> dict[str, list[float]]:
    names, consumers = list(kinds.index), list(kinds.index[kinds == "consumer"])
    hours = pd.read_parquet(path, columns=["chronicle", "time", "cmg", *consumers])
    cut = hours["cmg"].nlargest(math.ceil(len(hours) * SHARE_PER_CENT / 100)).iloc[-1]
    critical = pd.read_parquet(path, columns=["cmg", *names], filters=[("cmg", ">=", cut)])
    energy = hours.loc[hours["time"].dt.hour >= FIRM_FROM_HOUR, consumers].sum() / hours["chronicle"].nunique()
    return {
        "firm_power_mw": (critical["cmg"] @ critical[names] / critical["cmg"].sum()).tolist(),
        "expected_energy_mwh": energy.reindex(names).tolist(),
    }


def main(project: Path) -> None:
    kinds = pd.read_csv(project / "inputs" / "participants.csv", index_col="participant")["kind"]
    paths = sorted((project / "inputs" / "chronicles").glob("*.parquet"))
    with ThreadPoolExecutor(os.cpu_count()) as threads:
        print(json.dumps(list(threads.map(lambda path: month(path, kinds), paths))))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
