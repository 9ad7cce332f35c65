"""What a run is working on: one line that follows it on a terminal, and a few lines in a pipe or a log."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta

from rich.live import Live
from rich.spinner import Spinner
from rich.text import Text

from pipeline.cli.console import stderr
from pipeline.cli.language import translated
from pipeline.engine.progress import Begun

PIPE_PAUSE_S = 15.0
MAIN_STEPS = {
    "water_study": "Computing the water values",
    "weekly_programme": "Computing the weekly programme",
    "operation": "Computing the day's operation",
    "market_prices": "Computing the market prices",
    "local_prices": "Computing the local and nodal prices",
    "pay": "Computing the generators' pay",
    "generator_statements": "Computing the generators' statements",
    "chronicle_study": "Computing the policy for the chronicles",
    "chronicles": "Simulating the chronicles",
    "firm_power": "Computing the firm power",
    "supply_guarantee": "Computing the supply guarantee",
}
CHECKING = "Checking the inputs"


class Progress:
    """To hear of work costs the solvers next to nothing: the terminal's line is drawn apart, a few times a second."""

    def __init__(self, write: Callable[[str], None], clock: Callable[[], float] = time.monotonic) -> None:
        self._write, self._clock = write, clock
        self._began = self._written_at = clock()
        self._told: set[tuple[str, bool]] = set()
        self._subject, self._task, self._detail = "", "Looking at what has changed", ""
        self.is_live = False

    def __call__(self, text: str) -> None:
        if isinstance(text, Begun):
            self._subject, self._task, self._detail = _subject(text), _sentence(text), ""
            is_news = (text.period is None or text.subject in MAIN_STEPS) and (self._subject, False) not in self._told
        else:
            self._task, self._detail = self._task if self._subject else "", text
            is_news = not self.is_live and (self._subject, True) not in self._told
        if is_news or (not self.is_live and self._clock() - self._written_at >= PIPE_PAUSE_S):
            self._told.add((self._subject, bool(self._detail)))
            self._written_at = self._clock()
            self._write(self.line())

    def line(self, separator: str = ". ") -> str:
        return separator.join(translated(text) for text in (self._task, self._detail) if text)

    def elapsed(self) -> timedelta:
        return timedelta(seconds=int(self._clock() - self._began))


def _subject(begun: Begun) -> str:
    return begun.subject if begun.period else CHECKING


def _sentence(begun: Begun) -> str:
    if begun.period is None:
        return CHECKING
    if begun.subject in MAIN_STEPS:
        return f"{translated(MAIN_STEPS[begun.subject])}: {begun.period}"
    return f"Running the step {begun.subject}: {begun.period}"


@contextmanager
def progress_shown() -> Iterator[Progress]:
    progress, spinner = Progress(stderr.print), Spinner("dots")
    if not stderr.is_terminal:
        yield progress
        return

    def drawn() -> Spinner:
        lines = progress.line("\n  ")  # on one line, a narrow terminal would cut off the solver's figures
        spinner.update(text=Text(f"{progress.elapsed()} {lines}"))
        return spinner

    progress.is_live = True
    with Live(console=stderr, transient=True, refresh_per_second=4, get_renderable=drawn):
        yield progress
