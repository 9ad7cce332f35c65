"""The record beside synthetic records of its own length and with its own gaps."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from pipeline.data.tables.inflows import DROUGHT_WEEKS, STATISTICS, TOTAL
from pipeline.errors import some

RECORDS = 200
CELLS_AT_A_TIME = 9_000_000
TOTAL_TOLERANCE, PLANT_TOLERANCE = 0.001, 0.02
"""Of a series' size: a miss by less is no cause for a warning. Among many plants, some miss narrowly by chance."""

Records = Callable[[int, int, np.random.Generator], np.ndarray]
"""From the years and the number of records, makes weeks by records by plants."""


def compare(history: np.ndarray, names: np.ndarray, weights: np.ndarray, records: Records) -> pd.DataFrame:
    """A row for each plant, and for their weighted total, and each statistic that the record is long enough for.
    The random numbers are fixed, so that a verdict does not come and go with a study's seed."""
    real, random = history.reshape(-1, 1, len(names)), np.random.default_rng(0)
    is_gap = np.isnan(real[:, 0])
    is_gap = np.column_stack([is_gap, is_gap.any(axis=1)])
    parts = np.array_split(np.arange(RECORDS), min(RECORDS, -(-RECORDS * real.size // CELLS_AT_A_TIME)))
    drawn = [_statistics(records(len(history), len(part), random), weights, is_gap) for part in parts]
    synthetic, own = np.concatenate(drawn, axis=1), _statistics(np.nan_to_num(real), weights, is_gap)[:, 0]
    is_known = np.isfinite(own)
    synthetic, (statistic, series) = synthetic.transpose(1, 0, 2)[:, is_known], np.nonzero(is_known)
    lowest, low, median, high, highest = np.quantile(synthetic, [0, 0.05, 0.5, 0.95, 1], axis=0)
    record, is_total = own[is_known], series == len(names)
    slack = np.where(is_total, TOTAL_TOLERANCE, PLANT_TOLERANCE) * np.hypot(own[0], own[1])[series]
    least, most = np.where(is_total, low, lowest) - slack, np.where(is_total, high, highest) + slack
    return pd.DataFrame(
        {
            "series": np.append(names, TOTAL)[series],
            "statistic": np.array(STATISTICS)[statistic],
            "record": record,
            "lowest": lowest,
            "p5": low,
            "median": median,
            "p95": high,
            "highest": highest,
            "is_outside": (record < least) | (record > most),
        }
    )


def missed_droughts(rows: pd.DataFrame, model: str, remedy: str) -> list[str]:
    """Warnings, from the rows of `compare`. `model` names what made the synthetic records."""
    missed, found = rows[rows["is_outside"] & rows["statistic"].str.startswith("driest")], []
    is_total = missed["series"] == TOTAL
    for row in missed[is_total].itertuples():
        found.append(
            f"The record's {row.statistic.replace('_', ' ')} brought {row.record:.1f} MW of inflow, and nine in ten "
            f"records from {model} bring {row.p5:.1f} to {row.p95:.1f}"
        )
    if plants := list(missed["series"][~is_total].unique()):
        found.append(f"The record's driest spells at {some(plants)} lie outside all {RECORDS} records from {model}")
    return [*found, remedy] if found else []


def _statistics(flows: np.ndarray, weights: np.ndarray, is_gap: np.ndarray) -> np.ndarray:
    """`STATISTICS` by records by series. Not finite where the gaps leave no spell so long."""
    weeks, count, plants = flows.shape
    series = np.empty((weeks, count, plants + 1), dtype=np.float32)
    series[..., :-1] = flows
    series[..., -1] = (flows.reshape(-1, plants) @ weights.astype(flows.dtype)).reshape(weeks, count)
    is_known, known = ~is_gap[:, None], np.maximum((~is_gap).sum(axis=0), 1)
    series *= is_known
    mean = series.sum(axis=0, dtype=float) / known
    series -= mean.astype(np.float32)  # sums of departures stay small enough for single precision
    series *= is_known
    found = [mean, np.sqrt(np.einsum("wrs,wrs->rs", series, series) / known)]
    sums, gaps = (
        np.zeros((weeks + 1, *mean.shape), dtype=np.float32),
        np.vstack([is_gap[:1] * 0, is_gap.cumsum(axis=0)]),
    )
    for week in range(weeks):  # several times as fast as cumsum along the first axis
        np.add(sums[week], series[week], out=sums[week + 1])
    for span in DROUGHT_WEEKS:
        spells = np.subtract(sums[span:], sums[:-span], out=series[span - 1 :])
        rows, columns = np.nonzero(gaps[span:] != gaps[:-span])
        spells[rows, :, columns] = np.inf
        found.append(mean + spells.min(axis=0, initial=np.inf) / span)
    return np.where(is_gap.all(axis=0), np.nan, found)
