"""What can be explained, and how a user names it."""

from datetime import date, datetime

import pandas as pd

from pipeline.data.example.marks import example_notice
from pipeline.data.periods import DAY, Span
from pipeline.data.project import Project
from pipeline.data.readers.values.typed_dates import Typed, read_typed
from pipeline.errors import HydromarketError, did_you_mean
from pipeline.views.explanations.explanation import Explanation
from pipeline.views.explanations.firm_power import explain_firm_power
from pipeline.views.explanations.pay import explain_hourly_pay, explain_total_pay
from pipeline.views.explanations.prices import explain_price
from pipeline.views.explanations.water import explain_water_cost, explain_water_value

SUBJECTS = ("price", "pay", "water-cost", "water-value", "firm-power")
NAMED = {"firm-power": "participant", "pay": "unit or plant"}


def explain(project: Project, subject: str, when: str | date, name: str | None = None) -> Explanation:
    return _explained(project, subject, when, name).in_language(project.settings.language)


def subject_among(word: str, subjects: tuple[str, ...]) -> str:
    subject = word.lower().replace("_", "-")
    if subject not in subjects:
        near = did_you_mean(subject, subjects) or f"Choose among {', '.join(subjects)}."
        raise HydromarketError(f"'{subject}' cannot be explained. {near}".rstrip())
    return subject


def _explained(project: Project, subject: str, when: str | date, name: str | None) -> Explanation:
    subject = subject_among(subject, SUBJECTS)
    notes = [notice] if (notice := example_notice(project)) else []
    (typed,) = read_typed([when], project.settings, notes.append)
    explanation = _explain(project, subject, typed, name)
    explanation.assumptions = [*notes, *explanation.assumptions]
    return explanation


def _explain(project: Project, subject: str, when: Typed, name: str | None) -> Explanation:
    moment = when.moment
    if subject == "price":
        return explain_price(project, _hour(project, moment), name)
    if not name:
        raise HydromarketError(f"Name the {NAMED.get(subject, 'plant')} after the date.")
    if subject == "pay":
        if when.names != "hour":
            return explain_total_pay(project, Span(when.first_day, when.last_day + DAY), name)
        return explain_hourly_pay(project, _hour(project, moment), name)
    if subject == "water-cost":
        return explain_water_cost(project, _hour(project, moment), name)
    return (explain_water_value if subject == "water-value" else explain_firm_power)(project, moment.date(), name)


def _hour(project: Project, moment: datetime) -> pd.Timestamp:
    if moment.tzinfo:
        return pd.Timestamp(moment).tz_convert("UTC").floor("h").tz_convert(project.settings.timezone)
    hours = project.calendar.hours(Span.days(moment.date()))
    found = hours[hours.hour == moment.hour]
    if len(found) != 1:
        fault = "comes twice. Add its offset, such as -03:00" if len(found) else "does not exist"
        raise HydromarketError(f"The clocks change on {moment:%Y-%m-%d}, and {moment:%H}:00 {fault}.")
    return found[0]
