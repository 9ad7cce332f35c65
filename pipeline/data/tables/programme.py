"""The weekly programme and the rest of Anexo 22."""

from pipeline.data.periods import Grain
from pipeline.data.tables import columns as c
from pipeline.data.tables import operation as op
from pipeline.data.tables.columns import POSITIVE
from pipeline.data.tables.schema import Column, Table, flag, integer, number, text
from pipeline.data.tables.water import weekly

UNITS = (
    c.TIME,
    c.GENERATOR,
    number("generation_mw", "MW", "Programmed output; pumping is negative."),
    flag("is_on", "Whether it is running."),
    c.GENERATOR_KIND.optional,
    op.HOURS_IN_STATE,
    op.FORCED_BY,
    op.OUTFLOW.optional,
    op.SPILL,
    op.END_STORAGE,
    op.END_ENERGY,
    op.RESERVE,
    op.END_BUFFER,
    op.IS_BREACH,
    op.LOSS,
)
NODES = (
    c.TIME,
    c.NODE,
    c.DEMAND,
    number("unserved_mw", "MW", "Unserved demand.", plausible=(None, 1e-6)),
    number("node_factor", "ratio", "FN: the node factor."),
    op.LOCAL_RESERVE,
)
BURN = (c.TIME, c.THERMAL_UNIT, c.FUEL, number("generation_mw", "MW", "Its output with that fuel.", plausible=POSITIVE))
DAY_TYPE = text("day_type", "The type of day.", "working", "saturday", "holiday")
PACKET = number("energy_mwh", "MWh", "The energy packet: the plant's energy for the day.", plausible=POSITIVE)
IS_OPTIMAL = flag("is_optimal", "False if the solver stopped at its time limit.")


def redispatched(name: str, meaning: str, key: tuple[str, ...], *columns: Column) -> Table:
    day = Column("redispatch_date", "date", "The day on which the redispatch takes effect.")
    return Table(name, meaning, (day, c.ISSUED_AT, *columns), (day.name, "issued_at", *key), Grain.DAY, day.name)


TABLES = (
    Table(
        "hydro_policies",
        "The water values that a generator declares, as a table of levels or as energy blocks (Anexo 22 §4, §5.1).",
        (
            c.HYDRO_PLANT,
            c.DATE,
            c.ISSUED_AT,
            c.WATER_VALUE,
            number("level_m", "m", "A level of the table. `level_curves` converts it to a volume.").optional,
            c.STORAGE.optional,
            number("energy_mwh", "MWh", "The weekly energy of a block.", bounds=POSITIVE).optional,
            number("expected_inflow_m3s", "m3/s", "The mean inflow that the policy assumes.").optional,
        ),
        ("plant", "date", "issued_at", "level_m", "storage_hm3", "water_value_per_mwh"),
        when="date",
        sparse=True,
        one_of=("level_m", "storage_hm3", "energy_mwh"),
    ),
    Table(
        "run_of_river_programmes",
        "The hourly output that a run-of-river plant requests, instead of constant power (Anexo 22 §6).",
        (c.TIME, c.HYDRO_PLANT, number("generation_mw", "MW", "The requested output.", bounds=POSITIVE)),
        ("time", "plant"),
        when="time",
        sparse=True,
    ),
    Table(
        "weekly_programme",
        "The week's hourly unit commitment, as first issued.",
        UNITS,
        ("time", "kind", "unit"),
        Grain.WEEK,
        "time",
        hourly=True,
    ),
    Table(
        "programme_nodes",
        "The demand and price of each node in the weekly programme.",
        (*NODES, c.PRICE, op.MARGINAL_COST.optional),
        ("time", "node"),
        Grain.WEEK,
        "time",
        hourly=True,
    ),
    Table(
        "programme_congestion",
        "The hours in which a line's limit constrains the weekly programme.",
        op.CONGESTION,
        ("time", "line", "contingency"),
        Grain.WEEK,
        "time",
    ),
    Table(
        "programme_fuels",
        "The fuels used in the weekly programme.",
        BURN,
        ("time", "unit", "fuel"),
        Grain.WEEK,
        "time",
    ),
    Table(
        "programme_dc_flows",
        "The flow of each DC line in the weekly programme.",
        (c.TIME, *op.DC_FLOW),
        ("time", "line"),
        Grain.WEEK,
        "time",
    ),
    weekly(
        "programme_costs",
        "The cost of the weekly programme, and how close it is to the optimum.",
        (),
        c.ISSUED_AT,
        number("cost", "money", "The cost of fuel, starts, water and unserved energy, referred to the market."),
        integer("starts", "The number of starts of units with an on/off decision."),
        op.GAP,
        IS_OPTIMAL,
        integer("look_ahead_hours", "The hours after the end of the week that the optimisation included.").optional,
    ),
    weekly(
        "water_offers",
        "The marginal water value of each plant in the weekly programme.",
        ("plant",),
        c.HYDRO_PLANT,
        c.WATER_VALUE,
        text("source", "The source of that value.", "water_values", "future_cost", "level_table", "blocks", "none"),
    ),
    Table(
        "energy_packets",
        "The energy that the weekly programme gives each hydro plant for each day (Anexo 22 §5.1).",
        (c.DATE, c.HYDRO_PLANT, DAY_TYPE.optional, PACKET),
        ("date", "plant"),
        Grain.WEEK,
        "date",
    ),
    weekly(
        "day_type_packets",
        "Each plant's mean energy packet for one day of each type (Anexo 22 §5.1). If supplied, it applies to "
        "every day of that type.",
        ("plant", "day_type"),
        c.HYDRO_PLANT,
        DAY_TYPE,
        PACKET,
        integer("days", "The number of days of that type in the week.").optional,
    ),
    redispatched(
        "redispatches",
        "Each time that the rest of a week was programmed again (Anexo 22 §5.1).",
        (),
        Column("first_hour", "time", "The first hour to which it applies."),
        text("cause", "Why the previous programme had to be replaced."),
        number("cost", "money", "The cost of the rest of the week, as in `programme_costs`."),
        op.GAP,
        IS_OPTIMAL,
    ),
    redispatched(
        "redispatch_programme",
        "The hourly unit commitment of each redispatch, to the end of the week.",
        ("time", "kind", "unit"),
        *UNITS,
    ),
    redispatched(
        "redispatch_nodes",
        "The demand and marginal cost of each node in each redispatch.",
        ("time", "node"),
        *NODES,
        op.MARGINAL_COST,
    ),
    redispatched(
        "redispatch_congestion",
        "The hours in which a line's limit constrains a redispatch.",
        ("time", "line", "contingency"),
        *op.CONGESTION,
    ),
    redispatched("redispatch_fuels", "The fuels used in each redispatch.", ("time", "unit", "fuel"), *BURN),
    redispatched(
        "redispatch_dc_flows", "The flow of each DC line in each redispatch.", ("time", "line"), c.TIME, *op.DC_FLOW
    ),
    redispatched(
        "redispatch_packets",
        "The week's energy packets after each redispatch. Past hours count with their actual generation.",
        ("date", "plant"),
        c.DATE,
        c.HYDRO_PLANT,
        DAY_TYPE,
        PACKET,
    ),
    Table(
        "export_prices",
        "How much of each export request can be served, and at what price, from a second run of the weekly programme.",
        (
            c.TIME,
            text("export", "The export request."),
            number("requested_mw", "MW", "The requested power."),
            number("served_mw", "MW", "The part that surplus generation can serve."),
            number("market_price_per_mwh", "money/MWh", "PM: the market price without the requests."),
            number("new_market_price_per_mwh", "money/MWh", "PM': the market price with the requests."),
            number("price_per_mwh", "money/MWh", "The price at its node with the requests."),
        ),
        ("time", "export"),
        Grain.WEEK,
        "time",
    ),
)
