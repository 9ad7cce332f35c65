"""The system with each hydro plant in the class that holds for it (Anexo 22 §1)."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pipeline.data.periods import Grain, Span
from pipeline.engine.context import Context
from pipeline.engine.step import Need
from pipeline.market.system.catalogue import System, load_system


def class_needs(context: Context, span: Span) -> Iterator[Need]:
    """A week keeps the classes of its first day, through a new year too."""
    hydro, calendar = load_system(context).hydro, context.calendar
    day = Span.days(max(calendar.floor(Grain.WEEK, span.start), calendar.start))
    if ((hydro.plant_class == "") & hydro.is_reservoir).any() and context.can_read("plant_classes", day):
        yield Need("plant_classes", day)


def classified_system(context: Context, span: Span) -> System:
    """A computed class counts as a declared one, wherever the inputs allow it to be computed."""
    system = load_system(context)
    for need in class_needs(context, span):
        rows, hydro = context.read(need.table, need.span).set_index("plant"), system.hydro
        computed = rows["plant_class"].reindex(hydro.names).fillna("").to_numpy(dtype=object)
        in_force = np.where(hydro.plant_class == "", computed, hydro.plant_class)
        system = replace(system, hydro=replace(hydro, plant_class=in_force))
    return system
