"""Hour by hour: what is measured, and what the dispatch decides in its place."""

from pipeline.data.periods import Grain
from pipeline.data.tables import columns as c
from pipeline.data.tables.columns import POSITIVE
from pipeline.data.tables.schema import Column, Table, flag, integer, number, text

CONDITION = text("condition", "The plant's condition (Anexo 26 §3).", "normal", "limited", "forced", "full", "filled")
FORCED_BY = text("forced_by", "Why the unit is forced. Empty means `area`.", "area", "start_stop").optional
HOURS_IN_STATE = integer("hours_in_state", "Hours on (positive) or off (negative) by the end of the hour.").optional
OUTFLOW = number("outflow_m3s", "m3/s", "Turbined flow plus spilled flow.", plausible=POSITIVE)
SPILL = number("spill_m3s", "m3/s", "Spilled flow.", plausible=POSITIVE).optional
AVAILABLE = number("available_mw", "MW", "Available power. Empty means its capacity.", plausible=POSITIVE).optional
END_STORAGE = number("end_storage_hm3", "hm3", "Stored volume at the end of the period.").optional
END_ENERGY = number("end_storage_mwh", "MWh", "Energy in pumped storage or a battery at the end of the hour.").optional
END_BUFFER = number("end_buffer_hm3", "hm3", "What is left of `buffer_hm3` at the end of the hour.").optional
RESERVE = number("reserve_mw", "MW", "The spinning reserve that it provides. For a hydro plant, this is PREG.").optional
IS_BREACH = flag("is_breach", "The dispatch had to violate one of its limits in this hour, with a penalty.").optional
GAP = number(
    "gap", "share", "The optimality gap of the unit commitment. Empty if the commitment was supplied."
).optional
MARGINAL_COST = number(
    "marginal_cost_per_mwh",
    "money/MWh",
    "The dual value of the node's power balance, referred to the market. It is not a price.",
)
CONGESTION = (
    c.TIME,
    c.PATH,
    number(
        "flow_mw",
        "MW",
        "Flow from its first node, after any contingency. It is below the limit if the rest is kept for reserve.",
    ),
    number("limit_mw", "MW", "The limit that applies."),
    number("shadow_price_per_mwh", "money/MWh", "The cost that one more MW of limit would save."),
    text("contingency", "The line whose outage would bring the flow to the limit.", refers=c.LINE.refers).optional,
    flag("is_reversed", "The limit applies to flow towards the line's first node.").optional,
)
LOSS = number("loss_m3s", "m3/s", "Evaporation, seepage and withdrawals.", plausible=POSITIVE).optional
LOCAL_RESERVE = number("local_reserve_mw", "MW", "Reserve at the node that serves only its own area.").optional
DC_FLOW = (
    text("line", "The DC line.", refers=("dc_lines.line",)),
    number("flow_mw", "MW", "The power that it sends. Positive from its first node to the other."),
)


def hourly(name: str, meaning: str, members: tuple[str, ...], *columns: Column) -> Table:
    return Table(name, meaning, (c.TIME, *columns), ("time", *members), Grain.DAY, "time", hourly=True)


TABLES = (
    Table(
        "demand",
        "Demand by node, by area, or of a single-node system.",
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
        "Reservoir measurements at the start of a day, as a volume or as a level. They replace the computed storage.",
        (
            c.DATE,
            c.HYDRO_PLANT,
            c.STORAGE.optional,
            number("level_m", "m", "The level. `level_curves` converts it to a volume.").optional,
        ),
        ("date", "plant"),
        Grain.DAY,
        "date",
        one_of=("storage_hm3", "level_m"),
    ),
    Table(
        "level_curves",
        "Each reservoir's volume at each level, with linear interpolation.",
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
        flag("is_forced", "The unit runs out of merit order. If empty, its `must_run_mw` decides.").optional,
        FORCED_BY,
        HOURS_IN_STATE,
        RESERVE,
        IS_BREACH,
        text(
            "held_by",
            "What forces the unit, if its area does: `must_run_mw`, `reserve_requirements`, or the congested lines.",
        ).optional,
        number(
            "mixed_cost_per_mwh",
            "money/MWh",
            "The cost of its last MW with its mix of fuels. Its pay uses this cost where it differs from "
            "`cost_per_mwh`.",
        ).optional,
    ),
    hourly(
        "hydro_operation",
        "The output, storage and flows of each hydro plant.",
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
        "The use of each fuel by each unit in `unit_fuels`.",
        (
            c.DATE,
            c.THERMAL_UNIT,
            c.FUEL,
            number("energy_mwh", "MWh", "Its output with that fuel.", bounds=POSITIVE),
            number("quantity", "fuel", "The fuel used, in the unit of `fuel_limits`.", bounds=POSITIVE).optional,
        ),
        ("date", "unit", "fuel"),
        Grain.DAY,
        "date",
    ),
    hourly("dc_flows", "The scheduled flow of each DC line.", ("line",), *DC_FLOW),
    hourly(
        "other_operation",
        "The output of renewables, pumped-storage plants and batteries. Pumping and charging are negative.",
        ("plant",),
        text("plant", "The plant.", refers=("renewable_plants.plant", *c.STORES)),
        number("generation_mw", "MW", "Mean net output in the hour."),
        END_ENERGY,
    ),
    Table(
        "curtailment",
        "Wind and solar power that was not used, and spilled water that idle turbines could have used.",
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
        "The flow on each line and corridor, from our dispatch or from the measured injections. AC flows "
        "ignore losses.",
        ("line",),
        c.PATH,
        number("flow_mw", "MW", "The flow. Positive from its first node to the other."),
        number(
            "limit_mw", "MW", "The limit that applies. Empty if there is none, and 0 if the line is out of service."
        ).optional,
        number("ideal_flow_mw", "MW", "Its flow in the ideal dispatch.").optional,
        number("constrained_flow_mw", "MW", "Its flow in the constrained dispatch.").optional,
        number("reverse_limit_mw", "MW", "The limit in the opposite direction, if it is different.").optional,
    ),
    hourly(
        "node_factors",
        "FN: one plus the losses caused by one more MW of demand at the node.",
        ("node",),
        c.NODE,
        number("node_factor", "ratio", "FN: the node factor.", bounds=(1e-9, None), plausible=(0.5, 1.5)),
    ),
    hourly(
        "node_balances",
        "The demand and marginal cost of each node in our dispatch. It has no rows on days of measured operation.",
        ("node",),
        c.NODE,
        c.DEMAND,
        number("unserved_mw", "MW", "Unserved demand.", plausible=(None, 1e-6)),
        MARGINAL_COST,
        number("unrestricted_price_per_mwh", "money/MWh", "Its price in the ideal dispatch."),
        number(
            "no_fault_price_per_mwh", "money/MWh", "Its price in the dispatch without the limits that faults cause."
        ),
        number(
            "area_cost_per_mwh",
            "money/MWh",
            "The marginal cost of its area in the test for decoupling, or that of the market node.",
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
            number(
                "ideal_mw", "MW", "In the ideal dispatch: a single node, and no costs or times for starts and stops."
            ),
            number(
                "constrained_mw",
                "MW",
                "In the constrained dispatch: with the network's limits and must-run generation.",
            ),
            number(
                "programmed_mw", "MW", "In the programmed dispatch: also with the times and costs of starts and stops."
            ),
        ),
        ("time", "kind", "name"),
        Grain.DAY,
        "time",
    ),
    Table(
        "congestion",
        "The hours in which a line's limit constrains our dispatch.",
        (*CONGESTION, flag("is_pocket", "The limit separates only a part of one area.")),
        ("time", "line", "contingency"),
        Grain.DAY,
        "time",
    ),
    Table(
        "restrictions",
        "The periods in which an area is decoupled from the market.",
        (
            c.AREA,
            c.START,
            c.END,
            c.RESTRICTION_KIND,
            text("local_market", "A name shared by the areas that form one local market.").optional,
            text("cause", "The lines whose limits decouple it.").optional,
            Column("fault_start", "time", "When the fault began, if before `start`.").optional,
            Column("fault_end", "time", "When the fault was repaired, if after `end`.").optional,
            text("fault", "The line, corridor or unit whose fault causes the restriction.").optional,
        ),
        ("area", "start", "end", "kind"),
        Grain.DAY,
        "start",
        sparse=True,
    ),
    Table(
        "dispatch_costs",
        "The cost of each dispatch of a day, referred to the market. Water is costed at its water value.",
        (
            c.DATE,
            text("dispatch", "The type of dispatch.", "ideal", "constrained", "programmed", "optimal", "regulation"),
            number(
                "cost",
                "money",
                "The cost of fuel, water and unserved energy, and of starts if that dispatch counts them.",
            ),
            number("unserved_mwh", "MWh", "Unserved demand."),
            GAP,
            text("basis", "The source of its unit commitment and its hydro energy."),
        ),
        ("date", "dispatch"),
        Grain.DAY,
        "date",
    ),
    Table(
        "daily_programme",
        "The day's generation schedule, as issued the day before and as issued again at the hour of each fault.",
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
        "The tables in which a reservoir's storage at the start of a day differs from that of our operation, and why.",
        (
            c.DATE,
            c.HYDRO_PLANT,
            text("table_name", "The table with the different storage."),
            number("storage_hm3", "hm3", "The storage in that table."),
            number("operated_hm3", "hm3", "The storage with which the day's operation began."),
            text("reason", "Why they differ."),
        ),
        ("date", "plant", "table_name"),
        Grain.DAY,
        "date",
    ),
    Table(
        "operation_audit",
        "What the audit finds in a day's operation: the penalised violations in ours, and any violation in a "
        "measured one.",
        (
            c.TIME,
            text("check_name", "The constraint that is violated."),
            text("subject", "The unit, plant or line; `system` for a balance or the reserve."),
            number("value", "as the limit", "The value in the operation."),
            number("limit", "as the value", "The limit in the inputs."),
            text("detail", "The violation in words, with its units."),
        ),
        ("time", "check_name", "subject"),
        Grain.DAY,
        "time",
    ),
)
