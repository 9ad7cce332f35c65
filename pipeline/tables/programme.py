"""The weekly programme and the rest of Anexo 22."""

from pipeline.periods import Grain
from pipeline.tables import columns as c
from pipeline.tables.columns import POSITIVE
from pipeline.tables.operation import END_STORAGE, FORCED_BY, GAP, HOURS_IN_STATE, OUTFLOW, SPILL
from pipeline.tables.schema import Table, flag, integer, number, text
from pipeline.tables.water import weekly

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
        "weekly_programme",
        "The week's hourly unit commitment.",
        (
            c.TIME,
            c.GENERATOR,
            number("generation_mw", "MW", "Programmed output; pumping is negative."),
            flag("is_on", "In service."),
            c.GENERATOR_KIND.optional,
            HOURS_IN_STATE,
            FORCED_BY,
            OUTFLOW.optional,
            SPILL,
            END_STORAGE,
            number("end_storage_mwh", "MWh", "Energy in pumped storage at the end of the hour.").optional,
        ),
        ("time", "kind", "unit"),
        Grain.WEEK,
        "time",
        hourly=True,
    ),
    Table(
        "programme_nodes",
        "Each node in the weekly programme.",
        (
            c.TIME,
            c.NODE,
            c.DEMAND,
            number("unserved_mw", "MW", "Load that is not served.", plausible=(None, 1e-6)),
            number("node_factor", "ratio", "FN."),
            c.PRICE,
        ),
        ("time", "node"),
        Grain.WEEK,
        "time",
        hourly=True,
    ),
    weekly(
        "programme_costs",
        "What the weekly programme costs, and how near it is to the optimum.",
        (),
        c.ISSUED_AT,
        number("cost", "money", "Fuel, starts, water and unserved load, referred to the market."),
        integer("starts", "Starts of committed units."),
        GAP,
        flag("is_optimal", "False when the time limit stopped the solver."),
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
        (
            c.DATE,
            c.HYDRO_PLANT,
            text("day_type", "The kind of day.", "working", "saturday", "holiday").optional,
            number("energy_mwh", "MWh", "The packet.", plausible=POSITIVE),
        ),
        ("date", "plant"),
        Grain.WEEK,
        "date",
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
