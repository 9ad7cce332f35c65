"""Threads that Ctrl-C does not have to wait for.

Python hears Ctrl-C only in the main thread, and only between two of its own instructions. So long native calls run in
other threads while the main one watches, and those threads look now and then whether they are still wanted.
"""

import os
import threading
from collections.abc import Callable
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor, wait
from types import TracebackType
from typing import TypeVar

Result = TypeVar("Result")
WATCH_SECONDS = 0.1
"""On Windows, a wait with no limit is deaf to Ctrl-C."""
GRACE_SECONDS = 2.0
"""How long an interruption waits for other threads. One that is still in native code then ends by itself."""

_own = threading.local()


def workers(asked: int | None) -> int:
    return asked or min(len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1, 16)


class Threads:
    """A pool for a `with` block. Work that is unfinished when the block ends is given up."""

    def __init__(self, asked: int | None) -> None:
        self.count = workers(asked)
        self._is_over = threading.Event()
        self._pool = ThreadPoolExecutor(self.count, initializer=setattr, initargs=(_own, "is_over", self._is_over))
        self._unfinished: set[Future] = set()

    def submit(self, function: Callable[..., Result], *arguments: object) -> Future[Result]:
        future = self._pool.submit(function, *arguments)
        self._unfinished.add(future)
        future.add_done_callback(self._unfinished.discard)
        return future

    def __enter__(self) -> "Threads":
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        self._is_over.set()
        is_interrupted = error is not None and not isinstance(error, Exception)
        self._pool.shutdown(wait=not is_interrupted, cancel_futures=True)
        wait(self._unfinished.copy(), GRACE_SECONDS)


def raise_if_given_up() -> None:
    """Long work calls this often. It ends the work of a thread whose pool is being closed."""
    if (is_over := getattr(_own, "is_over", None)) and is_over.is_set():
        raise CancelledError


def result_of(future: Future[Result]) -> Result:
    while not future.done():
        raise_if_given_up()
        wait([future], WATCH_SECONDS)
    return future.result()


def aside(call: Callable[[], Result], stop: Callable[[], object] = lambda: None) -> Result:
    """Make one long call in a new thread, and wait for it. `stop` asks it to end, if the wait is interrupted."""
    with Threads(1) as pool:
        future = pool.submit(call)
        try:
            return result_of(future)
        finally:
            if not future.done():
                stop()
