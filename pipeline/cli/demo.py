"""`hydromarket demo`: the example project, from its files to its reports."""

from pathlib import Path

from pipeline.cli.console import say
from pipeline.cli.querying import print_rows
from pipeline.cli.running import run_with_progress
from pipeline.data.example.writing import FIRST_DAY, LAST_DAY, write_example
from pipeline.data.periods import span_between
from pipeline.data.project import Project
from pipeline.data.store.query import query
from pipeline.views.reports.site import write_reports

HEADLINES = {
    "Water values of the week, per MWh": """
        select plant, round(water_value_per_mwh, 2) as water_value, round(storage_hm3) as storage_hm3
        from water_values""",
    "Decoupled areas": """
        select area, episode, episode_start as since, count(*) as hours,
            round(avg(own.price_per_mwh), 2) as local_price, round(avg(market.price_per_mwh), 2) as market_price
        from local_prices as own join market_prices as market using (time) group by all order by since, area""",
    "Firm power of the month, in MW": """
        select participant, own.kind, round(own.firm_power_mw, 1) as long_term, round(low_mw, 1) as low,
            round(high_mw, 1) as high, round(after.firm_power_mw, 1) as corrected
        from firm_power as own left join supply_guarantee as after using (month, participant) order by 2, 1""",
}


def run_demo(folder: Path) -> None:
    write_example(folder)
    say(f"The example in {folder} is synthetic: every name and figure is invented.")
    run_with_progress(Project(folder), span_between(FIRST_DAY, LAST_DAY), [])
    project = Project(folder)
    for title, sql in HEADLINES.items():
        rows = query(project.store, project.settings.timezone, sql)
        say(f"\n{title}", "bold")
        print_rows(rows, as_csv=False)
    say(f"\nReports: {write_reports(project)}", "bold")
    say(f'Next: hydromarket explain {folder} price "2024-07-04 21:00" SUR')
