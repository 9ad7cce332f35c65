"""Ctrl-C at the command line. The store and the checkpoints survive a stop at any moment, so nothing is waited for."""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NoReturn

from pipeline.cli.language import translated

STATUS = 130
MESSAGE = "Interrupted. What was finished is kept: run the same command again to resume."
TIDYING_SECONDS = 5.0
"""How long the command has to unwind. A library may swallow the interruption, or wait for its own threads."""


@contextmanager
def stopping_at_ctrl_c() -> Iterator[None]:
    """Whatever is raised after Ctrl-C is taken for its effect, since libraries turn it into errors of their own."""
    deadline = threading.Timer(TIDYING_SECONDS, _leave)
    deadline.daemon = True
    is_pressed = False

    def on_ctrl_c(*_: object) -> None:
        nonlocal is_pressed
        if is_pressed:
            _leave()
        is_pressed = True
        sys.unraisablehook = lambda _: None  # it may land in a destructor, which would print a traceback
        deadline.start()
        raise KeyboardInterrupt

    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:  # a background job is deaf to it on purpose
        signal.signal(signal.SIGINT, on_ctrl_c)
    try:
        yield
    except BaseException as error:
        if is_pressed or _is_interruption(error):
            _leave()
        raise


def _is_interruption(error: BaseException) -> bool:
    """Typer turns Ctrl-C into an exit. Dagster has a handler of its own during a run, and is not imported to ask."""
    if isinstance(error, SystemExit):
        return error.code == STATUS
    return isinstance(error, KeyboardInterrupt) or type(error).__name__ == "DagsterExecutionInterruptedError"


def _leave() -> NoReturn:
    """An ordinary exit would wait for each thread that is still in a solver or the compiler."""
    with suppress(OSError, RuntimeError):
        show_cursor = "\x1b[?25h" if sys.stderr.isatty() else ""  # a progress bar hides it
        print(f"{show_cursor}{translated(MESSAGE)}", file=sys.stderr, flush=True)
        sys.stdout.flush()
    os._exit(STATUS)
