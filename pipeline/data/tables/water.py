"""The water-value study (CVA): what it is prepared from, and what it yields. `week` is the week of the study."""

from pipeline.data.periods import Grain
from pipeline.data.tables import columns as c
from pipeline.data.tables.columns import POSITIVE, SHARE
from pipeline.data.tables.operation import END_STORAGE, OUTFLOW, SPILL
from pipeline.data.tables.schema import Column, Table, flag, integer, number, text

STAGE_WEEK = Column("stage_week", "date", "The first day of a week in the study's horizon.")
BLOCK = integer("block", "The load block, numbered from the highest demand to the lowest.")
HOURS = number("hours", "h", "The duration of the block.", bounds=(1e-9, None))
PER_HM3 = number(
    "water_value_per_hm3", "money/hm3", "The reduction in expected cost from one more hm3 of stored water."
)
DISPATCHED = text("unit", "The unit or plant.", refers=("thermal_units.unit", "hydro_plants.plant"))
ICP = number("outage_rate", "share", "ICP: the forced outage rate.", bounds=SHARE)
ENERGY = number("energy_mwh", "MWh", "The energy.", plausible=POSITIVE)


def weekly(name: str, meaning: str, members: tuple[str, ...], *columns: Column) -> Table:
    return Table(name, meaning, (c.WEEK, *columns), ("week", *members), Grain.WEEK, "week")


def by_stage(name: str, meaning: str, members: tuple[str, ...], *columns: Column) -> Table:
    return weekly(name, meaning, ("stage_week", *members), STAGE_WEEK, *columns)


TABLES = (
    Table(
        "monthly_demand_forecast",
        "The monthly demand forecast of the indicative demand report (CVA.2.1.1).",
        (c.MONTH, number("energy_mwh", "MWh", "The month's demand.", bounds=(1e-9, None))),
        ("month",),
        when="month",
    ),
    Table(
        "temperatures",
        "Daily mean temperatures, past and forecast. They adjust the demand of the study's week (CVA.2.1.7).",
        (c.DATE, number("temperature_c", "°C", "The day's mean temperature.", plausible=(-30, 50))),
        ("date",),
        when="date",
    ),
    Table(
        "fuel_price_forecasts",
        "Forecast fuel prices, in any unit: only their ratios are used (CVA.2.3). A price applies until the next one.",
        (c.ISSUED_AT, text("fuel", "The fuel."), c.MONTH, number("price", "any", "The price.", bounds=(1e-12, None))),
        ("issued_at", "fuel", "month"),
    ),
    Table(
        "unit_outages",
        "The monthly outage record from which the forced outage rate (ICP) is computed (CVA.2.4.2).",
        (
            c.MONTH,
            DISPATCHED,
            number(
                "forced_outage_hours",
                "h",
                "Hours of unplanned outage, or of outage longer than planned, as equivalent hours at full power.",
                bounds=(0, 745),
            ),
            number("service_hours", "h", "Hours in service.", bounds=(0, 745)),
        ),
        ("month", "unit"),
        when="month",
    ),
    Table(
        "inflow_history",
        "The historical record of weekly inflows.",
        (
            integer("year", "The year.", bounds=(1800, 2300)),
            integer("week", "The week of the year.", bounds=(1, 52)),
            c.HYDRO_PLANT,
            c.INFLOW,
        ),
        ("year", "week", "plant"),
    ),
    Table(
        "inflow_outcomes",
        "Equally likely inflow scenarios, independent between weeks. They replace the fitted model in their weeks.",
        (c.WEEK, integer("outcome", "The number of the scenario."), c.HYDRO_PLANT, c.INFLOW),
        ("week", "outcome", "plant"),
        when="week",
    ),
    Table(
        "inflow_forecasts",
        "Inflow forecasts for the next four weeks. Those of the hydrological service have priority (CVA.2.6.2, 2.6.3).",
        (c.ISSUED_AT, c.WEEK, c.HYDRO_PLANT, c.INFLOW, text("source", "Who issued it.", "service", "generator")),
        ("issued_at", "week", "plant", "source"),
        when="week",
    ),
    Table(
        "climate_outlooks",
        "The analogue years of each sub-period of a climate event. The latest issue applies (CVA.2.6.4).",
        (
            c.ISSUED_AT,
            c.START,
            c.END,
            integer("analogue_year", "A past year that resembles the sub-period."),
            c.HYDRO_PLANT.optional,
        ),
        ("issued_at", "start", "plant", "analogue_year"),
    ),
    Table(
        "hourly_demand_forecast",
        "The demand of the 168 hours of a week, as forecast before the week (CVA.2.1.7).",
        (c.TIME, c.NODE, c.DEMAND),
        ("time", "node"),
        Grain.WEEK,
        "time",
        hourly=True,
    ),
    Table(
        "renewable_forecast",
        "The typical output of each renewable plant for the season and the hour.",
        (c.TIME, c.RENEWABLE_PLANT, c.GENERATION),
        ("time", "plant"),
        Grain.WEEK,
        "time",
        hourly=True,
    ),
    Table(
        "daily_inflow_forecast",
        "The inflows expected in a week.",
        (c.DATE, c.HYDRO_PLANT, c.INFLOW),
        ("date", "plant"),
        Grain.WEEK,
        "date",
    ),
    weekly(
        "demand_forecast_errors",
        "The indicative forecast compared with the actual demand of the previous five weeks (CVA.2.1.8).",
        (),
        number("forecast_mwh", "MWh", "Forecast demand of the five weeks."),
        number("actual_mwh", "MWh", "Actual demand of the five weeks."),
        number("error", "share", "Forecast minus actual, divided by actual."),
        flag("is_alarm", "The error exceeds 2.5 %."),
    ),
    Table(
        "demand_blocks",
        "A week's demand in load blocks, without exports. A supplied week replaces the forecast in every "
        "study that includes it.",
        (c.WEEK, BLOCK, HOURS, c.DEMAND, c.NODE.optional),
        ("week", "block", "node"),
        Grain.WEEK,
        "week",
        sparse=True,
    ),
    by_stage(
        "study_demand",
        "Demand, including exports, and renewable output over a study's horizon.",
        ("block", "node"),
        BLOCK,
        HOURS,
        c.NODE,
        c.DEMAND,
        number("renewable_mw", "MW", "Expected renewable output at the node."),
    ),
    by_stage(
        "study_renewables",
        "Equally likely scenarios of wind and sun. Their mean energy is that of `study_demand`.",
        ("outcome", "block", "part"),
        integer("outcome", "The scenario, numbered from the lowest output to the highest."),
        BLOCK,
        integer("part", "One of the block's equal parts, numbered from the highest net load to the lowest."),
        number("renewable_mw", "MW", "The block's demand minus the part's mean net load.", bounds=POSITIVE),
    ),
    weekly(
        "outage_rates",
        "The forced outage rate (ICP) of each unit (CVA.2.4.2).",
        ("unit",),
        DISPATCHED,
        ICP,
        text("source", "The source of the rate.", "twelve_months", "last_known", "declared", "none").optional,
    ),
    by_stage(
        "study_units",
        "The availability and cost of each unit over a study's horizon. It includes maintenance, but not "
        "forced outages (ICP).",
        ("unit",),
        DISPATCHED,
        number("available_mw", "MW", "Mean declared availability.", bounds=POSITIVE),
        c.COST.optional,
        number(
            "curve_index",
            "ratio",
            "The fuel price index that multiplies its cost curve and no-load cost. Empty means 1.",
            bounds=POSITIVE,
        ).optional,
    ),
    by_stage(
        "study_fuels",
        "A unit's cost with each of its fuels (CVA.2.3). A cost supplied in `study_units` changes all of them alike.",
        ("unit", "fuel"),
        c.THERMAL_UNIT,
        c.FUEL,
        c.COST,
    ),
    by_stage(
        "study_inflows",
        "The equally likely inflow openings of each week: inflow = base + carry × the previous week's inflow "
        "+ recall × memory. Memory starts at 0. Each week it moves 1/52 of the way towards that week's inflow "
        "minus its expected inflow.",
        ("opening", "plant"),
        integer("opening", "The opening: one of the week's inflow scenarios."),
        c.HYDRO_PLANT,
        number("base_m3s", "m3/s", "The part of the inflow that does not depend on the previous week."),
        number("carry", "ratio", "The coefficient of the previous week's inflow.", bounds=POSITIVE),
        number(
            "recall", "ratio", "The coefficient of the river's long-term memory. Empty means 0.", bounds=POSITIVE
        ).optional,
    ),
    weekly(
        "inflow_indices",
        "IMIT: the inflow of the analogue years divided by that of the historical record, by sub-period "
        "(CVA.2.6.4.2.2).",
        ("plant", "start"),
        c.HYDRO_PLANT,
        c.START,
        c.END,
        number("imit", "ratio", "The IMIT index."),
    ),
    weekly(
        "water_values",
        "The value of each plant's water in the week.",
        ("plant",),
        c.HYDRO_PLANT,
        c.WATER_VALUE,
        PER_HM3.optional,
        number("settling_sd_per_mwh", "money/MWh", "How much the value varied over the last four iterations.").optional,
        c.STORAGE.optional,
        c.ASSUMPTION,
        number("low_per_mwh", "money/MWh", "The lower end of an interval that covers the sampling error.").optional,
        number("high_per_mwh", "money/MWh", "The upper end of that interval.").optional,
    ),
    weekly(
        "water_value_convergence",
        "The bounds on the expected cost after each iteration.",
        ("iteration",),
        integer("iteration", "The iteration, numbered from 1."),
        number("lower_bound", "money", "The lower bound on the expected cost, given by the cuts."),
        number("upper_bound", "money", "The upper bound: the mean cost of the forward series."),
        number("upper_bound_sd", "money", "The standard deviation of that mean."),
        integer("cuts", "The number of cuts kept.").optional,
        flag("is_converged", "The stopping criterion is met.").optional,
        integer(
            "final_series",
            "The number of series in the final simulation. The last iteration always has such a simulation.",
        ).optional,
        number("final_cost", "money", "The policy's expected cost, from that simulation.").optional,
        number("final_cost_sd", "money", "The standard deviation of that estimate.").optional,
        number(
            "gap",
            "share",
            "That cost minus the lower bound, divided by the larger of the two. Empty with risk aversion.",
        ).optional,
    ),
    by_stage(
        "future_cost_cuts",
        "FCF: the future cost function. The expected cost from the start of a week is at least each cut's "
        "intercept plus the terms of its plants.",
        ("cut", "plant"),
        integer("cut", "The number of the cut."),
        c.HYDRO_PLANT,
        number("intercept", "money", "The cut's constant term. It is the same in all the rows of a cut."),
        number("per_hm3", "money/hm3", "The coefficient of the plant's storage."),
        number("per_m3s", "money/(m3/s)", "The coefficient of its inflow in the previous week."),
        number(
            "per_memory_m3s", "money/(m3/s)", "The coefficient of its river's memory (`study_inflows`). Empty means 0."
        ).optional,
    ),
    by_stage(
        "water_value_curves",
        "A reservoir's water value at each storage. The other reservoirs and the inflows are at their expected values.",
        ("plant", "storage_hm3"),
        c.HYDRO_PLANT,
        c.STORAGE,
        c.WATER_VALUE,
        PER_HM3,
    ),
    by_stage(
        "storage_outlook",
        "Percentiles of the storage at the end of each week, in the series simulated with the policy.",
        ("plant",),
        c.HYDRO_PLANT,
        *(
            number(f"p{share}_hm3", "hm3", f"{share} % of the series are below this volume.")
            for share in (5, 25, 50, 75, 95)
        ),
    ),
    by_stage(
        "medium_term_predispatch",
        "The flows, storage and energy of each hydro plant in the deterministic predispatch (CVA.3.2).",
        ("plant",),
        c.HYDRO_PLANT,
        c.INFLOW,
        c.STORAGE,
        END_STORAGE,
        OUTFLOW,
        SPILL,
        ENERGY,
    ),
    by_stage(
        "medium_term_blocks",
        "The demand and price of each load block in the deterministic predispatch.",
        ("block",),
        BLOCK,
        HOURS,
        c.DEMAND,
        number("hydro_mw", "MW", "Hydro output."),
        c.PRICE,
    ),
    weekly(
        "water_value_changes",
        "Each water value compared with that of the previous week (CVA.1.7).",
        ("plant",),
        c.HYDRO_PLANT,
        number("previous_per_mwh", "money/MWh", "The water value of the previous week."),
        c.WATER_VALUE,
        number("change", "share", "The change, divided by the larger of the two values."),
        flag("is_abrupt", "The change exceeds `abrupt_change`."),
        text("inputs_moved", "The inputs that changed most since the previous study.").optional,
    ),
    weekly(
        "study_changes",
        "How each input changed since the previous study, over the weeks that both include (CVA.1.8).",
        ("input", "subject"),
        text("input", "The type of input, with its unit."),
        text("subject", "The plant, unit or system."),
        number("before", "as the input", "Its value in the previous study."),
        number("after", "as the input", "Its value in this study."),
        number("change", "share", "The change, divided by the larger of the two values."),
    ),
)
