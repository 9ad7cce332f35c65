"""A small system with one lawful day, and a real context to audit it in."""

from datetime import date

import pandas as pd

from pipeline.data.periods import Span
from pipeline.engine.builder import Builder
from pipeline.engine.context import Context
from pipeline.engine.step import Step
from pipeline.market.audit.rows import OPERATION
from pipeline.market.audit.steps.schedules import AUDIT_READS, audit_measured, audit_operation, audit_programme
from pipeline.market.system.catalogue import CATALOGUES, load_system
from tests.support import START, ZONE, daily, hourly

STEP = Step(
    "audit",
    ("operation_audit",),
    (*CATALOGUES, *AUDIT_READS, *OPERATION, "fuel_use", "dc_flows"),
    lambda *_: [],
    lambda *_: {},
)
TUESDAY = "2023-08-29"


def two_nodes(folder, extra="", days=2):
    """The market M draws 150 MW. N sends it 40 over L, from a lake, the plant below it and a wind farm."""
    return folder.settings('market_node = "M"\n' + extra).put(
        nodes="node,area|M,M|N,N",
        lines="line,from_node,to_node,r_pu,x_pu,limit_mw|L,N,M,0.01,0.1,60",
        thermal_units=(
            "unit,node,capacity_mw,cost_per_mwh,min_mw,min_up_hours,min_down_hours,ramp_mw,start_mw,initial_hours,"
            "initial_mw|A,M,200,30,,,,,,,|S,M,100,10,40,4,3,20,50,2,60"
        ),
        hydro_plants=(
            "plant,node,capacity_mw,mw_per_m3s,max_storage_hm3,initial_storage_hm3,downstream,min_outflow_m3s,"
            "max_outflow_m3s,ramp_mw,machines,machine_min_mw"
            "|UP,N,50,1,100,50,LOW,10,80,15,2,12|LOW,N,30,0.5,0,0,,,,,,"
        ),
        renewable_plants="plant,node,capacity_mw,source|W,N,20,wind",
        pumped_storage="plant,node,capacity_mw,pump_mw,efficiency,max_storage_mwh,initial_storage_mwh|P,M,20,20,0.75,100,50",
        deficit_steps="depth,cost_per_mwh|0.1,500",
        demand=hourly("node", days, demand_mw={"M": 150, "N": 0}),
        renewable_generation=hourly("plant", days, generation_mw={"W": 10}),
        inflows=daily(days, UP=20, LOW=0),
    )


def lawful_day(start=START, days=1, hours_on=2):
    """The rows of `two_nodes` in a steady state."""
    return {
        "thermal_operation": rows(
            "unit",
            start,
            days,
            generation_mw={"A": 50.0, "S": 60.0},
            hours_in_state={"S": range(hours_on + 1, hours_on + 1 + 24 * days)},
        ),
        "hydro_operation": rows(
            "plant",
            start,
            days,
            generation_mw={"UP": 20.0, "LOW": 10.0},
            outflow_m3s={"UP": 20.0, "LOW": 20.0},
            spill_m3s={"UP": 0.0, "LOW": 0.0},
            storage_hm3={"UP": 50.0, "LOW": 0.0},
            end_storage_hm3={"UP": 50.0, "LOW": 0.0},
        ),
        "other_operation": rows("plant", start, days, generation_mw={"W": 10.0, "P": 0.0}, end_storage_mwh={"P": 50.0}),
        "node_balances": rows("node", start, days, demand_mw={"M": 150.0, "N": 0.0}, unserved_mw={"M": 0.0, "N": 0.0}),
    }


def rows(member, start=START, days=1, **columns):
    frame = hourly(member, days, start, **columns)
    return frame.assign(time=frame["time"].dt.tz_localize(ZONE))


def change(tables, name, hours, **cells):
    """Write `cells` in the rows of one unit, plant or node. Hours count from the first of the tables."""
    hours = [hours] if isinstance(hours, int) else list(hours)
    for frame in tables.values():
        own = frame.index[frame.iloc[:, 1] == name]
        for column, value in cells.items() if len(own) else ():
            frame[column] = frame[column].astype(object) if column in frame else None
            frame.loc[own[hours], column] = value
    return tables


def as_programme(tables):
    kinds = {"A": "thermal", "S": "thermal", "UP": "hydro", "LOW": "hydro", "W": "renewable", "P": "pumped"}
    units = pd.concat([tables[table].rename(columns={"plant": "unit"}) for table in OPERATION], ignore_index=True)
    units = units.drop(columns="storage_hm3").assign(kind=units["unit"].map(kinds))
    return {"weekly_programme": units, "programme_nodes": tables["node_balances"]}


def supply(folder, tables):
    """Put operated rows among the inputs, as measurements."""
    return folder.put(
        **{t: tables[t].assign(time=tables[t]["time"].dt.tz_localize(None)) for t in OPERATION if t in tables}
    )


def found(violations, *laws):
    """The law, subject and hour of the day of each violation; with `laws`, of those alone."""
    return sorted({(v.law, v.subject, v.time.hour) for v in violations if not laws or v.law in laws})


class Bench:
    def __init__(self, folder):
        self.context = Context(Builder(folder.project, [STEP]).source, STEP)
        self.system = load_system(self.context)

    def operation(self, tables, start=START, inflows=None, is_carried=False):
        day = _span(start)
        return audit_operation(self.context, self.system, day, tables, self._ahead(day, inflows), is_carried=is_carried)

    def programme(self, tables, start=START, days=1):
        span = _span(start, days)
        return audit_programme(self.context, self.system, span, tables, self._ahead(span, None), is_carried=False)

    def measured(self, start=START):
        return audit_measured(self.context, self.system, _span(start))

    def _ahead(self, span, inflows):
        """Ten days of inflows, from {plant: value or list of hourly values}."""
        names = self.system.hydro.names
        given = inflows or {"UP": 20, "LOW": 0}
        return rows(None, str(span.start), 10, **{name: given[name] for name in names}).set_index("time")


def _span(start, days=1):
    return Span.days(date.fromisoformat(start), days)
