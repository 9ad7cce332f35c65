"""The main results of some dates, in a few rows."""

from pipeline.cli.console import say
from pipeline.cli.querying import print_summary
from pipeline.data.periods import Span
from pipeline.data.project import Project
from pipeline.data.store.query import query

SHOWN_ROWS = 16
HEADLINES = {
    "market_prices": (
        "Market price, per MWh",
        """select round(min(price_per_mwh), 2) as lowest, round(avg(price_per_mwh), 2) as mean,
            round(max(price_per_mwh), 2) as highest, count(*) as hours
        from market_prices where time::date >= ? and time::date < ? having count(*) > 0""",
    ),
    "local_prices": (
        "Local prices of decoupled areas, per MWh",
        """select area, episode, episode_start as since, count(*) as hours,
            round(avg(own.price_per_mwh), 2) as local_price, round(avg(market.price_per_mwh), 2) as market_price
        from local_prices as own join market_prices as market using (time)
        where time::date >= ? and time::date < ? group by all order by since, area""",
    ),
    "generator_pay": (
        "Pay of each generator",
        """select unit, round(sum(energy_mwh), 1) as energy_mwh, round(sum(overcost), 2) as overcost,
            round(sum(pay), 2) as pay
        from generator_pay where time::date >= ? and time::date < ? group by all order by pay desc, unit""",
    ),
    "generator_statements": (
        "Monthly statement of each generator",
        """select strftime(month, '%Y-%m') as month, unit, days, round(energy_mwh, 1) as energy_mwh, forced_hours,
            round(overcost, 2) as overcost, round(pay, 2) as pay
        from generator_statements as own where own.month + interval 1 month > ? and own.month < ?
        order by month, pay desc, unit""",
    ),
    "water_values": (
        "Water values, per MWh",
        """select week, plant, round(water_value_per_mwh, 2) as water_value, round(storage_hm3) as storage_hm3
        from water_values where week + 7 > ? and week < ? order by week, plant""",
    ),
    "firm_power": (
        "Long-term firm power, in MW",
        """select strftime(month, '%Y-%m') as month, participant, kind, round(firm_power_mw, 1) as long_term,
            round(low_mw, 1) as low, round(high_mw, 1) as high
        from firm_power as own where own.month + interval 1 month > ? and own.month < ?
        order by month, kind, participant""",
    ),
    "supply_guarantee": (
        "Firm power after the month's correction, in MW",
        """select strftime(month, '%Y-%m') as month, participant, round(correction_factor, 3) as correction_factor,
            round(firm_power_mw, 1) as corrected
        from supply_guarantee as own where own.month + interval 1 month > ? and own.month < ?
        order by month, participant""",
    ),
}


def show_headlines(project: Project, span: Span, tables: list[str]) -> None:
    """Of those `tables` that have a headline, and rows."""
    for table in (table for table in HEADLINES if table in tables and project.store.keys(table)):
        if table == "generator_pay" and "generator_statements" in tables:
            continue
        title, sql = HEADLINES[table]
        if len(rows := query(project.store, project.settings.timezone, sql, [span.start, span.end])):
            say()
            say(title, "bold")
            print_summary(rows.slice(0, SHOWN_ROWS))
            if len(rows) > SHOWN_ROWS:
                say(f"The table {table} has the rest.")
