"""Whether a producer delivered the firm power that it committed, and has what it sold (P008 §3)."""

import numpy as np
import pandas as pd

from pipeline.errors import some

TOLERANCE = 1e-9


def commitment_check(months: pd.DataFrame, committed_availability: float) -> dict[str, object]:
    """A producer complies if its mean PFCP reaches its mean PFLP, and a thermal unit's availability what it
    committed."""
    lacking = months.index[months[["firm_power_mw", "long_term_mw"]].isna().any(axis=1)]
    committed, delivered = months["long_term_mw"].mean(), months["firm_power_mw"].mean(skipna=False)
    availability = months["verified"].mean(skipna=False) if pd.notna(committed_availability) else np.nan
    is_short = committed - delivered > TOLERANCE or (
        committed > 0 and committed_availability - availability > TOLERANCE
    )
    return {
        "months": len(months) - len(lacking),
        "committed_mw": committed,
        "delivered_mw": delivered,
        "shortfall_mw": np.maximum(committed - delivered, 0),
        "months_short": int((months["long_term_mw"] - months["firm_power_mw"] > TOLERANCE).sum()),
        "committed_availability": committed_availability,
        "verified_availability": availability,
        "complies": None if len(lacking) else not is_short,
        "note": f"no PFCP or PFLP for {some([f'{month:%Y-%m}' for month in lacking])}" if len(lacking) else None,
    }


def coverage_check(firm_power_mw: pd.Series, sales: pd.DataFrame) -> pd.DataFrame:
    """By producer: how far its contracts and its sales to the national reserve exceed its firm power."""
    producers = firm_power_mw.index
    contracts, reserve = (
        sales[sales["kind"] == kind].groupby("participant")["firm_power_mw"].sum().reindex(producers, fill_value=0.0)
        for kind in ("contract", "national_reserve")
    )
    return pd.DataFrame(
        {
            "firm_power_mw": firm_power_mw,
            "contracts_mw": contracts,
            "national_reserve_mw": reserve,
            "shortfall_mw": (contracts + reserve - firm_power_mw).clip(lower=0),
        }
    )
