"""What is paid, what is charged, and their balance."""

from pipeline.data.periods import Grain
from pipeline.data.tables import columns as c
from pipeline.data.tables.guarantee import monthly
from pipeline.data.tables.operation import FORCED_BY, hourly
from pipeline.data.tables.schema import Table, flag, integer, number

ENERGY = number("energy_mwh", "MWh", "Its energy.")
PAY = number("pay", "money", "Energy at its node's price, with the overcost and SPRF.")
OVERCOST = number("overcost", "money", "What a forced or excluded unit is paid beyond its node's price.")
CHARGES = (
    number("energy_mwh", "MWh", "The load that was served, with agreed exports."),
    number("energy_charge", "money", "That energy at the node's price."),
    number("overcost_charge", "money", "Its share of the overcost of the units that its area forces (Anexo 26 §2)."),
)
COVERAGE = (
    integer("days", "The days that it covers."),
    flag("is_whole_month", "False if the inputs lack some of the month's days."),
)

TABLES = (
    Table(
        "failure_risk_surcharges",
        "SPRF: what is added to generators' pay in an area at risk of failure.",
        (c.TIME, c.AREA, number("sprf_per_mwh", "money/MWh", "SPRF.", plausible=c.POSITIVE)),
        ("time", "area"),
        when="time",
        sparse=True,
    ),
    Table(
        "generator_pay",
        "What each generator earns in the hours in which it runs. Pumping pays the node's price.",
        (
            c.TIME,
            c.GENERATOR_KIND,
            c.GENERATOR,
            c.AREA,
            ENERGY,
            number("price_per_mwh", "money/MWh", "Its node's price, or its mean operating cost when it is paid that."),
            number("sprf_per_mwh", "money/MWh", "SPRF in its area."),
            PAY,
            OVERCOST,
            FORCED_BY,
            c.RULE,
            c.NODE.optional,
            number("node_price_per_mwh", "money/MWh", "Its node's price.").optional,
            number("operating_cost", "money", "The area under a unit's cost curve, with its no-load cost.").optional,
        ),
        ("time", "kind", "unit"),
        Grain.DAY,
        "time",
    ),
    Table(
        "area_overcosts",
        "The overcost of forced and excluded units, in the hours that have some.",
        (
            c.TIME,
            c.AREA,
            number("charged_overcost", "money", "Forced by the area's needs, and charged to its consumers."),
            number("unallocated_overcost", "money", "Excluded, or forced by starts and stops; see Anexo 14."),
            c.RULE,
        ),
        ("time", "area"),
        Grain.DAY,
        "time",
    ),
    hourly(
        "consumer_charges",
        "What the consumers of each node are charged.",
        ("node",),
        c.NODE,
        *CHARGES,
        c.AREA.optional,
        c.PRICE.optional,
    ),
    hourly(
        "settlement_balance",
        "Each hour's money. The surplus is `network_surplus` less `unallocated_overcost` and `sprf_paid`.",
        (),
        number("charged", "money", "The sum of `consumer_charges`."),
        number("paid", "money", "The sum of `generator_pay`."),
        number("surplus", "money", "Charged less paid."),
        number("network_surplus", "money", "From losses and congestion: Σ PN × (load − generation).").optional,
        number("loss_surplus", "money", "The part that would remain if every node had PM × FN.").optional,
        number("congestion_surplus", "money", "The part that local prices add.").optional,
        number("unallocated_overcost", "money", "Overcost that is paid, and charged to no one.").optional,
        number("sprf_paid", "money", "SPRF, which is also charged to no one.").optional,
    ),
    monthly(
        "generator_statements",
        "A month's pay, for each generator that ran.",
        ("kind", "unit"),
        c.GENERATOR_KIND,
        c.GENERATOR,
        c.AREA,
        integer("hours", "The hours in which it ran."),
        integer("forced_hours", "Those in which it was forced."),
        ENERGY,
        number("energy_pay", "money", "That energy at its node's prices."),
        OVERCOST,
        number("sprf_pay", "money", "What SPRF adds."),
        PAY,
        *COVERAGE,
    ),
    monthly(
        "consumer_statements",
        "A month's charges, for the consumers of each node.",
        ("node",),
        c.NODE,
        c.AREA.optional,
        *CHARGES,
        number("charge", "money", "The two charges together."),
        *COVERAGE,
    ),
)
