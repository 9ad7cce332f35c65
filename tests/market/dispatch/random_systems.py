"""Seeded power systems over two weeks, as the input tables of a project.

The cheap unit and the river are in the south, behind the one rated line of a mesh. B and C are dearer, and slow.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from tests.support import START, Folder, hourly

DAYS = 14
HOURS = 24 * DAYS
# By day the peakers set the price and otherwise the slow units are not needed, which keeps a commitment quick to solve.
WORKING_DAY_MW = [205] * 7 + [490] * 13 + [205] * 4
WEEK_MW = WORKING_DAY_MW * 5 + [205] * 48
EVENT_COLUMNS = {
    "unit_limits": ["unit", "start", "end", "kind", "available_mw", "max_outflow_m3s"],
    "line_limits": ["line", "start", "end", "kind", "limit_mw"],
}


def moment(hour):
    """The local time of an hour counted from the first Monday's midnight."""
    return pd.Timestamp(START) + pd.Timedelta(hours=int(hour))


@dataclass(frozen=True)
class System:
    tables: dict
    gap: float
    reserve_share: float = 0.0

    def __getitem__(self, table):
        return self.tables[table]

    def rows(self, table):
        return list(self.tables[table].itertuples()) if table in self.tables else []

    def having(self, **tables):
        return replace(self, tables=self.tables | tables)

    def limited(self, kind, first, hours, **cells):
        """With one more limit, of the `unit` or the `line` that `cells` names."""
        table = "line_limits" if "line" in cells else "unit_limits"
        before = self[table].to_dict("records") if table in self.tables else []
        row = {"start": moment(first), "end": moment(first + hours), "kind": kind, **cells}
        return self.having(**{table: pd.DataFrame([*before, row], columns=EVENT_COLUMNS[table])})

    def shuffled(self, seed):
        """Short tables are reversed, so that every pair of twins changes places."""
        return self.having(
            **{
                name: rows[::-1] if len(rows) < 20 else rows.sample(frac=1, random_state=seed)
                for name, rows in self.tables.items()
            }
        )

    def write(self, root):
        dispatch = f"[dispatch]\ngap = {self.gap}\nreserve_share = {self.reserve_share}"
        return Folder(root).settings(f'market_node = "M"\nholidays = []\n{dispatch}').put(**self.tables)


def tight_system(seed):
    """Lossless and without reserve. It needs its committed units on every working morning, and can serve its
    load with them. Its limits are programmed, its water keeps one value, and no lake can run empty."""
    random = np.random.default_rng([seed, 0])
    shares = {"M": 0.6, "N": 0.25, "S": 0.15} if seed % 2 else {"E": 0.05, "M": 0.55, "N": 0.25, "S": 0.15}
    shape = np.tile(WEEK_MW, 2)
    demand = {node: (share * shape * random.uniform(0.98, 1.02, HOURS)).round(2) for node, share in shares.items()}
    tables = {
        "nodes": pd.DataFrame({"node": list(shares), "area": list(shares)}),
        "lines": _lines(random, shares),
        "demand": hourly("node", DAYS, demand_mw=demand),
        "thermal_units": _thermal_units(random),
        "deficit_steps": pd.DataFrame({"depth": [1], "cost_per_mwh": [10_000]}),
        **_river(random, is_wet=seed % 2 == 0, has_second_lake=seed % 4 in (1, 2)),
        **(_wind(random) if seed % 3 != 1 else {}),
        **(_pumped_storage(random) if seed % 3 != 0 else {}),
    }
    return (
        System(tables, gap=1e-6)
        .limited("programmed", random.integers(24, 280), random.integers(5, 40), unit="A", available_mw=100)
        .limited("programmed", random.integers(160, 166), 9, unit="B", available_mw=random.integers(50, 70))
        .limited("programmed", random.integers(120, 140), random.integers(6, 24), line="SM", limit_mw=60)
    )


def backed_system(seed):
    """Twins of a committed unit, of a lake and of the peakers, with losses or reserve or both. Each node's peakers
    cover its own load, whatever fails."""
    random, system = np.random.default_rng([seed, 1]), tight_system(seed)
    units, peaks = system["thermal_units"], system["demand"].groupby("node")["demand_mw"].max()
    peakers = pd.DataFrame(
        {"unit": f"Peak {node}{twin}", "node": node, "capacity_mw": round(0.7 * peak), "cost_per_mwh": 150}
        for node, peak in peaks.items()
        for twin in (1, 2)
    )
    units = pd.concat(
        [units[~units["unit"].str.startswith("Peak")], units[units["unit"] == "C"].assign(unit="C2"), peakers]
    )
    lakes = pd.DataFrame({"plant": ["Twin 1", "Twin 2"]}).assign(
        node="N", capacity_mw=15, mw_per_m3s=1, max_storage_hm3=60, initial_storage_hm3=40, plant_class="seasonal"
    )
    plants = pd.concat([system["hydro_plants"], lakes], ignore_index=True)
    plants.loc[plants["plant_class"] == "run_of_river", ["max_storage_hm3", "initial_storage_hm3"]] = 1.0, 0.5
    values = pd.concat([system["water_values"], _water_values(dict.fromkeys(lakes["plant"], random.uniform(30, 70)))])
    values["water_value_per_mwh"] *= np.where(values["week"] == values["week"].min(), 1, random.uniform(0.8, 1.2))
    system = system.having(
        thermal_units=units,
        hydro_plants=plants,
        water_values=values,
        inflows=pd.concat([system["inflows"], _inflows(dict.fromkeys(lakes["plant"], np.full(DAYS, 4)))]),
        lines=system["lines"].assign(r_pu=0.01 * (seed % 3 != 1)),
        deficit_steps=pd.DataFrame({"depth": [0.1, 0.9], "cost_per_mwh": [1000, 3000]}),
    )
    return replace(system, gap=0.05, reserve_share=0.04 * (seed % 3 != 0))


def with_faults(system, seed, day):
    """The hour of the first fault, and the system with three: the base unit trips on the evening of `day` until the
    next day, a line fails overnight soon after, and a unit or a plant is derated in the second week."""
    random = np.random.default_rng([seed, day])
    first = 24 * day + int(random.integers(17, 22))
    line, limit = [("SM", 0), ("SM", 30), ("SN", 0)][random.integers(3)]
    unit, available = [("B", 0), ("C", 55), ("Upper", 20)][random.integers(3)]
    return first, (
        system.limited("forced", first, random.integers(8, 20), unit="A", available_mw=0)
        .limited("forced", first + random.integers(1, 3), random.integers(8, 30), line=line, limit_mw=limit)
        .limited("forced", random.integers(216, 280), random.integers(2, 30), unit=unit, available_mw=available)
    )


def _lines(random, nodes):
    names = ["SM", "SN", "NM", *(["NE", "EM"] if "E" in nodes else [])]
    return pd.DataFrame(
        {
            "line": name,
            "from_node": name[0],
            "to_node": name[1],
            "r_pu": 0,
            "x_pu": round(random.uniform(0.095, 0.105), 4),
            "limit_mw": random.integers(78, 88) if name == "SM" else np.nan,
        }
        for name in names
    )


def _thermal_units(random):
    def committed(unit, node, capacity, costs, ramp):
        least, down = random.integers(20, 36), random.integers(4, 31)
        is_on = unit == "A" or random.random() < 0.5
        return {
            "unit": unit,
            "node": node,
            "capacity_mw": capacity,
            "cost_per_mwh": round(random.uniform(*costs), 2),
            "min_mw": least,
            "start_cost": random.integers(200, 2500),
            "no_load_cost": random.integers(0, 120) * (unit != "A"),
            "ramp_mw": ramp,
            "min_up_hours": random.integers(2, 31),
            "min_down_hours": down,
            # A unit that starts off may run again in time for the first morning.
            "initial_hours": random.integers(1, 40) if is_on else random.integers(0, 4) - down,
            "initial_mw": least + random.integers(0, 15) if is_on else 0,
        }

    units = [
        committed("A", "S", 120, (14, 22), np.nan),
        committed("B", "N", 100, (35, 50), random.integers(35, 55)),
        committed("C", "M", 100, (55, 85), random.integers(45, 70)),
    ]
    peakers = [
        {"unit": f"Peak {node}", "node": node, "capacity_mw": 45, "cost_per_mwh": round(random.uniform(120, 180), 2)}
        for node in "MNS"
    ]
    flexible = {"unit": "Flexible", "node": "M", "capacity_mw": 70, "cost_per_mwh": round(random.uniform(23, 25), 2)}
    hours = ["min_up_hours", "min_down_hours", "initial_hours"]
    return pd.DataFrame([*units, flexible, *peakers]).astype(dict.fromkeys(hours, "Int64"))


def _river(random, *, is_wet, has_second_lake):
    """The lower plant swallows less than the upper one's turbines, so spilling to feed it never pays. A wet lake is
    within hours of full and has a flood of two days; the others neither fill nor empty."""
    upper = {
        "plant": "Upper",
        "capacity_mw": 55,
        "mw_per_m3s": 1,
        "max_storage_hm3": 200.0,
        "initial_storage_hm3": round(random.uniform(198.5, 200), 2) if is_wet else 120.0,
        "downstream": "Lower",
        "min_outflow_m3s": random.choice([0, 6, 12]),
        "plant_class": "seasonal",
    }
    lower = {
        "plant": "Lower",
        "capacity_mw": 15,
        "mw_per_m3s": 0.4,
        "max_storage_hm3": 300 if has_second_lake else 0,
        "initial_storage_hm3": 100 if has_second_lake else 0,
        "plant_class": "seasonal" if has_second_lake else "run_of_river",
    }
    flows = random.uniform(35, 50, DAYS) if is_wet else random.uniform(10, 30, DAYS)
    flood = random.integers(3, 9)
    flows[flood : flood + 2] += 45 * is_wet
    values = {"Upper": random.uniform(25, 70)} | ({"Lower": random.uniform(25, 70)} if has_second_lake else {})
    return {
        "hydro_plants": pd.DataFrame([upper, lower]).assign(node="S"),
        "inflows": _inflows({"Upper": flows, "Lower": random.uniform(1, 4, DAYS)}),
        "water_values": _water_values(values),
    }


def _inflows(flows):
    dates = pd.date_range(START, periods=DAYS).date
    return pd.concat(pd.DataFrame({"date": dates, "plant": p, "inflow_m3s": q.round(2)}) for p, q in flows.items())


def _water_values(values):
    weeks = pd.date_range(START, periods=2, freq="7D").date
    return pd.DataFrame(
        {"week": week, "plant": plant, "water_value_per_mwh": round(value, 3)}
        for week in weeks
        for plant, value in values.items()
    )


def _wind(random):
    output = np.interp(range(HOURS), np.linspace(0, HOURS, 40), random.uniform(-5, 20, 40)).clip(0).round(2)
    return {
        "renewable_plants": pd.DataFrame([{"plant": "Wind", "node": "S", "capacity_mw": 20, "source": "wind"}]),
        "renewable_generation": hourly("plant", DAYS, generation_mw={"Wind": output}),
    }


def _pumped_storage(random):
    plant = {"plant": "Pump", "node": "M", "capacity_mw": 10, "pump_mw": 12, "max_storage_mwh": 60}
    efficiency = round(random.uniform(0.7, 0.8), 3)
    return {"pumped_storage": pd.DataFrame([plant]).assign(efficiency=efficiency, initial_storage_mwh=30)}
