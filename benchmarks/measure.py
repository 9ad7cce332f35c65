"""Timing in a process of its own, so that each side starts cold and its memory can be told."""

import multiprocessing
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import psutil

RIVALS = Path(__file__).parent / "rivals"
SAMPLE_S = 0.02
FIND_CHILDREN_S = 0.25
"""Finding a process's children reads the list of all processes, which would slow what is being measured."""


class Measured(NamedTuple):
    seconds: float
    peak_gb: float
    result: Any = None

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.peak_gb:.2f} GB"


def median(runs: Iterable[Measured]) -> Measured:
    """The middle time, with the highest peak."""
    ordered = sorted(runs, key=lambda run: run.seconds)
    middle = statistics.median(run.seconds for run in ordered)
    return Measured(middle, max(run.peak_gb for run in ordered), ordered[0].result)


def shared() -> Path:
    return Path(_setting("HYDROMARKET_SHARED", "the folder of acceptance data"))


@contextmanager
def scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="hydromarket-benchmark-") as folder:
        yield Path(folder)


def command(*arguments: object, cwd: Path | None = None, env: Mapping[str, str] | None = None) -> Measured:
    """A whole command, from its start to its end. The result is what it printed."""
    with (
        tempfile.TemporaryFile("w+", encoding="utf-8") as output,
        tempfile.TemporaryFile("w+", encoding="utf-8") as errors,
    ):
        began = time.perf_counter()
        process = subprocess.Popen(list(map(str, arguments)), stdout=output, stderr=errors, cwd=cwd, env=env)
        peak = _watch(process.pid, lambda: process.poll() is None)
        seconds = time.perf_counter() - began
        for file in (output, errors):
            file.seek(0)
        if process.returncode:
            raise SystemExit(errors.read() or output.read())
        return Measured(seconds, peak, output.read())


def hydromarket(*arguments: object) -> Measured:
    return command(sys.executable, "-m", "hydromarket", *arguments)


def rival(name: str, *arguments: object) -> Measured:
    python = _setting(f"{name.upper()}_PYTHON", f"a Python that has {name}")
    return command(python, RIVALS / f"run_{name}.py", *arguments)


def call(function: Callable[..., Any], *arguments: object) -> Measured:
    """A function, without the time to import its module."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        pid, future = pool.submit(os.getpid).result(), pool.submit(_timed, function, arguments)
        peak = _watch(pid, lambda: not future.done())
        seconds, result = future.result()
    return Measured(seconds, peak, result)


def _timed(function: Callable[..., Any], arguments: Sequence[object]) -> tuple[float, Any]:
    began = time.perf_counter()
    result = function(*arguments)
    return time.perf_counter() - began, result


def _watch(pid: int, is_running: Callable[[], bool]) -> float:
    """The peak, in GB, of the resident memory of a process and all its descendants together."""
    process, peak = psutil.Process(pid), 0
    tree, found_at = [process], time.monotonic()
    while is_running():
        if time.monotonic() - found_at > FIND_CHILDREN_S:
            with suppress(psutil.Error):
                tree, found_at = [process, *process.children(recursive=True)], time.monotonic()
        peak = max(peak, sum(map(_resident_bytes, tree)))
        time.sleep(SAMPLE_S)
    return peak / 1e9


def _resident_bytes(process: psutil.Process) -> int:
    try:
        return process.memory_info().rss
    except psutil.Error:
        return 0


def _setting(name: str, meaning: str) -> str:
    if not os.environ.get(name):
        raise SystemExit(f"Set {name} to {meaning}.")
    return os.environ[name]
