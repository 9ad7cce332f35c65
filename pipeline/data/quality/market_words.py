"""An unusual value of a computed table, told as what happened in the market. There is no file or row to look at."""

from typing import Any

import numpy as np
import pandas as pd

from pipeline.data.tables.schema import Table

SUBJECT_COLUMNS = ("unit", "plant", "participant", "node", "area")
WHEN_COLUMNS = ("time", "date", "stage_week", "week", "month")
ACTUAL = (
    *("node_balances", "thermal_operation", "hydro_operation", "node_factors"),
    *("market_prices", "local_prices", "nodal_prices"),
)
"""The tables of what happened. A value of any other is a plan or a forecast, so its table is named."""


def in_market_words(table: Table, row: dict[str, Any], check: str, column: str) -> str:
    who = next((row[name] for name in SUBJECT_COLUMNS if pd.notna(row.get(name))), None)
    moment = next((row[name] for name in WHEN_COLUMNS if pd.notna(row.get(name))), None)
    day, value = "" if moment is None else f"{moment:%Y-%m-%d}", rounded(row[column])
    if column == "unserved_mw":
        return f"{day}: {_shedding(table.name, who, value, f'{moment:%H:%M}')}"
    when = f"{moment:%Y-%m-%d %H:%M}" if "time" in row else day
    fact = _above_its_limit(who, column, value) if check.startswith("within:") else _unusual(who, column, value)
    source = "" if table.name in ACTUAL else f" It is in {table.name}."
    return f"{when}: {fact}{source}" if when else f"{fact}{source}"


def rounded(value: float) -> str:
    """A whole number from 10 up, and two significant figures below that."""
    if abs(value) >= 10:
        return f"{value:.0f}"
    return np.format_float_positional(value, precision=2, unique=False, fractional=False, trim="-")


def _shedding(table: str, node: str | None, mw: str, hour: str) -> str:
    if table == "programme_nodes":
        return f"The weekly programme expects {node} to shed {mw} MW at {hour}."
    if table == "redispatch_nodes":
        return f"A redispatch expects {node} to shed {mw} MW at {hour}."
    return f"{node} shed {mw} MW at {hour}."


def _above_its_limit(who: str | None, column: str, value: str) -> str:
    if column == "storage_hm3":
        return f"{who} stores {value} hm3, which is more than its reservoir holds."
    if column == "outflow_m3s":
        return f"{who} releases {value} m3/s, which is more than its maximum outflow."
    return f"{who} generates {value} MW, which is more than its capacity."


def _unusual(who: str | None, column: str, value: str) -> str:
    if column in ("price_per_mwh", "cmg") and who is None:
        return f"The price is negative: {value} per MWh."
    if column == "demand_mw" and who is None:
        return f"The demand is negative: {value} MW."
    facts = {
        "price_per_mwh": f"{who} has a negative price: {value} per MWh.",
        "cost_per_mwh": f"{who} has a negative cost: {value} per MWh.",
        "generation_mw": f"{who} has a negative output: {value} MW.",
        "available_mw": f"{who} has a negative available power: {value} MW.",
        "energy_mwh": f"{who} has a negative energy: {value} MWh.",
        "demand_mw": f"{who} has a negative demand: {value} MW.",
        "firm_power_mw": f"{who} has a negative firm power: {value} MW.",
        "storage_hm3": f"{who} has a negative storage: {value} hm3.",
        "inflow_m3s": f"{who} has a negative inflow: {value} m3/s.",
        "outflow_m3s": f"{who} has a negative outflow: {value} m3/s.",
        "spill_m3s": f"{who} has a negative spill: {value} m3/s.",
        "loss_m3s": f"{who} has a negative loss of water: {value} m3/s.",
        "node_factor": f"{who} has a node factor of {value}, which is far from 1. Check the lines' r_pu and the flows.",
    }
    return facts.get(column, f"{who} has an unusual {column}: {value}.")
