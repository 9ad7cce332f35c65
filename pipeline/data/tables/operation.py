"""Hour by hour: what is measured, and what the dispatch decides in its place."""

from pipeline.data.periods import Grain
from pipeline.data.tables import columns as c
from pipeline.data.tables.columns import POSITIVE
from pipeline.data.tables.schema import Column, Table, flag, integer, number, text

CONDITION = text("condition", "The plant's condition (Anexo 26 §3).", "normal", "limited", "forced", "full", "filled")
FORCED_BY = text("forced_by", "Why it is forced; `area` when empty.", "area", "start_stop").optional
HOURS_IN_STATE = integer("hours_in_state", "Hours on (positive) or off (negative) by the end of the hour.").optional
OUTFLOW = number("outflow_m3s", "m3/s", "Turbined and spilled flow.", plausible=POSITIVE)
SPILL = number("spill_m3s", "m3/s", "Spilled flow.", plausible=POSITIVE).optional
AVAILABLE = number("available_mw", "MW", "Available power; its capacity when empty.", plausible=POSITIVE).optional
END_STORAGE = number("end_storage_hm3", "hm3", "Stored volume at the end of the period.").optional
END_ENERGY = number("end_storage_mwh", "MWh", "Energy in pumped storage or a battery at the end of the hour.").optional
END_BUFFER = number("end_buffer_hm3", "hm3", "What is left of `buffer_hm3` at the end of the hour.").optional
RESERVE = number("reserve_mw", "MW", "The spinning reserve that it holds; PREG of a hydro plant.").optional
IS_BREACH = flag("is_breach", "The dispatch had to break one of its limits in this hour, at a penalty.").optional
GAP = number("gap", "share", "How far its commitment may be from the optimum; empty if it was supplied.").optional
MARGINAL_COST = number(
    "marginal_cost_per_mwh", "money/MWh", "The dual of its balance, referred to the market. Not a price."
)
CONGESTION = (
    c.TIME,
    c.PATH,
    number(
        "flow_mw",
        "MW",
        "Flow from its first node, after any contingency. Below the limit if the rest is kept free for reserve.",
    ),
    number("limit_mw", "MW", "The limit in force."),
    number("shadow_price_per_mwh", "money/MWh", "What one more MW of limit would save."),
    text("contingency", "The line after whose loss the limit would be reached.", refers=c.LINE.refers).optional,
    flag("is_reversed", "The limit is that of flow towards its first node.").optional,
)
LOSS = number("loss_m3s", "m3/s", "Evaporation, seepage and withdrawals.", plausible=POSITIVE).optional
LOCAL_RESERVE = number("local_reserve_mw", "MW", "Reserve held there for its area alone.").optional
DC_FLOW = (
    text("line", "The DC line.", refers=("dc_lines.line",)),
    number("flow_mw", "MW", "What it sends; positive away from its first node."),
)


def hourly(name: str, meaning: str, members: tuple[str, ...], *columns: Column) -> Table:
    return Table(name, meaning, (c.TIME, *columns), ("time", *members), Grain.DAY, "time", hourly=True)


TABLES = (
    Table(
        "demand",
        "Load by node, by area, or of the one bus.",
        (c.TIME, c.NODE.optional, c.AREA.optional, c.DEMAND),
        ("time", "node", "area"),
        Grain.DAY,
        "time",
        hourly=True,
        fixed_members=True,
    ),
    hourly(
        "renewable_generation", "The output available from renewables.", ("plant",), c.RENEWABLE_PLANT, c.GENERATION
    ),
    Table("inflows", "Daily inflows.", (c.DATE, c.HYDRO_PLANT, c.INFLOW), ("date", "plant"), Grain.DAY, "date"),
    Table(
        "reservoir_storage",
        "Readings at the start of a day, as a volume or as a level. They replace the state carried so far.",
        (c.DATE, c.HYDRO_PLANT, c.STORAGE.optional, number("level_m", "m", "Level, through `level_curves`.").optional),
        ("date", "plant"),
        Grain.DAY,
        "date",
        one_of=("storage_hm3", "level_m"),
    ),
    Table(
        "level_curves",
        "Volume against level, joined by straight lines.",
        (c.HYDRO_PLANT, number("level_m", "m", "The level."), c.STORAGE),
        ("plant", "level_m"),
    ),
    hourly(
        "thermal_operation",
        "The output of each thermal unit.",
        ("unit",),
        c.THERMAL_UNIT,
        c.GENERATION,
        AVAILABLE,
        c.COST.optional,
        flag("is_forced", "Held on against the merit order. When empty, its must-run decides.").optional,
        FORCED_BY,
        HOURS_IN_STATE,
        RESERVE,
        IS_BREACH,
        text(
            "held_by", "If its area forces it: `must_run_mw`, `reserve_requirements`, or the lines that hold it on."
        ).optional,
        number(
            "mixed_cost_per_mwh",
            "money/MWh",
            "The cost of its last MW on its mix of fuels. It is paid on this, where that differs from `cost_per_mwh`.",
        ).optional,
    ),
    hourly(
        "hydro_operation",
        "The output and the water of each hydro plant.",
        ("plant",),
        c.HYDRO_PLANT,
        c.GENERATION,
        c.STORAGE,
        OUTFLOW,
        CONDITION.optional,
        SPILL,
        END_STORAGE,
        AVAILABLE,
        RESERVE,
        END_BUFFER,
        IS_BREACH,
        LOSS,
    ),
    Table(
        "fuel_use",
        "What each unit in `unit_fuels` burnt of each fuel.",
        (
            c.DATE,
            c.THERMAL_UNIT,
            c.FUEL,
            number("energy_mwh", "MWh", "Its output on that fuel.", bounds=POSITIVE),
            number("quantity", "fuel", "In the unit of `fuel_limits`.", bounds=POSITIVE).optional,
        ),
        ("date", "unit", "fuel"),
        Grain.DAY,
        "date",
    ),
    hourly("dc_flows", "The flow to which each DC line was set.", ("line",), *DC_FLOW),
    hourly(
        "other_operation",
        "What renewables, pumped-storage plants and batteries injected. Pumping and charging are negative.",
        ("plant",),
        text("plant", "The plant.", refers=("renewable_plants.plant", *c.STORES)),
        number("generation_mw", "MW", "Mean net output in the hour."),
        END_ENERGY,
    ),
    Table(
        "curtailment",
        "Wind and sun that were not used, and spill that idle turbines could have taken.",
        (
            c.TIME,
            text("kind", "Its technology.", "hydro", "renewable"),
            text("plant", "The plant.", refers=("renewable_plants.plant", "hydro_plants.plant")),
            number("curtailed_mw", "MW", "The power that was lost.", bounds=POSITIVE),
        ),
        ("time", "kind", "plant"),
        Grain.DAY,
        "time",
    ),
    hourly(
        "line_flows",
        "The flow on each line and corridor, from our dispatch or from the measured injections. AC flows are lossless.",
        ("line",),
        c.PATH,
        number("flow_mw", "MW", "Positive away from its first node."),
        number("limit_mw", "MW", "The limit in force; empty if it has none, and 0 if it is out of service.").optional,
        number("ideal_flow_mw", "MW", "What the ideal dispatch would send over it.").optional,
        number("constrained_flow_mw", "MW", "Its flow in the constrained dispatch.").optional,
        number("reverse_limit_mw", "MW", "The limit the other way, where it is not the same.").optional,
    ),
    hourly(
        "node_factors",
        "FN: one plus the losses that one more MW of demand at the node causes.",
        ("node",),
        c.NODE,
        number("node_factor", "ratio", "FN.", bounds=(1e-9, None), plausible=(0.5, 1.5)),
    ),
    hourly(
        "node_balances",
        "Each node in our dispatch. Empty on days of measured operation.",
        ("node",),
        c.NODE,
        c.DEMAND,
        number("unserved_mw", "MW", "Load that is not served.", plausible=(None, 1e-6)),
        MARGINAL_COST,
        number("unrestricted_price_per_mwh", "money/MWh", "Its price in the ideal dispatch."),
        number("no_fault_price_per_mwh", "money/MWh", "Its price in the dispatch without forced limits."),
        number(
            "area_cost_per_mwh", "money/MWh", "Its area's, in the test of decoupling; or the market node's."
        ).optional,
        LOCAL_RESERVE,
    ),
    Table(
        "dispatch_differences",
        "Each generator's output, and each node's unserved load, where the three dispatches of Res. 61/92 differ.",
        (
            c.TIME,
            text("kind", "Its technology, or unserved load.", *c.GENERATOR_KIND.choices, "unserved"),
            text("name", "The unit, plant or node."),
            c.AREA,
            number("ideal_mw", "MW", "On one bus, with free starts and stops."),
            number("constrained_mw", "MW", "Within the network's limits and each must-run."),
            number("programmed_mw", "MW", "With the times and costs of starts and stops too."),
        ),
        ("time", "kind", "name"),
        Grain.DAY,
        "time",
    ),
    Table(
        "congestion",
        "The hours in which a line's limit moves our dispatch.",
        (*CONGESTION, flag("is_pocket", "It only cuts off a part of one area.")),
        ("time", "line", "contingency"),
        Grain.DAY,
        "time",
    ),
    Table(
        "restrictions",
        "When an area is decoupled from the market.",
        (
            c.AREA,
            c.START,
            c.END,
            c.RESTRICTION_KIND,
            text("local_market", "A name shared by the areas that form one local market.").optional,
            text("cause", "The lines whose limits decouple it.").optional,
            Column("fault_start", "time", "When the fault began, if before `start`.").optional,
            Column("fault_end", "time", "When the fault was mended, if after `end`.").optional,
            text("fault", "The line, corridor or unit whose fault forces it.").optional,
        ),
        ("area", "start", "end", "kind"),
        Grain.DAY,
        "start",
        sparse=True,
    ),
    Table(
        "dispatch_costs",
        "The cost of each dispatch of a day, referred to the market, with water at its value.",
        (
            c.DATE,
            text("dispatch", "Which one.", "ideal", "constrained", "programmed", "optimal", "regulation"),
            number("cost", "money", "Fuel, water and unserved load; and starts, where they are not free."),
            number("unserved_mwh", "MWh", "Load that is not served."),
            GAP,
            text("basis", "Where its commitment and hydro energy come from."),
        ),
        ("date", "dispatch"),
        Grain.DAY,
        "date",
    ),
    Table(
        "daily_programme",
        "The day's load programme as issued the day before, and again from the hour of each fault.",
        (
            c.ISSUED_AT,
            c.TIME,
            c.GENERATOR_KIND,
            c.GENERATOR,
            number("generation_mw", "MW", "Programmed output."),
            HOURS_IN_STATE,
            OUTFLOW.optional,
            END_STORAGE,
            END_ENERGY,
            END_BUFFER,
        ),
        ("issued_at", "time", "kind", "unit"),
        Grain.DAY,
        "time",
    ),
    Table(
        "storage_differences",
        "Each table that gives a reservoir another level than our operation does at the start of a day, and why.",
        (
            c.DATE,
            c.HYDRO_PLANT,
            text("table_name", "The table with the other level."),
            number("storage_hm3", "hm3", "Its level."),
            number("operated_hm3", "hm3", "The level from which the day was operated."),
            text("reason", "Why they differ."),
        ),
        ("date", "plant", "table_name"),
        Grain.DAY,
        "date",
    ),
    Table(
        "operation_audit",
        "What the audit finds in a day's operation: the penalised breaches of ours, and any fault of a measured one.",
        (
            c.TIME,
            text("check_name", "The law that is broken."),
            text("subject", "The unit, plant or line; `system` for a balance or the reserve."),
            number("value", "as the limit", "What the rows give."),
            number("limit", "as the value", "What the inputs allow."),
            text("detail", "The same in words, with its units."),
        ),
        ("time", "check_name", "subject"),
        Grain.DAY,
        "time",
    ),
)
