"""Prices, their forecasts, and what is paid."""

from pipeline.periods import Grain
from pipeline.tables import columns as c
from pipeline.tables.operation import CONDITION, FORCED_BY, hourly
from pipeline.tables.schema import Column, Table, number, text

EPISODE = text("episode", "The kind of restriction.", "programmed", "forced_transient", "forced_prolonged").optional
EPISODE_START = Column("episode_start", "time", "The first hour of the restriction's episode.").optional

TABLES = (
    Table(
        "daily_price_forecasts",
        "PNPREV: hourly node prices foreseen by a daily dispatch or redispatch.",
        (c.ISSUED_AT, c.TIME, c.NODE, c.PRICE),
        ("issued_at", "time", "node"),
        Grain.DAY,
        "time",
        sparse=True,
    ),
    Table(
        "weekly_price_forecasts",
        "PNP: mean node prices by day and band, foreseen by a weekly programme.",
        (c.ISSUED_AT, c.DATE, c.BAND, c.NODE, c.PRICE),
        ("issued_at", "date", "band", "node"),
        Grain.WEEK,
        "date",
        sparse=True,
    ),
    Table(
        "medium_term_price_forecasts",
        "Mean weekly market prices foreseen by the medium-term predispatch.",
        (c.ISSUED_AT, c.WEEK, c.PRICE),
        ("issued_at", "week"),
        Grain.WEEK,
        "week",
        sparse=True,
    ),
    Table(
        "failure_risk_surcharges",
        "SPRF: what is added to generators' pay in an area at risk of failure.",
        (c.TIME, c.AREA, number("sprf_per_mwh", "money/MWh", "SPRF.", plausible=c.POSITIVE)),
        ("time", "area"),
        when="time",
        sparse=True,
    ),
    hourly("market_prices", "PM: the price at the market node.", (), c.PRICE, c.SET_BY, c.RULE, c.ASSUMPTION),
    hourly(
        "hydro_conditions",
        "Each hydro plant's condition and the cost of its water.",
        ("plant",),
        c.HYDRO_PLANT,
        CONDITION,
        number("water_cost_per_mwh", "money/MWh", "CA, at its node."),
        c.RULE,
        number("reference_price_per_mwh", "money/MWh", "PN when linked, PNR when decoupled.").optional,
        text("reference_source", "Where the reference price comes from.").optional,
        c.WATER_VALUE.optional,
        EPISODE,
        c.ASSUMPTION,
    ),
    Table(
        "local_prices",
        "PL: an area's price, in the hours in which it is decoupled.",
        (
            c.TIME,
            c.AREA,
            c.PRICE,
            c.SET_BY,
            c.RULE,
            text("local_market", "The areas that share this price.").optional,
            number("centre_factor", "ratio", "The local market's mean FN, weighted by demand.").optional,
            EPISODE,
            EPISODE_START,
            c.ASSUMPTION,
        ),
        ("time", "area"),
        Grain.DAY,
        "time",
    ),
    hourly("nodal_prices", "PN: the price at each node.", ("node",), c.NODE, c.PRICE, c.SET_BY, c.RULE),
    Table(
        "generator_pay",
        "What each generator earns in the hours in which it runs. Pumping pays the node's price.",
        (
            c.TIME,
            c.GENERATOR_KIND,
            c.GENERATOR,
            c.AREA,
            number("energy_mwh", "MWh", "Its energy."),
            number("price_per_mwh", "money/MWh", "Its node's price, or its operating cost when forced."),
            number("sprf_per_mwh", "money/MWh", "SPRF in its area."),
            number("pay", "money", "Energy times price and SPRF."),
            number("overcost", "money", "What a forced unit earns above its node's price."),
            FORCED_BY,
            c.RULE,
        ),
        ("time", "kind", "unit"),
        Grain.DAY,
        "time",
    ),
    Table(
        "area_overcosts",
        "The overcost of forced units, in the hours that have some.",
        (
            c.TIME,
            c.AREA,
            number("charged_overcost", "money", "Forced by the area's needs, and charged to its consumers."),
            number("unallocated_overcost", "money", "Forced by start and stop times; Anexo 14 would allocate it."),
            c.RULE,
        ),
        ("time", "area"),
        Grain.DAY,
        "time",
    ),
)
