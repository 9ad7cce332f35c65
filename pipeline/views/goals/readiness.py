"""The four goals, and the dates for which the inputs allow each."""

from dataclasses import dataclass
from datetime import date

from pipeline.data.periods import DAY, Span, consecutive
from pipeline.data.tables import TABLES
from pipeline.engine import reach
from pipeline.engine.parts import Part
from pipeline.engine.plan import Plan
from pipeline.errors import MissingDataError, some
from pipeline.views.goals.empty_cells import empty_cells
from pipeline.views.goals.missing import Missing, listed, missing_for, require

HOURLY = ("thermal_operation", "hydro_operation", "demand", "renewable_generation", "inflows")


@dataclass(frozen=True)
class Goal:
    title: str
    table: str
    """The result that stands for it."""
    series: tuple[str, ...]
    """The inputs whose dates show when the user wants it."""
    signs: tuple[str, ...]
    """The inputs that show that the user wants it."""
    country: str | None = None
    """The one whose usual goal it is."""


FIRM_POWER = Goal("Firm power", "firm_power", ("chronicles",), ("participants", "chronicles", "metering"), "UY")
GOALS = (
    Goal("Market and local prices", "nodal_prices", HOURLY, (*HOURLY, "lines", "line_limits", "water_values"), "AR"),
    Goal("Settlement of generators", "generator_pay", (*HOURLY, "nodal_prices"), ("nodal_prices",)),
    FIRM_POWER,
    Goal(
        "Water values",
        "water_values",
        (),
        ("demand_blocks", "inflow_outcomes", "inflow_history", "monthly_demand_forecast"),
        "PA",
    ),
)


@dataclass(frozen=True)
class Readiness:
    goal: Goal
    ready: list[Part]
    """What can be computed."""
    lacking: list[Part]
    """The rest is supplied."""


def readiness(plan: Plan, span: Span) -> list[Readiness]:
    found = []
    for goal in GOALS:
        parts = [part for part in plan.parts(goal.table, span) if not plan.covers(part)]
        if empty_cells(plan, parts):
            found.append(Readiness(goal, [], parts))
        else:
            found.append(Readiness(goal, [p for p in parts if not plan.gaps(p)], [p for p in parts if plan.gaps(p)]))
    return found


def spans_of(plan: Plan, parts: list[Part]) -> list[Span]:
    return consecutive(period for part in parts if (period := plan.period(part)))


def missing_of(plan: Plan, goal: Goal) -> list[Missing]:
    return missing_for(plan, plan.parts(goal.table, _wanted_dates(plan, goal.series)))


def _wanted_dates(plan: Plan, series: tuple[str, ...]) -> Span:
    """The first dates that one of these tables covers, or else the project's first day."""
    start = plan.project.settings.start
    given = [span for table in series for span in reach.supplied_spans(plan, table) if span.end > start]
    return Span(max(start, given[0].start), given[0].end) if given else Span.days(start)


def nearest(plan: Plan, missing: dict[Goal, list[Missing]]) -> Goal:
    """The goal that the files point to: one with inputs of its own, and with the fewest files still to come.

    The country's own goal wins a close contest, and also wins if the other would ask for its result as an input.
    """
    inputs = plan.project.inputs

    def distance(goal: Goal) -> tuple[bool, int, int]:
        signs = sum(bool(inputs.keys(table)) for table in goal.signs)
        return (False, sum(one.is_new for one in missing[goal]), -signs) if signs else (True, 0, 0)

    best = min(missing, key=distance)
    own = next((goal for goal in missing if goal.country and goal.country == plan.project.settings.country), best)
    (has_no_sign, files, _), (best_has_no_sign, fewest, _) = distance(own), distance(best)
    is_close = has_no_sign == best_has_no_sign and files <= fewest + 1
    return own if is_close or any(one.is_new and one.table == own.table for one in missing[best]) else best


def months_left_out(plan: Plan, *spans: Span) -> str | None:
    """Why there is no firm power for the months of `spans` that have chronicles, when other months have it."""
    months = [period for part in plan.parts("chronicles", None) if plan.covers(part) and (period := plan.period(part))]
    months = [month for month in months if any(max(month.start, own.start) < min(month.end, own.end) for own in spans)]
    parts = [part for month in months for part in plan.parts("firm_power", month) if plan.task(part)]
    lacking = [part for part in parts if [gap.table for gap in plan.gaps(part)] == ["chronicles"]]
    if not lacking:
        return None
    return (
        f"{FIRM_POWER.title}: no result for {some(spans_of(plan, lacking), 3)}.\n{listed(missing_for(plan, lacking))}"
    )


def covered_span(plan: Plan, first: date | None, last: date | None, tables: list[str]) -> Span:
    """The dates of a run that was not given both: from the first to the last on which the inputs allow a result."""
    whole = reach.input_span(plan)
    start = first or whole.start
    if last and last < start:
        raise MissingDataError(f"The project starts on {start}, after {last}. Change `start` in market.toml.")
    within = Span(start, last + DAY if last else max(whole.end, start + DAY))
    if tables:
        parts = [part for table in tables for part in plan.parts(table, within) if not plan.gaps(part)]
    else:
        parts = [part for one in readiness(plan, within) for part in one.ready]
        parts = parts or [
            part for table in _hourly_results(plan) for part in plan.parts(table, within) if _is_ready(plan, part)
        ]
    if spans := spans_of(plan, parts):
        return Span(first or max(start, spans[0].start), last + DAY if last else spans[-1].end)
    _refuse(plan, within if last else Span.days(start) if first else None, tables)
    return within  # all that was asked for is supplied


def _refuse(plan: Plan, span: Span | None, tables: list[str]) -> None:
    """Say what a run lacks: for `span`, or for the dates that the user's files suggest."""
    for table in tables:
        series = next((goal.series for goal in GOALS if goal.table == table), HOURLY)
        require(plan, table, span or _wanted_dates(plan, series))
    if not tables and span and (lacking := shortfalls(plan, span)):
        raise MissingDataError("\n".join(lacking))
    if not tables and not span and (missing := {goal: own for goal in GOALS if (own := missing_of(plan, goal))}):
        goal = nearest(plan, missing)
        raise MissingDataError(f"Nothing can be run yet.\n{goal.title}:\n{listed(missing[goal])}")


def shortfalls(plan: Plan, span: Span) -> list[str]:
    """What a run over `span` lacks: for each goal that it reaches on some dates, or else for the nearest goal."""
    found = readiness(plan, span)
    if not any(one.ready for one in found):
        missing = {one.goal: missing_for(plan, one.lacking) for one in found if one.lacking}
        short = [one for one in found if missing and one.goal is nearest(plan, missing)]
    else:
        short = [one for one in found if one.ready and one.lacking]
    texts: dict[str, str] = {}
    for one in short:
        dates = some(
            [Span(max(own.start, span.start), min(own.end, span.end)) for own in spans_of(plan, one.lacking)], 3
        )
        texts.setdefault(listed(missing_for(plan, one.lacking)), f"{one.goal.title}: no result for {dates}.")
    return [f"{heading}\n{lines}" for lines, heading in texts.items()]


def _hourly_results(plan: Plan) -> list[str]:
    """Such as node factors or a forecast, which are worth a run though they are no goal."""
    return [table for table in plan.step_of if TABLES[table].hourly]


def _is_ready(plan: Plan, part: Part) -> bool:
    return not plan.covers(part) and not plan.gaps(part)
