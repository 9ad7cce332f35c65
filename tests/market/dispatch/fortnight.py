"""One plain optimisation of a whole fortnight, and the cost of any schedule. It shares no code with the pipeline.

It takes lossless systems without reserve, whose run-of-river plants have no pond, whose water keeps one value, and
whose limits are programmed derates of thermal units and of lines. A reservoir may spill at any time, at its value.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

from tests.market.dispatch.random_systems import HOURS, moment

HM3_PER_M3S_HOUR = 0.0036
TIMES = pd.date_range(moment(0), periods=HOURS, freq="h")


@dataclass(frozen=True)
class Optimum:
    cost: float
    bound: float
    """No schedule costs less."""
    unserved_mwh: float


class _Model:
    """Each call adds one column, or one row, for every hour."""

    def __init__(self):
        self.columns, self.limits, self.entries = [], [], []

    def variable(self, lower=0.0, upper=np.inf, cost=0.0, whole=False):
        self.columns.append([np.broadcast_to(value, HOURS) for value in (lower, upper, cost, whole)])
        return np.arange(HOURS) + HOURS * (len(self.columns) - 1)

    def require(self, terms, lower=-np.inf, upper=np.inf):
        """A term is (coefficient, variable) or (coefficient, variable, lag). Hours before the first are left out."""
        rows = np.arange(HOURS) + HOURS * len(self.limits)
        self.limits.append([np.broadcast_to(value, HOURS) for value in (lower, upper)])
        for coefficient, variable, *lag in terms:
            lag = sum(lag)
            self.entries.append([np.broadcast_to(coefficient, HOURS)[lag:], rows[lag:], variable[: HOURS - lag]])

    def solve(self, gap):
        lower, upper, cost, whole = map(np.concatenate, zip(*self.columns, strict=True))
        least, most = map(np.concatenate, zip(*self.limits, strict=True))
        values, rows, columns = map(np.concatenate, zip(*self.entries, strict=True))
        matrix = coo_array((values, (rows, columns)), shape=(len(least), len(cost)))
        found = milp(
            cost,
            integrality=whole,
            bounds=Bounds(lower, upper),
            constraints=LinearConstraint(matrix, least, most),
            options={"mip_rel_gap": gap},
        )
        assert found.success, found.message
        return found


def optimum(system, gap=2e-4):
    model, injections = _Model(), defaultdict(list)
    for unit in system.rows("thermal_units"):
        injections[unit.node] += _thermal(model, system, unit)
    _rivers(model, system, injections)
    for plant in system.rows("renewable_plants"):
        resource = _series(system["renewable_generation"], "plant", plant.plant, "generation_mw")
        injections[plant.node].append((1, model.variable(upper=resource)))
    for plant in system.rows("pumped_storage"):
        injections[plant.node] += _pumped(model, plant)
    angles = {node: model.variable(*((0, 0) if node == "M" else (-np.inf, np.inf))) for node in system["nodes"]["node"]}
    for line in system.rows("lines"):
        limit = _limit(system, "line", line.line, "limit_mw", np.inf if np.isnan(line.limit_mw) else line.limit_mw)
        flow = model.variable(-limit, limit)
        model.require([(line.x_pu, flow), (-1, angles[line.from_node]), (1, angles[line.to_node])], 0, 0)
        injections[line.from_node].append((-1, flow))
        injections[line.to_node].append((1, flow))
    unserved = []
    for node, terms in injections.items():
        demand = _series(system["demand"], "node", node, "demand_mw")
        unserved.append(model.variable(upper=demand, cost=deficit_cost(system)))
        model.require([*terms, (1, unserved[-1])], demand, demand)
    found = model.solve(gap)
    return Optimum(found.fun, found.mip_dual_bound, found.x[np.concatenate(unserved)].sum())


def schedule_cost(system, thermal_mw, outflow_m3s, unserved_mwh):
    """From frames of hours by units and by plants."""
    cost = deficit_cost(system) * unserved_mwh
    for unit in system.rows("thermal_units"):
        output = thermal_mw[unit.unit].to_numpy()
        cost += unit.cost_per_mwh * output.sum()
        if unit.min_mw > 0:
            is_on = np.append(unit.initial_hours > 0, output > unit.min_mw / 2)
            cost += unit.no_load_cost * is_on[1:].sum() + unit.start_cost * (is_on[1:] & ~is_on[:-1]).sum()
    for plant in system.rows("hydro_plants"):
        cost += _release_cost(system, plant) * outflow_m3s[plant.plant].sum()
    return cost


def deficit_cost(system):
    return system["deficit_steps"]["cost_per_mwh"].item()


def line_flows(system, injections_mw):
    """Hours by lines, from the net injections of hours by nodes."""
    lines, nodes = system["lines"], injections_mw.columns.to_numpy()
    ends = (lines[["from_node"]].to_numpy() == nodes) * 1.0 - (lines[["to_node"]].to_numpy() == nodes)
    weighted = ends / lines[["x_pu"]].to_numpy()
    angles = injections_mw.to_numpy() @ np.linalg.pinv(ends.T @ weighted, rcond=1e-9)
    return pd.DataFrame(angles @ weighted.T, columns=lines["line"])


def _thermal(model, system, unit):
    available = _limit(system, "unit", unit.unit, "available_mw", unit.capacity_mw)
    if not unit.min_mw > 0:
        return [(1, model.variable(upper=available, cost=unit.cost_per_mwh))]
    was_on = unit.initial_hours > 0
    owes = np.arange(HOURS) < (unit.min_up_hours if was_on else unit.min_down_hours) - abs(unit.initial_hours)
    hourly_cost = unit.no_load_cost + unit.cost_per_mwh * unit.min_mw
    on = model.variable(owes & was_on, ~owes | was_on, hourly_cost, whole=True)
    start, stop = model.variable(upper=1, cost=unit.start_cost), model.variable(upper=1)
    above_min = model.variable(cost=unit.cost_per_mwh)
    model.require([(1, above_min), (unit.min_mw - available, on)], upper=0)
    model.require([(1, on), (-1, on, 1), (-1, start), (1, stop)], _at_first(was_on), _at_first(was_on))
    model.require([(-1, on), *((1, start, lag) for lag in range(unit.min_up_hours))], upper=0)
    model.require([(1, on), *((1, stop, lag) for lag in range(unit.min_down_hours))], upper=1)
    if unit.ramp_mw > 0:
        before = _at_first(max(unit.initial_mw - unit.min_mw, 0))
        model.require([(1, above_min), (-1, above_min, 1), (-unit.ramp_mw, on)], upper=before)
        fall = [(-1, above_min), (1, above_min, 1), (-unit.ramp_mw, on, 1)]
        model.require(fall, upper=_at_first(unit.ramp_mw * was_on) - before)
    return [(unit.min_mw, on), (1, above_min)]


def _rivers(model, system, injections):
    plants = system.rows("hydro_plants")
    outflows = {
        plant.plant: model.variable(np.nan_to_num(plant.min_outflow_m3s), cost=_release_cost(system, plant))
        for plant in plants
    }
    for plant in plants:
        output, storage = model.variable(upper=plant.capacity_mw), model.variable(upper=plant.max_storage_hm3)
        model.require([(1, output), (-plant.mw_per_m3s, outflows[plant.plant])], upper=0)
        arriving = [(-HM3_PER_M3S_HOUR, outflows[above.plant]) for above in plants if above.downstream == plant.plant]
        inflow = _series(system["inflows"], "plant", plant.plant, "inflow_m3s").repeat(24)
        given = HM3_PER_M3S_HOUR * inflow + _at_first(plant.initial_storage_hm3)
        model.require(
            [(1, storage), (-1, storage, 1), (HM3_PER_M3S_HOUR, outflows[plant.plant]), *arriving], given, given
        )
        injections[plant.node].append((1, output))


def _pumped(model, plant):
    output, pumping, generates = model.variable(), model.variable(), model.variable(upper=1, whole=True)
    stored = model.variable(plant.initial_storage_mwh * (np.arange(HOURS) % 168 == 167), plant.max_storage_mwh)
    model.require([(1, output), (-plant.capacity_mw, generates)], upper=0)
    model.require([(1, pumping), (plant.pump_mw, generates)], upper=plant.pump_mw)
    initial = _at_first(plant.initial_storage_mwh)
    model.require([(1, stored), (-1, stored, 1), (1, output), (-plant.efficiency, pumping)], initial, initial)
    return [(1, output), (-1, pumping)]


def _release_cost(system, plant):
    """Of one m3/s for an hour."""
    if plant.plant_class == "run_of_river":
        return 0.0
    (value,) = set(_series(system["water_values"], "plant", plant.plant, "water_value_per_mwh"))
    return value * plant.mw_per_m3s


def _limit(system, member, name, column, usual):
    limit = np.full(HOURS, float(usual))
    for event in system.rows(f"{member}_limits"):
        if getattr(event, member) == name:
            assert event.kind == "programmed" and getattr(event, column) > 0
            limit[(event.start <= TIMES) & (event.end > TIMES)] = getattr(event, column)
    return limit


def _series(rows, member, name, column):
    return rows.loc[rows[member] == name, column].to_numpy(float)


def _at_first(value):
    return float(value) * (np.arange(HOURS) == 0)
