"""What operators publish, and how our results differ from it."""

from pipeline.data.periods import Grain
from pipeline.data.tables import columns as c
from pipeline.data.tables.schema import Table, integer, number, text

COMPARED = (
    number("published", "money/MWh", "The operator's figure."),
    number("ours", "money/MWh", "Our figure."),
    number("difference", "money/MWh", "Our figure minus the operator's."),
    number(
        "relative_difference", "share", "The difference divided by the operator's figure. Empty if that figure is zero."
    ).optional,
)
MARKET_OR_NODE = text("node", "The node. Empty means the market.", refers=("nodes.node",)).optional
PROGRAMME = text("file", "The operator's file. Two programmes can give different figures for one date.").optional

TABLES = (
    Table(
        "operator_series",
        "All the data in operators' files, with their own codes, units and currencies. Steps shorter than an "
        "hour are averaged.",
        (
            text("file", "The input file."),
            text("quantity", "What is measured."),
            text("name", "The operator's code."),
            c.TIME,
            integer("series", "Its number in a PSR result.").optional,
            integer("block", "Its number in a PSR result.").optional,
            number("value", "as `unit`", "The value. Empty if the file marks it as missing.").optional,
            text("unit", "Its unit, if it is known.").optional,
        ),
        ("file", "quantity", "name", "time", "series", "block"),
        when="time",
    ),
    Table(
        "published_prices", "Published hourly prices.", (c.TIME, MARKET_OR_NODE, c.PRICE), ("time", "node"), when="time"
    ),
    Table(
        "published_band_prices",
        "Published mean prices by day and time band.",
        (c.DATE, c.BAND, MARKET_OR_NODE, c.PRICE),
        ("date", "band", "node"),
        when="date",
    ),
    Table(
        "published_water_values",
        "Published water values, each for an hour, a week or any other period.",
        (c.HYDRO_PLANT, c.START, c.END, c.WATER_VALUE),
        ("plant", "start", "end"),
        when="start",
    ),
    Table(
        "published_levels",
        "The reservoir levels that an operator's programme expects. They are not measurements, and no "
        "dispatch uses them.",
        (PROGRAMME, c.DATE, c.HYDRO_PLANT, number("level_m", "m", "The level at the start of the day.")),
        ("file", "date", "plant"),
        when="date",
    ),
    Table(
        "published_releases",
        "The daily outflows in an operator's programme.",
        (
            PROGRAMME,
            c.DATE,
            c.HYDRO_PLANT,
            number("turbined_m3s", "m3/s", "Mean flow through the turbines.", plausible=c.POSITIVE).optional,
            number("spill_m3s", "m3/s", "Mean spilled flow.", plausible=c.POSITIVE).optional,
        ),
        ("file", "date", "plant"),
        when="date",
        one_of=("turbined_m3s", "spill_m3s"),
    ),
    Table(
        "published_energies",
        "The daily energy of each unit and plant in an operator's programme.",
        (PROGRAMME, c.DATE, c.GENERATOR, number("energy_mwh", "MWh", "The day's output.")),
        ("file", "date", "unit"),
        when="date",
    ),
    Table(
        "published_fuel_use",
        "The daily fuel use of the whole system in an operator's programme.",
        (
            PROGRAMME,
            c.DATE,
            text("fuel", "The operator's name for the fuel."),
            number("quantity", "as `measured_in`", "The fuel used in the day.", plausible=c.POSITIVE),
            text("measured_in", "The unit of the quantity, if it is known.").optional,
        ),
        ("file", "date", "fuel"),
        when="date",
    ),
    Table(
        "price_differences",
        "Our prices compared with the published ones, by hour or by time band.",
        (c.TIME, text("period", "An hour, or a time band of the day.", "hour", *c.BAND.choices), c.NODE, *COMPARED),
        ("time", "period", "node"),
        Grain.DAY,
        "time",
    ),
    Table(
        "water_value_differences",
        "The week's water values compared with each published value whose period overlaps the week.",
        (c.WEEK, c.HYDRO_PLANT, c.START, c.END, *COMPARED),
        ("week", "plant", "start", "end"),
        Grain.WEEK,
        "week",
    ),
)
