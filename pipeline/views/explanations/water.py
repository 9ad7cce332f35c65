"""A plant's water cost in an hour, and its water value in a week."""

from datetime import date

import numpy as np
import pandas as pd

from pipeline.data.periods import DAY, WEEK, Grain, Span
from pipeline.data.project import Project
from pipeline.market.forecasting.steps.horizon import study_horizon
from pipeline.market.pricing.steps.lookback import FORECASTS
from pipeline.market.pricing.steps.prices import day_market
from pipeline.market.pricing.water_cost import FORMULAS
from pipeline.market.system.catalogue import load_system
from pipeline.market.system.plants import HM3_PER_M3S_HOUR
from pipeline.views.explanations.evidence import Evidence, name_among
from pipeline.views.explanations.explanation import Explanation, figure
from pipeline.views.explanations.prices import events_at, unit_places


def explain_water_cost(project: Project, time: pd.Timestamp, name: str) -> Explanation:
    evidence = Evidence(project, "hydro_conditions", Span.days(time.date()))
    name = name_among(name, evidence.rows("hydro_conditions")["plant"], "hydro plant")
    row = evidence.rows("hydro_conditions", time=time, plant=name).iloc[0]
    title, cost = f"Water cost of {name} at {time:%Y-%m-%d %H:%M}", row["water_cost_per_mwh"]
    if evidence.is_supplied("hydro_conditions"):
        return evidence.completed(evidence.supplied(title, cost, "hydro_conditions", time=time, plant=name))
    market, lookback = day_market(evidence.context("hydro_conditions"), evidence.span)
    hydro, grid, operation = market.system.hydro, market.system.grid, market.hydro()
    hour, plant = project.calendar.hours(evidence.span).get_loc(time), list(hydro.names).index(name)
    node, cell = hydro.node[plant], (hour, plant)
    kind, factor, value = (
        market.restriction[hour, grid.area_of[node]],
        market.factors[hour, node],
        row["water_value_per_mwh"],
    )
    symbol, reference = "PNR" if kind else "PN", row["reference_price_per_mwh"]
    numbers = FORMULAS[row["condition"]].format(reference=figure(reference))
    numbers = numbers.replace("COMH", figure(market.comh)).replace("VA × FN", f"{figure(value)} × {figure(factor)}")
    stages = ("CA", FORMULAS[row["condition"]].format(reference=symbol), numbers, figure(cost))
    formula = [" = ".join(dict.fromkeys(stages))]
    if pd.notna(reference):
        formula.append(f"{symbol} = {figure(reference)}: {row['reference_source']}")
    was_full = bool(kind) and not operation.declared[cell] and lookback.was_full(hour, plant, kind)
    outflow = f"outflow {figure(operation.outflow_m3s[cell])} m3/s"
    most = operation.max_outflow_m3s[cell]
    tests = {
        "full at the episode's start": f"{row['episode']}, {'full' if was_full else 'not full'} then"
        if kind
        else "linked",
        "filled" if kind == "forced" else "full": (
            f"storage {figure(operation.storage_hm3[cell])} of {figure(operation.max_storage_hm3[cell])} hm3, "
            f"VA {figure(value)}" + ("" if hydro.is_reservoir[plant] else ", run of river")
        ),
        "limited": f"{outflow}, at most {figure(most)}" if np.isfinite(most) else f"{outflow}, with no maximum",
        "forced": (
            f"{figure(operation.generation_mw[cell])} MW, {outflow}, at least "
            f"{figure(operation.min_outflow_m3s[cell])}, VA × FN {figure(value * factor)}"
        ),
        "normal": "otherwise",
    }
    if operation.declared[cell]:
        tests, decided = {"declared": "given with the measurements"} | tests, 0
    else:
        decided = 0 if was_full else list(tests).index(row["condition"])
    outcomes = np.select(
        [np.arange(len(tests)) < decided, np.arange(len(tests)) == decided], ["no", "holds"], "not reached"
    )
    found = Explanation(title, cost, row["rule"], formula)
    found.candidates = pd.DataFrame({"condition": list(tests), "facts": list(tests.values()), "outcome": outcomes})
    found.assumptions = [row["assumption"]] if pd.notna(row["assumption"]) else []
    found.rows = [
        *unit_places(evidence, time, name, grid.nodes[node]),
        *evidence.places("water_values", plant=name),
        *(events_at(evidence, time) if kind else []),
        *_forecast_places(evidence, str(row["reference_source"]), time, grid.nodes[node]),
    ]
    return evidence.completed(found)


def _forecast_places(evidence: Evidence, source: str, time: pd.Timestamp, node: str) -> list[str]:
    table, _, rest = source.partition(" issued ")
    if table not in FORECASTS:
        return []
    calendar = evidence.project.calendar
    keys: list[dict[str, object]] = [
        {"time": time, "node": node},
        {"date": pd.Timestamp(time.date()), "band": calendar.bands(pd.DatetimeIndex([time]))[0], "node": node},
        {"week": pd.Timestamp(calendar.floor(Grain.WEEK, time.date()))},
    ]
    issues = evidence.project.inputs.catalogue(table)["issued_at"]
    issued_at = list(issues[issues.dt.strftime("%Y-%m-%d %H:%M") == rest[:16]].unique())
    return evidence.places(table, None, issued_at=issued_at, **keys[FORECASTS.index(table)])


def explain_water_value(project: Project, day: date, name: str) -> Explanation:
    week = project.calendar.period(Grain.WEEK, day)
    evidence = Evidence(project, "water_values", week)
    values = evidence.rows("water_values").set_index("plant")
    name = name_among(name, values.index, "plant with a water value")
    row, title = values.loc[name], f"Water value of {name} in the week of {week.start}"
    if evidence.is_supplied("water_values"):
        return evidence.completed(evidence.supplied(title, row["water_value_per_mwh"], "water_values", plant=name))
    hydro = load_system(evidence.context("water_values")).hydro
    plant = list(hydro.names).index(name)
    below = hydro.names[hydro.downstream[plant]] if hydro.downstream[plant] >= 0 else None
    own, passed = row["water_value_per_hm3"], values.at[below, "water_value_per_hm3"] if below else 0.0
    mwh_per_hm3 = hydro.yield_at(np.full(len(hydro), row["storage_hm3"]))[plant] / HM3_PER_M3S_HOUR
    at_plant = (own - passed) / mwh_per_hm3
    found = Explanation(title, row["water_value_per_mwh"], "CVA.3.1")
    found.formula = [
        f"One more hm3, on top of {figure(row['storage_hm3'])}, lowers the expected cost by {figure(own)}.",
        f"(that, less the same for {below or 'no plant'} below) / MWh per hm3 = ({figure(own)} - {figure(passed)}) / "
        f"{figure(mwh_per_hm3)} = {figure(at_plant)}",
    ]
    if hydro.has_head[plant]:
        found.formula.append("The MWh per hm3 are those of its head curve at that storage.")
    if not np.isclose(at_plant, found.value):
        found.formula.append(
            f"Over the week's mean FN of {figure(at_plant / found.value)} it is {figure(found.value)}."
        )
    weeks = study_horizon(evidence.context("water_values"), week).weeks
    found.formula.append(f"The study's horizon, in weeks, is {len(weeks)}. It ends on {weeks[-1] + WEEK - DAY}.")
    if len(bounds := evidence.rows("water_value_convergence")):
        found.formula += _precision(bounds.iloc[-1], row)
    curve = evidence.rows("water_value_curves", plant=name, stage_week=pd.Timestamp(week.start))
    found.candidates = curve[["storage_hm3", "water_value_per_mwh"]].set_axis(["had it held (hm3)", "per MWh"], axis=1)
    found.assumptions = evidence.warnings(
        "water_values", "study_demand", "study_units", "study_inflows", "outage_rates"
    )
    found.rows = [
        *evidence.places("hydro_plants", plant=[name, below]),
        *evidence.places("head_curves", plant=name),
        *evidence.places("reservoir_storage", Span(week.start - WEEK, week.end), plant=name),
        *evidence.places("deficit_steps"),
    ]
    return evidence.completed(found)


def _precision(last: pd.Series, value: pd.Series) -> list[str]:
    lines = [f"After {last['iteration']} iterations the lower bound is {figure(last['lower_bound'])}."]
    if pd.notna(last["final_cost"]):
        lines.append(
            f"Over {last['final_series']:.0f} series the policy costs {figure(last['final_cost'])} ± "
            f"{figure(last['final_cost_sd'])}."
        )
    if pd.notna(value["low_per_mwh"]):
        lines.append(
            f"With other random numbers it could be from {figure(value['low_per_mwh'])} to "
            f"{figure(value['high_per_mwh'])}."
        )
    return lines
