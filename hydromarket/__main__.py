"""`hydromarket` and `python -m hydromarket`."""

import sys
from pathlib import Path

from hydromarket import namesakes

STARTING_DAGSTER = ("ui", "worker")
"""These commands start processes of Dagster's own, which import our packages by their usual names."""


def main() -> None:
    if sys.argv[1:] and sys.argv[1] in STARTING_DAGSTER:
        for package in namesakes.OTHER_NAMES:
            if place := namesakes.namesake(package):
                sys.exit(f"Error: {place} hides hydromarket's `{package}`. Rename it, or take it off PYTHONPATH.")
    from hydromarket.command import main as run_command

    run_command()


if __name__ == "__main__":
    # `python -m` puts the working folder first on the path, where a user's file could stand in for any library.
    if sys.path[0] == str(Path.cwd()) and Path.cwd().resolve() != namesakes.ROOT and not sys.flags.safe_path:
        del sys.path[0]
    main()
