"""The threads among which a stage's problems are shared."""

import os
from concurrent.futures import ThreadPoolExecutor


def workers(asked: int | None) -> int:
    return asked or min(len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1, 16)


class Threads(ThreadPoolExecutor):
    def __init__(self, asked: int | None) -> None:
        self.count = workers(asked)
        super().__init__(self.count)
