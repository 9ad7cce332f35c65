"""`check` leads with what can be run, and what is missing is named as files and dates."""

from datetime import date
from pathlib import Path

import pandas as pd
import pytest

from hydromarket import HydromarketError, open_project
from pipeline.cli.checking import check_project
from pipeline.cli.dates import span_to_run
from pipeline.cli.starting import start_from_goal
from pipeline.data.periods import span_between
from pipeline.engine.builder import Builder
from pipeline.market.chain import STEPS
from pipeline.views.goals.missing import require
from tests.support import START, Folder, daily, hourly, small_market

UNITS = "unit,capacity_mw,cost_per_mwh|A,100,10"


@pytest.fixture
def check(capsys):
    def printed(folder, **options):
        check_project(folder.project, Path("mine"), **options)
        return capsys.readouterr().out

    return printed


def lacking(folder, table, first=START, last=START):
    with pytest.raises(HydromarketError) as error:
        require(Builder(folder.project, STEPS).plan, table, span_between(first, last))
    return [line.strip(" -") for line in str(error.value).splitlines()[1:]]


def test_the_next_step_follows_the_project_from_its_first_run_to_its_reports(folder, check):
    printed = check(small_market(folder))
    assert printed.startswith("Can be run now\n  Market and local prices: 2023-08-28 to 2023-08-30\n")
    assert "not stored yet.\n  hydromarket run mine --from 2023-08-28 --to 2023-08-30\n" in printed
    assert printed.count("Next:") == 1 and len(printed.splitlines()) < 12 and "thermal_units" not in printed
    assert "names.\n  hydromarket report mine" in check(folder.run(days=3))
    printed = check(folder.put(thermal_units=f"{UNITS}|B,100,21"))
    assert "up to date.\n  hydromarket refresh mine" in printed and "sound" not in printed


def test_the_detail_has_each_table_and_what_the_other_goals_need(folder, check):
    printed = check(small_market(folder), in_detail=True)
    assert all(words in printed for words in ("inputs/thermal_units.csv", "Add inputs/participants.csv", "line_flows"))
    assert "(or " not in printed


def test_a_project_that_can_run_nothing_is_not_called_sound_and_is_no_failure(folder, check):
    printed = check(folder.put(thermal_units=UNITS, demand=hourly(None, 2, demand_mw=50)))
    assert "Add inputs/deficit_steps.csv, with the columns depth, cost_per_mwh." in printed
    assert "sound" not in printed and printed.count("Add inputs/") == 1


def test_faults_and_warnings_are_shown_without_the_detail(folder, capsys):
    small_market(folder).put(thermal_units="unit,capacity_mw,cost_per_mwh,colour|A,-5,10,red")
    with pytest.raises(HydromarketError, match=r"thermal_units.csv, row 2, column 'capacity_mw'"):
        check_project(folder.project, Path("mine"))
    printed = capsys.readouterr()
    assert "Next: mend the errors" in printed.out and "colour" in printed.err


def test_the_examples_file_that_no_longer_fits_is_the_next_to_replace(tmp_path, capsys):
    start_from_goal(tmp_path, "settlement")
    with pytest.raises(HydromarketError, match="not a known name"):
        check_project(Folder(tmp_path).put(thermal_units=UNITS).project, Path("mine"))
    assert "Next: inputs/thermal_operation.csv still has example rows" in capsys.readouterr().out


def test_prices_ask_for_the_water_values_unless_the_user_has_begun_a_study(folder):
    small_market(folder).remove("water_values")
    assert lacking(folder, "nodal_prices") == [
        "Add inputs/water_values.csv for 2023-08-28 to 2023-09-03, with the columns week, plant, water_value_per_mwh."
    ]
    folder.settings("[water_values]\nweeks = 3").put(
        demand_blocks=f"week,block,hours,demand_mw|{START},1,168,50",
        inflow_outcomes=f"week,outcome,plant,inflow_m3s|{START},1,H,4|2023-09-04,1,H,4",
    )
    assert sorted(lacking(folder, "nodal_prices")) == [
        "A study looks 3 weeks ahead. `weeks` under [water_values] sets that.",
        "Add the rows for 2023-09-04 to 2023-09-17 to inputs/demand_blocks.csv.",
        "Add the rows for 2023-09-11 to 2023-09-17 to inputs/inflow_outcomes.csv.",
    ]


def test_whoever_has_the_operators_figures_is_asked_for_measurements_and_not_for_a_dispatch(folder):
    folder.put(thermal_units=UNITS, nodal_prices=hourly("node", price_per_mwh={"system": 30}))
    assert lacking(folder, "generator_pay") == [
        f"Add inputs/thermal_operation.csv for {START}, with the columns time, unit, generation_mw."
    ]
    folder.file("thermal_operation/august.csv", hourly("unit", generation_mw={"A": 5}).to_csv(index=False))
    assert lacking(folder, "market_prices", last="2023-08-30") == [
        "Add the rows for 2023-08-29 to 2023-08-30 to inputs/thermal_operation/august.csv."
    ]


def test_a_reservoir_needs_every_day_since_the_start_or_a_later_start(folder):
    weeks = pd.DataFrame({"week": pd.date_range(START, periods=12, freq="7D"), "plant": "H", "water_value_per_mwh": 5})
    later = "2023-11-06"
    small_market(folder).put(
        water_values=weeks, demand=hourly(None, 1, later, demand_mw=50), inflows=daily(1, later, H=4)
    )
    found = lacking(folder, "nodal_prices", later, later)
    assert "Add the rows for 2023-08-28 to 2023-11-05 to inputs/demand.csv." in found
    assert found[-1].endswith("set start = 2023-11-06 in market.toml.")
    assert lacking(folder, "nodal_prices", "2023-01-02", "2023-01-03") == [
        "The project starts on 2023-08-28. To compute earlier dates, set start = 2023-01-02 in market.toml."
    ]


def test_a_month_of_730_hours_says_why_it_needs_its_neighbour_and_the_setting_does_mend_it(tmp_path, check):
    """March is hours 1460 to 2190 of the year: from 2 March at 20:00 to 2 April at 06:00."""
    start_from_goal(tmp_path, "firm-power")
    folder, chronicles = Folder(tmp_path), (tmp_path / "inputs" / "chronicles.csv").read_text(encoding="utf-8")
    folder.settings(start="2025-03-01").file("chronicles.csv", chronicles.replace("2025-01", "2025-03"))
    printed = check(folder)
    assert "Add the rows for 2025-04-01 to 2025-04-02 to inputs/chronicles.csv." in printed
    assert "2025-03-02 20:00 to 2025-04-02 06:00" in printed and 'month = "calendar" under [critical_hours]' in printed
    folder.settings('[critical_hours]\nmonth = "calendar"', start="2025-03-01")
    assert "Firm power: 2025-03-01 to 2025-03-31" in check(folder)


def test_a_run_takes_the_dates_that_it_is_not_given_from_the_inputs(folder):
    project = small_market(folder).project

    def dates(first, last):
        return str(span_to_run(project, first, last, [], pytest.fail))

    assert dates(None, None) == "2023-08-28 to 2023-08-30"
    assert dates("29/08/2023", None) == "2023-08-29 to 2023-08-30"
    assert dates(None, date(2023, 8, 29)) == "2023-08-28 to 2023-08-29"
    with pytest.raises(HydromarketError, match=r"2023-08-31 to inputs/demand\.csv"):
        dates("2023-08-31", None)


def test_a_run_names_the_files_that_its_later_dates_lack(folder):
    project = open_project(small_market(folder, 1).root)
    (warning,) = (one for one in project.run(START, "2023-08-29").warnings if "no result" in one)
    assert "no result for 2023-08-29" in warning and "Add the rows for 2023-08-29 to inputs/inflows.csv" in warning
    with pytest.raises(HydromarketError, match=r"Add the rows for 2023-08-29 to inputs/demand\.csv"):
        project.run(START, "2023-08-29", "nodal_prices")


def chronicles(folder, first, days):
    rows = hourly(None, days, first, cmg=50, D=500, H=80).assign(chronicle=1)
    return folder.settings(start=first).put(participants="participant,kind|D,consumer|H,hydro", chronicles=rows)


def test_a_month_that_lacks_its_neighbour_is_named_beside_those_that_can_run(folder, check):
    """In a leap year, December begins at hour 8030: on 30 November at 14:00."""
    printed, told = check(chronicles(folder, "2024-12-01", 62)), []
    assert str(span_to_run(folder.project, None, None, [], told.append)) == "2025-01-01 to 2025-01-31"
    for text in (printed, *told):
        assert "no result for 2024-12-01 to 2024-12-31" in text and "Add the rows for 2024-11-30 to inputs" in text
        assert 'month = "calendar" under [critical_hours]' in text
    assert len(told) == 1 and span_to_run(folder.project, "01/2025", None, [], pytest.fail)


def test_february_asks_only_for_the_days_that_it_takes_from_its_neighbours(folder):
    """It is hours 730 to 1460: from 31 January at 10:00 to 2 March at 20:00."""
    wanted = lacking(chronicles(folder, "2025-02-01", 28), "firm_power", "2025-02-01", "2025-02-28")[0]
    assert "2025-01-31" in wanted and "2025-03-01 to 2025-03-02" in wanted and "2025-01-01" not in wanted


def test_thermal_firm_power_cannot_run_without_the_committed_availability(folder, check):
    folder.put(participants="participant,kind|A,thermal", deficit_steps="depth,cost_per_mwh|1,600")
    assert "cost_per_mwh, committed_availability." in check(folder)
    printed = check(folder.put(thermal_units=UNITS))
    assert "inputs/thermal_units.csv, give committed_availability for A." in printed and "Can be run" not in printed
    with pytest.raises(HydromarketError, match="give committed_availability"):
        span_to_run(folder.project, None, None, [], pytest.fail)
    folder.put(thermal_units="unit,capacity_mw,cost_per_mwh,committed_availability|A,100,10,0.9|B,5,5,")
    assert "Can be run now\n  Firm power" in check(folder)


def test_a_study_cannot_run_without_the_storage_at_its_start(tmp_path, check):
    start_from_goal(tmp_path, "water-values")
    folder = Folder(tmp_path).put(hydro_plants="plant,capacity_mw,mw_per_m3s,max_storage_hm3|Lago Alto,200,1,120")
    printed = check(folder)
    assert "inputs/hydro_plants.csv, give initial_storage_hm3 for Lago Alto." in printed and "Can be run" not in printed
    assert "Can be run" in check(folder.put(reservoir_storage="date,plant,storage_hm3|2024-07-13,Lago Alto,30"))


def test_the_demand_of_an_area_cannot_be_dispatched_without_the_shares_of_its_nodes(tmp_path, check):
    start_from_goal(tmp_path, "prices")
    demand = hourly("area", start="2024-07-15", demand_mw={"ALL": 400})
    printed = check(folder := Folder(tmp_path).put(nodes="node,area|CAPITAL,ALL|VALLE,ALL", demand=demand))
    assert "inputs/nodes.csv, give demand_share for CAPITAL" in printed and "Can be run" not in printed
    assert "Can be run" in check(folder.put(nodes="node,area,demand_share|CAPITAL,ALL,0.8|VALLE,ALL,0.2"))


def test_the_countrys_own_goal_is_the_nearest_unless_the_files_point_elsewhere(folder, check):
    folder.settings(country="PA").put(
        thermal_units=UNITS, hydro_plants="plant,capacity_mw,mw_per_m3s,max_storage_hm3|H,50,1,9"
    )
    assert "nearest goal.\n  Water values" in check(folder)
    folder.remove("hydro_plants")
    assert "nearest goal.\n  Market and local prices" in check(folder.put(demand=hourly(None, demand_mw=50)))
