"""Problems whose answers are published."""

import json

import numpy as np
import pandas as pd
import pytest

from pipeline.solvers.sddp.policy import Policy
from pipeline.solvers.sddp.problem import Link, Stage, Study
from pipeline.solvers.sddp.training import Training, train
from tests.solvers.sddp.studies import one_reservoir, system


@pytest.mark.parametrize("is_fast", [True, False])
@pytest.mark.parametrize("name", ["sddp_first_steps", "sddp_fast_hydro_thermal"])
def test_the_small_cases(shared, name, is_fast):
    case = json.loads((shared / "reference" / name / "case.json").read_text(encoding="utf-8"))
    study = one_reservoir(
        case["demand"], case["thermal_cost"], case["inflows"], case["storage_max"], case["storage_initial"]
    )
    history = train(Policy(study, is_fast=is_fast), Training(forward=6, max_iterations=8, tolerance_sd=0))
    assert history[-1].lower_bound == pytest.approx(case["expected_cost"], rel=1e-7)


def test_three_stages_of_brazil(shared):
    folder = shared / "reference/brazil_4_subsystem"
    read = {path.stem: pd.read_csv(path) for path in folder.glob("*.csv")}
    expected = json.loads((folder / "expected.json").read_text(encoding="utf-8"))
    zones, thermal = read["subsystems"], read["thermal"]
    history = read["inflow_history"].pivot(index="year", columns=["month", "subsystem"], values="inflow").dropna()
    assert len(history) == 82
    brazil = system(
        4,
        thermal_zone=thermal["subsystem"].to_numpy(),
        hydro_zone=np.arange(4),
        deficit_depth=read["deficit"]["depth_fraction"].to_numpy(),
        deficit_cost=read["deficit"]["cost"].to_numpy(),
        spill_cost=expected["spill_cost"],
        links=tuple(Link(int(a), int(b), most, cost) for a, b, most, cost in read["exchange"].to_numpy()),
    )
    stages = [
        Stage(
            np.ones(1),
            np.append(read["demand"].query("month == @month")["demand"], 0.0)[None],
            *(thermal[column].to_numpy() for column in ("max", "cost")),
            *(zones[column].to_numpy() for column in ("hydro_max", "storage_max")),
            history[month].to_numpy() if month > 1 else zones[["first_inflow_3stage"]].to_numpy().T,
            discount=expected["discount_per_stage"],
            thermal_min_mw=thermal["min"].to_numpy(),
        )
        for month in range(1, 4)
    ]
    policy = Policy(Study(brazil, stages, zones["storage_initial"].to_numpy(), np.zeros(4)))
    history = train(policy, Training(forward=82, max_iterations=40, tolerance_sd=0))
    assert history[-1].lower_bound == pytest.approx(expected["three_stage"]["extensive_form"], rel=1e-6)
