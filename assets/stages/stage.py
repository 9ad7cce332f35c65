from typing import NamedTuple


class Stage(NamedTuple):
    """One group of the asset graph."""

    name: str
    steps: tuple[str, ...] = ()
    """Their tables are in it. A step that no stage names goes with the step before it."""
    tables: tuple[str, ...] = ()
    """These are in it, whichever step makes them."""
