"""The nodes, lines and plants that the page names, from the stored catalogues."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from pipeline.data.readers.names import SINGLE_BUS
from pipeline.data.readers.vocabulary import VALUE_WORDS, fold
from pipeline.views.reports.shelf import Shelf

Record = dict[str, Any]
FLEETS = {
    "thermal_units": "thermal",
    "hydro_plants": "hydro",
    "renewable_plants": "renewable",
    "pumped_storage": "pumped",
    "batteries": "battery",
}


def records(shelf: Shelf, table: str) -> list[Record]:
    rows = shelf.rows(table).to_dict("records")
    return [{str(name): None if pd.isna(value) else value for name, value in row.items()} for row in rows]


def nodes(shelf: Shelf) -> list[Record]:
    rows = records(shelf, "nodes") or [{"node": SINGLE_BUS, "area": SINGLE_BUS, "latitude": None, "longitude": None}]
    market = fold(shelf.project.settings.market_node or SINGLE_BUS)
    return [
        {
            "name": row["node"],
            "area": row["area"],
            "isMarket": fold(row["node"]) == market,
            "place": None if None in (place := [row["longitude"], row["latitude"]]) else place,
        }
        for row in rows
    ]


def lines(shelf: Shelf) -> list[Record]:
    rows = [*records(shelf, "lines"), *records(shelf, "dc_lines")]
    return [{"name": row["line"], "from": row["from_node"], "to": row["to_node"]} for row in rows]


def plants(shelf: Shelf, grid: list[Record]) -> list[Record]:
    """A project of firm power alone knows its plants only as participants, with no node."""
    found = list(_plants(shelf, grid))
    names = {plant["name"] for plant in found}
    others = [row for row in records(shelf, "participants") if row["kind"] != "consumer"]
    return found + [
        {"name": row["participant"], "kind": row["kind"], "node": None}
        for row in others
        if row["participant"] not in names
    ]


def _plants(shelf: Shelf, grid: list[Record]) -> Iterator[Record]:
    fuels = shelf.rows("unit_fuels").groupby("unit")["fuel"].agg(list).to_dict()
    limits = shelf.rows("unit_limits")
    varying = {*fuels, *shelf.rows("cost_curves")["unit"], *limits.loc[limits["cost_per_mwh"].notna(), "unit"]}
    for table, kind in FLEETS.items():
        for row in records(shelf, table):
            name = row["unit" if kind == "thermal" else "plant"]
            plant = {"name": name, "kind": kind, "node": row["node"] if len(grid) > 1 else grid[0]["name"]}
            plant["capacity"] = row["capacity_mw"]
            if kind == "thermal":
                is_constant = name not in varying and row["upper_cost_per_mwh"] is None
                plant["cost"] = row["cost_per_mwh"] if is_constant else None
                plant["fuels"] = fuels.get(name) or ([row["fuel"]] if row["fuel"] else [])
                plant |= {"isExcluded": bool(row["is_excluded"]), "isImport": row["kind"] == "import"}
            elif kind == "hydro":
                plant["storage"] = [row["min_storage_hm3"] or 0, row["max_storage_hm3"]]
            elif kind == "renewable":
                plant["source"] = _source(row["source"])
            yield plant


def _source(word: str) -> str:
    return next((ours for ours in ("wind", "solar") if fold(word) in (ours, *VALUE_WORDS[ours])), word)
