"""A generator's pay in an hour, a day or a month."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pipeline.data.periods import Span
from pipeline.data.project import Project
from pipeline.errors import counted, some
from pipeline.market.pricing.steps import reading
from pipeline.market.settlement.steps.pay import generators
from pipeline.market.system.catalogue import System, load_system
from pipeline.views.explanations.causes import Causes
from pipeline.views.explanations.evidence import Evidence, name_among
from pipeline.views.explanations.explanation import Explanation, figure
from pipeline.views.explanations.plant import fuels_of
from pipeline.views.explanations.prices import unit_places

TABLE = "generator_pay"
FLAGGED = (TABLE, "market_prices", "local_prices", "settlement_balance")
"""The tables whose warnings bear on a payment."""
PARTS = ["at the price", "overcost", "SPRF"]


def explain_hourly_pay(project: Project, time: pd.Timestamp, name: str) -> Explanation:
    evidence = Evidence(project, TABLE, Span.days(time.date()))
    system, name = _generator(evidence, name)
    rows, title = evidence.rows(TABLE, time=time, unit=name), f"Pay of {name} at {time:%Y-%m-%d %H:%M}"
    if evidence.is_supplied(TABLE):
        return evidence.completed(evidence.supplied(title, rows["pay"].sum(), TABLE, time=time, unit=name))
    found = Explanation(title, rows["pay"].sum(), "; ".join(rows["rule"]))
    found.formula = ["It generates nothing in this hour."] if rows.empty else []
    for _, row in rows.iterrows():
        energy, price, sprf = (figure(row[one]) for one in ("energy_mwh", "node_price_per_mwh", "sprf_per_mwh"))
        units = system.thermal
        is_excluded = row["kind"] == "thermal" and units.is_excluded[units.names == name].any()
        if pd.notna(row["forced_by"]) or is_excluded:
            found.formula.append(_operating_cost(evidence, system, time, name, row))
            found.formula += fuels_of(evidence, time, name)
            found.causes = [f"{name} is excluded from the market price."] if is_excluded else []
            if pd.notna(row["forced_by"]):
                found.causes.append(Causes(evidence, time).of_forcing(name, row["forced_by"]))
        at_price = figure(row["energy_mwh"] * row["node_price_per_mwh"])
        found.formula.append(f"At the price of {row['node']}: energy × PN = {energy} × {price} = {at_price}")
        base = f"{energy} × {price}"
        if row["overcost"] > 0:
            base = figure(row["operating_cost"])
            found.formula.append(
                f"It is paid its cost. Overcost = {base} - {energy} × {price} = {figure(row['overcost'])}"
            )
            found.causes.append(
                f"The overcost is charged to the consumers of {row['area']}, "
                "if the area has load in this hour (Anexo 26 §2)."
                if row["forced_by"] == "area"
                else "The overcost is charged to no one: that is for Anexo 14."
            )
        found.formula.append(
            f"With SPRF: pay = {base} + {figure(max(row['energy_mwh'], 0))} × {sprf} = {figure(row['pay'])}"
        )
        found.formula.append(f"`explain price` takes the price of {row['node']} further.")
        found.rows += unit_places(evidence, time, name, row["node"])
        found.rows += evidence.places("failure_risk_surcharges", time=time, area=row["area"])
    found.assumptions = evidence.warnings(*FLAGGED)
    return evidence.completed(found)


def _operating_cost(evidence: Evidence, system: System, time: pd.Timestamp, name: str, row: pd.Series) -> str:
    units, hour = system.thermal, evidence.project.calendar.hours(evidence.span).get_loc(time)
    unit, output = int((units.names == name).argmax()), row["energy_mwh"]
    source = (evidence.context(TABLE), system, evidence.span)
    marginal = reading.paid_costs(*source, reading.read_thermal(*source))[hour, unit]
    begins = units.curve.begins[unit]
    edges = np.unique([0, *begins[begins < output - 1e-6], output])
    added = np.array([units.curve.added_at(np.full(len(units), edge))[unit] for edge in edges[:-1]])
    steps = zip(np.diff(edges), marginal - added[-1] + added, strict=True)
    terms = " + ".join(f"{figure(power)} × {figure(cost)}" for power, cost in steps)
    numbers = f"{terms} + {figure(units.no_load_cost[unit])} = {figure(row['operating_cost'])}"
    mix = ", on its mix of fuels," if (units.fuels.unit == unit).sum() > 1 else ""
    return f"Operating cost = the area under its cost curve{mix} + no-load cost = {numbers}"


def explain_total_pay(project: Project, span: Span, name: str) -> Explanation:
    """Of a day, by hours; or of a month, by days. A month has the days that are made, and names the others."""
    days = [Span.days(day) for day in span.dates()]
    made = [day for day in days if project.store.path(TABLE, str(day.start)).exists()]
    first = Evidence(
        project, TABLE, (made or [next((day for day in days if day.start >= project.settings.start), days[0])])[0]
    )
    evidences, (_, name) = [first.of(TABLE, day) for day in made], _generator(first, name)
    rows = pd.concat(evidence.rows(TABLE, unit=name) for evidence in evidences)
    sprf = rows["energy_mwh"].clip(lower=0) * rows["sprf_per_mwh"]
    parts = pd.DataFrame(
        {
            "hour" if len(days) == 1 else "day": rows["time"].dt.strftime("%H:%M" if len(days) == 1 else "%Y-%m-%d"),
            "MWh": rows["energy_mwh"],
            **dict(zip(PARTS, (rows["pay"] - rows["overcost"] - sprf, rows["overcost"], sprf), strict=True)),
            "pay": rows["pay"],
            "forced hours": rows["forced_by"].notna().astype(int),
        }
    )
    when = f"on {span}" if len(days) == 1 else f"in {span.start:%Y-%m}"
    cover = f", over {len(made)} of its {len(days)} days" if len(made) < len(days) else ""
    found = Explanation(f"Pay of {name} {when}{cover}", rows["pay"].sum(), "; ".join(rows["rule"].dropna().unique()))
    terms = " + ".join(figure(parts[part].sum()) for part in PARTS)
    found.formula = [
        f"It gives {figure(parts['MWh'].sum())} MWh in {counted(len(rows), 'hour')}. Name an hour to see its formula.",
        f"Pay = energy at its node's price + overcost + SPRF = {terms} = {figure(found.value)}",
    ]
    found.causes = [
        f"It is forced by its {'area' if reason == 'area' else 'starts and stops'} for {counted(len(own), 'hour')}, "
        f"with an overcost of {figure(own['overcost'].sum())}."
        for reason, own in rows.groupby("forced_by")
    ]
    found.candidates = parts.groupby(str(parts.columns[0]), as_index=False, sort=False).sum()
    if cover:
        found.assumptions.append(f"{TABLE} is not made for {some([day for day in days if day not in made], 3)}.")
    found.assumptions += [f"{TABLE} is supplied for {one.span}." for one in evidences if one.is_supplied(TABLE)]
    for evidence in evidences:
        warnings = evidence.warnings(*FLAGGED)
        found.assumptions += [f"{evidence.span}: {line}" if len(days) > 1 else line for line in warnings]
    files = {file: sha256 for evidence in evidences for file, sha256 in evidence.completed(found).files.items()}
    return replace(found, files=files, is_breakdown=True)


def _generator(evidence: Evidence, name: str) -> tuple[System, str]:
    system = load_system(evidence.context(TABLE))
    return system, name_among(name, np.asarray(generators(system)["unit"]), "unit or plant")
