"""Makes a long request a few weeks at a time, so that each step finds in memory what the one before it made.

Where later weeks do not rest on earlier ones, a second process takes windows from the far end. It is one more
overlapping run, and as safe as any. Whatever it leaves undone, for any reason, the first process makes.
"""

import json
import os
import subprocess
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pipeline.data.periods import WEEK, Grain
from pipeline.engine.builder import Builder
from pipeline.engine.parts import Part, SupersededError
from pipeline.engine.request import Request
from pipeline.errors import HydromarketError

WINDOW = 2 * WEEK
LEAST_SHARED = 4
"""Fewer windows do not repay the start of a process."""
ORDERS, RESULTS = "orders.json", "results.json"


def make_request(request: Request) -> None:
    builder, windows = request.builder, _windows(request)
    if _is_worth_sharing(builder, windows):
        builder.make(part for part in request.supplied if builder.plan.period(part) is None)
        with _assistant(builder, windows) as folder:
            _make_unclaimed(builder, folder, list(enumerate(windows)))
    else:
        for window in windows:
            builder.make(window)
    builder.make(request.parts)


def assist(builder: Builder, folder: Path) -> None:
    """The second process."""
    orders = json.loads((folder / ORDERS).read_text(encoding="utf-8"))
    windows = [[Part(*part) for part in window] for window in orders["windows"]]
    if builder.index.state == orders["state"]:
        with suppress(HydromarketError, SupersededError):
            _make_unclaimed(builder, folder, list(enumerate(windows))[::-1])
        results = {"made": builder.made, "memo": builder.index.to_json()}
        (folder / RESULTS).write_text(json.dumps(results), encoding="utf-8")


def _windows(request: Request) -> list[list[Part]]:
    """The days and weeks that are to be made. Longer periods are made when these need them, or at the end."""
    plan, cache = request.builder.plan, request.builder.cache
    first = plan.project.calendar.floor(Grain.WEEK, request.span.start)
    if request.span.end - first <= WINDOW:
        return []
    windows = defaultdict(list)
    for part in request.parts:
        period = plan.period(part)
        if period and period.end - period.start <= WEEK and period.start >= first and not cache.is_current(part):
            windows[(period.start - first) // WINDOW].append(part)
    return [windows[number] for number in sorted(windows)]


def _is_worth_sharing(builder: Builder, windows: list[list[Part]]) -> bool:
    """Not if both would make the same long chain, or the same month's study."""
    workers = builder.project.settings.workers or os.cpu_count() or 1
    if not builder.work.assistant or workers < 2 or len(windows) < LEAST_SHARED or builder.cache.invalid:
        return False
    for window in windows:
        starts = [period.start for part in window if (period := builder.plan.period(part))]
        tasks = builder.plan.closure(window, builder.cache.is_done)[1]
        if any(step.grain is not Grain.DAY or period.start < min(starts) - WEEK for step, period in tasks):
            return False
    return True


def _make_unclaimed(builder: Builder, folder: Path, windows: list[tuple[int, list[Part]]]) -> None:
    for number, window in windows:
        try:
            (folder / f"{number}.claim").touch(exist_ok=False)
        except OSError:  # the two have met, or the first has ended
            return
        builder.make(window)


@contextmanager
def _assistant(builder: Builder, windows: list[list[Part]]) -> Iterator[Path]:
    made: list[Part] = []
    with tempfile.TemporaryDirectory(prefix="hydromarket-", ignore_cleanup_errors=True) as name:
        folder, quiet = Path(name), subprocess.DEVNULL
        (folder / ORDERS).write_text(json.dumps({"state": builder.index.state, "windows": windows}), encoding="utf-8")
        builder.index.save()
        command = [*builder.work.assistant, str(builder.project.root), name]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet) as process:
            try:
                yield folder
                process.wait()
            finally:
                process.kill()
        with suppress(OSError, ValueError):
            results = json.loads((folder / RESULTS).read_text(encoding="utf-8"))
            builder.index.adopt(results["memo"])
            made = [Part(*part) for part in results["made"]]
    builder.cache.look_again()
    builder.note_made(made)
