"""`hydromarket init`: commented settings, and a template for each table that can be supplied."""

import json
from datetime import date
from pathlib import Path

from pipeline.data.store.files import write_text
from pipeline.data.tables import TABLES
from pipeline.data.tables.quality import RECORDS
from pipeline.errors import HydromarketError
from pipeline.views.manual import data_dictionary, setting_entries

ZONES = {"AR": "America/Argentina/Buenos_Aires", "UY": "America/Montevideo", "PA": "America/Panama"}


def start_project(folder: Path, country: str) -> None:
    if country not in ZONES:
        raise HydromarketError(f"--country is one of {', '.join(ZONES)}.")
    if (folder / "market.toml").exists():
        raise HydromarketError(f"{folder / 'market.toml'} exists already, and was left as it is.")
    chosen = {
        "name": json.dumps(folder.resolve().name, ensure_ascii=False),
        "timezone": f'"{ZONES[country]}"',
        "country": f'"{country}"',
        "start": f"{date.today().year}-01-01",
    }
    lines, current = ["# Remove the # from a setting to change it. Those shown with a value have it by default."], ""
    for entry in setting_entries():
        if "<" in entry.section:
            continue
        if entry.section != current:
            lines += ["", f"[{entry.section}]"]
            current = entry.section
        value = None if entry.section else chosen.get(entry.name)
        lines += [
            f"# {entry.meaning}",
            f"{entry.name} = {value}" if value else f"# {entry.name} = {entry.default}".rstrip(),
        ]
    write_text(folder / "market.toml", "\n".join(lines) + "\n")
    (folder / "inputs").mkdir(exist_ok=True)
    # Not in inputs/: a header alone there would say that a table has no rows.
    for table in (table for table in TABLES.values() if table not in RECORDS):
        write_text(folder / "templates" / f"{table.name}.csv", ",".join(table.by_name) + "\n", durable=False)
    write_text(folder / "templates" / "README.md", data_dictionary())
