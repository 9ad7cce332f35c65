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
    flag("is_on", "In service."),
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
    number("unserved_mw", "MW", "Load that is not served.", plausible=(None, 1e-6)),
    number("node_factor", "ratio", "FN."),
    op.LOCAL_RESERVE,
)
BURN = (c.TIME, c.THERMAL_UNIT, c.FUEL, number("generation_mw", "MW", "Its output on that fuel.", plausible=POSITIVE))
DAY_TYPE = text("day_type", "The kind of day.", "working", "saturday", "holiday")
PACKET = number("energy_mwh", "MWh", "The packet.", plausible=POSITIVE)
IS_OPTIMAL = flag("is_optimal", "False when the time limit stopped the solver.")


def redispatched(name: str, meaning: str, key: tuple[str, ...], *columns: Column) -> Table:
    day = Column("redispatch_date", "date", "The day on which the redispatch takes effect.")
    return Table(name, meaning, (day, c.ISSUED_AT, *columns), (day.name, "issued_at", *key), Grain.DAY, day.name)


TABLES = (
    Table(
        "hydro_policies",
        "A generator's own valuation of its water, as a level table or as energy blocks (Anexo 22 §4, §5.1).",
        (
            c.HYDRO_PLANT,
            c.DATE,
            c.ISSUED_AT,
            c.WATER_VALUE,
            number("level_m", "m", "A level of the table, through `level_curves`.").optional,
            c.STORAGE.optional,
            number("energy_mwh", "MWh", "The size of a block, for each week.", bounds=POSITIVE).optional,
            number("expected_inflow_m3s", "m3/s", "The mean inflow that the policy assumes.").optional,
        ),
        ("plant", "date", "issued_at", "level_m", "storage_hm3", "water_value_per_mwh"),
        when="date",
        sparse=True,
        one_of=("level_m", "storage_hm3", "energy_mwh"),
    ),
    Table(
        "run_of_river_programmes",
        "The hourly output that a run-of-river plant's generator asks for, in place of constant power (Anexo 22 §6).",
        (c.TIME, c.HYDRO_PLANT, number("generation_mw", "MW", "The output asked for.", bounds=POSITIVE)),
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
        "Each node in the weekly programme.",
        (*NODES, c.PRICE, op.MARGINAL_COST.optional),
        ("time", "node"),
        Grain.WEEK,
        "time",
        hourly=True,
    ),
    Table(
        "programme_congestion",
        "The hours in which a line's limit moves the weekly programme.",
        op.CONGESTION,
        ("time", "line", "contingency"),
        Grain.WEEK,
        "time",
    ),
    Table(
        "programme_fuels",
        "The fuels burnt in the weekly programme.",
        BURN,
        ("time", "unit", "fuel"),
        Grain.WEEK,
        "time",
    ),
    Table(
        "programme_dc_flows",
        "Each DC line in the weekly programme.",
        (c.TIME, *op.DC_FLOW),
        ("time", "line"),
        Grain.WEEK,
        "time",
    ),
    weekly(
        "programme_costs",
        "What the weekly programme costs, and how near it is to the optimum.",
        (),
        c.ISSUED_AT,
        number("cost", "money", "Fuel, starts, water and unserved load, referred to the market."),
        integer("starts", "Starts of committed units."),
        op.GAP,
        IS_OPTIMAL,
        integer("look_ahead_hours", "How far past the week's end it looked.").optional,
    ),
    weekly(
        "water_offers",
        "The value at which the programme offers each plant's last water.",
        ("plant",),
        c.HYDRO_PLANT,
        c.WATER_VALUE,
        text("source", "Whose valuation it is.", "water_values", "future_cost", "level_table", "blocks", "none"),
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
        "Each plant's mean packet for one day of each type (Anexo 22 §5.1). Supplied, it holds on every such day.",
        ("plant", "day_type"),
        c.HYDRO_PLANT,
        DAY_TYPE,
        PACKET,
        integer("days", "The week's days of that type.").optional,
    ),
    redispatched(
        "redispatches",
        "Each time that the rest of a week was programmed again (Anexo 22 §5.1).",
        (),
        Column("first_hour", "time", "The first hour that it holds."),
        text("cause", "Why the programme before it could not stand."),
        number("cost", "money", "Of the rest of the week, as in `programme_costs`."),
        op.GAP,
        IS_OPTIMAL,
    ),
    redispatched("redispatch_programme", "Each redispatch, to the week's end.", ("time", "kind", "unit"), *UNITS),
    redispatched("redispatch_nodes", "Each node in each redispatch.", ("time", "node"), *NODES, op.MARGINAL_COST),
    redispatched(
        "redispatch_congestion",
        "The hours in which a line's limit moves a redispatch.",
        ("time", "line", "contingency"),
        *op.CONGESTION,
    ),
    redispatched("redispatch_fuels", "The fuels burnt in each redispatch.", ("time", "unit", "fuel"), *BURN),
    redispatched("redispatch_dc_flows", "Each DC line in each redispatch.", ("time", "line"), c.TIME, *op.DC_FLOW),
    redispatched(
        "redispatch_packets",
        "The week's packets after each redispatch. Hours that had passed count as they were generated.",
        ("date", "plant"),
        c.DATE,
        c.HYDRO_PLANT,
        DAY_TYPE,
        PACKET,
    ),
    Table(
        "export_prices",
        "What a second run of the weekly programme can serve of each export request, and at what price.",
        (
            c.TIME,
            text("export", "The request."),
            number("requested_mw", "MW", "What it asks for."),
            number("served_mw", "MW", "What the surplus covers."),
            number("market_price_per_mwh", "money/MWh", "PM without the requests."),
            number("new_market_price_per_mwh", "money/MWh", "PM' with them."),
            number("price_per_mwh", "money/MWh", "The price at its node with them."),
        ),
        ("time", "export"),
        Grain.WEEK,
        "time",
    ),
)
