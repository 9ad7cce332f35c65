"""The class that the dispatch gives each plant."""

from collections.abc import Iterator

import numpy as np

from pipeline.engine.context import Context
from pipeline.engine.step import Need
from pipeline.periods import Span
from pipeline.system.plants import Hydro


def _day(context: Context, span: Span) -> Span:
    return Span.days(max(span.start, context.calendar.start))


def class_needs(context: Context, hydro: Hydro, span: Span) -> Iterator[Need]:
    if ((hydro.plant_class == "") & hydro.is_reservoir).any() and context.can_read(
        "plant_classes", _day(context, span)
    ):
        yield Need("plant_classes", _day(context, span))


def classes_in_force(context: Context, hydro: Hydro, span: Span) -> np.ndarray:
    """The declared class; else the computed one, if the inputs allow it; else none."""
    if not list(class_needs(context, hydro, span)):
        return hydro.plant_class
    rows = context.read("plant_classes", _day(context, span)).set_index("plant")
    computed = rows["plant_class"].reindex(hydro.names).fillna("").to_numpy(dtype=object)
    return np.where(hydro.plant_class == "", computed, hydro.plant_class)


def may_stray(hydro: Hydro, classes: np.ndarray) -> np.ndarray:
    """Seasonal and monthly plants may leave their packets (Anexo 22 §6). So may a reservoir of no known class."""
    return hydro.is_reservoir & np.isin(classes, ["seasonal", "monthly", ""])
