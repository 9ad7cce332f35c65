"""Which tables the page can load, and how each is cut into files."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

Block = Literal["partition", "month", "year"]
KEY_LENGTH: dict[Block, int] = {"partition": 10, "month": 7, "year": 4}
OUR_WORDS = ("rule", "assumption", "gap_reason", "interval_note", "note", "reference_source", "line_of_detail")
"""Columns that hold our own English text, which the Spanish page shows translated."""


@dataclass(frozen=True)
class Cut:
    """A table has one set of files for each block of dates."""

    table: str
    columns: tuple[str, ...] = ()
    """All of them, if none is named."""
    block: Block = "month"
    member: str = ""
    """The column by which a block is split further, so that one node or plant can be loaded without the others."""
    per_file: int = 12
    daily: tuple[str, ...] = ()
    """Columns that also have a file of each day's sum, count, lowest and highest value, for long ranges."""


CUTS = (
    Cut("nodal_prices", member="node", per_file=3, daily=("price_per_mwh", "marginal_cost_per_mwh")),
    Cut("node_factors", member="node", per_file=48),
    Cut("market_prices"),
    Cut("local_prices"),
    Cut("restrictions"),
    Cut("line_flows", ("time", "line", "flow_mw", "limit_mw", "reverse_limit_mw", "ideal_flow_mw")),
    Cut("node_balances", ("time", "node", "demand_mw", "unserved_mw"), daily=("demand_mw", "unserved_mw")),
    Cut("demand", daily=("demand_mw",)),
    Cut(
        "thermal_operation",
        ("time", "unit", "generation_mw", "available_mw", "cost_per_mwh", "is_forced", "forced_by", "held_by"),
        member="unit",
        per_file=24,
        daily=("generation_mw",),
    ),
    Cut(
        "hydro_operation",
        ("time", "plant", "generation_mw", "storage_hm3", "end_storage_hm3"),
        member="plant",
        per_file=6,
        daily=("generation_mw",),
    ),
    Cut("other_operation", ("time", "plant", "generation_mw"), member="plant", per_file=24, daily=("generation_mw",)),
    Cut("fuel_use"),
    Cut("hydro_conditions", member="plant", per_file=6),
    Cut("reservoir_storage", block="year"),
    Cut("weekly_programme", ("time", "kind", "unit", "end_storage_hm3")),
    Cut("storage_outlook", block="partition"),
    Cut("water_values", block="year"),
    Cut("firm_power", block="year"),
    Cut("supply_guarantee", block="year"),
    Cut("generator_pay", member="unit"),
    Cut("generator_statements", block="year"),
)


def bucket_of(count: int) -> Callable[[str], int]:
    """The file that holds a name. No name is part of a file's name. store.js has the same arithmetic."""

    def bucket(name: str) -> int:
        state = 0
        for character in name:
            state = (state * 257 + ord(character)) % 65521
        return state % count

    return bucket
