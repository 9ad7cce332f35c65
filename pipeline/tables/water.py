"""The water-value study (CVA): what it is prepared from, and what it yields."""

from pipeline.periods import Grain
from pipeline.tables import columns as c
from pipeline.tables.schema import Column, Table, number


def weekly(name: str, meaning: str, members: tuple[str, ...], *columns: Column) -> Table:
    return Table(name, meaning, (c.WEEK, *columns), ("week", *members), Grain.WEEK, "week")


TABLES = (
    weekly(
        "water_values",
        "The value of each plant's water in the week.",
        ("plant",),
        c.HYDRO_PLANT,
        c.WATER_VALUE,
        number("water_value_per_hm3", "money/hm3", "The fall in expected cost for one more hm3.").optional,
        c.STORAGE.optional,
        c.ASSUMPTION,
    ),
)
