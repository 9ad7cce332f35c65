"""A page as HTML. The template escapes everything but our own drawings and style sheet."""

from functools import cache, partial
from numbers import Real
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined, Template

from pipeline import __version__
from pipeline.data.settings import Settings
from pipeline.views.phrases import Phrase
from pipeline.views.reports.page import Link, Listing, Number, Page
from pipeline.views.reports.wording import LANGUAGES, written

TEMPLATES = Path(__file__).with_name("templates")


def file_name(page: str, language: str) -> str:
    return f"{page}.html" if language == "en" else f"{page}.{language}.html"


def footer(settings: Settings) -> Phrase:
    money = f"Money in {settings.currency}." if settings.currency else "Money in the project's currency."
    return Phrase(f"{money} Hours in {settings.timezone}. Made by hydromarket {__version__}.")


def render(page: Page, name: str, language: str, settings: Settings, links: list[Link]) -> str:
    return _template().render(
        page=page,
        project=settings.name,
        language=language,
        links=[
            *links,
            Link("index", Phrase("Index")),
            Link("explorer", Phrase("Explorer")),
            Link("quality", Phrase("Data quality")),
        ],
        translations=[(file_name(name, other), title) for other, title in LANGUAGES.items() if other != language],
        footer=footer(settings),
        say=partial(written, language=language),
        href=partial(file_name, language=language),
    )


@cache
def _template() -> Template:
    environment = Environment(
        loader=FileSystemLoader(TEMPLATES), autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    environment.globals |= {"kind": lambda value: type(value).__name__, "numeric_columns": _numeric_columns}
    return environment.get_template("page.html")


def _numeric_columns(listing: Listing) -> list[bool]:
    return [
        any(isinstance(cell, Number | Real) and not isinstance(cell, bool) for cell in column)
        for column in zip(listing.header, *listing.rows, strict=True)
    ]
