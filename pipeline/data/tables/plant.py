"""The finer description of the plant: cost curves, fuels, network security, rivers and batteries. All is optional."""

from pipeline.data.tables import columns as c
from pipeline.data.tables.columns import POSITIVE
from pipeline.data.tables.schema import Table, integer, number, text

CORRIDOR = text("corridor", "The corridor.", refers=("corridors.corridor",))
REVERSE_LIMIT = number(
    "reverse_limit_mw",
    "MW",
    "The limit in the opposite direction. Empty means the same as `limit_mw`.",
    bounds=POSITIVE,
).optional

TABLES = (
    Table(
        "cost_curves",
        "The steps of a unit's marginal cost. Below the first step, the unit's own cost applies. Above "
        "`min_mw` the cost must not decrease.",
        (
            c.THERMAL_UNIT,
            number("from_mw", "MW", "The output above which the step applies.", bounds=POSITIVE),
            number("cost_per_mwh", "money/MWh", "The marginal cost above that output.", plausible=POSITIVE),
        ),
        key=("unit", "from_mw"),
    ),
    Table(
        "start_costs",
        "The cost of a start, by the hours that the unit has been off. Before the first step, its own "
        "`start_cost` applies.",
        (
            c.THERMAL_UNIT,
            integer("hours_off", "The hours off from which the step applies.", bounds=(1, None)),
            number("start_cost", "money", "Cost of one start.", bounds=POSITIVE),
        ),
        key=("unit", "hours_off"),
    ),
    Table(
        "unit_fuels",
        "The fuels that a unit can burn. Their costs replace the unit's own. Its cost curve adds the same "
        "amount to each.",
        (
            c.THERMAL_UNIT,
            text("fuel", "The fuel's name."),
            c.COST,
            number("fuel_per_mwh", "fuel/MWh", "Fuel used per MWh, in the unit of `fuel_limits`.", bounds=(1e-9, None)),
        ),
        key=("unit", "fuel"),
    ),
    Table(
        "fuel_limits",
        "The maximum daily use of a fuel. A part of a day gets a proportional part. Where rows overlap, the "
        "lowest applies.",
        (
            c.FUEL,
            c.START,
            c.END,
            number("limit_per_day", "fuel", "The limit, in the unit of `fuel_per_mwh`.", bounds=POSITIVE),
            text(
                "area", "The area whose units share the limit. Empty means all units.", refers=("nodes.area",)
            ).optional,
        ),
        key=("fuel", "start", "end", "area"),
        when="start",
        sparse=True,
    ),
    Table(
        "dc_lines",
        "DC lines, whose flow the operator sets. Flow and limits are measured at the sending end.",
        (
            text("line", "The line's name."),
            text("from_node", "The first node. Flow is positive from it to the other.", refers=("nodes.node",)),
            text("to_node", "The second node.", refers=("nodes.node",)),
            number("limit_mw", "MW", "The limit of flow from `from_node`. 0 means out of service.", bounds=POSITIVE),
            REVERSE_LIMIT,
            number("loss_share", "share", "Losses, as a share of the power sent.", bounds=(0, 0.5)).optional,
        ),
        key=("line",),
    ),
    Table(
        "corridors",
        "Groups of lines with a limit on their total flow.",
        (
            text("corridor", "The corridor's name."),
            c.LINE,
            number(
                "weight",
                "ratio",
                "Multiplies the line's flow. Empty means 1. Use -1 for a line in the opposite direction.",
            ).optional,
        ),
        key=("corridor", "line"),
    ),
    Table(
        "corridor_limits",
        "A corridor's limits during a period. Where rows overlap, the lowest applies. With no row it is unlimited.",
        (
            CORRIDOR,
            c.START,
            c.END,
            number("limit_mw", "MW", "The maximum flow. With 0, its lines stay in service.", bounds=POSITIVE),
            c.RESTRICTION_KIND,
            REVERSE_LIMIT,
        ),
        key=("corridor", "start", "end", "kind"),
        when="start",
        sparse=True,
    ),
    Table(
        "contingencies",
        "N-1 contingencies: after the outage of any of these lines, every other line must stay within its limit.",
        (c.LINE,),
        key=("line",),
    ),
    Table(
        "batteries",
        "Batteries.",
        (
            text("plant", "The battery's name."),
            c.NODE.optional,
            number("capacity_mw", "MW", "Maximum power, both to discharge and to charge.", bounds=POSITIVE),
            number("max_storage_mwh", "MWh", "The energy that it can deliver when full.", bounds=POSITIVE),
            number(
                "efficiency", "share", "Round-trip efficiency. The loss is counted when charging.", bounds=(1e-9, 1)
            ),
            number(
                "initial_storage_mwh",
                "MWh",
                "The energy stored at the start and at the end of each week.",
                bounds=POSITIVE,
            ),
        ),
        key=("plant",),
    ),
    Table(
        "head_curves",
        "A plant's production coefficient and capacity at each stored volume, with linear interpolation. It "
        "replaces the plant's `mw_per_m3s`.",
        (
            c.HYDRO_PLANT,
            number("storage_hm3", "hm3", "The stored volume.", bounds=POSITIVE),
            number(
                "mw_per_m3s",
                "MW/(m3/s)",
                "The production coefficient: power per m3/s of turbined flow.",
                bounds=(1e-9, None),
            ),
            number("capacity_mw", "MW", "The maximum power at that head.", bounds=POSITIVE).optional,
        ),
        key=("plant", "storage_hm3"),
    ),
    Table(
        "water_losses",
        "Evaporation, seepage and withdrawals: water that leaves a reservoir and reaches no plant.",
        (
            c.HYDRO_PLANT,
            integer("month_of_year", "1 is January. A month with no row has no loss.", bounds=(1, 12)),
            number("loss_m3s", "m3/s", "The flow that is lost.", bounds=POSITIVE),
        ),
        key=("plant", "month_of_year"),
    ),
    Table(
        "storage_targets",
        "The minimum storage of a reservoir at the start of a day. It may be missed only because of a flow "
        "limit or a lack of water.",
        (c.HYDRO_PLANT, c.DATE, number("min_storage_hm3", "hm3", "The volume.", bounds=POSITIVE)),
        key=("plant", "date"),
        when="date",
        sparse=True,
    ),
)
