"""From a case to the rows of `nodes` and `lines`."""

import numpy as np
import pandas as pd

from pipeline.data.readers.operators.networks.case import Branch, Bus, Case
from pipeline.data.readers.operators.networks.record import CORRECT, refuse
from pipeline.data.readers.report import Report
from pipeline.errors import some

BASE_MVA = 100.0
ROUNDING_PU = 1e-12
"""A star's leg that is zero on paper comes out of the subtraction below this."""
JUMPER_PU = 1e-6


def nodes_of(case: Case, report: Report) -> pd.DataFrame:
    buses = _frame(case.buses, Bus)
    load = buses["load_mw"].mask(buses["is_isolated"], 0)
    if negative := _names(buses, load < 0):
        report.set_aside(f"the negative load of buses {negative}", "a share of demand cannot be negative", warns=True)
    if cut_off := _names(buses, ~buses["name"].isin(_reached(case))):
        report.warn(f"no line in service reaches the nodes {cut_off}, so a plant or demand there is alone on an island")
    if twins := _names(buses, buses["name"].isin(buses["area"])):
        report.warn(f"both an area and a node are named {twins}. Give demand by area in a column headed `area`")
    load = load.clip(lower=0)
    total = load.groupby(buses["area"]).transform("sum")
    report.choose("areas are the buses' area numbers; demand_share is each bus's part of its area's load in this file")
    share = load / total.where(total > 0)
    return pd.DataFrame({"node": buses["name"], "area": buses["area"], "demand_share": share, "_row": buses["row"]})


def lines_of(case: Case, report: Report) -> pd.DataFrame:
    for part in case.unused:
        report.set_aside(part.what, part.why, warns=part.changes_flows)
    if case.base_mva != BASE_MVA:
        report.choose(f"impedances are converted from its base of {case.base_mva:g} MVA to {BASE_MVA:g} MVA")
    report.choose("the first rating of a branch, in MVA, is its limit in MW; a rating of 0 is unlimited")
    branches = _frame(case.branches, Branch)
    for row in branches.loc[branches["start"] == branches["end"], "row"]:
        refuse(report.file, "joins a bus to itself", CORRECT, row)
    is_on = _in_service(branches, case, report)
    if shifters := _names(branches, is_on & (branches["shift_degrees"] != 0)):
        report.set_aside(f"the phase shift of {shifters}", "it is not modelled, so flows can differ", warns=True)
    r_pu, x_pu = _impedances(branches, case.base_mva, report)
    return pd.DataFrame(
        {
            "line": branches["name"],
            "from_node": branches["start"],
            "to_node": branches["end"],
            "r_pu": r_pu,
            "x_pu": x_pu,
            "limit_mw": branches["rating_mva"].where(branches["rating_mva"] > 0).where(is_on, 0.0),
            "_row": branches["row"],
        }
    )


def _impedances(branches: pd.DataFrame, base_mva: float, report: Report) -> tuple[pd.Series, pd.Series]:
    r_pu = branches["r"] * (BASE_MVA / base_mva)
    x_pu = branches["x"] * branches["ratio"] * (BASE_MVA / base_mva)
    for row in branches.loc[~np.isfinite(r_pu + x_pu), "row"]:
        refuse(report.file, "gives an impedance that is not finite", CORRECT, row)
    is_jumper = x_pu.abs() < ROUNDING_PU
    if jumpers := _names(branches, is_jumper):
        report.warn(f"the reactance of {jumpers} is zero; {JUMPER_PU:f} pu is used")
    if negative := _names(branches, r_pu < -ROUNDING_PU):
        report.warn(f"the resistance of {negative} is negative; 0 is used, which raises losses and changes no flow")
    return r_pu.clip(lower=0), x_pu.mask(is_jumper, JUMPER_PU)


def _in_service(branches: pd.DataFrame, case: Case, report: Report) -> pd.Series:
    isolated = _isolated(case)
    is_cut = branches["start"].isin(isolated) | branches["end"].isin(isolated)
    if cut := _names(branches, is_cut & branches["in_service"]):
        report.warn(f"an isolated bus (type 4) is at an end of {cut}, taken as out of service")
    is_on = branches["in_service"] & ~is_cut
    if off := _names(branches, ~is_on):
        report.choose(f"out of service, so with limit_mw 0: {off}")
    return is_on


def _isolated(case: Case) -> set[str]:
    return {bus.name for bus in case.buses if bus.is_isolated}


def _reached(case: Case) -> set[str]:
    isolated = _isolated(case)
    joined = ((branch.start, branch.end) for branch in case.branches if branch.in_service)
    return {bus for ends in joined if isolated.isdisjoint(ends) for bus in ends}


def _frame(items: list, kind: type) -> pd.DataFrame:
    types = kind.__annotations__
    return pd.DataFrame(map(vars, items), columns=list(types)).astype(types)


def _names(rows: pd.DataFrame, is_chosen: pd.Series) -> str:
    return some(list(rows.loc[is_chosen, "name"]), most=20)
