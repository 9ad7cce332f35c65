"""Hydro plants under Anexo 22: classes, long programmes, reserve, surplus and compliance."""

from pipeline.data.periods import Grain
from pipeline.data.tables import columns as c
from pipeline.data.tables.guarantee import monthly
from pipeline.data.tables.operation import END_STORAGE, OUTFLOW, hourly
from pipeline.data.tables.schema import Column, Table, flag, integer, number, text
from pipeline.data.tables.water import ENERGY, STAGE_WEEK, weekly

EQUIVALENT = text("equivalent", "The plants of the cascade, from upstream to downstream, joined by ` + `.")
REGION = text("region", "The hydraulic region.")
YEAR_KIND = text(
    "year_kind",
    "All the inflow series, or the dry, medium or wet third of them, by inflow energy.",
    "all",
    "dry",
    "medium",
    "wet",
)
LEVEL = number("level_m", "m", "The reservoir's level. Empty outside the range of `level_curves`.").optional


def _class(name: str, meaning: str) -> Column:
    return text(name, meaning, *c.PLANT_CLASS.choices).optional


def _programme(name: str, scope: str) -> tuple[Table, Table]:
    key = ("year_kind", "stage_week")
    risk = (
        number("unserved_mwh", "MWh", "Mean unserved energy."),
        number("deficit_probability", "share", "The share of the series that have unserved energy."),
    )
    plants = (c.HYDRO_PLANT, END_STORAGE, LEVEL, OUTFLOW, ENERGY, c.WATER_VALUE.optional)
    return (
        monthly(
            f"{name}_programme",
            f"Mean levels, outflows and energy {scope}.",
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
        "Each plant's class, with the figures and the tests that decided it (Anexo 22 §1, §2).",
        (
            c.YEAR,
            c.HYDRO_PLANT,
            c.PLANT_CLASS,
            _class("computed_class", "The class given by the tests and by its cascade. A declared class replaces it."),
            _class("own_class", "The class given by the tests alone."),
            text("decided_by", "For each higher class, the first test that the plant fails.").optional,
            number("firm_energy_mwh", "MWh", "EFIRM: firm energy.").optional,
            number("firm_energy_share", "share", "EFIRM divided by the year's demand."),
            number("power_share", "share", "Its capacity divided by the year's peak demand.").optional,
            number("storage_days", "days", "The days that its useful volume lasts at maximum turbined flow.").optional,
            number(
                "peakable_share", "share", "The share of a mean year's energy that it can move to peak hours."
            ).optional,
            flag("is_free", "Nothing downstream restricts its hourly dispatch.").optional,
            text("chained_to", "The upstream plant that gives 80 % of its water.").optional,
            EQUIVALENT.optional,
        ),
        ("year", "plant"),
        Grain.YEAR,
        "year",
    ),
    Table(
        "equivalent_reservoirs",
        "Each cascade as one equivalent reservoir and plant (Anexo 22 §2).",
        (
            c.YEAR,
            EQUIVALENT,
            c.CAPACITY,
            number("mw_per_m3s", "MW/(m3/s)", "Power per m3/s that flows through the whole cascade."),
            number("useful_mwh", "MWh", "The energy of its useful volumes."),
            number("base_mw", "MW", "The power that its minimum flows generate."),
        ),
        ("year", "equivalent"),
        Grain.YEAR,
        "year",
    ),
    Table(
        "equivalent_energy",
        "The energy that an equivalent plant must generate in a week. The programme divides it among its "
        "plants (Anexo 22 §2).",
        (c.WEEK, EQUIVALENT, ENERGY),
        ("week", "equivalent"),
        when="week",
        sparse=True,
    ),
    weekly(
        "equivalent_splits",
        "The weekly energy of an equivalent plant, divided among its plants (Anexo 22 §2, §5.1).",
        ("plant",),
        c.HYDRO_PLANT,
        EQUIVALENT,
        number("equivalent_mwh", "MWh", "The energy to divide: the supplied one, or else that of the programme."),
        ENERGY,
        number("programme_mwh", "MWh", "The same as `energy_mwh`, since the programme divides the energy."),
    ),
    *_programme("seasonal", "in the season that begins with the month (Anexo 22 §3)"),
    monthly(
        "seasonal_local_prices",
        "Each area's prices in the season that begins with the month, within the grid's limits (Res. 61/92 §2.3.4.2).",
        ("year_kind", "stage_week", "area"),
        YEAR_KIND,
        STAGE_WEEK,
        c.AREA,
        number("market_price_per_mwh", "money/MWh", "The week's mean market price (PM)."),
        number("price_per_mwh", "money/MWh", "The week's mean price at the area's load centre."),
        number("decoupled_hours", "h", "The hours in which the area is decoupled."),
        number("local_price_per_mwh", "money/MWh", "PL: its mean local price in those hours.").optional,
        number("unserved_mwh", "MWh", "The area's unserved energy."),
    ),
    *_programme("monthly", "in the 52 weeks after the month of issue (Anexo 22 §4)"),
    monthly(
        "deficit_risk_levels",
        "The level below which a reservoir's water value reaches the cost of each deficit step, with inflows "
        "that are exceeded 80 % of the time (Anexo 22 §4).",
        ("stage_week", "plant", "cost_per_mwh"),
        STAGE_WEEK,
        c.HYDRO_PLANT,
        number("cost_per_mwh", "money/MWh", "The cost of the deficit step."),
        number("storage_hm3", "hm3", "The volume at that level. Empty if no level reaches that risk.").optional,
        LEVEL,
    ),
    weekly(
        "region_surpluses",
        "Hydro energy that must be released, compared with what can be dispatched (Anexo 22 §8.1, §8.2).",
        ("region",),
        REGION,
        number("demand_mwh", "MWh", "DEMREG: the region's demand."),
        number(
            "transport_mwh",
            "MWh",
            "MAXRED: the energy that the network can carry out of the region. Empty if unlimited.",
        ).optional,
        number("forced_mwh", "MWh", "FORZ: the region's forced generation."),
        number("dispatchable_mwh", "MWh", "MAXEH: the maximum hydro energy that can be dispatched in the region."),
        number("required_mwh", "MWh", "EHRMIN: the minimum hydro energy that the region must release."),
        number("surplus_mwh", "MWh", "EXC: the region's surplus, including its share of the system's surplus."),
        number("system_surplus_mwh", "MWh", "EXC: the surplus of the whole market."),
    ),
    weekly(
        "plant_surpluses",
        "Each plant's minimum energy, and what remains after its share of the surplus is taken off (Anexo 22 §8.2.3).",
        ("plant",),
        c.HYDRO_PLANT,
        REGION,
        number("required_mwh", "MWh", "EHMIN: the minimum energy that the plant must release."),
        number("dispatchable_mwh", "MWh", "GENDESP: its dispatchable generation."),
    ),
    hourly(
        "hydro_reserves",
        "The power that each plant offers and sells (Anexo 22 §7).",
        ("plant",),
        c.HYDRO_PLANT,
        REGION,
        integer("machines", "The minimum number of machines in service."),
        number("offered_mw", "MW", "POFR: offered power."),
        number("generation_mw", "MW", "PGEN: generated power."),
        number("regulating_mw", "MW", "PREG: regulating reserve."),
        number("spinning_mw", "MW", "PROT: spinning reserve."),
        number("sold_mw", "MW", "PVENDE: power sold."),
        number(
            "longest_stop_hours",
            "h",
            "How long it can stop without spilling (Anexo 22 §6). Empty if unlimited, or without inflows.",
        ).optional,
    ),
    hourly(
        "region_reserves",
        "The power that can be dispatched in each region (Anexo 22 §7).",
        ("region",),
        REGION,
        number(
            "operable_mw", "MW", "POPER: operable power, the region's demand plus its transport. Empty if unlimited."
        ).optional,
        number("excess_mw", "MW", "PEXC: offered power above POPER."),
    ),
    Table(
        "realtime_deviations",
        "Generation needed in real time in addition to the programme. Our dispatch adds it to `demand`.",
        (c.TIME, number("deviation_mw", "MW", "The deviation. Positive when more generation is needed.")),
        ("time",),
        when="time",
        sparse=True,
    ),
    Table(
        "deviation_shares",
        "The part of a deviation that each spilling plant covers (Anexo 22 §9).",
        (
            c.TIME,
            c.HYDRO_PLANT,
            number("extra_mw", "MW", "The plant's part of the deviation."),
            number("deviation_mw", "MW", "The whole deviation."),
        ),
        ("time", "plant"),
        Grain.DAY,
        "time",
    ),
    Table(
        "compliance",
        "Each violation of a limit by a hydro plant. One of a daily or weekly limit is dated at 00:00 of the "
        "day on which it is seen.",
        (
            c.TIME,
            c.HYDRO_PLANT,
            text(
                "breach",
                "The limit that was violated.",
                *("min_outflow", "max_outflow", "ramp", "technical_minimum", "daily_band", "weekly_band"),
                *("compensator_room", "compensator_stock", "redispatch_energy", "redispatch_price"),
                "compensator_steadiness",
            ),
            number("value", "as the limit", "The value found, in m3/s, MW, MWh, hm3 or money/MWh."),
            number("limit", "as the value", "The value of the limit."),
            c.RULE,
        ),
        ("time", "plant", "breach"),
        Grain.DAY,
        "time",
    ),
)
