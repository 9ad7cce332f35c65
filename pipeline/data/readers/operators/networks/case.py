"""A network as its file describes it, whatever the format."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Bus:
    name: str
    area: str
    load_mw: float
    is_isolated: bool
    row: int


@dataclass(frozen=True)
class Branch:
    """Impedances are per unit on the case's base, and `x` does not yet include `ratio`."""

    name: str
    start: str
    end: str
    r: float
    x: float
    rating_mva: float
    """0 is unlimited."""
    in_service: bool
    row: int
    ratio: float = 1.0
    shift_degrees: float = 0.0


@dataclass(frozen=True)
class Unused:
    what: str
    why: str
    changes_flows: bool = False


@dataclass(frozen=True)
class Case:
    base_mva: float
    buses: list[Bus]
    branches: list[Branch]
    unused: list[Unused]


def branch_name(*parts: object) -> str:
    """Not joined by hyphens, since a spreadsheet turns 1-2-1 into a date."""
    return "_".join(map(str, parts))
