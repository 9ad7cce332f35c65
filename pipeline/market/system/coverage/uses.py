"""The ways in which a model can take an input."""

from typing import Literal, NamedTuple

Model = Literal["daily", "weekly", "study", "simulation"]
MODELS: dict[Model, str] = {
    "daily": "daily dispatch",
    "weekly": "weekly programme",
    "study": "water-value study",
    "simulation": "simulation",
}


class Use(NamedTuple):
    kind: Literal["exact", "approximated", "not used", "not needed"]
    note: str = ""


EXACT = Use("exact")


def approximated(how: str) -> Use:
    return Use("approximated", how)


def not_used(why: str) -> Use:
    """It could change the model's result, so a run that is given it warns."""
    return Use("not used", why)


def not_needed(why: str) -> Use:
    """It describes nothing that the model needs."""
    return Use("not needed", why)


class Entry(NamedTuple):
    table: str
    columns: tuple[str, ...]
    uses: dict[Model, Use]


def entry(table: str, columns: str, dispatch: Use, study: Use, simulation: Use, weekly: Use | None = None) -> Entry:
    """`columns` are separated by spaces. The weekly programme is the same model as the daily dispatch."""
    uses: dict[Model, Use] = {"daily": dispatch, "weekly": weekly or dispatch, "study": study, "simulation": simulation}
    return Entry(table, tuple(columns.split()), uses)


def alike(table: str, columns: str, use: Use) -> Entry:
    return entry(table, columns, use, use, use)


NAME = not_needed("It is a name.")
WEEKLY_MEAN = approximated("The weekly mean is used.")
BY_FACTOR = approximated("There is one bus, with a loss factor for each node.")
BY_SHARE = approximated("There is one bus. Losses are a fixed share of demand.")
NO_RESERVE = not_used("The simulation has no reserve.")
BY_FORECAST = approximated("It enters through the forecast, on days with no series.")
