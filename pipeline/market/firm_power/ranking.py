"""The critical hours of a month and the powers weighted in them, by the statements in sql/ (P008 §1.1.1)."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.parquet as pq

from pipeline.data.store.statements import literal, select
from pipeline.data.tables import TABLES
from pipeline.errors import MissingDataError, some
from pipeline.libraries import duckdb
from pipeline.market.firm_power.months import Window, cut_index


@dataclass
class Ranking:
    connection: duckdb.DuckDBPyConnection
    paths: list[Path]
    window: Window
    share: float

    def __post_init__(self) -> None:
        self.connection.execute("set threads = 1")  # threads add in any order, which moves a sum's last bit
        self.connection.execute("set parquet_metadata_cache = true")

    @cached_property
    def participants(self) -> list[str]:
        return [name for name in pq.read_schema(self.paths[0]).names if name not in TABLES["chronicles"].by_name]

    @cached_property
    def chronicles(self) -> np.ndarray:
        """Their numbers. Each must have every hour of the window."""
        coverage = self._select("chronicle_coverage")
        short = coverage[coverage["hours"] != self.window.hours]
        if len(short):
            last = self.window.end - pd.Timedelta(hours=1)
            raise MissingDataError(
                f"Chronicles {some(list(short['chronicle']))} have {short['hours'].iloc[0]} of the {self.window.hours} "
                f"hours from {self.window.start:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M}. Supply the rest; a 730-hour "
                'month reaches into its neighbours, which month = "calendar" under [critical_hours] avoids.'
            )
        return coverage["chronicle"].to_numpy()

    @cached_property
    def index(self) -> int:
        return cut_index(len(self.chronicles), self.window.hours, self.share)

    @cached_property
    def cut(self) -> float:
        return self.cmg_at(self.index)

    def twin(self) -> Ranking:
        """The same ranking, for another thread. It ends with this one's connection."""
        twin = replace(self, connection=self.connection.cursor())
        twin.chronicles = self.chronicles
        return twin

    def cmg_at(self, rank: int) -> float:
        hours = len(self.chronicles) * self.window.hours
        return float(self._select("critical_cut", rank=min(rank, hours), hours=hours)["cmg"].iloc[0])

    def critical_hours(self) -> pd.DataFrame:
        return self._select("critical_hours", cut=self.cut)

    def levels(self, least_cmg: float) -> pd.DataFrame:
        return self._select("critical_levels", cut=least_cmg)

    def levels_of(self, critical_hours: pd.DataFrame) -> pd.DataFrame:
        """The levels of a CHC that is supplied. Its least CMG becomes the cut."""
        self.connection.register("supplied", critical_hours[["chronicle", "time"]])
        levels = self._select("supplied_levels")
        if levels["_hours"].sum() != len(critical_hours):
            raise MissingDataError(f"Some supplied critical_hours are not in the chronicles of {self.window.span}.")
        self.cut = levels["cmg"].min()
        return levels

    def firm_power(self, levels: pd.DataFrame) -> np.ndarray:
        """One figure for each of `participants`."""
        return select(self.connection, "firm_power", {"levels": levels}, cut=self.cut).to_numpy()[0]

    def expected_energy(self, consumers: list[str], hours: pd.DatetimeIndex) -> np.ndarray | None:
        """EEPF of each consumer; None when postes hide which hours are in the firm period."""
        moments, count = list(hours.to_pydatetime()), len(self.chronicles)
        row = self._select("expected_energy", consumers=consumers, firm_hours=moments, chronicles=count).iloc[0]
        return None if row.iloc[-1] else row.to_numpy()[:-1].astype(float)

    def _select(self, name: str, **parameters: Any) -> pd.DataFrame:
        start, end = (moment.to_pydatetime() for moment in self.window)
        return select(
            self.connection, name, paths=[literal(path) for path in self.paths], start=start, end=end, **parameters
        )
