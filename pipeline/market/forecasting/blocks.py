"""Demand and renewable output in the blocks of a study's weeks."""

from datetime import date

import numpy as np
import pandas as pd

from pipeline.market.forecasting.demand import block_means, seasonal_mean
from pipeline.market.forecasting.history import Record
from pipeline.market.forecasting.horizon import Horizon
from pipeline.market.forecasting.renewable_spread import SEASON_WEEKS
from pipeline.market.system.arrays import long_rows
from pipeline.market.system.catalogue import System


def stage_rows(horizon: Horizon, hours: tuple, nodes: np.ndarray, **columns: list | tuple) -> pd.DataFrame:
    """Blocks by nodes for each week, for the nodes that have any."""
    stacked = {name: np.vstack([weeks[source] for source in horizon.sources]) for name, weeks in columns.items()}
    is_used = np.any([values.any(axis=0) for values in stacked.values()], axis=0)
    counts = [len(hours[source]) for source in horizon.sources]
    return long_rows(
        *(horizon.index.repeat(counts), "node", nodes[is_used], "stage_week"),
        block=np.concatenate([np.arange(count) + 1 for count in counts])[:, None],
        hours=np.concatenate([hours[source] for source in horizon.sources])[:, None],
        **{name: values[:, is_used] for name, values in stacked.items()},
    )


def renewables_by_block(
    output: Record, demand: Record, system: System, weeks: list[date], hours: tuple
) -> list[np.ndarray]:
    """Blocks by nodes for each week: what the plants gave in the hours of each block of demand, in that season."""
    load, firsts = demand.total.to_numpy(), range(len(output.times) - 168, -1, -168)
    serving = system.renewables.in_service(np.array(weeks, dtype="datetime64[D]") + 3)
    samples: dict[tuple, dict[date, np.ndarray]] = {}
    for shape in set(map(tuple, hours)):
        samples[shape] = {}
        for own in (slice(first, first + 168) for first in firsts):
            values = output.values[own]
            if not np.isnan(values).all():
                flat = np.tile(pd.DataFrame(values).mean().to_numpy(), (len(shape), 1))
                means = flat if np.isnan(load[own]).any() else block_means(load[own], shape, values)
                samples[shape][output.times[own.start].date()] = np.where(np.isnan(means), flat, means)
    return [
        system.grid.by_node(
            np.where(serves, seasonal_mean(samples[tuple(own)], week, SEASON_WEEKS), 0), system.renewables.node
        )
        for week, own, serves in zip(weeks, hours, serving, strict=True)
    ]
