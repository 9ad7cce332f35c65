"""Two days of a random system with the finer plant, and one plain linear programme of them.

It shares no code with the pipeline. Flows come from angles, and each contingency has a whole network of its own.
"""

from collections import defaultdict

import numpy as np
import pandas as pd
from scipy.optimize import linprog
from scipy.sparse import coo_array

from tests.market.dispatch.small import limit
from tests.support import START, daily, hourly

HOURS = 48
SHED_COST = 5000
HM3 = 0.0036
FEATURES = ("curves", "fuels", "ramps", "dc", "corridor", "contingencies", "reserve", "river", "battery")


def system(seed, features):
    random, always = np.random.default_rng(seed), {"start": START, "end": "2023-09-30"}
    shape = 1 + 0.35 * np.sin(np.arange(HOURS) * 2 * np.pi / 24 - 2)
    loads = {"M": 150, "N": 70, "S": 30}
    units = pd.DataFrame(
        [("Base", "S", 220, 20), ("Cycle", "M", 120, 45), ("Turbine", "N", 90, 70)]
        + [(f"Peak {node}", node, 250, 300 + place) for place, node in enumerate(loads)],
        columns=["unit", "node", "capacity_mw", "cost_per_mwh"],
    )
    units["cost_per_mwh"] += random.uniform(0, 5, len(units)).round(2)
    tables = {
        "nodes": pd.DataFrame({"node": list(loads), "area": list(loads)}),
        "lines": pd.DataFrame(
            {"line": ["SM", "SN", "NM"], "from_node": ["S", "S", "N"], "to_node": ["M", "N", "M"], "r_pu": 0}
        ).assign(x_pu=random.uniform(0.05, 0.2, 3).round(3), limit_mw=random.integers(110, 170, 3)),
        "thermal_units": units,
        "deficit_steps": pd.DataFrame({"depth": [1], "cost_per_mwh": [SHED_COST]}),
        "demand": hourly(
            "node",
            2,
            demand_mw={node: (mw * shape * random.uniform(0.9, 1.1, HOURS)).round(1) for node, mw in loads.items()},
        ),
    }
    if "curves" in features:
        steps = [("Base", 80, 28), ("Base", 130, 41), ("Base", 180, 66), ("Cycle", 60, 58), ("Cycle", 100, 90)]
        tables["cost_curves"] = pd.DataFrame(steps, columns=["unit", "from_mw", "cost_per_mwh"])
    if "fuels" in features:
        fuels = [("Base", "gas", 18, 1.2), ("Base", "coal", 37, 2), ("Cycle", "gas", 25, 1.5), ("Cycle", "oil", 120, 1)]
        tables["unit_fuels"] = pd.DataFrame(
            [*fuels, ("Turbine", "gas", 40, 2.5)], columns=["unit", "fuel", "cost_per_mwh", "fuel_per_mwh"]
        )
        amounts = [random.integers(3000, 5000), random.integers(300, 900)]
        tables["fuel_limits"] = pd.DataFrame({"fuel": "gas", **always, "limit_per_day": amounts, "area": [None, "N"]})
    if "ramps" in features:
        units.loc[0, ["ramp_up_mw", "ramp_down_mw"]] = random.integers(5, 12), random.integers(12, 25)
    if "dc" in features:
        tables["dc_lines"] = pd.DataFrame(
            [
                {
                    "line": "DC",
                    "from_node": "M",
                    "to_node": "S",
                    "limit_mw": 70,
                    "reverse_limit_mw": random.integers(20, 50),
                    "loss_share": 0.04 * (seed % 2),
                }
            ]
        )
        tables["lines"]["limit_mw"] -= 50
    if "corridor" in features:
        tables["corridors"] = pd.DataFrame({"corridor": "Into S", "line": ["SM", "SN"], "weight": [-1, -0.8]})
        tables["corridor_limits"] = limit(
            "Into S", 6, 40, limit_mw=500, reverse_limit_mw=random.integers(60, 100)
        ).rename(columns={"line": "corridor"})
    if "contingencies" in features:
        tables["contingencies"] = pd.DataFrame({"line": ["SM", "SN", "NM", *["DC"] * ("dc" in features)]})
    if "reserve" in features:
        units["gives_reserve"] = units["unit"].isin(["Base", "Cycle"])
        tables["reserve_requirements"] = pd.DataFrame({**always, "reserve_mw": [60, 40], "area": ["S", "M"]})
    if "river" in features:
        tables |= _river(random)
    if "battery" in features:
        tables["batteries"] = pd.DataFrame(
            [
                {
                    "plant": "Battery",
                    "node": "N",
                    "capacity_mw": 30,
                    "max_storage_mwh": 90,
                    "efficiency": 0.85,
                    "initial_storage_mwh": 40,
                }
            ]
        )
    return tables


def _river(random):
    upper = {"plant": "Upper", "max_storage_hm3": 100, "initial_storage_hm3": 50, "downstream": "Lower"}
    upper |= {"travel_hours": random.choice([3, 7, 30]), "initial_outflow_m3s": 20, "max_spill_m3s": 30}
    plants = pd.DataFrame([upper, {"plant": "Lower", "max_storage_hm3": 0}], dtype=object)
    return {
        "hydro_plants": plants.assign(
            node=["M", "N"], capacity_mw=[60, 40], mw_per_m3s=[0.8, 0.5], gives_reserve=False
        ),
        "inflows": daily(2, Upper=30, Lower=6),
        "water_values": pd.DataFrame({"week": [START], "plant": "Upper", "water_value_per_mwh": 35}),
        "water_losses": pd.DataFrame({"plant": ["Upper", "Lower"], "month_of_year": 8, "loss_m3s": [4, 2]}),
        "storage_targets": pd.DataFrame(
            {"plant": "Upper", "date": ["2023-08-29", "2023-08-30"], "min_storage_hm3": [49.5, 49]}
        ),
    }


class _Programme:
    def __init__(self):
        self.costs, self.bounds, self.rows = [], [], {"eq": [], "ub": []}

    def hourly(self, cost=0.0, lower=0.0, upper=np.inf):
        self.costs += [cost] * HOURS
        self.bounds += zip(np.broadcast_to(lower, HOURS), np.broadcast_to(upper, HOURS), strict=True)
        return range(len(self.costs) - HOURS, len(self.costs))

    def equal(self, terms, value):
        self.rows["eq"].append((terms, value))

    def at_most(self, terms, value):
        self.rows["ub"].append((terms, value))

    def between(self, terms, least, most):
        self.at_most(terms, most)
        self.at_most([(-factor, column) for factor, column in terms], -least)

    def least_cost(self):
        sides = {}
        for kind, rows in self.rows.items():
            cells = [(factor, row, column) for row, (terms, _) in enumerate(rows) for factor, column in terms]
            values, *places = zip(*cells, strict=True)
            sides[f"A_{kind}"] = coo_array((values, places), shape=(len(rows), len(self.costs)))
            sides[f"b_{kind}"] = [value for _, value in rows]
        found = linprog(self.costs, bounds=self.bounds, **sides)
        assert found.success, found.message
        return found.fun


def least_cost(tables):
    def rows(table):
        return list(tables[table].itertuples()) if table in tables else []

    model, gives = _Programme(), defaultdict(list)
    _thermal(model, rows, gives)
    _rivers(model, rows, gives)
    for battery in rows("batteries"):
        out, into = (model.hourly(upper=battery.capacity_mw) for _ in range(2))
        held = model.hourly(upper=battery.max_storage_mwh)
        for hour in range(HOURS):
            terms = [(1, held[hour]), (1, out[hour]), (-battery.efficiency, into[hour])]
            model.equal(terms + [(-1, held[hour - 1])] * (hour > 0), battery.initial_storage_mwh * (hour == 0))
        model.at_most([(-1, held[-1])], -battery.initial_storage_mwh)
        gives[battery.node] += [(1, out), (-1, into)]
    demand = {node: own["demand_mw"].to_numpy() for node, own in tables["demand"].groupby("node")}
    for node, load in demand.items():
        gives[node].append((1, model.hourly(SHED_COST, upper=load)))
    _grid(model, rows, gives, demand)
    return model.least_cost()


def _thermal(model, rows, gives):
    burns, reserves = [], defaultdict(list)
    for unit in rows("thermal_units"):
        fuels = [own for own in rows("unit_fuels") if own.unit == unit.unit]
        steps = [
            (0, unit.cost_per_mwh),
            *((own.from_mw, own.cost_per_mwh) for own in rows("cost_curves") if own.unit == unit.unit),
        ]
        ends = [start for start, _ in steps[1:]] + [unit.capacity_mw]
        own_cost = unit.cost_per_mwh * bool(fuels)
        parts = [
            model.hourly(cost - own_cost, upper=end - start) for (start, cost), end in zip(steps, ends, strict=True)
        ]
        output, options = model.hourly(), [(fuel, model.hourly(fuel.cost_per_mwh)) for fuel in fuels]
        reserve = model.hourly(upper=unit.capacity_mw * getattr(unit, "gives_reserve", False))
        for hour in range(HOURS):
            for shares in filter(None, (parts, [columns for _, columns in options])):
                model.equal([(-1, output[hour]), *((1, one[hour]) for one in shares)], 0)
            model.at_most([(1, output[hour]), (1, reserve[hour])], unit.capacity_mw)
            model.at_most([(0.01, reserve[hour]), (-0.99, output[hour])], 0)  # only a unit that generates holds any
            if hour and getattr(unit, "ramp_up_mw", np.nan) > 0:
                model.at_most([(1, output[hour]), (1, reserve[hour]), (-1, output[hour - 1])], unit.ramp_up_mw)
                model.at_most([(1, output[hour - 1]), (-1, output[hour])], unit.ramp_down_mw)
        gives[unit.node].append((1, output))
        reserves[unit.node].append(reserve)
        burns += [(unit.node, *option) for option in options]
    for cap in rows("fuel_limits"):
        own = [
            (fuel, burn)
            for node, fuel, burn in burns
            if fuel.fuel == cap.fuel and (pd.isna(cap.area) or cap.area == node)
        ]
        for day in (range(24), range(24, 48)):
            model.at_most([(fuel.fuel_per_mwh, burn[hour]) for fuel, burn in own for hour in day], cap.limit_per_day)
    for asked in rows("reserve_requirements"):
        for hour in range(HOURS):
            model.at_most([(-1, own[hour]) for own in reserves[asked.area]], -asked.reserve_mw)


def _rivers(model, rows, gives):
    if not rows("hydro_plants"):
        return
    upper, lower = rows("hydro_plants")
    value, least = 35 * upper.mw_per_m3s, np.zeros(HOURS)
    least[[23, 47]] = [one.min_storage_hm3 for one in rows("storage_targets")]
    turbined, spilled = model.hourly(value, upper=upper.capacity_mw / upper.mw_per_m3s), model.hourly(value, upper=30)
    held, below, past = (
        model.hourly(lower=least),
        model.hourly(upper=lower.capacity_mw / lower.mw_per_m3s),
        model.hourly(),
    )
    for hour in range(HOURS):
        terms = [(1, held[hour]), (HM3, turbined[hour]), (HM3, spilled[hour])]
        model.equal(terms + [(-1, held[hour - 1])] * (hour > 0), (30 - 4) * HM3 + 50 * (hour == 0))
        left = hour - upper.travel_hours
        arrives = [(-1, turbined[left]), (-1, spilled[left])] if left >= 0 else []
        model.equal([(1, below[hour]), (1, past[hour]), *arrives], 6 - 2 + upper.initial_outflow_m3s * (left < 0))
    gives[upper.node].append((upper.mw_per_m3s, turbined))
    gives[lower.node].append((lower.mw_per_m3s, below))


def _grid(model, rows, gives, demand):
    links = [
        (one, model.hourly(upper=one.limit_mw), model.hourly(upper=one.reverse_limit_mw)) for one in rows("dc_lines")
    ]
    for lost in [None, *(one.line for one in rows("contingencies"))]:
        angles = {node: model.hourly(lower=-np.inf) for node in demand}
        for hour in range(HOURS):
            net = {node: [(factor, own[hour]) for factor, own in gives[node]] for node in demand}
            for link, out, back in links:
                kept, is_in = 1 - link.loss_share, link.line != lost  # a lost line leaves its losses where they were
                net[link.from_node] += [(-1.0 * is_in, out[hour]), (is_in - link.loss_share, back[hour])]
                net[link.to_node] += [(kept - (not is_in), out[hour]), (-1.0 * is_in, back[hour])]
            flows = {}
            for line in (one for one in rows("lines") if one.line != lost):
                flows[line.line] = [
                    (1 / line.x_pu, angles[line.from_node][hour]),
                    (-1 / line.x_pu, angles[line.to_node][hour]),
                ]
                model.between(flows[line.line], -line.limit_mw, line.limit_mw)
                net[line.from_node] += [(-factor, column) for factor, column in flows[line.line]]
                net[line.to_node] += flows[line.line]
            for node, terms in net.items():
                model.equal(terms, demand[node][hour])
            for cap in rows("corridor_limits") if lost is None and 6 <= hour < 40 else ():
                terms = [
                    (one.weight * factor, column) for one in rows("corridors") for factor, column in flows[one.line]
                ]
                model.between(terms, -cap.reverse_limit_mw, cap.limit_mw)
