"""What is paid, what is charged, and their balance."""

from pipeline.data.periods import Grain
from pipeline.data.tables import columns as c
from pipeline.data.tables.guarantee import monthly
from pipeline.data.tables.operation import FORCED_BY, hourly
from pipeline.data.tables.schema import Table, flag, integer, number

ENERGY = number("energy_mwh", "MWh", "Its energy.")
PAY = number("pay", "money", "Its energy at its node's price, plus the overcost and SPRF.")
OVERCOST = number("overcost", "money", "What a forced or excluded unit is paid above its node's price.")
CHARGES = (
    number("energy_mwh", "MWh", "The energy supplied, including agreed exports."),
    number("energy_charge", "money", "The charge for that energy, at the node's price."),
    number(
        "overcost_charge", "money", "Its share of the overcost of the units that are forced for its area (Anexo 26 §2)."
    ),
)
COVERAGE = (
    integer("days", "The number of days that it covers."),
    flag("is_whole_month", "False if the inputs lack some of the month's days."),
)

TABLES = (
    Table(
        "failure_risk_surcharges",
        "SPRF: the surcharge added to generators' pay in an area with a risk of deficit.",
        (
            c.TIME,
            c.AREA,
            number("sprf_per_mwh", "money/MWh", "SPRF: the surcharge for risk of deficit.", plausible=c.POSITIVE),
        ),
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
            number(
                "price_per_mwh", "money/MWh", "The price that it is paid: its node's price, or its mean operating cost."
            ),
            number("sprf_per_mwh", "money/MWh", "The surcharge for risk of deficit (SPRF) in its area."),
            PAY,
            OVERCOST,
            FORCED_BY,
            c.RULE,
            c.NODE.optional,
            number("node_price_per_mwh", "money/MWh", "Its node's price.").optional,
            number(
                "operating_cost", "money", "The cost of the unit's output along its cost curve, plus its no-load cost."
            ).optional,
        ),
        ("time", "kind", "unit"),
        Grain.DAY,
        "time",
    ),
    Table(
        "area_overcosts",
        "The overcost of forced and excluded units, in the hours that have any.",
        (
            c.TIME,
            c.AREA,
            number(
                "charged_overcost",
                "money",
                "The overcost of units forced for the area. It is charged to the area's consumers, if it has load.",
            ),
            number(
                "unallocated_overcost",
                "money",
                "The overcost of excluded units, and of those forced by starts and stops. See Anexo 14.",
            ),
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
        "Each hour's charges and payments. The surplus is `network_surplus` minus `unallocated_overcost` and "
        "`sprf_paid`.",
        (),
        number("charged", "money", "The sum of `consumer_charges`."),
        number("paid", "money", "The sum of `generator_pay`."),
        number("surplus", "money", "Charged minus paid."),
        number(
            "network_surplus", "money", "The surplus from losses and congestion: Σ PN × (load − generation)."
        ).optional,
        number(
            "loss_surplus", "money", "The part due to losses: what would remain if every node's price were PM × FN."
        ).optional,
        number("congestion_surplus", "money", "The part that local prices add.").optional,
        number("unallocated_overcost", "money", "Overcost that is paid, and charged to no one.").optional,
        number("sprf_paid", "money", "SPRF that is paid. It is also charged to no one.").optional,
    ),
    monthly(
        "generator_statements",
        "A month's pay, for each generator that ran.",
        ("kind", "unit"),
        c.GENERATOR_KIND,
        c.GENERATOR,
        c.AREA,
        integer("hours", "The hours in which it ran."),
        integer("forced_hours", "The hours in which it was forced."),
        ENERGY,
        number("energy_pay", "money", "The pay for that energy, at its node's prices."),
        OVERCOST,
        number("sprf_pay", "money", "The pay that SPRF adds."),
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
        number("charge", "money", "The sum of the two charges."),
        *COVERAGE,
    ),
)
