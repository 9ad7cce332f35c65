"""`hydromarket init`: a small example that runs, for one goal; or every setting and a template for each table."""

import json
from datetime import date
from pathlib import Path

from pipeline.cli.console import say
from pipeline.cli.hints import show_command
from pipeline.data.example.fingerprints import remember_example
from pipeline.data.example.starter_files import WORKBOOK, marked, write_csv, write_workbook
from pipeline.data.example.starters import STARTERS, STUDY_WEEKS
from pipeline.data.periods import Calendar, Grain
from pipeline.data.project import Project
from pipeline.data.readers.files.naming import is_clutter
from pipeline.data.readers.report import CONVENTIONS
from pipeline.data.settings import Settings
from pipeline.data.store.files import write_text
from pipeline.data.tables import TABLES
from pipeline.data.tables.quality import RECORDS
from pipeline.errors import HydromarketError, did_you_mean
from pipeline.language import translate
from pipeline.views.manual import data_dictionary, setting_entries

ZONES = {"AR": "America/Argentina/Buenos_Aires", "UY": "America/Montevideo", "PA": "America/Panama"}
HOW_TO_CHANGE = "Remove the # from a setting to change it. Those shown with a value have it by default."
ABOUT_THE_EXAMPLE = (
    "The rows in inputs/ are a synthetic example: every name and figure is invented.",
    "Each has a mark in the column example_row. Put your own rows in their place, with no mark.",
)
MEANINGS = {
    "country": "AR, UY or PA. It decides the holidays, the first day of the week, and how dates are written.",
    "language": "The language of messages and reports: en or es.",
    "start": "The first date to compute. Change it when you put in your own rows.",
    "market_node": "The node at which the market price is set. It must be one of your nodes.",
    "month": 'Hours are ranked in months of 730 hours, as in P008. Write "calendar" for calendar months.',
    "weeks": "The weeks that a study looks ahead. The regulation uses 156. The inputs must cover them all.",
    "solver": "Delete this setting for a large study. The default solver is faster there, but is slow to start once.",
    "discount_rate": "The discount rate for a year.",
}
SECTIONS = {
    "firm-power": {"critical_hours": {"month": '"730h"'}},
    "water-values": {"water_values": {"weeks": str(STUDY_WEEKS), "discount_rate": "0.12", "solver": '"highs"'}},
}
SHORTCUTS = {"water-values": ("water_values.weeks", "water_values.solver")}
"""Those of `SECTIONS` that differ from their defaults."""


def init_project(folder: Path, goal: str | None, country: str | None, language: str, *, as_workbook: bool) -> None:
    if goal is None and as_workbook:
        raise HydromarketError(f"--excel needs a goal. Add --for, with one of {', '.join(STARTERS)}.")
    if goal is None:
        start_project(folder, country or "AR", language)
        say(f"Edit {folder / 'market.toml'}, and put your files in {folder / 'inputs'}.")
        say(f"{folder / 'templates'} has the columns of each table. Then check the project:")
        show_command("check", folder)
        say(f"For a small example that runs as it is, name a new folder and a goal: {', '.join(STARTERS)}.")
        show_command("init", f"{folder.resolve().name}-prices", "--for", "prices")
        return
    files = start_from_goal(folder, goal, country, language, as_workbook=as_workbook)
    say(f"Wrote {folder / 'market.toml'} and these inputs:")
    say("\n".join(f"  {file}" for file in files))
    say(" ".join(ABOUT_THE_EXAMPLE))
    say("Next, run the example as it is:", "bold")
    show_command("run", folder)


def start_from_goal(
    folder: Path, goal: str, country: str | None = None, language: str = "en", *, as_workbook: bool = False
) -> list[Path]:
    """Returns the input files."""
    goal = goal.lower().replace("_", "-")
    if goal not in STARTERS:
        raise HydromarketError(
            f"'{goal}' is not a goal. {did_you_mean(goal, STARTERS)}Choose among {', '.join(STARTERS)}."
        )
    starter, inputs = STARTERS[goal], folder / "inputs"
    country = country or starter.country
    _require_new(folder, country)
    if inputs.is_dir() and any(not is_clutter(path.name) for path in inputs.iterdir()):
        raise HydromarketError(
            f"{inputs} has files already, and was left as it is. Name a new folder for the example, or leave out --for."
        )
    calendar = Calendar(
        Settings.model_validate({"name": "", "timezone": "UTC", "start": starter.day, "country": country})
    )
    start = calendar.floor(Grain.WEEK, starter.day) if starter.is_weekly else starter.day
    tables = {name: marked(rows, language) for name, rows in starter.tables(start).items()}
    if as_workbook:
        write_workbook(inputs / WORKBOOK, tables)
    else:
        has_decimal_comma = language == "es" and CONVENTIONS[country]["decimal"] == ","
        for name, rows in tables.items():
            write_csv(inputs / f"{name}.csv", rows, has_decimal_comma=has_decimal_comma)
    chosen = _basic_settings(folder, country, start) | {"language": f'"{language}"'}
    chosen |= {"market_node": f'"{starter.market_node}"'} if starter.market_node else {}
    lines = [_comment(sentence, language) for sentence in ABOUT_THE_EXAMPLE]
    for section, settings in {"": chosen, **SECTIONS.get(goal, {})}.items():
        lines += ["", f"[{section}]"] if section else [""]
        for name, value in settings.items():
            lines += [_comment(MEANINGS[name], language)] if name in MEANINGS else []
            lines.append(f"{name} = {value}")
    _write_settings(folder, lines)
    particular = ["start", *(["market_node"] if starter.market_node else []), *SHORTCUTS.get(goal, ())]
    remember_example(Project(folder), tables, particular)
    return [inputs / WORKBOOK] if as_workbook else [inputs / f"{name}.csv" for name in tables]


def start_project(folder: Path, country: str, language: str = "en") -> None:
    _require_new(folder, country)
    chosen = _basic_settings(folder, country, date(date.today().year, 1, 1))
    chosen |= {} if language == "en" else {"language": f'"{language}"'}
    lines, current = [_comment(HOW_TO_CHANGE, language)], ""
    for entry in setting_entries():
        if "<" in entry.section:
            continue
        if entry.section != current:
            lines += ["", f"[{entry.section}]"]
            current = entry.section
        value = None if entry.section else chosen.get(entry.name)
        lines += [
            _comment(entry.meaning, language),
            f"{entry.name} = {value}" if value else f"# {entry.name} = {entry.default}".rstrip(),
        ]
    _write_settings(folder, lines)
    (folder / "inputs").mkdir(exist_ok=True)
    # Not in inputs/: a header alone there would say that a table has no rows.
    for table in (table for table in TABLES.values() if table not in RECORDS):
        _write_if_absent(folder / "templates" / f"{table.name}.csv", ",".join(table.by_name) + "\n")
    _write_if_absent(folder / "templates" / "README.md", data_dictionary())


def _require_new(folder: Path, country: str) -> None:
    if country not in ZONES:
        raise HydromarketError(f"--country is one of {', '.join(ZONES)}.")
    if (folder / "market.toml").exists():
        raise HydromarketError(f"{folder / 'market.toml'} exists already, and was left as it is.")


def _basic_settings(folder: Path, country: str, start: date) -> dict[str, str]:
    """As TOML writes them."""
    return {
        "name": json.dumps(folder.resolve().name, ensure_ascii=False),
        "timezone": f'"{ZONES[country]}"',
        "country": f'"{country}"',
        "start": str(start),
    }


def _comment(text: str, language: str) -> str:
    return "# " + " ".join(translate(text, language).splitlines())


def _write_settings(folder: Path, lines: list[str]) -> None:
    write_text(folder / "market.toml", "\n".join(lines) + "\n")


def _write_if_absent(path: Path, text: str) -> None:
    if not path.exists():
        write_text(path, text, durable=False)
