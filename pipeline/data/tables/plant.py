"""The finer description of the plant: cost curves, fuels, network security, rivers and batteries. All is optional."""

from pipeline.data.tables import columns as c
from pipeline.data.tables.columns import POSITIVE
from pipeline.data.tables.schema import Table, integer, number, text

CORRIDOR = text("corridor", "The corridor.", refers=("corridors.corridor",))
REVERSE_LIMIT = number(
    "reverse_limit_mw", "MW", "The limit the other way; the same as `limit_mw` when empty.", bounds=POSITIVE
).optional

TABLES = (
    Table(
        "cost_curves",
        "The steps of a unit's marginal cost. Below the first it is the unit's own. Above `min_mw` it may not fall.",
        (
            c.THERMAL_UNIT,
            number("from_mw", "MW", "The output above which the step holds.", bounds=POSITIVE),
            number("cost_per_mwh", "money/MWh", "The marginal cost from there up.", plausible=POSITIVE),
        ),
        key=("unit", "from_mw"),
    ),
    Table(
        "start_costs",
        "What a start costs as a unit cools. Before the first step it costs the unit's own `start_cost`.",
        (
            c.THERMAL_UNIT,
            integer("hours_off", "The hours off from which the step holds.", bounds=(1, None)),
            number("start_cost", "money", "Cost of one start.", bounds=POSITIVE),
        ),
        key=("unit", "hours_off"),
    ),
    Table(
        "unit_fuels",
        "Each fuel that a unit can burn, in place of its own cost. Its cost curve adds the same to each.",
        (
            c.THERMAL_UNIT,
            text("fuel", "The fuel's name."),
            c.COST,
            number("fuel_per_mwh", "fuel/MWh", "What a MWh burns, in the unit of `fuel_limits`.", bounds=(1e-9, None)),
        ),
        key=("unit", "fuel"),
    ),
    Table(
        "fuel_limits",
        "The most of a fuel that a day may burn. A part of a day has its part of it. The lowest row in force holds.",
        (
            c.FUEL,
            c.START,
            c.END,
            number("limit_per_day", "fuel", "The limit, in the unit of `fuel_per_mwh`.", bounds=POSITIVE),
            text("area", "The area whose units share it; all units when empty.", refers=("nodes.area",)).optional,
        ),
        key=("fuel", "start", "end", "area"),
        when="start",
        sparse=True,
    ),
    Table(
        "dc_lines",
        "Lines whose flow the operator sets. Flow and limits are measured at the end that sends.",
        (
            text("line", "The line's name."),
            text("from_node", "One end. Flow is positive away from it.", refers=("nodes.node",)),
            text("to_node", "The other end.", refers=("nodes.node",)),
            number("limit_mw", "MW", "Rating away from `from_node`; 0 is out of service.", bounds=POSITIVE),
            REVERSE_LIMIT,
            number("loss_share", "share", "The part of what it sends that is lost.", bounds=(0, 0.5)).optional,
        ),
        key=("line",),
    ),
    Table(
        "corridors",
        "Groups of lines whose flows are limited together.",
        (
            text("corridor", "The corridor's name."),
            c.LINE,
            number(
                "weight", "ratio", "Multiplies the line's flow: 1 when empty, -1 if it points the other way."
            ).optional,
        ),
        key=("corridor", "line"),
    ),
    Table(
        "corridor_limits",
        "A corridor's limits for a while. The lowest in force holds, and with none it is free.",
        (
            CORRIDOR,
            c.START,
            c.END,
            number("limit_mw", "MW", "The most flow; with 0 its lines stay in service.", bounds=POSITIVE),
            c.RESTRICTION_KIND,
            REVERSE_LIMIT,
        ),
        key=("corridor", "start", "end", "kind"),
        when="start",
        sparse=True,
    ),
    Table(
        "contingencies",
        "The lines whose sudden loss must leave every other line within its limit.",
        (c.LINE,),
        key=("line",),
    ),
    Table(
        "batteries",
        "Batteries.",
        (
            text("plant", "The battery's name."),
            c.NODE.optional,
            number("capacity_mw", "MW", "Greatest output, and greatest charging load.", bounds=POSITIVE),
            number("max_storage_mwh", "MWh", "Energy that it yields when full.", bounds=POSITIVE),
            number("efficiency", "share", "Of a round trip, taken on charging.", bounds=(1e-9, 1)),
            number("initial_storage_mwh", "MWh", "Stored at the start and end of each week.", bounds=POSITIVE),
        ),
        key=("plant",),
    ),
    Table(
        "head_curves",
        "A plant's yield and power at each stored volume, joined by straight lines, in place of its `mw_per_m3s`.",
        (
            c.HYDRO_PLANT,
            number("storage_hm3", "hm3", "The stored volume.", bounds=POSITIVE),
            number("mw_per_m3s", "MW/(m3/s)", "Power from a unit of turbined flow.", bounds=(1e-9, None)),
            number("capacity_mw", "MW", "The most power at that head.", bounds=POSITIVE).optional,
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
        "The least that a reservoir must hold at the start of a day. Only a flow limit or a lack of water excuses it.",
        (c.HYDRO_PLANT, c.DATE, number("min_storage_hm3", "hm3", "The volume.", bounds=POSITIVE)),
        key=("plant", "date"),
        when="date",
        sparse=True,
    ),
)
