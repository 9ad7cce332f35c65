"""What the API says, in the project's language."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from pipeline.errors import HydromarketError
from pipeline.language import LANGUAGES, translate
from pipeline.language.setting import language_asked

if TYPE_CHECKING:
    from pipeline.cli.running import RunResult


@contextmanager
def errors_translated(folder: str | Path) -> Iterator[None]:
    """An error keeps its class and its attributes."""
    try:
        yield
    except HydromarketError as error:
        if (language := language_asked(folder)) in LANGUAGES:
            error.translation = translate(error.in_english(), language)
        raise


def result_translated(result: "RunResult", language: str) -> "RunResult":
    skipped = {table: [translate(gap, language) for gap in gaps] for table, gaps in result.skipped.items()}
    return replace(result, warnings=[translate(text, language) for text in result.warnings], skipped=skipped)
