"""No input can be declared without saying what each model makes of it."""

from collections import Counter

import pandas as pd

from pipeline.data.tables import SUBJECT_OF, TABLES
from pipeline.market.chain import STEPS
from pipeline.market.system.coverage import COVERAGE, left_out_tables
from tests.support import START

NOT_OF_THE_SYSTEM = {"prices", "settlement", "guarantee", "published", "quality"}
MODEL_STEPS = {
    "daily": "operation",
    "weekly": "weekly_programme",
    "study": "water_study",
    "simulation": "chronicle_study",
}


def test_each_column_of_each_input_has_one_entry():
    computed = {table for step in STEPS for table in step.outputs} - {"demand_blocks"}
    inputs = [name for name in TABLES if name not in computed and SUBJECT_OF[name] not in NOT_OF_THE_SYSTEM]
    declared = Counter((table, column) for table in inputs for column in TABLES[table].by_name)
    covered = Counter((entry.table, column) for entry in COVERAGE for column in entry.columns)
    assert not declared - covered, "Say in pipeline/market/system/coverage what each model makes of these."
    assert not covered - declared


def test_only_what_is_exact_goes_without_a_reason():
    assert all((use.kind == "exact") != bool(use.note) for entry in COVERAGE for use in entry.uses.values())


def test_the_dispatch_and_the_programme_use_every_input_that_could_change_them():
    assert left_out_tables("daily") == left_out_tables("weekly") == ()


def test_a_model_can_see_what_it_leaves_out_and_reads_what_it_claims_to_take():
    steps, makers = {step.name: step for step in STEPS}, {table: step for step in STEPS for table in step.outputs}
    for model, name in MODEL_STEPS.items():
        assert set(left_out_tables(model)) <= {*steps[name].reads, *steps[name].glances}
        reached, waiting = set(), [name]
        while waiting:
            step = steps[waiting.pop()]
            waiting += [makers[table].name for table in set(step.reads) - reached if table in makers]
            reached |= {*step.reads, *step.outputs}
        taken = {entry.table for entry in COVERAGE if entry.uses[model].kind in ("exact", "approximated")}
        assert not taken - reached, model


def test_a_run_names_only_what_is_filled_and_a_new_row_of_it_outdates_nothing(folder):
    weeks, limits = pd.date_range(START, periods=2, freq="7D").date, "line,start,end,limit_mw,kind"
    folder.settings('market_node = "M"\n[water_values]\nweeks = 2').put(
        nodes="node,area|M,M|N,N",
        lines="line,from_node,to_node,r_pu,x_pu,limit_mw|L,M,N,0,0.1,",
        line_limits=f"{limits}|L,{START},2023-08-29,5,forced",
        thermal_units="unit,node,capacity_mw,cost_per_mwh,start_cost,min_up_hours|A,M,250,40,900,",
        hydro_plants="plant,node,capacity_mw,mw_per_m3s,max_storage_hm3,initial_storage_hm3|H,N,200,0.36,400,100",
        deficit_steps="depth,cost_per_mwh|1,1000",
        demand_blocks=pd.DataFrame({"week": weeks, "block": 1, "hours": 168, "demand_mw": 200, "node": "M"}),
        inflow_outcomes=pd.DataFrame({"week": weeks, "outcome": 1, "plant": "H", "inflow_m3s": 0}),
        corridors="corridor,line",
    )
    assert folder.run("water_values").failed("water_values", but="short_horizon").splitlines() == [
        "The water-value study does not use line_limits. The study has no network limits (CVA.2.2.1).",
        "The water-value study does not use thermal_units.start_cost. This model has no unit commitment.",
    ]
    assert (
        not folder.put(line_limits=f"{limits}|L,{START},2023-08-30,0,forced").run("water_values").made("water_values")
    )
