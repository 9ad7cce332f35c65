"""The formulas of PNR under a forced restriction (Anexo 26 §5.1)."""

from collections.abc import Callable

import numpy as np
import pandas as pd

NORMAL_WEEKS = 4


def latest_forecast(
    rows: pd.DataFrame, fault: pd.Timestamp, was_normal: Callable[[pd.Timestamp], bool]
) -> tuple[float, pd.Timestamp] | None:
    """The price, and the issue time, of the last of `rows` issued before the fault while no forced restriction held."""
    for issued_at, price in sorted(zip(rows["issued_at"], rows["price_per_mwh"], strict=True), reverse=True):
        if issued_at < fault and was_normal(issued_at):
            return price, issued_at
    return None


def participation_factor(node_prices: np.ndarray, is_alike: np.ndarray, market_prices: np.ndarray) -> float:
    """FACPER: a node's mean price in the hours of one band and day type, over the mean PM of all the hours."""
    return float(node_prices[is_alike].mean() / market_prices.mean())
