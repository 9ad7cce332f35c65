"""Firm power and the supply guarantee (P008)."""

from pipeline.data.periods import Grain
from pipeline.data.tables import columns as c
from pipeline.data.tables.columns import POSITIVE, SHARE
from pipeline.data.tables.schema import Column, Table, flag, integer, number, text
from pipeline.data.tables.system import MODELLED_AVAILABILITY

CHRONICLE = integer("chronicle", "The chronicle: one simulated future.")
CMG = number("cmg", "money/MWh", "The marginal cost.", plausible=POSITIVE)
KIND = text("kind", "The type of participant.", "consumer", "renewable", "hydro", "thermal")
UNPLACED = flag("is_unplaced", "The row belongs to a load block (poste) whose hours of the day are not known.").optional
NOTE = text("note", "Why a figure is empty, or what was assumed.").optional


def monthly(name: str, meaning: str, members: tuple[str, ...], *columns: Column) -> Table:
    return Table(name, meaning, (c.MONTH, *columns), ("month", *members), Grain.MONTH, "month")


TABLES = (
    Table(
        "participants",
        "The producers that have firm power and the consumers that need it. A thermal participant has the "
        "name of its unit.",
        (
            text("participant", "Its name."),
            KIND,
            MODELLED_AVAILABILITY,
            number("demand_share", "share", "A consumer's share of the simulated demand.", bounds=SHARE).optional,
        ),
        ("participant",),
    ),
    Table(
        "chronicles",
        "Simulated hours. Each participant has one more column, with its MW. A consumer's MW include its losses.",
        (CHRONICLE, c.TIME, CMG, UNPLACED),
        ("chronicle", "time"),
        Grain.MONTH,
        "time",
        wide=True,
    ),
    Table(
        "metering",
        "Metered energy and verified availability. `supply_guarantee` reports any missing hour of the firm period.",
        (
            c.TIME,
            c.PARTICIPANT,
            number("energy_mwh", "MWh", "Energy consumed or injected.", plausible=POSITIVE).optional,
            number("losses_mwh", "MWh", "Transmission losses assigned to a consumer.").optional,
            number(
                "curtailed_mwh",
                "MWh",
                "RO: energy not generated because of operating restrictions.",
                plausible=POSITIVE,
            ).optional,
            number(
                "modelled_mwh",
                "MWh",
                "The energy that the plant's model gives with the real wind or sun.",
                plausible=POSITIVE,
            ).optional,
            number("availability", "share", "The share of the equipment that was available.", bounds=SHARE).optional,
            number("fuel_availability", "share", "Share of capacity that had fuel.", bounds=SHARE).optional,
        ),
        ("time", "participant"),
        Grain.MONTH,
        "time",
    ),
    Table(
        "firm_power_sales",
        "Firm power that a producer has sold for a month.",
        (
            c.MONTH,
            c.PARTICIPANT,
            text("sale", "The contract's name."),
            text("kind", "Whether it is sold by contract or to the national reserve.", "contract", "national_reserve"),
            number("firm_power_mw", "MW", "The power sold.", bounds=POSITIVE),
        ),
        ("month", "participant", "sale"),
        when="month",
        sparse=True,
    ),
    monthly(
        "critical_hours",
        "CHC: the simulated hours whose marginal cost is at or above the critical threshold.",
        ("chronicle", "time"),
        CHRONICLE,
        c.TIME,
        CMG,
    ),
    monthly(
        "critical_hour_histogram",
        "How often each hour of the day is critical (P008 §5.1).",
        ("hour",),
        integer("hour", "The hour of the day, from 0."),
        integer("critical_hours", "The number of critical hours (CHC) at that hour of the day."),
    ),
    monthly(
        "firm_power",
        "The long-term firm power of generators (PFLP), and the forecast requirement of consumers (RPGS).",
        ("participant",),
        c.PARTICIPANT,
        KIND.optional,
        number(
            "firm_power_mw",
            "MW",
            "A generator's long-term firm power (PFLP), or a consumer's forecast requirement (RPGS).",
            plausible=POSITIVE,
        ),
        number("expected_energy_mwh", "MWh", "EEPF: a consumer's expected energy in the firm period.").optional,
        number("low_mw", "MW", "The lower end of its confidence interval.").optional,
        number("high_mw", "MW", "The upper end of its confidence interval.").optional,
        c.RULE,
        c.ASSUMPTION,
        text(
            "interval_note", "Which errors the interval covers and which it does not, or why there is no interval."
        ).optional,
    ),
    monthly(
        "supply_guarantee",
        "The short-term firm power of generators (PFCP), and the actual requirement of consumers (RRGS).",
        ("participant",),
        c.PARTICIPANT,
        KIND.optional,
        number("correction_factor", "ratio", "FC: the correction factor, `verified` divided by `expected`.").optional,
        number(
            "firm_power_mw",
            "MW",
            "A generator's short-term firm power (PFCP), or a consumer's actual requirement (RRGS).",
        ).optional,
        number(
            "long_term_mw",
            "MW",
            "A generator's long-term firm power (PFLP), or a consumer's forecast requirement (RPGS).",
        ).optional,
        number(
            "verified",
            "MWh or share",
            "The numerator of FC: consumed energy (ECPF), verified energy (EVPF) or verified availability.",
        ).optional,
        number(
            "expected",
            "MWh or share",
            "The denominator of FC: expected energy (EEPF), modelled energy (EMPF) or modelled availability.",
        ).optional,
        c.RULE,
        NOTE,
    ),
    monthly(
        "availability",
        "Verified availability of hydro and thermal participants (P008 §3).",
        ("participant",),
        c.PARTICIPANT,
        number("firm_period_availability", "share", "Availability in the month's firm period.").optional,
        number("monthly_availability", "share", "Availability in all the hours of the month.").optional,
        number("yearly_availability", "share", "Availability in all the hours of the year to date.").optional,
        NOTE,
    ),
    Table(
        "commitment_checks",
        "The October check of each producer's last twelve months, October to September (P008 §3).",
        (
            c.YEAR,
            c.PARTICIPANT,
            integer("months", "The number of months that have a short-term firm power (PFCP)."),
            number("committed_mw", "MW", "Mean long-term firm power (PFLP).").optional,
            number("delivered_mw", "MW", "Mean short-term firm power (PFCP).").optional,
            number("shortfall_mw", "MW", "How far the mean PFCP is below the mean PFLP.").optional,
            integer("months_short", "Months whose PFCP is below their PFLP."),
            number("committed_availability", "share", "The availability that a thermal unit has committed.").optional,
            number("verified_availability", "share", "Its mean availability in the twelve firm periods.").optional,
            flag("complies", "Whether the producer passes the check. Empty when a month is missing.").optional,
            NOTE,
        ),
        ("year", "participant"),
        Grain.YEAR,
        "year",
    ),
    monthly(
        "coverage_checks",
        "Each producer's PFLP compared with its sales. This check is made before the year begins (P008 §3).",
        ("participant",),
        c.PARTICIPANT,
        number("firm_power_mw", "MW", "PFLP: long-term firm power."),
        number("contracts_mw", "MW", "Firm power sold by contract."),
        number("national_reserve_mw", "MW", "Firm power sold to the national reserve."),
        number("shortfall_mw", "MW", "Sales that PFLP does not cover."),
    ),
)
