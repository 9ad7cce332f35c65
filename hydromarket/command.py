"""The command line. `__main__` may not import `pipeline` itself: see `namesakes`."""

from pipeline.cli.main import main

__all__ = ["main"]
