"""Reading the record of inflows."""

import numpy as np

from pipeline.engine.context import Context
from pipeline.errors import MissingDataError, some
from pipeline.market.forecasting.inflow_model import WEEKS
from pipeline.market.forecasting.inflow_record import LEAST_YEARS, InflowRecord
from pipeline.market.system.arrays import positions
from pipeline.market.system.catalogue import load_system
from pipeline.market.system.plants import Hydro


def inflow_record(context: Context) -> InflowRecord:
    hydro, rows, notes = load_system(context).hydro, context.read("inflow_history"), []
    if rows.empty:
        raise MissingDataError("inflow_history has no rows.")
    first = int(rows["year"].min())
    flows = np.full((int(rows["year"].max()) - first + 1, WEEKS, len(hydro)), np.nan)
    flows[rows["year"] - first, rows["week"] - 1, positions(hydro.names, rows["plant"])] = rows["inflow_m3s"]
    is_fed_only = np.isnan(flows).all(axis=(0, 1)) & hydro.feeds.any(axis=0)
    if is_fed_only.any():
        flows[:, :, is_fed_only] = 0
        names = some(list(hydro.names[is_fed_only]))
        notes.append(f"inflow_history has no rows for {names}: they get only what is released above")
    is_padding = _is_padding(flows, first, hydro)
    if is_padding.any():
        flows[is_padding] = np.nan
        names = some(list(hydro.names[is_padding.any(axis=(0, 1))]))
        notes.append(f"The zeros that inflow_history opens with for {names}, before in_service_from, are no history")
    record = InflowRecord(hydro, first, flows, notes)
    if short := list(hydro.names[record.years < LEAST_YEARS]):
        raise MissingDataError(
            f"inflow_history needs each week of at least {LEAST_YEARS} years for {some(short)}. Add them."
            + (" Zeros before in_service_from do not count." if is_padding.any() else "")
        )
    return record


def _is_padding(flows: np.ndarray, first_year: int, hydro: Hydro) -> np.ndarray:
    """The zeros before both a plant's first flow and its service. A plant that never has a flow has no catchment."""
    years = (np.arange(len(flows)) + first_year - 1970).astype("datetime64[Y]").astype("datetime64[D]")
    starts = (years[:, None] + 7 * np.arange(WEEKS)).ravel()
    weekly = flows.reshape(len(starts), -1)
    has_flowed = np.logical_or.accumulate(np.nan_to_num(weekly) != 0)
    is_early = starts[:, None] < hydro.rows["in_service_from"].to_numpy(dtype="datetime64[D]")
    return ((weekly == 0) & ~has_flowed & has_flowed[-1] & is_early).reshape(flows.shape)
