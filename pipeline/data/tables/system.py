"""The catalogues of a power system, and the events that change it for a while."""

from pipeline.data.tables import columns as c
from pipeline.data.tables.columns import POSITIVE, SHARE
from pipeline.data.tables.schema import Column, Table, flag, integer, number, text

GIVES_RESERVE = flag(
    "gives_reserve",
    "Whether it provides spinning reserve. By default, reservoir plants and units with an on/off decision do.",
).optional
IN_SERVICE_FROM = Column("in_service_from", "date", "Its first day of commercial operation.").optional
OUTAGE_RATE = number("outage_rate", "share", "Declared forced outage rate (ICP).", bounds=SHARE).optional
MODELLED_AVAILABILITY = number(
    "modelled_availability", "share", "Availability in the firm period that the simulations assume.", bounds=SHARE
).optional

TABLES = (
    Table(
        "nodes",
        "The nodes of the network. Without this table the system is a single node.",
        (
            text("node", "The node's name."),
            text("area", "Its area. The nodes of an area are decoupled from the market together."),
            number("demand_share", "share", "Its share of its area's demand.", bounds=SHARE).optional,
            number("latitude", "degrees", "Latitude. North is positive.", bounds=(-90, 90)).optional,
            number("longitude", "degrees", "Longitude. East is positive.", bounds=(-180, 180)).optional,
        ),
        key=("node",),
    ),
    Table(
        "lines",
        "The branches of the network.",
        (
            text("line", "The line's name."),
            text("from_node", "The first node. Flow is positive from it to the other.", refers=("nodes.node",)),
            text("to_node", "The second node.", refers=("nodes.node",)),
            number("r_pu", "pu", "Resistance on a 100 MVA base.", bounds=POSITIVE, plausible=(0, 1)),
            number("x_pu", "pu", "Reactance on a 100 MVA base; negative for a series capacitor.", plausible=(-5, 5)),
            number(
                "limit_mw", "MW", "The flow limit. Empty means unlimited, and 0 means out of service.", bounds=POSITIVE
            ).optional,
        ),
        key=("line",),
    ),
    Table(
        "thermal_units",
        "Thermal units, and the imports and self-generators that are dispatched like them.",
        (
            text("unit", "The unit's name."),
            c.NODE.optional,
            c.CAPACITY,
            c.COST,
            text("kind", "The type of unit. Empty means `thermal`.", "thermal", "import", "self_generator").optional,
            text("fuel", "The fuel whose price index scales its cost.").optional,
            number("min_mw", "MW", "Technical minimum.", bounds=POSITIVE).optional,
            number("start_cost", "money", "Cost of one start.", bounds=POSITIVE).optional,
            number("cold_start_cost", "money", "Cost of a start after `cold_start_hours`.", bounds=POSITIVE).optional,
            integer("cold_start_hours", "Hours off after which a start is a cold start.", bounds=POSITIVE).optional,
            number("shutdown_cost", "money", "Cost of one stop.", bounds=POSITIVE).optional,
            number(
                "no_load_cost",
                "money/h",
                "No-load cost: the cost of an hour of running, whatever the output.",
                bounds=POSITIVE,
            ).optional,
            number("upper_from_mw", "MW", "Output above which the upper cost applies.", bounds=POSITIVE).optional,
            number("upper_cost_per_mwh", "money/MWh", "Variable cost above `upper_from_mw`.").optional,
            integer("min_up_hours", "Minimum up time.", bounds=POSITIVE).optional,
            integer("min_down_hours", "Minimum down time (TMIN).", bounds=POSITIVE).optional,
            number(
                "ramp_mw", "MW/h", "Maximum change of output between two consecutive hours of running.", bounds=POSITIVE
            ).optional,
            number("ramp_up_mw", "MW/h", "Maximum hourly increase. It replaces `ramp_mw`.", bounds=POSITIVE).optional,
            number("ramp_down_mw", "MW/h", "Maximum hourly decrease. It replaces `ramp_mw`.", bounds=POSITIVE).optional,
            number(
                "start_mw",
                "MW",
                "Maximum output in the first hour after a start and in the last hour before a stop.",
                bounds=POSITIVE,
            ).optional,
            integer("initial_hours", "Hours on (positive) or off (negative) at the project's start.").optional,
            number("initial_mw", "MW", "Output in the hour before the project's start.", bounds=POSITIVE).optional,
            flag("is_steam", "A base-load steam unit (Res. 61/92 §3.2.3.2).").optional,
            flag("is_excluded", "Does not set the market price (Res. 61/92 §2.3.4.2).").optional,
            GIVES_RESERVE,
            OUTAGE_RATE,
            number(
                "committed_availability", "share", "The availability committed for the supply guarantee.", bounds=SHARE
            ).optional,
            MODELLED_AVAILABILITY,
            IN_SERVICE_FROM,
            Column("retired_from", "date", "The first day on which it is retired.").optional,
        ),
        key=("unit",),
    ),
    Table(
        "hydro_plants",
        "Hydro plants and their reservoirs.",
        (
            text("plant", "The plant's name."),
            c.NODE.optional,
            c.CAPACITY,
            number(
                "mw_per_m3s",
                "MW/(m3/s)",
                "The production coefficient: power per m3/s of turbined flow.",
                bounds=(1e-9, None),
            ),
            number("max_storage_hm3", "hm3", "Maximum volume.", bounds=POSITIVE),
            number("min_storage_hm3", "hm3", "Minimum volume. Empty means 0.", bounds=POSITIVE).optional,
            number("initial_storage_hm3", "hm3", "Volume at the project's start.", bounds=POSITIVE).optional,
            text("downstream", "The plant that receives its outflow.", refers=("hydro_plants.plant",)).optional,
            integer(
                "travel_hours", "The hours that its outflow takes to reach `downstream`.", bounds=(0, 168)
            ).optional,
            number(
                "initial_outflow_m3s",
                "m3/s",
                "The outflow that is still travelling downstream at the project's start.",
                bounds=POSITIVE,
            ).optional,
            number("min_outflow_m3s", "m3/s", "Minimum flow required downstream.", bounds=POSITIVE).optional,
            number("max_outflow_m3s", "m3/s", "Maximum flow allowed downstream.", bounds=POSITIVE).optional,
            number("max_spill_m3s", "m3/s", "Capacity of its spillway.", bounds=POSITIVE).optional,
            number(
                "min_outflow_penalty",
                "money/hm3",
                "The agreed penalty for not meeting the minimum flow (CVA.3.1.11).",
                bounds=POSITIVE,
            ).optional,
            number("ramp_mw", "MW/h", "Maximum hourly change of output.", bounds=POSITIVE).optional,
            c.PLANT_CLASS.optional,
            text(
                "compensates", "The period over which a compensating dam keeps its outflow steady.", "day", "week"
            ).optional,
            text("region", "Its hydraulic region (Anexo 22 §6). Empty means the area of its node.").optional,
            integer("machines", "Its number of identical machines.", bounds=(1, None)).optional,
            integer(
                "min_machines",
                "The minimum number of machines that the transmission system needs while the plant runs.",
                bounds=POSITIVE,
            ).optional,
            number("machine_min_mw", "MW", "Technical minimum of one machine.", bounds=POSITIVE).optional,
            number(
                "buffer_hm3", "hm3", "A volume below the dam that can supply the minimum flow.", bounds=POSITIVE
            ).optional,
            GIVES_RESERVE,
            OUTAGE_RATE,
            IN_SERVICE_FROM,
        ),
        key=("plant",),
    ),
    Table(
        "renewable_plants",
        "Wind, solar and other plants whose output depends on their resource.",
        (
            text("plant", "The plant's name."),
            c.NODE.optional,
            c.CAPACITY,
            text("source", "Its resource: `wind`, `solar` or another word."),
            flag(
                "is_must_take",
                "It has dispatch priority: it is curtailed only when no other generation can be reduced.",
            ).optional,
            IN_SERVICE_FROM,
            text(
                "profile", "Another plant whose output per MW is used for this one.", refers=("renewable_plants.plant",)
            ).optional,
            text("site", "Where its resource is measured. Empty means its own name.").optional,
            number("latitude", "degrees", "Latitude. North is positive.", bounds=(-90, 90)).optional,
            number("longitude", "degrees", "Longitude. East is positive.", bounds=(-180, 180)).optional,
            number("tilt", "degrees", "The tilt of its panels.", bounds=(0, 90)).optional,
            number(
                "azimuth", "degrees", "The direction that its panels face, clockwise from north.", bounds=(0, 360)
            ).optional,
            number(
                "panel_mw", "MW", "The peak power of its panels. Empty means its capacity.", bounds=POSITIVE
            ).optional,
            number(
                "loss_share", "share", "The share of output lost in wiring and by outages of machines.", bounds=SHARE
            ).optional,
        ),
        key=("plant",),
    ),
    Table(
        "pumped_storage",
        "Pumped-storage plants.",
        (
            text("plant", "The plant's name."),
            c.NODE.optional,
            c.CAPACITY,
            number("pump_mw", "MW", "Maximum pumping power.", bounds=POSITIVE),
            number("efficiency", "share", "Energy returned for each MWh pumped.", bounds=(1e-9, 1)),
            number("max_storage_mwh", "MWh", "The energy that the full reservoir can generate.", bounds=POSITIVE),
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
        "deficit_steps",
        "The cost of unserved energy, in steps.",
        (
            number("depth", "share", "The size of the step, as a share of demand.", bounds=SHARE),
            number("cost_per_mwh", "money/MWh", "Its cost.", bounds=POSITIVE),
        ),
        key=("cost_per_mwh",),
    ),
    Table(
        "line_limits",
        "Limits that replace a line's own limit during a period. Where rows overlap, the lowest applies.",
        (
            c.LINE,
            c.START,
            c.END,
            number("limit_mw", "MW", "The limit. 0 means out of service.", bounds=POSITIVE),
            c.RESTRICTION_KIND,
        ),
        key=("line", "start", "end", "kind"),
        when="start",
        sparse=True,
    ),
    Table(
        "unit_limits",
        "Maintenance, faults, offers and obligations of a thermal unit or a hydro plant. Empty cells change nothing.",
        (
            text("unit", "The unit or plant.", refers=("thermal_units.unit", "hydro_plants.plant")),
            c.START,
            c.END,
            c.RESTRICTION_KIND,
            number("available_mw", "MW", "Available power. 0 means out of service.", bounds=POSITIVE).optional,
            c.COST.optional,
            text(
                "fuel", "The fuel to which the row's cost applies. Empty means all fuels.", refers=c.FUEL.refers
            ).optional,
            number(
                "must_run_mw",
                "MW",
                "Must-run output: the thermal generation that its area needs (Anexo 26 §2).",
                bounds=POSITIVE,
            ).optional,
            number("flood_reserve_hm3", "hm3", "The volume to keep empty for flood control.", bounds=POSITIVE).optional,
            number("min_outflow_m3s", "m3/s", "Minimum flow required downstream.", bounds=POSITIVE).optional,
            number("max_outflow_m3s", "m3/s", "Maximum flow allowed downstream.", bounds=POSITIVE).optional,
            number(
                "machine_min_mw",
                "MW",
                "Extraordinary minimum output of one machine (Anexo 22 §8.3.3).",
                bounds=POSITIVE,
            ).optional,
        ),
        key=("unit", "start", "end", "kind", "fuel"),
        when="start",
        sparse=True,
    ),
    Table(
        "reserve_requirements",
        "The spinning reserve required during a period, in an area or in the system. The system's replaces "
        "`dispatch.reserve_share`.",
        (
            c.START,
            c.END,
            number("reserve_mw", "MW", "The reserve.", bounds=POSITIVE),
            text("area", "The area that must provide it. Empty means the system.", refers=("nodes.area",)).optional,
        ),
        key=("start", "end", "area"),
        when="start",
        sparse=True,
    ),
    Table(
        "exports",
        "Agreed exports, which add to demand, and export requests, which only get a price (Res. 61/92 §2.3.4.2).",
        (
            text("export", "The buyer or contract."),
            c.NODE.optional,
            c.START,
            c.END,
            c.DEMAND,
            text("status", "Whether it is agreed or only requested.", "programmed", "requested"),
        ),
        key=("export", "start"),
        when="start",
        sparse=True,
    ),
    Table(
        "aliases",
        "Other names that files use for the project's nodes, units, plants and participants.",
        (
            text("alias", "The name in the files."),
            text("name", "The name in the project. With `ignore`, the rows are not read."),
            number("scale", "ratio", "Multiplies this code's values in operators' files.").optional,
        ),
        key=("alias",),
    ),
    Table(
        "exchange_rates",
        "Exchange rates from other currencies to the project's. A rate applies until the next one.",
        (
            c.DATE,
            text("currency", "The ISO code of the other currency."),
            number("rate", "money", "The price of one unit of that currency.", bounds=(1e-12, None)),
        ),
        key=("date", "currency"),
    ),
)
