"""A run's warnings and its progress."""

import re
from datetime import date

import pytest

from pipeline.cli.findings import warnings_of
from pipeline.cli.progress import MAIN_STEPS, Progress
from pipeline.cli.starting import start_from_goal
from pipeline.data.periods import Span
from pipeline.data.quality.market_words import in_market_words
from pipeline.data.tables import TABLES
from pipeline.engine.builder import Work
from pipeline.engine.progress import Begun
from pipeline.engine.run import Run
from pipeline.engine.step import Step
from pipeline.market.chain import STEPS
from tests.support import START, Folder, at, hourly, small_market

MONDAY = Span.days(date.fromisoformat(START))


def told(folder):
    return warnings_of(folder.project.store, folder.builder.made)


def progress_of(folder, span, table):
    lines = []
    Run(folder.project, STEPS, Work(progress=Progress(lines.append, lambda: 0))).make(span, [table])
    return lines


def test_shed_load_is_told_by_its_node_and_hour_with_the_largest_first(folder):
    folder.settings('market_node = "CAPITAL"').put(
        nodes="node,area|CAPITAL,CENTRO",
        thermal_units="unit,node,capacity_mw,cost_per_mwh|A,CAPITAL,100,10",
        deficit_steps="depth,cost_per_mwh|1,900",
        demand=hourly("node", demand_mw={"CAPITAL": [50] * 19 + [100.456, 199.123456, 50]}),
    ).run("node_balances")
    assert folder.failed("node_balances").splitlines() == [
        "2023-08-28: CAPITAL shed 99 MW at 20:00.",
        "2023-08-28: CAPITAL shed 0.46 MW at 19:00.",
    ]
    assert told(folder) == ["2023-08-28: CAPITAL shed 99 MW at 20:00. (More like this in quality_results.)"]


def test_a_supplied_row_keeps_its_file_and_row(folder):
    folder.put(demand=hourly(None, demand_mw=[5, -2, 5])).run("demand")
    assert told(folder) == ["inputs/demand.csv, row 3, column 'demand_mw': '-2' is below 0. Check it."]


def test_no_check_of_a_computed_table_speaks_of_its_column():
    moment = at("2023-08-28 20:00")
    tables = [TABLES[name] for step in STEPS for name in step.outputs]
    for table, column in ((own, one) for own in tables for one in own.columns if one.plausible):
        row = {one.name: moment if one.kind in ("time", "date") else "X" for one in table.columns}
        text = in_market_words(table, row | {column.name: -12.3456}, "plausible", column.name)
        assert "-12" in text and "12.3" not in text and "2023-08-28" in text and column.name not in text, text


def test_the_demo_tells_each_fact_once_and_in_the_markets_words(demo):
    store = demo.project.store
    lines = warnings_of(store, [(table, key) for step in STEPS for table in step.outputs for key in store.keys(table)])
    assert sum(" shed " in line and " MW at " in line for line in lines) == 1
    assert sum("demand forecast rests on" in line for line in lines) == 1
    assert sum("of reserve" in line for line in lines) == 1
    assert not [line for line in lines if re.search(r"column '|\d\.\d{3}|^\w+_\w+ \d{4}", line)]


def test_progress_has_what_is_computed_and_nothing_that_is_current_or_supplied(folder):
    assert progress_of(small_market(folder, 1), MONDAY, "market_prices") == [
        "Checking the inputs",
        f"Computing the day's operation: {START}",
        f"Computing the market prices: {START}",
    ]
    assert progress_of(folder, MONDAY, "market_prices") == []
    folder.put(market_prices=hourly(None, price_per_mwh=7))
    assert progress_of(folder, MONDAY, "market_prices") == ["Checking the inputs"]


def test_progress_has_the_commitments_gap(folder):
    folder.put(
        thermal_units="unit,capacity_mw,cost_per_mwh,min_mw,start_cost|A,100,10,40,500|B,100,20,0,0",
        deficit_steps="depth,cost_per_mwh|1,900",
        demand=hourly(None, demand_mw=[20] * 6 + [90]),
    )
    lines = progress_of(folder, MONDAY, "thermal_operation")
    assert (
        sum(bool(re.search(r"operation: .* the gap is \d+\.\d\d%, and the target is 0.05%", one)) for one in lines) == 1
    )


def test_a_step_that_waited_for_a_table_is_named_again(folder):
    def compute(context, day):
        context.read("demand", day)  # which it did not declare as a need
        context.progress("Solving")
        return {}

    lines, step = [], Step("operation", ("congestion",), ("demand",), lambda *_: [], compute)
    project = folder.put(demand=hourly(None, demand_mw=5)).project
    Run(project, [step], Work(progress=Progress(lines.append, lambda: 0))).make(MONDAY, ["congestion"])
    assert lines[1:] == ["Checking the inputs", f"Computing the day's operation: {START}. Solving"]


def test_progress_has_sddps_iteration(tmp_path):
    start_from_goal(tmp_path, "water-values")
    lines = progress_of(Folder(tmp_path), Span.days(date(2024, 7, 13)), "water_values")
    assert sum("SDDP: iteration 1 of at most 30" in line for line in lines) == 1


@pytest.mark.parametrize(("is_live", "count"), [(False, 1 + 100 // 15), (True, 1)])
def test_a_pipe_gets_a_line_every_few_seconds_and_a_terminal_redraws_one(is_live, count):
    lines, second = [], 0
    progress = Progress(lines.append, lambda: second)
    progress.is_live = is_live
    for second in range(100):  # noqa: B007
        progress(Begun.computing("operation", MONDAY))
    progress("the gap is 1%")
    assert len(lines) == count + (not is_live) and progress.line().endswith(f"{START}. the gap is 1%")


def test_each_main_step_exists():
    assert set(MAIN_STEPS) <= {step.name for step in STEPS}
