"""Hydro plants under Anexo 22: classes, long programmes, reserve, surplus and compliance."""

from pipeline.data.periods import Grain
from pipeline.data.tables import columns as c
from pipeline.data.tables.guarantee import monthly
from pipeline.data.tables.operation import END_STORAGE, OUTFLOW, hourly
from pipeline.data.tables.schema import Column, Table, flag, integer, number, text
from pipeline.data.tables.water import ENERGY, STAGE_WEEK, weekly

EQUIVALENT = text("equivalent", "The chained plants, from the top down, joined by ` + `.")
REGION = text("region", "The hydraulic region.")
YEAR_KIND = text("year_kind", "All series, or a third of them by inflow energy.", "all", "dry", "medium", "wet")
LEVEL = number("level_m", "m", "The level, where `level_curves` reaches.").optional


def _class(name: str, meaning: str) -> Column:
    return text(name, meaning, *c.PLANT_CLASS.choices).optional


def _programme(name: str, scope: str) -> tuple[Table, Table]:
    key = ("year_kind", "stage_week")
    risk = (
        number("unserved_mwh", "MWh", "Mean unserved energy."),
        number("deficit_probability", "share", "The share of series with some."),
    )
    plants = (c.HYDRO_PLANT, END_STORAGE, LEVEL, OUTFLOW, ENERGY, c.WATER_VALUE.optional)
    return (
        monthly(
            f"{name}_programme",
            f"Mean levels, releases and energy {scope}.",
            (*key, "plant"),
            YEAR_KIND,
            STAGE_WEEK,
            *plants,
        ),
        monthly(
            f"{name}_prices", f"Mean prices and risk of deficit {scope}.", key, YEAR_KIND, STAGE_WEEK, c.PRICE, *risk
        ),
    )


TABLES = (
    Table(
        "plant_classes",
        "Each plant's class, with the figures and the tests that decided it (§1, §2).",
        (
            c.YEAR,
            c.HYDRO_PLANT,
            c.PLANT_CLASS,
            _class("computed_class", "By the tests and its chain. A declared class stands over it."),
            _class("own_class", "By the tests alone."),
            text("decided_by", "The first test that it fails for each higher class.").optional,
            number("firm_energy_mwh", "MWh", "EFIRM.").optional,
            number("firm_energy_share", "share", "EFIRM over the year's demand."),
            number("power_share", "share", "Its power over the year's peak.").optional,
            number("storage_days", "days", "Useful volume at the greatest turbined flow.").optional,
            number("peakable_share", "share", "Of a mean year's energy.").optional,
            flag("is_free", "Nothing downstream restricts its hourly dispatch.").optional,
            text("chained_to", "The plant above that gives 80 % of its water.").optional,
            EQUIVALENT.optional,
        ),
        ("year", "plant"),
        Grain.YEAR,
        "year",
    ),
    Table(
        "equivalent_reservoirs",
        "Each chain as one reservoir and plant (§2).",
        (
            c.YEAR,
            EQUIVALENT,
            c.CAPACITY,
            number("mw_per_m3s", "MW/(m3/s)", "Of water that passes the whole chain."),
            number("useful_mwh", "MWh", "The energy of its useful volumes."),
            number("base_mw", "MW", "The power of its least flows."),
        ),
        ("year", "equivalent"),
        Grain.YEAR,
        "year",
    ),
    Table(
        "equivalent_energy",
        "The energy that an equivalent must give in a week. The programme splits it among its plants (§2).",
        (c.WEEK, EQUIVALENT, ENERGY),
        ("week", "equivalent"),
        when="week",
        sparse=True,
    ),
    weekly(
        "equivalent_splits",
        "An equivalent's weekly energy, split back to its plants (§2, §5.1).",
        ("plant",),
        c.HYDRO_PLANT,
        EQUIVALENT,
        number("equivalent_mwh", "MWh", "The energy to split: as supplied, or else the programme's."),
        ENERGY,
        number("programme_mwh", "MWh", "The same as `energy_mwh`: the programme makes the split."),
    ),
    *_programme("seasonal", "in the season that begins with the month (§3)"),
    monthly(
        "seasonal_local_prices",
        "Each area's prices in the season that begins with the month, within the grid's limits (Res. 61/92 §2.3.4.2).",
        ("year_kind", "stage_week", "area"),
        YEAR_KIND,
        STAGE_WEEK,
        c.AREA,
        number("market_price_per_mwh", "money/MWh", "The week's mean PM."),
        number("price_per_mwh", "money/MWh", "The week's mean price at the area's centre of demand."),
        number("decoupled_hours", "h", "The hours in which the area is decoupled."),
        number("local_price_per_mwh", "money/MWh", "Its mean price in those hours: PL.").optional,
        number("unserved_mwh", "MWh", "Its load that is not served."),
    ),
    *_programme("monthly", "in the 52 weeks after the month of issue (§4)"),
    monthly(
        "deficit_risk_levels",
        "The level below which a reservoir's water is worth each deficit step, "
        "with inflows exceeded 80 % of the time (§4).",
        ("stage_week", "plant", "cost_per_mwh"),
        STAGE_WEEK,
        c.HYDRO_PLANT,
        number("cost_per_mwh", "money/MWh", "The deficit step."),
        number("storage_hm3", "hm3", "Empty if no level reaches that risk.").optional,
        LEVEL,
    ),
    weekly(
        "region_surpluses",
        "Hydro energy that must be released, against what can be placed (§8.1, §8.2).",
        ("region",),
        REGION,
        number("demand_mwh", "MWh", "DEMREG."),
        number("transport_mwh", "MWh", "MAXRED; empty if unlimited.").optional,
        number("forced_mwh", "MWh", "FORZ."),
        number("dispatchable_mwh", "MWh", "MAXEH."),
        number("required_mwh", "MWh", "EHRMIN."),
        number("surplus_mwh", "MWh", "EXC of the region, with its part of the system's."),
        number("system_surplus_mwh", "MWh", "EXC of the whole market."),
    ),
    weekly(
        "plant_surpluses",
        "Each plant's least energy, and what is left of it after its share of the surplus (§8.2.3).",
        ("plant",),
        c.HYDRO_PLANT,
        REGION,
        number("required_mwh", "MWh", "EHMIN."),
        number("dispatchable_mwh", "MWh", "GENDESP."),
    ),
    hourly(
        "hydro_reserves",
        "The power that each plant offers and sells (§7).",
        ("plant",),
        c.HYDRO_PLANT,
        REGION,
        integer("machines", "The fewest machines in service."),
        number("offered_mw", "MW", "POFR."),
        number("generation_mw", "MW", "PGEN."),
        number("regulating_mw", "MW", "PREG."),
        number("spinning_mw", "MW", "PROT."),
        number("sold_mw", "MW", "PVENDE."),
        number(
            "longest_stop_hours", "h", "Offline without spilling (§6); empty if unlimited or without inflows."
        ).optional,
    ),
    hourly(
        "region_reserves",
        "The power that each region can place (§7).",
        ("region",),
        REGION,
        number("operable_mw", "MW", "POPER; empty if unlimited.").optional,
        number("excess_mw", "MW", "PEXC."),
    ),
    Table(
        "realtime_deviations",
        "Generation needed in real time beyond the programme. In our dispatch it adds to `demand`.",
        (c.TIME, number("deviation_mw", "MW", "Positive when more is needed.")),
        ("time",),
        when="time",
        sparse=True,
    ),
    Table(
        "deviation_shares",
        "What each spilling plant takes of a deviation (§9).",
        (c.TIME, c.HYDRO_PLANT, number("extra_mw", "MW", "Its part."), number("deviation_mw", "MW", "The whole.")),
        ("time", "plant"),
        Grain.DAY,
        "time",
    ),
    Table(
        "compliance",
        "Each breach by a hydro plant. Those of a whole day or week stand at the midnight of the day that shows them.",
        (
            c.TIME,
            c.HYDRO_PLANT,
            text(
                "breach",
                "What was broken.",
                *("min_outflow", "max_outflow", "ramp", "technical_minimum", "daily_band", "weekly_band"),
                *("compensator_room", "compensator_stock", "redispatch_energy", "redispatch_price"),
                "compensator_steadiness",
            ),
            number("value", "as the limit", "In m3/s, MW, MWh, hm3 or money/MWh."),
            number("limit", "as the value", "The limit that it passes."),
            c.RULE,
        ),
        ("time", "plant", "breach"),
        Grain.DAY,
        "time",
    ),
)
