"""Firm power and the supply guarantee (P008)."""

from pipeline.data.periods import Grain
from pipeline.data.tables import columns as c
from pipeline.data.tables.columns import POSITIVE, SHARE
from pipeline.data.tables.schema import Column, Table, flag, integer, number, text
from pipeline.data.tables.system import MODELLED_AVAILABILITY

CHRONICLE = integer("chronicle", "The simulated chronicle.")
CMG = number("cmg", "money/MWh", "The marginal cost.", plausible=POSITIVE)
KIND = text("kind", "What the participant is.", "consumer", "renewable", "hydro", "thermal")
UNPLACED = flag("is_unplaced", "The hour stands for a poste whose clock hours are not known.").optional
NOTE = text("note", "Why a figure is empty, or what was assumed.").optional


def monthly(name: str, meaning: str, members: tuple[str, ...], *columns: Column) -> Table:
    return Table(name, meaning, (c.MONTH, *columns), ("month", *members), Grain.MONTH, "month")


TABLES = (
    Table(
        "participants",
        "Those who hold or owe firm power. A thermal participant has the name of its unit.",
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
        "Simulated hours. A further column per participant holds its MW; consumers' include their losses.",
        (CHRONICLE, c.TIME, CMG, UNPLACED),
        ("chronicle", "time"),
        Grain.MONTH,
        "time",
        wide=True,
    ),
    Table(
        "metering",
        "What was metered and verified. The supply guarantee names any gap in the firm period.",
        (
            c.TIME,
            c.PARTICIPANT,
            number("energy_mwh", "MWh", "Consumed or injected.", plausible=POSITIVE).optional,
            number("losses_mwh", "MWh", "Transmission losses assigned to a consumer.").optional,
            number("curtailed_mwh", "MWh", "RO: lost to operating restrictions.", plausible=POSITIVE).optional,
            number("modelled_mwh", "MWh", "The plant's model on the real resource.", plausible=POSITIVE).optional,
            number("availability", "share", "Available share of the equipment.", bounds=SHARE).optional,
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
            text("kind", "To whom it is owed.", "contract", "national_reserve"),
            number("firm_power_mw", "MW", "The power sold.", bounds=POSITIVE),
        ),
        ("month", "participant", "sale"),
        when="month",
        sparse=True,
    ),
    monthly("critical_hours", "CHC: the hours at or above the cut.", ("chronicle", "time"), CHRONICLE, c.TIME, CMG),
    monthly(
        "critical_hour_histogram",
        "How often each hour of the day is critical (P008 §5.1).",
        ("hour",),
        integer("hour", "The hour of the day, from 0."),
        integer("critical_hours", "Its count in the CHC."),
    ),
    monthly(
        "firm_power",
        "PFLP of generators and RPGS of consumers.",
        ("participant",),
        c.PARTICIPANT,
        KIND.optional,
        number("firm_power_mw", "MW", "PFLP or RPGS.", plausible=POSITIVE),
        number("expected_energy_mwh", "MWh", "EEPF of a consumer.").optional,
        number("low_mw", "MW", "The lower end of its confidence interval.").optional,
        number("high_mw", "MW", "The upper end of its confidence interval.").optional,
        c.RULE,
        c.ASSUMPTION,
        text("interval_note", "What the interval covers and what it leaves out, or why there is none.").optional,
    ),
    monthly(
        "supply_guarantee",
        "PFCP of generators and RRGS of consumers.",
        ("participant",),
        c.PARTICIPANT,
        KIND.optional,
        number("correction_factor", "ratio", "FC.").optional,
        number("firm_power_mw", "MW", "PFCP or RRGS.").optional,
        number("long_term_mw", "MW", "PFLP or RPGS.").optional,
        number("verified", "MWh or share", "FC's numerator: ECPF, EVPF or verified availability.").optional,
        number("expected", "MWh or share", "FC's denominator: EEPF, EMPF or modelled availability.").optional,
        c.RULE,
        NOTE,
    ),
    monthly(
        "availability",
        "Verified availability of hydro and thermal participants (P008 §3).",
        ("participant",),
        c.PARTICIPANT,
        number("firm_period_availability", "share", "In the month's firm period.").optional,
        number("monthly_availability", "share", "In all the month's hours.").optional,
        number("yearly_availability", "share", "In all the hours of the year so far.").optional,
        NOTE,
    ),
    Table(
        "commitment_checks",
        "The October check of each producer's last twelve months, October to September (P008 §3).",
        (
            c.YEAR,
            c.PARTICIPANT,
            integer("months", "Months that have a PFCP."),
            number("committed_mw", "MW", "Mean PFLP.").optional,
            number("delivered_mw", "MW", "Mean PFCP.").optional,
            number("shortfall_mw", "MW", "How far the mean PFCP falls short.").optional,
            integer("months_short", "Months whose PFCP is below their PFLP."),
            number("committed_availability", "share", "Of a thermal unit.").optional,
            number("verified_availability", "share", "Its mean in the twelve firm periods.").optional,
            flag("complies", "Empty when a month is missing.").optional,
            NOTE,
        ),
        ("year", "participant"),
        Grain.YEAR,
        "year",
    ),
    monthly(
        "coverage_checks",
        "Each producer's PFLP against its sales: the check made before the end of the year before (P008 §3).",
        ("participant",),
        c.PARTICIPANT,
        number("firm_power_mw", "MW", "PFLP."),
        number("contracts_mw", "MW", "Sold by contract."),
        number("national_reserve_mw", "MW", "Sold to the national reserve."),
        number("shortfall_mw", "MW", "Sales that PFLP does not cover."),
    ),
)
