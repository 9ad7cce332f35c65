"""The search's bounds, cuts and shortcuts against a plain MIP. Each schedule is priced from the instance itself."""

import json

import numpy as np
import pytest

from pipeline.market.dispatch.commitment import Effort
from pipeline.market.dispatch.model.formulation import Formulation
from pipeline.market.dispatch.search import units
from pipeline.market.dispatch.search.cuts import Cuts
from pipeline.market.dispatch.solving import dispatch
from tests.market.dispatch.pglib import by_names, cost_of, read_problem, write_project
from tests.market.dispatch.plain_commitment import plain_optimum, random_case


def stated(case, folder):
    problem = read_problem(write_project(case, folder).project, case["time_periods"])
    return problem, np.ones(problem.demand_mw.shape)


def assert_proved(case, problem, schedule, optimum, gap):
    cost = cost_of(case, *by_names(problem, schedule))
    assert schedule.objective == pytest.approx(cost, rel=1e-7)
    assert schedule.gap <= gap + 1e-8
    assert cost * (1 - schedule.gap) <= optimum * (1 + 1e-7)
    assert optimum <= cost * (1 + 1e-7)


@pytest.mark.parametrize("seed", range(4))
def test_no_cut_and_no_tighter_row_removes_the_optimum(folder, seed):
    case = random_case(seed, count=3)
    (problem, factors), optimum = stated(case, folder), plain_optimum(case)
    formulation = Formulation(problem, factors, has_network=True)
    loose = formulation.solve_linear()
    for _ in range(4):
        Cuts(formulation).add(formulation.solution())
        tight = formulation.solve_linear()
    assert loose < tight <= optimum * (1 + 1e-7)
    assert_proved(case, problem, dispatch(problem, factors, Effort(0)), optimum, 0)


@pytest.mark.parametrize("seed", range(2))
def test_units_solved_apart_give_a_true_bound(folder, monkeypatch, seed):
    monkeypatch.setattr(units, "MANY_UNITS", 0)
    case = random_case(seed, count=3)
    (problem, factors), optimum = stated(case, folder), plain_optimum(case)
    found = units.Units(Formulation(problem, factors, has_network=True)).relax_apart(0.001)
    assert 0.95 * optimum < found.bound <= optimum * (1 + 1e-7)
    for gap in (0.03, 0.001):
        assert_proved(case, problem, dispatch(problem, factors, Effort(gap)), optimum, gap)


def test_a_search_by_days_keeps_every_limit_across_them(folder):
    case = random_case(11, count=3, hours=96)
    problem, factors = stated(case, folder)
    schedule = dispatch(problem, factors, Effort(0.002))
    assert schedule.objective == pytest.approx(cost_of(case, *by_names(problem, schedule)), rel=1e-7)
    assert schedule.gap <= 0.002


def test_an_instance_of_pglib_costs_what_its_own_file_says(folder, shared):
    case = json.loads((shared / "reference/pglib_uc/rts_gmlc_2020-01-27.json").read_text(encoding="utf-8"))
    problem, factors = stated(case, folder)
    schedule = dispatch(problem, factors, Effort(0.1))
    assert schedule.objective == pytest.approx(cost_of(case, *by_names(problem, schedule)), rel=1e-8)
