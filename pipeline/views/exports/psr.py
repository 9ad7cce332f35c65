"""The medium-term predispatch in the layout of PSR SDDP's result files, which operators' tools read."""

from datetime import date
from pathlib import Path

import pandas as pd

from pipeline.data.periods import week_of_year
from pipeline.data.store.files import replacing
from pipeline.data.tables.schema import to_frame
from pipeline.views.exports.selection import Selection
from pipeline.views.exports.text import as_text

FILES = {
    "medium_term_blocks": {
        "cmgdem": ("price_per_mwh", "$/MWh", 1),
        "duraci": ("hours", "h", 1),
        "demand": ("demand_mwh", "GWh", 1e-3),
    },
    "medium_term_predispatch": {
        "gerhid": ("energy_mwh", "GWh", 1e-3),
        "volfin": ("end_storage_hm3", "hm3", 1),
        "qverti": ("spill_m3s", "m3/s", 1),
        "inflow": ("inflow_m3s", "m3/s", 1),
    },
}
"""For each of our tables: PSR's name, our column, its unit there and the scale to it."""


def write_psr(selection: Selection, tables: list[str], folder: Path) -> list[Path]:
    """A folder for each study week. The predispatch is one series, and its plants' figures are by week."""
    paths = []
    for table in tables:
        for key in selection.keys(table):
            rows = to_frame(selection.project.store.read(table, key))
            if by_block := "block" in rows:
                rows = rows.assign(plant="System", demand_mwh=rows["demand_mw"] * rows["hours"])
            rows["stage"] = (rows["stage_week"] - pd.Timestamp(key)).dt.days // 7 + 1
            rows["block"] = rows["block"] if by_block else 1
            for name, (column, unit, scale) in FILES[table].items():
                wide = rows.pivot(index=["stage", "block"], columns="plant", values=column).dropna(axis=1) * scale
                if wide.size:
                    paths.append(folder / f"psr-{key}" / f"{name}.csv")
                    _write(paths[-1], _layout(wide, unit, date.fromisoformat(key), by_block=by_block))
    return paths


def _layout(wide: pd.DataFrame, unit: str, week: date, *, by_block: bool) -> str:
    year = date.fromordinal(week.toordinal() + 3).year
    agents = [as_text(" ".join(name.replace(",", " ").replace('"', " ").split())) for name in wide.columns]
    lines = [
        f"Varies per block?       ,{int(by_block)},Unit,{unit},1,{week_of_year(week)},{year}",
        "Varies per sequence?    ,0",
        f"# of agents             ,{len(agents)}",
        ",".join(["Stag,Seq.,Blck", *agents]),
        *(
            ",".join([f"{stage:4},   1,{block:4}", *(f"{value + 0.0:.10G}" for value in row)])
            for (stage, block), row in wide.iterrows()
        ),
    ]
    return "\r\n".join(lines) + "\r\n"


def _write(path: Path, text: str) -> None:
    try:
        data = text.encode("cp1252")
    except UnicodeEncodeError:
        data = text.encode("utf-8")
    with replacing(path) as temporary:
        temporary.write_bytes(data)
