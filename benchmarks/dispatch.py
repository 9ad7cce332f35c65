"""A week on Argentina's grid against the same model in PyPSA: the linear dispatch, then the unit commitment."""

import json
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import call, rival, scratch, shared
from pipeline.data.periods import Span
from pipeline.data.project import Project
from pipeline.engine.builder import Builder
from pipeline.engine.context import Context
from pipeline.market.chain import STEPS
from pipeline.market.dispatch.commitment import Effort
from pipeline.market.dispatch.model.hydro import release_value
from pipeline.market.dispatch.solving import dispatch, plain_factors
from pipeline.market.dispatch.steps.weekly import WEEKLY_PROGRAMME, own_week
from pipeline.market.network.topology import topology
from pipeline.market.problem import Problem
from pipeline.market.system.plants import HM3_PER_M3S_HOUR
from tests.support import Folder


def first_week(root: Path) -> Problem:
    """Without a look-ahead, and with every unit long on."""
    project = Project(root)
    context = Context(Builder(project, STEPS).source, WEEKLY_PROGRAMME)
    problem = own_week(context, Span.days(project.settings.start, 7), "weekly_programme").problem.until(168)
    long_on = np.full(len(problem.system.thermal), 1000.0)
    return replace(problem, state=replace(problem.state, hours_in_state=long_on))


def ours(root: Path, saved: Path) -> dict[str, float]:
    """Both sides are timed from the same arrays, through building the model, to its solution."""
    problem, effort = first_week(root), Effort()
    factors = plain_factors(problem, effort)
    save_week(problem, factors, effort, saved)
    topology.cache_clear()
    began = time.perf_counter()
    schedule = dispatch(replace(problem), factors, effort)
    return {"seconds": time.perf_counter() - began, "cost": schedule.objective, "gap": schedule.gap}


def save_week(problem: Problem, factors: np.ndarray, effort: Effort, path: Path) -> None:
    system, value = problem.system, release_value(problem)
    grid, units, hydro = system.grid, system.thermal, system.hydro
    np.savez(
        path,
        gap=effort.gap,
        demand=problem.demand_mw,
        ends=grid.ends,
        x=grid.x_pu,
        limit=np.minimum(grid.limit_mw, 1e6),
        unit_node=units.node,
        capacity=units.capacity_mw,
        cost=problem.limits.cost_per_mwh / factors[:, units.node],
        is_committed=units.is_committed,
        minimum=units.min_mw,
        start_cost=units.start_cost,
        no_load_cost=units.no_load_cost,
        min_up=units.min_up_hours,
        min_down=units.min_down_hours,
        renewable_node=system.renewables.node,
        renewable=problem.renewable_mw,
        deficit=np.column_stack([system.deficit_depth, system.deficit_cost]),
        plant_node=hydro.node,
        plant_mw=hydro.capacity_mw,
        rate=hydro.mw_per_m3s,
        inflow=problem.inflow_m3s,
        volume=hydro.useful_hm3 / HM3_PER_M3S_HOUR,
        initial=(problem.state.storage_hm3 - hydro.min_storage_hm3) / HM3_PER_M3S_HOUR,
        value=value,
        spill_cost=value * hydro.mw_per_m3s,
        downstream=hydro.downstream,
        min_outflow=problem.limits.min_outflow_m3s[0],
    )


def main() -> None:
    for title, is_linear in (("Linear dispatch", True), ("Unit commitment", False)):
        with scratch() as root:
            folder = Folder.copy_of(shared() / "projects/argentina", root / "project")
            if is_linear:
                units = pd.read_csv(folder.root / "inputs/thermal_units.csv")
                folder.put(thermal_units=units.drop(columns=["is_steam", "min_mw", "start_cost"]))
            own, other = call(ours, folder.root, root / "week.npz"), rival("pypsa", root / "week.npz", 1200)
        theirs = json.loads(other.result.splitlines()[-1])
        print(f"{title}\n  ours   {own.result}, {own.peak_gb:.2f} GB\n  PyPSA  {theirs}, {other.peak_gb:.2f} GB")
        print(
            f"  {theirs['seconds'] / own.result['seconds']:.1f} times as fast; the costs differ by "
            f"{own.result['cost'] / theirs['cost'] - 1:.1e}"
        )


if __name__ == "__main__":
    main()
