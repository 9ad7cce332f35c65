"""Columns that several tables share."""

from pipeline.data.tables.schema import Column, number, text

POSITIVE = (0.0, None)
SHARE = (0.0, 1.0)

TIME = Column("time", "time", "The start of the hour.")
DATE = Column("date", "date", "The day.")
WEEK = Column("week", "date", "The first day of the week.")
MONTH = Column("month", "date", "The first day of the month.")
YEAR = Column("year", "date", "The first day of the year of the study.")
START = Column("start", "time", "The time at which it begins.")
END = Column("end", "time", "The time at which it ends. The hour that begins then is not included.")
ISSUED_AT = Column("issued_at", "time", "When it was issued.")

NODE = text("node", "The node.", refers=("nodes.node",))
AREA = text("area", "The area.", refers=("nodes.area",))
LINE = text("line", "The line.", refers=("lines.line", "dc_lines.line"))
PATH = text("line", "The line or corridor.", refers=(*LINE.refers, "corridors.corridor"))
FUEL = text("fuel", "The fuel.", refers=("unit_fuels.fuel",))
STORES = ("pumped_storage.plant", "batteries.plant")
THERMAL_UNIT = text("unit", "The thermal unit.", refers=("thermal_units.unit",))
HYDRO_PLANT = text("plant", "The hydro plant.", refers=("hydro_plants.plant",))
RENEWABLE_PLANT = text("plant", "The renewable plant.", refers=("renewable_plants.plant",))
PARTICIPANT = text("participant", "The participant.", refers=("participants.participant",))
GENERATOR = text(
    "unit",
    "The unit or plant.",
    refers=("thermal_units.unit", "hydro_plants.plant", "renewable_plants.plant", *STORES),
)
GENERATOR_KIND = text("kind", "Its technology.", "thermal", "hydro", "renewable", "pumped", "battery")
RESTRICTION_KIND = text(
    "kind", "Whether it was planned, or was caused by a fault (Anexo 26 §1).", "programmed", "forced"
)
BAND = text("band", "The time band.", "peak", "rest", "valley")
PLANT_CLASS = text(
    "plant_class", "The class of the hydro plant (Anexo 22 §1).", "seasonal", "monthly", "weekly", "run_of_river"
)

CAPACITY = number("capacity_mw", "MW", "Effective capacity.", bounds=POSITIVE)
GENERATION = number("generation_mw", "MW", "Mean output in the hour.", plausible=POSITIVE)
DEMAND = number("demand_mw", "MW", "Mean demand.", plausible=POSITIVE)
COST = number("cost_per_mwh", "money/MWh", "Variable cost at its own node.", plausible=POSITIVE)
PRICE = number("price_per_mwh", "money/MWh", "The price.", plausible=POSITIVE)
INFLOW = number(
    "inflow_m3s",
    "m3/s",
    "Inflow from its own catchment. It excludes the outflow of upstream plants.",
    plausible=POSITIVE,
)
STORAGE = number("storage_hm3", "hm3", "Stored volume at the start of the period.", plausible=POSITIVE)
WATER_VALUE = number("water_value_per_mwh", "money/MWh", "VA: the water value, referred to the market node.")
RULE = text("rule", "The clause of the regulation that applies to the row.").optional
SET_BY = text("set_by", "The unit, plant or deficit step whose cost sets the price.").optional
ASSUMPTION = text("assumption", "What was assumed to compute the row, if anything.").optional
