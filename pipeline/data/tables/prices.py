"""Prices and their forecasts."""

from pipeline.data.periods import Grain
from pipeline.data.tables import columns as c
from pipeline.data.tables.operation import CONDITION, hourly
from pipeline.data.tables.schema import Column, Table, number, text

EPISODE = text("episode", "The kind of restriction.", "programmed", "forced_transient", "forced_prolonged").optional
EPISODE_START = Column("episode_start", "time", "When the restriction, or the fault that caused it, began.").optional
GAP_CAUSES = (
    *("congestion", "other_market", "shed_load", "water", "technical_minimum", "reserve"),
    *("unit_at_a_limit", "forced_or_excluded", "price_rule", "fuel_limit", "dearest_fuel"),
)

TABLES = (
    Table(
        "daily_price_forecasts",
        "PNPREV: hourly node prices forecast by a daily dispatch or redispatch.",
        (c.ISSUED_AT, c.TIME, c.NODE, c.PRICE),
        ("issued_at", "time", "node"),
        Grain.DAY,
        "time",
        sparse=True,
    ),
    Table(
        "weekly_price_forecasts",
        "PNP: mean node prices by day and time band, forecast by a weekly programme.",
        (c.ISSUED_AT, c.DATE, c.BAND, c.NODE, c.PRICE),
        ("issued_at", "date", "band", "node"),
        Grain.WEEK,
        "date",
        sparse=True,
    ),
    Table(
        "medium_term_price_forecasts",
        "Mean weekly market prices forecast by the medium-term predispatch.",
        (c.ISSUED_AT, c.WEEK, c.PRICE),
        ("issued_at", "week"),
        Grain.WEEK,
        "week",
        sparse=True,
    ),
    hourly("market_prices", "PM: the price at the market node.", (), c.PRICE, c.SET_BY, c.RULE, c.ASSUMPTION),
    hourly(
        "hydro_conditions",
        "Each hydro plant's condition and the cost of its water.",
        ("plant",),
        c.HYDRO_PLANT,
        CONDITION,
        number("water_cost_per_mwh", "money/MWh", "CA: the cost of its water, at its node."),
        c.RULE,
        number(
            "reference_price_per_mwh",
            "money/MWh",
            "The node price (PN), or the representative node price (PNR) if its area is decoupled.",
        ).optional,
        text("reference_source", "Where the reference price comes from.").optional,
        c.WATER_VALUE.optional,
        EPISODE,
        c.ASSUMPTION,
    ),
    Table(
        "local_prices",
        "PL: an area's local price, in the hours in which it is decoupled.",
        (
            c.TIME,
            c.AREA,
            c.PRICE,
            c.SET_BY,
            c.RULE,
            text("local_market", "The areas that share this price.").optional,
            number("centre_factor", "ratio", "The local market's mean node factor (FN), weighted by demand.").optional,
            EPISODE,
            EPISODE_START,
            c.ASSUMPTION,
        ),
        ("time", "area"),
        Grain.DAY,
        "time",
    ),
    hourly(
        "nodal_prices",
        "PN: the regulated price at each node, and its marginal cost if we computed the dispatch.",
        ("node",),
        c.NODE,
        c.PRICE,
        c.SET_BY,
        c.RULE,
        number(
            "marginal_cost_per_mwh",
            "money/MWh",
            "The cost to the system of the last MWh at the node. It is not used for payments.",
        ).optional,
        text(
            "gap_cause",
            "The main cause, where price and marginal cost differ by more than `prices.gap_warning`.",
            *GAP_CAUSES,
        ).optional,
        text("gap_reason", "The causes of that difference, in words.").optional,
    ),
)
