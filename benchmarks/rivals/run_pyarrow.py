"""Firm power from monthly Parquet files of chronicles, as quickly as we can write it with pyarrow and NumPy.

    run_pyarrow.py PROJECT SAMPLES

It ranks calendar months, and gives eq. 1 to 3 and, with SAMPLES above 0, the intervals. It trusts its input and stores
nothing. Like ours, it uses every core, decodes each column once, and goes through only part of each resample.
"""

import json
import math
import os
import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # the months already fill the cores

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

SHARE_PER_CENT = 1
FIRM_FROM_HOUR = 7
CONFIDENCE = 0.95
SEED = 1
DEPTH = 2
HOUR_US = 3_600_000_000


def values(column: pa.ChunkedArray) -> np.ndarray:
    """`to_numpy` would import pandas."""
    array = column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()
    return np.frombuffer(array.buffers()[1], float if pa.types.is_floating(array.type) else np.int64, len(array))


def firm_period(hours: np.ndarray, zone: str) -> np.ndarray:
    """1 or 0 for each of `hours`, counted from 1970. Each distinct one is put on the local clock once."""
    first, last = int(hours.min()), int(hours.max())
    clock = np.array([datetime.fromtimestamp(hour * 3600, ZoneInfo(zone)).hour for hour in range(first, last + 1)])
    return (clock >= FIRM_FROM_HOUR).astype(float)[hours - first]


def month(path: Path, kinds: dict[str, str], samples: int) -> dict[str, list[float]]:
    """A filter on CMG skips no row group of such files, so the rows are picked from each group as it is decoded."""
    file = pq.ParquetFile(path, memory_map=True, pre_buffer=False)
    keys = file.read(["chronicle", "time", "cmg"], use_threads=False)
    chronicle, microseconds, cmg = map(values, keys.columns)
    index = math.ceil(len(cmg) * SHARE_PER_CENT / 100)
    depth = index * (DEPTH if samples else 1)
    is_kept = cmg >= np.partition(cmg, -depth)[-depth]
    is_firm = firm_period(microseconds // HOUR_US, keys["time"].type.tz)
    energy, pieces, first = np.zeros(len(kinds)), [], 0
    for group in range(file.num_row_groups):
        own = slice(first, first := first + file.metadata.row_group(group).num_rows)
        kept = np.flatnonzero(is_kept[own])
        piece = np.empty((len(kept), len(kinds)))
        for position, (name, kind) in enumerate(kinds.items()):
            power = values(file.read_row_group(group, [name], use_threads=False).column(0))
            piece[:, position] = power[kept]
            energy[position] += power @ is_firm[own] if kind == "consumer" else np.nan
        pieces.append(piece)
    order = np.argsort(-cmg[is_kept])
    powers, owner, cmg = np.concatenate(pieces)[order], (chronicle[is_kept] - 1)[order], cmg[is_kept][order]
    critical, count = cmg >= cmg[index - 1], int(chronicle.max())
    found = {
        "firm_power_mw": cmg[critical] @ powers[critical] / cmg[critical].sum(),
        "expected_energy_mwh": energy / count,
    }
    if samples:
        draws = np.random.default_rng(SEED).multinomial(count, np.full(count, 1 / count), size=samples).astype(float)
        tails = [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2]
        found["low_mw"], found["high_mw"] = np.quantile(resample(draws, owner, cmg, powers, index), tails, axis=0)
    return {name: figures.tolist() for name, figures in found.items()}


def resample(draws: np.ndarray, owner: np.ndarray, cmg: np.ndarray, powers: np.ndarray, index: int) -> np.ndarray:
    """The hours are in falling order of CMG. Those above every resample's cut are added up by chronicle first."""
    count, edges = draws.shape[1], np.linspace(0, len(cmg), 65).astype(int)
    reached = draws @ np.column_stack([np.bincount(owner[:edge], minlength=count) for edge in edges])
    above, below = np.flatnonzero((reached < index).all(axis=0))[-1], np.flatnonzero((reached >= index).all(axis=0))[0]
    first, end = edges[above], np.searchsorted(-cmg, -cmg[edges[below] - 1], side="right")
    weighted = np.column_stack([cmg[:end], cmg[:end, None] * powers[:end]])
    by_chronicle = np.column_stack([np.bincount(owner[:first], column, count) for column in weighted[:first].T])
    drawn, band = draws[:, owner[first:end]], cmg[first:end]
    cut = band[(reached[:, [above]] + drawn.cumsum(axis=1) >= index).argmax(axis=1)]
    totals = draws @ by_chronicle + (drawn * (band >= cut[:, None])) @ weighted[first:]
    return totals[:, 1:] / totals[:, :1]


def main(project: Path, samples: int) -> None:
    lines = (project / "inputs" / "participants.csv").read_text(encoding="utf-8").splitlines()[1:]
    kinds = dict(line.split(",") for line in lines)
    paths = sorted((project / "inputs" / "chronicles").glob("*.parquet"))
    with ThreadPoolExecutor(os.cpu_count()) as threads:
        print(json.dumps(list(threads.map(lambda path: month(path, kinds, samples), paths))))


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))
