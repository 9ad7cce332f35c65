"""A participant's firm power in a month."""

from datetime import date

import pandas as pd

from pipeline.data.periods import HOUR, Grain
from pipeline.data.project import Project
from pipeline.errors import counted
from pipeline.market.firm_power.months import ranking_window
from pipeline.market.firm_power.steps.long_term import open_ranking
from pipeline.views.explanations.evidence import Evidence, name_among
from pipeline.views.explanations.explanation import Explanation, figure


def explain_firm_power(project: Project, day: date, name: str) -> Explanation:
    month = project.calendar.period(Grain.MONTH, day)
    evidence = Evidence(project, "firm_power", month)
    name = name_among(name, evidence.rows("firm_power")["participant"], "participant")
    row, title = evidence.rows("firm_power", participant=name).iloc[0], f"Firm power of {name} in {day:%Y-%m} (MW)"
    if evidence.is_supplied("firm_power"):
        found = evidence.supplied(title, row["firm_power_mw"], "firm_power", participant=name)
    else:
        found = Explanation(
            title, row["firm_power_mw"], row["rule"], rows=evidence.places("participants", participant=name)
        )
        (_thermal if row["kind"] == "thermal" else _weighted)(evidence, found, row)
    if evidence.source.cache.is_current(evidence.plan.parts("supply_guarantee", month)[0]):
        _add_correction(evidence, found, name)
    return evidence.completed(found)


def _thermal(evidence: Evidence, found: Explanation, row: pd.Series) -> None:
    unit = evidence.rows("thermal_units", unit=row["participant"]).iloc[0]
    first_step, product = (
        evidence.rows("deficit_steps")["cost_per_mwh"].min(),
        unit["capacity_mw"] * unit["committed_availability"],
    )
    is_dearer = unit["cost_per_mwh"] > first_step
    found.formula = [
        f"Effective power × committed availability = {figure(unit['capacity_mw'])} × "
        f"{figure(unit['committed_availability'])} = {figure(product)}",
        f"Its cost, {figure(unit['cost_per_mwh'])}, is {'' if is_dearer else 'not '}above the first deficit step, "
        f"{figure(first_step)}, so PFLP is {'0' if is_dearer else 'that'}.",
    ]
    if product and not is_dearer and not found.value:
        found.formula.append("It is not in service on the month's first day, so PFLP is 0.")
    found.rows += evidence.places("thermal_units", unit=row["participant"]) + evidence.places("deficit_steps")


def _weighted(evidence: Evidence, found: Explanation, row: pd.Series) -> None:
    settings, name = evidence.project.settings.critical_hours, row["participant"]
    window = ranking_window(evidence.project.calendar, evidence.span, settings.month)
    with open_ranking(evidence.context("firm_power"), window) as ranking:
        if evidence.is_supplied("critical_hours"):
            levels, found.formula = ranking.levels_of(evidence.rows("critical_hours")), ["The CHC is supplied."]
        else:
            levels = ranking.levels(ranking.cut)
            found.formula = [
                f"The month runs from {window.start:%Y-%m-%d %H:%M} to {window.end - HOUR:%Y-%m-%d %H:%M}.",
                f"Cut index = ceiling({len(ranking.chronicles)} chronicles × {window.hours} hours × {settings.share}) "
                f"= {ranking.index}, where CMG is {figure(ranking.cut)}.",
            ]
        power = levels.iloc[:, 3 + ranking.participants.index(name)]
    weight = levels["cmg"] if pd.isna(row["assumption"]) else pd.Series(1.0, levels.index)
    chronicles = levels["chronicle"].nunique()
    above, below = weight @ power, weight @ levels["_hours"]
    symbol, mean = (
        "RPGS" if row["kind"] == "consumer" else "PFLP",
        "Σ CMG × P / Σ CMG" if pd.isna(row["assumption"]) else "Σ P / hours",
    )
    found.formula += [
        f"The CHC has {levels['_hours'].sum()} hours, ties included, in {counted(chronicles, 'chronicle')}.",
        f"{symbol} = {mean} = {figure(above)} / {figure(below)} = {figure(found.value)}",
    ]
    if pd.notna(row["low_mw"]):
        found.formula.append(
            f"Other chronicles would give {figure(row['low_mw'])} to {figure(row['high_mw'])}, "
            f"with {settings.confidence:.0%} confidence."
        )
    totals = levels[["chronicle", "_hours"]].assign(above=weight * power, below=weight * levels["_hours"])
    totals = totals.groupby("chronicle").sum().query("below != 0").sort_values("below", ascending=False)
    found.candidates = pd.DataFrame(
        {"critical hours": totals["_hours"], "weight": totals["below"] / below, "MW": totals["above"] / totals["below"]}
    ).reset_index()
    found.assumptions = evidence.warnings("firm_power", "chronicles")
    if not evidence.is_supplied("chronicles"):
        found.assumptions += ["The chronicles are our own simulation's.", *evidence.warnings("chronicle_study")]


def _add_correction(evidence: Evidence, found: Explanation, name: str) -> None:
    for row in evidence.rows("supply_guarantee", participant=name).dropna(subset="verified").itertuples():
        found.formula.append(
            f"In arrears ({row.rule}), {'RRGS' if row.kind == 'consumer' else 'PFCP'} = that × verified / expected = "
            f"{figure(found.value)} × {figure(row.verified)} / {figure(row.expected)} = {figure(row.firm_power_mw)}"
        )
        found.rows += evidence.places("metering", participant=name)
    found.assumptions += evidence.warnings("supply_guarantee", about=f"{name}: ")
