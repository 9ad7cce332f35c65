"""What can be explained, and how a user names it."""

import re
from datetime import date, datetime

import pandas as pd

from pipeline.data.periods import Grain, Span
from pipeline.data.project import Project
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


def _explained(project: Project, subject: str, when: str | date, name: str | None) -> Explanation:
    subject = subject.lower().replace("_", "-")
    if subject not in SUBJECTS:
        near = did_you_mean(subject, SUBJECTS) or f"Choose among {', '.join(SUBJECTS)}."
        raise HydromarketError(f"'{subject}' cannot be explained. {near}".rstrip())
    moment = moment_of(str(when))
    if subject == "price":
        return explain_price(project, _hour(project, moment), name)
    if not name:
        raise HydromarketError(f"Name the {NAMED.get(subject, 'plant')} after the date.")
    if subject == "pay":
        if span := _whole_period(project, str(when), moment):
            return explain_total_pay(project, span, name)
        return explain_hourly_pay(project, _hour(project, moment), name)
    if subject == "water-cost":
        return explain_water_cost(project, _hour(project, moment), name)
    return (explain_water_value if subject == "water-value" else explain_firm_power)(project, moment.date(), name)


def moment_of(text: str) -> datetime:
    try:
        moment = datetime.fromisoformat(f"{text}-01" if re.fullmatch(r"\d{4}-\d\d", text) else text)
        if 1900 < moment.year < 2200:
            return moment
    except ValueError:
        pass
    raise HydromarketError(f"'{text}' is not a date. Write 2024-07, 2024-07-04 or \"2024-07-04 21:00\".")


def _whole_period(project: Project, text: str, moment: datetime) -> Span | None:
    """The month or the day that a text names; None if it names an hour."""
    if re.fullmatch(r"\d{4}-\d\d", text):
        return project.calendar.period(Grain.MONTH, moment.date())
    return Span.days(moment.date()) if len(text) <= len("2024-07-04") else None


def _hour(project: Project, moment: datetime) -> pd.Timestamp:
    if moment.tzinfo:
        return pd.Timestamp(moment).tz_convert("UTC").floor("h").tz_convert(project.settings.timezone)
    hours = project.calendar.hours(Span.days(moment.date()))
    found = hours[hours.hour == moment.hour]
    if len(found) != 1:
        fault = "comes twice. Add its offset, such as -03:00" if len(found) else "does not exist"
        raise HydromarketError(f"The clocks change on {moment:%Y-%m-%d}, and {moment:%H}:00 {fault}.")
    return found[0]
