"""The water-value study (CVA): what it is prepared from, and what it yields. `week` is the week of the study."""

from pipeline.data.periods import Grain
from pipeline.data.tables import columns as c
from pipeline.data.tables.columns import POSITIVE, SHARE
from pipeline.data.tables.operation import END_STORAGE, OUTFLOW, SPILL
from pipeline.data.tables.schema import Column, Table, flag, integer, number, text

STAGE_WEEK = Column("stage_week", "date", "The first day of a week of the horizon.")
BLOCK = integer("block", "The block, from the peak down.")
HOURS = number("hours", "h", "The block's length.", bounds=(1e-9, None))
PER_HM3 = number("water_value_per_hm3", "money/hm3", "The fall in expected cost for one more hm3.")
DISPATCHED = text("unit", "The unit or plant.", refers=("thermal_units.unit", "hydro_plants.plant"))
ICP = number("outage_rate", "share", "ICP.", bounds=SHARE)
ENERGY = number("energy_mwh", "MWh", "The energy.", plausible=POSITIVE)


def weekly(name: str, meaning: str, members: tuple[str, ...], *columns: Column) -> Table:
    return Table(name, meaning, (c.WEEK, *columns), ("week", *members), Grain.WEEK, "week")


def by_stage(name: str, meaning: str, members: tuple[str, ...], *columns: Column) -> Table:
    return weekly(name, meaning, ("stage_week", *members), STAGE_WEEK, *columns)


TABLES = (
    Table(
        "monthly_demand_forecast",
        "The indicative demand report (CVA.2.1.1).",
        (c.MONTH, number("energy_mwh", "MWh", "The month's demand.", bounds=(1e-9, None))),
        ("month",),
        when="month",
    ),
    Table(
        "temperatures",
        "Daily mean temperatures, past and forecast, for the study week's demand (CVA.2.1.7).",
        (c.DATE, number("temperature_c", "°C", "The mean.", plausible=(-30, 50))),
        ("date",),
        when="date",
    ),
    Table(
        "fuel_price_forecasts",
        "Forecast fuel prices, in any unit: only their ratios are used (CVA.2.3). A price holds until the next.",
        (c.ISSUED_AT, text("fuel", "The fuel."), c.MONTH, number("price", "any", "The price.", bounds=(1e-12, None))),
        ("issued_at", "fuel", "month"),
    ),
    Table(
        "unit_outages",
        "The monthly record behind ICP (CVA.2.4.2).",
        (
            c.MONTH,
            DISPATCHED,
            number("forced_outage_hours", "h", "Unplanned, or beyond the planned, at full power.", bounds=(0, 745)),
            number("service_hours", "h", "Hours in service.", bounds=(0, 745)),
        ),
        ("month", "unit"),
        when="month",
    ),
    Table(
        "inflow_history",
        "The record of weekly inflows.",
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
        "Equally likely inflows, independent between weeks. They replace the fitted model in their weeks.",
        (c.WEEK, integer("outcome", "The outcome."), c.HYDRO_PLANT, c.INFLOW),
        ("week", "outcome", "plant"),
        when="week",
    ),
    Table(
        "inflow_forecasts",
        "Forecasts for the next four weeks. The hydrological service's prevail (CVA.2.6.2, 2.6.3).",
        (c.ISSUED_AT, c.WEEK, c.HYDRO_PLANT, c.INFLOW, text("source", "Who issued it.", "service", "generator")),
        ("issued_at", "week", "plant", "source"),
        when="week",
    ),
    Table(
        "climate_outlooks",
        "The analogue years of each sub-period of a climate event. The latest issue holds (CVA.2.6.4).",
        (c.ISSUED_AT, c.START, c.END, integer("analogue_year", "A year like the sub-period."), c.HYDRO_PLANT.optional),
        ("issued_at", "start", "plant", "analogue_year"),
    ),
    Table(
        "hourly_demand_forecast",
        "The 168 hours of a week, as foreseen before it (CVA.2.1.7).",
        (c.TIME, c.NODE, c.DEMAND),
        ("time", "node"),
        Grain.WEEK,
        "time",
        hourly=True,
    ),
    Table(
        "renewable_forecast",
        "The usual output of each renewable plant for the season and the hour.",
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
        "The indicative forecast against the five weeks before (CVA.2.1.8).",
        (),
        number("forecast_mwh", "MWh", "Forecast for the five weeks."),
        number("actual_mwh", "MWh", "Recorded in them."),
        number("error", "share", "Forecast less actual, over actual."),
        flag("is_alarm", "The error passes 2.5 %."),
    ),
    Table(
        "demand_blocks",
        "A week's demand in blocks, without exports. Supplied weeks replace the "
        "forecast in any study that reaches them.",
        (c.WEEK, BLOCK, HOURS, c.DEMAND, c.NODE.optional),
        ("week", "block", "node"),
        Grain.WEEK,
        "week",
        sparse=True,
    ),
    by_stage(
        "study_demand",
        "Demand, with exports, and renewable output over a study's horizon.",
        ("block", "node"),
        BLOCK,
        HOURS,
        c.NODE,
        c.DEMAND,
        number("renewable_mw", "MW", "Expected renewable output at the node."),
    ),
    by_stage(
        "study_renewables",
        "Equally likely outcomes of wind and sun, whose mean energy is that of `study_demand`.",
        ("outcome", "block", "part"),
        integer("outcome", "The outcome, from the calmest."),
        BLOCK,
        integer("part", "One of the block's equal parts, from the highest net load down."),
        number(
            "renewable_mw", "MW", "The block's demand less the part's mean on the curve of net load.", bounds=POSITIVE
        ),
    ),
    weekly(
        "outage_rates",
        "The ICP of each unit (CVA.2.4.2).",
        ("unit",),
        DISPATCHED,
        ICP,
        text("source", "Where it comes from.", "twelve_months", "last_known", "declared", "none").optional,
    ),
    by_stage(
        "study_units",
        "Each unit over a study's horizon, with maintenance and before ICP.",
        ("unit",),
        DISPATCHED,
        number("available_mw", "MW", "Mean declared availability.", bounds=POSITIVE),
        c.COST.optional,
        number(
            "curve_index", "ratio", "Its fuel's index, on its curve and no-load cost; 1 when empty.", bounds=POSITIVE
        ).optional,
    ),
    by_stage(
        "study_fuels",
        "The cost on each of a unit's fuels (CVA.2.3). A supplied cost in `study_units` moves all of them alike.",
        ("unit", "fuel"),
        c.THERMAL_UNIT,
        c.FUEL,
        c.COST,
    ),
    by_stage(
        "study_inflows",
        "The equally likely openings of each week: inflow = base + carry × the inflow of the week before + recall × "
        "memory. Memory starts at 0, and each week moves 1/52 of the way to that week's inflow less its expected one.",
        ("opening", "plant"),
        integer("opening", "The opening."),
        c.HYDRO_PLANT,
        number("base_m3s", "m3/s", "The part that does not depend on the week before."),
        number("carry", "ratio", "The part that does.", bounds=POSITIVE),
        number("recall", "ratio", "The part that follows the river's memory; 0 when empty.", bounds=POSITIVE).optional,
    ),
    weekly(
        "inflow_indices",
        "IMIT: analogue years' inflow over the record's, by sub-period (CVA.2.6.4.2.2).",
        ("plant", "start"),
        c.HYDRO_PLANT,
        c.START,
        c.END,
        number("imit", "ratio", "IMIT."),
    ),
    weekly(
        "water_values",
        "The value of each plant's water in the week.",
        ("plant",),
        c.HYDRO_PLANT,
        c.WATER_VALUE,
        PER_HM3.optional,
        number("settling_sd_per_mwh", "money/MWh", "How much the value moved over the last four iterations.").optional,
        c.STORAGE.optional,
        c.ASSUMPTION,
        number("low_per_mwh", "money/MWh", "The low end of an interval that covers the sampling error.").optional,
        number("high_per_mwh", "money/MWh", "Its high end.").optional,
    ),
    weekly(
        "water_value_convergence",
        "The bounds on the expected cost after each iteration.",
        ("iteration",),
        integer("iteration", "From 1."),
        number("lower_bound", "money", "From the cuts."),
        number("upper_bound", "money", "The mean of the forward series."),
        number("upper_bound_sd", "money", "The standard deviation of that mean."),
        integer("cuts", "Cuts kept.").optional,
        flag("is_converged", "The stop is met.").optional,
        integer("final_series", "Series in the large simulation. The last iteration always has one.").optional,
        number("final_cost", "money", "The policy's expected cost, from that simulation.").optional,
        number("final_cost_sd", "money", "The standard deviation of that estimate.").optional,
        number("gap", "share", "That cost less the lower bound, over the larger. Empty with risk aversion.").optional,
    ),
    by_stage(
        "future_cost_cuts",
        "FCF: the expected cost from a week's start is at least each cut's intercept plus its plants' terms.",
        ("cut", "plant"),
        integer("cut", "The cut."),
        c.HYDRO_PLANT,
        number("intercept", "money", "The same in each row of a cut."),
        number("per_hm3", "money/hm3", "Times the plant's storage."),
        number("per_m3s", "money/(m3/s)", "Times its inflow in the week before."),
        number("per_memory_m3s", "money/(m3/s)", "Times its river's memory (`study_inflows`); 0 when empty.").optional,
    ),
    by_stage(
        "water_value_curves",
        "A reservoir's water value against its storage, with the others and the inflows at their expected values.",
        ("plant", "storage_hm3"),
        c.HYDRO_PLANT,
        c.STORAGE,
        c.WATER_VALUE,
        PER_HM3,
    ),
    by_stage(
        "storage_outlook",
        "Storage at the end of each week under the policy, over the simulated series.",
        ("plant",),
        c.HYDRO_PLANT,
        *(number(f"p{share}_hm3", "hm3", f"{share} % of the series lie below.") for share in (5, 25, 50, 75, 95)),
    ),
    by_stage(
        "medium_term_predispatch",
        "Each hydro plant in the deterministic predispatch (CVA.3.2).",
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
        "Each block in the deterministic predispatch.",
        ("block",),
        BLOCK,
        HOURS,
        c.DEMAND,
        number("hydro_mw", "MW", "Hydro output."),
        c.PRICE,
    ),
    weekly(
        "water_value_changes",
        "Each water value against the week before (CVA.1.7).",
        ("plant",),
        c.HYDRO_PLANT,
        number("previous_per_mwh", "money/MWh", "The week before."),
        c.WATER_VALUE,
        number("change", "share", "Over the larger of the two."),
        flag("is_abrupt", "Beyond `abrupt_change`."),
        text("inputs_moved", "The inputs that moved most since the study before.").optional,
    ),
    weekly(
        "study_changes",
        "How each input moved since the study before, over the weeks that they share (CVA.1.8).",
        ("input", "subject"),
        text("input", "The kind of input, with its unit."),
        text("subject", "The plant, unit or system."),
        number("before", "as the input", "In the study before."),
        number("after", "as the input", "In this one."),
        number("change", "share", "Over the larger of the two."),
    ),
)
