"""Compiling with Numba. It is slow to import, so compiled code is imported by the function that calls it."""

from collections.abc import Callable
from typing import Any

from numba import njit

from pipeline.solvers.threads import aside

OPTIONS = {"nogil": True, "error_model": "numpy"}


def inner(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """For a function that only compiled code calls. It must be in its caller's file, since Numba's cache does not
    notice a change in another one."""
    return njit(**OPTIONS, **options)


def kernel(**options: Any) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """For a function that Python calls, and that leaves its results in its arguments."""
    return lambda function: _Kernel(function, OPTIONS | options)


class _Kernel:
    """Compiled once for each installation, or for each process if Numba has nowhere to keep it."""

    def __init__(self, function: Callable[..., None], options: dict[str, Any]) -> None:
        # Numba names its files after this, and reading one imports the modules that it mentions. Beside a user's own
        # `pipeline` ours have other names, and must not read the files that were written under the usual ones.
        function.__qualname__ = f"{function.__module__}.{function.__name__}"
        self.py_func = function
        """As on Numba's own functions: the same code, interpreted."""
        self._uncached = njit(**options)(function)
        try:
            self._compiled = njit(cache=True, **options)(function)
        except RuntimeError:  # no folder can be written
            self._compiled = self._uncached

    def __call__(self, *arguments: object) -> None:
        if self._compiled.overloads:
            self._compiled(*arguments)
        else:  # the compiler is deaf to Ctrl-C for seconds on end, and may swallow it
            aside(lambda: self._first_call(arguments))

    def _first_call(self, arguments: tuple[object, ...]) -> None:
        try:
            self._compiled(*arguments)
        except OSError:  # the cache is another user's, or its disk is full
            if not self._compiled.overloads:
                self._compiled = self._uncached
            self._compiled(*arguments)
