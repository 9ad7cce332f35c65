"""Writes the explorer: its page in each language, its scripts, and the files of results that are not there yet."""

from collections import defaultdict
from datetime import date
from functools import cache
from importlib import metadata
from pathlib import Path

import numpy as np
import pandas as pd
from babel.dates import get_day_names, get_month_names
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from pipeline import __version__
from pipeline.data.periods import consecutive
from pipeline.data.readers.marks import WOULD_CONVERT
from pipeline.data.store.files import replacing, write_text
from pipeline.data.store.hashing import digest
from pipeline.language import translate
from pipeline.sources import whole_version
from pipeline.views.reports.explorer import system
from pipeline.views.reports.explorer.chunks import ALWAYS, Block, Chunks, write_table
from pipeline.views.reports.explorer.encoding import as_json, day_number
from pipeline.views.reports.explorer.findings import write_findings
from pipeline.views.reports.explorer.layout import CUTS
from pipeline.views.reports.explorer.positions import positions
from pipeline.views.reports.explorer.words import words
from pipeline.views.reports.places import Places
from pipeline.views.reports.rendering import file_name, footer
from pipeline.views.reports.shelf import Shelf
from pipeline.views.reports.wording import LANGUAGES, written

NAME = "explorer"
WEB = Path(__file__).with_name("web")
SCRIPTS = (
    *("text", "clock", "store", "system", "state", "download", "parts", "charts", "timeline", "controls"),
    *("why/panel", "why/candidates", "why/price", "why/pay"),
    *("views/prices", "views/dispatch", "views/network", "views/reservoirs", "views/water", "views/firm"),
    *("views/plant", "views/quality", "main"),
)
"""In the order in which they run. A page on the disk cannot import modules."""
PLOTLY = "plotly.min.js"


def write_explorer(shelf: Shelf, places: Places, reports: Path) -> None:
    folder, settings = reports / NAME, shelf.project.settings
    chunks = Chunks(folder / "data")
    catalogue, version = _catalogue(shelf, places, chunks), _copy_code(folder)
    template = Environment(loader=FileSystemLoader(WEB), autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    for language in LANGUAGES:
        said = words(language)
        own = {"language": language, "words": said, "calendar": _calendar(language)}
        page = template.get_template("page.html").render(
            project=settings.name,
            language=language,
            words=said,
            notice=shelf.example_notice and translate(shelf.example_notice, language),
            index=file_name("index", language),
            translations=[(file_name(NAME, other), title) for other, title in LANGUAGES.items() if other != language],
            footer=written(footer(settings), language),
            catalogue=as_json(catalogue | own | {"qualityPage": file_name("quality", language)}),
            scripts=[PLOTLY, *(f"{name}.js" for name in SCRIPTS)],
            version=version,
        )
        write_text(reports / file_name(NAME, language), page, durable=False)
    chunks.remove_others()


def _catalogue(shelf: Shelf, places: Places, chunks: Chunks) -> dict[str, object]:
    """All that the page knows before it loads a result."""
    nodes, lines = system.nodes(shelf), system.lines(shelf)
    plants = system.plants(shelf, nodes)
    kinds = [plant["kind"] for plant in plants]
    thermal, hydro = kinds.count("thermal"), kinds.count("hydro")
    members = {"thermal_operation": thermal, "other_operation": len(kinds) - thermal - hydro}
    members |= {"hydro_operation": hydro, "hydro_conditions": hydro, "generator_pay": len(kinds)}
    blocks = {cut.table: write_table(chunks, shelf, cut, members.get(cut.table, len(nodes))) for cut in CUTS}
    blocks["findings"] = write_findings(chunks, shelf, places)
    stem = chunks.keep("positions", (nodes, lines), ["0"], lambda: [positions(nodes, lines)])
    blocks["positions"] = [Block(*ALWAYS, stem, 1)]
    settings = shelf.project.settings
    last = max([block.end for own in blocks.values() for block in own if block.end != ALWAYS[1]], default=0)
    return {
        "project": settings.name,
        "currency": settings.currency,
        "start": day_number(settings.start),
        "offsets": _offsets(settings.timezone, settings.start, last),
        "nodes": nodes,
        "lines": lines,
        "plants": plants,
        "blocks": blocks,
        "days": _days(shelf),
        "wouldConvert": WOULD_CONVERT.pattern,
    }


def _days(shelf: Shelf) -> dict[str, dict[str, list[tuple[int, int]]]]:
    """By table: the runs of days that are stored, and those of each status."""
    periods: dict[tuple[str, str], list] = defaultdict(list)
    for part, status in shelf.status.items():
        for state in (status, "stored") if shelf.is_stored(part) else (status,):
            periods[part.table, state].append(shelf.plan.period(part))
    found: dict[str, dict[str, list[tuple[int, int]]]] = defaultdict(dict)
    for (table, state), own in periods.items():
        runs = None if None in own else [(day_number(run.start), day_number(run.end)) for run in consecutive(own)]
        found[table][state] = runs or [ALWAYS]
    return found


def _offsets(timezone: str, start: date, last_day: int) -> list[tuple[int, int]]:
    """Each change of the project's clocks: its minute in UTC, and the minutes ahead of UTC from then on."""
    first = day_number(start) - 400
    minutes = np.arange(first * 1440, (max(last_day, first) + 800) * 1440, 30)
    local = pd.to_datetime(minutes, unit="m", utc=True).tz_convert(timezone).tz_localize(None)
    ahead = local.to_numpy().astype("datetime64[m]").astype(np.int64) - minutes
    return [(int(minutes[at]), int(ahead[at])) for at in (0, *np.flatnonzero(np.diff(ahead)) + 1)]


def _calendar(language: str) -> dict[str, list[str]]:
    """As Plotly wants them: the week begins on Sunday."""
    found = {}
    for key, width in (("months", "wide"), ("shortMonths", "abbreviated")):
        found[key] = [get_month_names(width, locale=language)[month] for month in range(1, 13)]  # type: ignore[arg-type]
    for key, width in (("days", "wide"), ("shortDays", "abbreviated")):
        found[key] = [get_day_names(width, locale=language)[(day + 6) % 7] for day in range(7)]  # type: ignore[arg-type]
    return found


def _copy_code(folder: Path) -> str:
    """A fingerprint of the scripts, which goes in their addresses so that the browser takes new ones."""
    sources = _code()
    for name, content in sources.items():
        if not (path := folder / name).is_file() or path.read_bytes() != content:
            with replacing(path, durable=False) as temporary:
                temporary.write_bytes(content)
    return digest(__version__, whole_version(), metadata.version("plotly"))[:12]


@cache
def _code() -> dict[str, bytes]:
    library = Path(str(metadata.distribution("plotly").locate_file(f"plotly/package_data/{PLOTLY}")))
    ours = {name: (WEB / name).read_bytes() for name in ("page.css", *(f"{script}.js" for script in SCRIPTS))}
    return {PLOTLY: library.read_bytes(), **ours}
