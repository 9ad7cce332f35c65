"""The correction factor of each kind of participant (P008 §2)."""

from typing import NamedTuple

import numpy as np
import pandas as pd

RULES = {
    "consumer": "P008 §2.1 eq. 4 and 5",
    "renewable": "P008 §2.2.1 eq. 6 to 9",
    "hydro": "P008 §2.2.2",
    "thermal": "P008 §2.2.3",
}


class Figure(NamedTuple):
    """NaN, with the reason in `note`, when it cannot be had."""

    value: float
    note: str | None = None


def whole_sum(values: pd.Series) -> Figure:
    """`values` has a row for each hour that counts. A sum with holes is no sum."""
    lacking = values.index[values.isna()]
    if len(lacking):
        return Figure(
            np.nan, f"{values.name} lacks {len(lacking)} of {len(values)} hours, from {lacking[0]:%Y-%m-%d %H:%M}"
        )
    return Figure(float(values.sum()))


def consumed_energy(metering: pd.DataFrame) -> Figure:
    """ECPF: metered energy and assigned losses."""
    energy, losses = whole_sum(metering["energy_mwh"]), whole_sum(metering["losses_mwh"])
    if metering["losses_mwh"].isna().all() and energy.note is None:
        return Figure(energy.value, "no losses are assigned: energy_mwh is taken to include them")
    return Figure(energy.value + losses.value, energy.note or losses.note)


def verified_energy(metering: pd.DataFrame) -> Figure:
    """EVPF (eq. 8): injected energy, and what operating restrictions curtailed in the hours that had any."""
    energy = whole_sum(metering["energy_mwh"])
    return Figure(energy.value + metering["curtailed_mwh"].sum(), energy.note)


def verified_availability(metering: pd.DataFrame, kind: str) -> Figure:
    """A hydro plant's is its equipment's alone (§2.2.2). A thermal unit's is also limited by its fuel (§2.2.3)."""
    available = metering["availability"]
    if kind == "thermal":
        available = available.clip(upper=metering["fuel_availability"])
    total = whole_sum(available)
    return Figure(total.value / len(available), total.note)


def correction_factor(verified: Figure, expected: Figure) -> Figure:
    """FC = verified / expected. It has no cap."""
    notes = [note for note in (verified.note, expected.note) if note]
    if expected.value == 0:
        return Figure(np.nan, "; ".join([*notes, "the denominator of its factor is zero"]))
    return Figure(verified.value / expected.value, "; ".join(notes) or None)
