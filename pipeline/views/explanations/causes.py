"""What lies behind a price or a payment: limits, the three dispatches, shed load, waste and forced units."""

import numpy as np
import pandas as pd

from pipeline.errors import some
from pipeline.market.pricing.forced import MUST_RUN
from pipeline.market.pricing.steps import reading
from pipeline.market.pricing.steps.marginal_costs import has_marginal_costs
from pipeline.market.system.arrays import DIFFERENT_MW
from pipeline.market.system.catalogue import System, load_system
from pipeline.views.explanations.evidence import Evidence
from pipeline.views.explanations.explanation import figure

SHOWN = 8
DISPATCHES = ("ideal", "constrained", "programmed")


class Causes:
    """Of one hour, in sentences."""

    def __init__(self, evidence: Evidence, time: pd.Timestamp) -> None:
        self._evidence, self._time, self._context = evidence, time, evidence.context("nodal_prices")
        self._system: System = load_system(self._context)
        self._is_ours = has_marginal_costs(self._context, evidence.span)
        self._hour = self._context.calendar.hours(evidence.span).get_loc(time)

    def of_decoupling(self, areas: list[str]) -> list[str]:
        rows = self._evidence.rows("restrictions", area=areas)
        rows = rows[(rows["start"] < self._time + pd.Timedelta(hours=1)) & (rows["end"] > self._time)]
        found = ["The supplied restrictions decouple it."] if self._evidence.is_supplied("restrictions") else []
        for row in rows.dropna(subset=["fault", "fault_start"]).drop_duplicates("fault").itertuples():
            found.append(f"It is forced by the fault of {row.fault}, which began at {row.fault_start:%Y-%m-%d %H:%M}.")
        found += self._limits(list(rows["cause"].dropna()))
        if self._is_ours:
            grid, costs = self._system.grid, self._rows("node_balances").set_index("node")["area_cost_per_mwh"]
            own, market = (
                costs[grid.nodes[node]] for node in (np.isin(grid.areas, areas)[grid.area_of].argmax(), grid.market)
            )
            found.append(
                f"With those limits its marginal cost is {figure(own)}, against {figure(market)} at the market node."
            )
            found += self._differences(self._rows("dispatch_differences", area=areas))
        return found

    def of_market(self, areas: list[str]) -> list[str]:
        """What a reader of that market's price should know."""
        system, grid, span = self._system, self._system.grid, self._evidence.span
        inside, found = np.isin(grid.areas, areas)[grid.area_of], []
        if self._is_ours or self._evidence.is_supplied("node_balances"):
            shed = reading.read_balances(self._context, system, span).required("unserved_mw")[self._hour] * inside
            found += _listed("Load is shed:", grid.nodes, shed)
        if self._context.can_read("hydro_operation", span) or not len(system.hydro):
            waste = reading.read_waste(self._context, system, span)
            found += _listed(
                "Curtailed:", system.renewables.names, waste.renewable_mw[self._hour] * inside[system.renewables.node]
            )
            found += _listed(
                "Spilled past idle turbines:",
                system.hydro.names,
                waste.hydro_mw[self._hour] * inside[system.hydro.node],
            )
        thermal = reading.read_thermal(self._context, system, span)
        forced = np.flatnonzero((thermal.forced_by[self._hour] != "") & inside[system.thermal.node])
        found += [
            self.of_forcing(system.thermal.names[unit], thermal.forced_by[self._hour, unit]) for unit in forced[:SHOWN]
        ]
        return found + [f"{len(forced) - SHOWN} more units are forced."] * (len(forced) > SHOWN)

    def of_forcing(self, unit: str, forced_by: str) -> str:
        row = self._rows("thermal_operation", unit=unit).iloc[0]
        if forced_by == "start_stop":
            why = "by its starts and stops"
        elif pd.notna(row["held_by"]) and row["held_by"] != MUST_RUN:
            why = f"by its area, because of {row['held_by']}"
        elif pd.notna(row["held_by"]) or (pd.isna(row["is_forced"]) and pd.isna(row["forced_by"])):
            why = "by its area, at its must_run_mw"
        else:
            why = "by its area" + ("" if self._is_ours else ", as thermal_operation says")
        text = f"{unit} is forced {why}: it gives {figure(row['generation_mw'])} MW"
        for own in self._rows("dispatch_differences", kind="thermal", name=unit).itertuples() if self._is_ours else ():
            text += f", against {figure(own.ideal_mw)} in the ideal dispatch"
            text += f" and {figure(own.constrained_mw)} in the constrained one"
        return f"{text}."

    def _limits(self, causes: list[str]) -> list[str]:
        """With no stated cause, the lines that are out, or that the ideal dispatch would overload."""
        if not self._evidence.plan.can_read("line_flows", self._evidence.span):
            return [f"Its stated cause is {cause}." for cause in dict.fromkeys(causes)]
        rows, found = self._rows("line_flows"), []
        is_named = [any(f", {line}, " in f", {cause}, " for cause in causes) for line in rows["line"]]
        flow = rows["ideal_flow_mw"].fillna(rows["flow_mw"])
        rows = rows.assign(most_mw=rows["reverse_limit_mw"].where(flow < 0).fillna(rows["limit_mw"]))
        is_tight = flow.abs() >= rows["most_mw"] - DIFFERENT_MW
        for row in rows[is_named if any(is_named) else is_tight].itertuples():
            if row.limit_mw == 0 and row.line not in self._system.grid.corridors:
                found.append(f"{row.line} is out of service.")
                continue
            flows = zip(DISPATCHES, (row.ideal_flow_mw, row.constrained_flow_mw, row.flow_mw), strict=True)
            own = ", ".join(f"{name} {figure(round(abs(flow), 6))}" for name, flow in flows)
            limit = f"has a limit of {figure(row.most_mw)} MW" if pd.notna(row.most_mw) else "has no limit"
            if pd.notna(row.reverse_limit_mw):
                limit += " in that direction"
            found.append(f"{row.line} {limit}. Its flow: {own if self._is_ours else figure(abs(row.flow_mw))} MW.")
            if lost := self._contingencies(row.line):
                found.append(f"It would reach that limit if {some(lost)} were lost.")
            elif abs(row.constrained_flow_mw) < row.most_mw - DIFFERENT_MW:
                secure = " or for a contingency" if len(self._system.grid.contingencies) else ""
                found.append(
                    f"A technical minimum takes the flow off that limit, or the rest is kept free for reserve{secure}."
                )
        return found

    def _contingencies(self, line: str) -> list[str]:
        return list(self._rows("congestion", line=line)["contingency"].dropna()) if self._is_ours else []

    def _differences(self, rows: pd.DataFrame) -> list[str]:
        rows = rows.iloc[np.argsort(-(rows["constrained_mw"] - rows["ideal_mw"]).abs().to_numpy(), kind="stable")]
        found = [
            f"  {'Unserved at ' if row['kind'] == 'unserved' else ''}{row['name']}: "
            + ", ".join(f"{name} {figure(row[f'{name}_mw'])}" for name in DISPATCHES)
            for row in rows.head(SHOWN).to_dict("records")
        ]
        more = [f"  ... and {len(rows) - SHOWN} more, in dispatch_differences"] if len(rows) > SHOWN else []
        return ["Its dispatch, in MW:", *found, *more] if found else ["Its own dispatch is the ideal one."]

    def _rows(self, table: str, **where: object) -> pd.DataFrame:
        return self._evidence.rows(table, time=self._time, **where)


def _listed(title: str, names: np.ndarray, power_mw: np.ndarray) -> list[str]:
    own = [f"{names[one]} {figure(power_mw[one])} MW" for one in np.argsort(-power_mw) if power_mw[one] > DIFFERENT_MW]
    return [f"{title} {some(own, SHOWN)}."] if own else []
