"""Words that several pages share, and figures and dates as each language writes them."""

from datetime import date, datetime

import pandas as pd
from babel.dates import format_date

from pipeline.language import label
from pipeline.views.phrases import Phrase, Text
from pipeline.views.reports.page import Month, Number

LANGUAGES = {"en": "English", "es": "Español"}
AREA = Phrase("Area")
CLAUSE = Phrase("Clause")
FROM = Phrase("From")
HOUR = Phrase("Hour")
HOURS = Phrase("Hours")
NOTE = Phrase("Note")
PARTICIPANT = Phrase("Participant")
PLANT = Phrase("Plant")
TABLE = Phrase("Table")
TO = Phrase("To")
WEEK = Phrase("Week")


def term(value: object) -> Text:
    """One of the tables' fixed words."""
    return Phrase(value.replace("_", " "), "value") if isinstance(value, str) else ""


def month_name(day: date) -> Month:
    return Month(day)


def written(value: object, language: str) -> str:
    """A missing value is a dash, never a zero."""
    if isinstance(value, Phrase):
        return label(value.text, language, value.context)
    if isinstance(value, Month):
        return format_date(value.day, "MMMM 'de' y" if language == "es" else "MMMM y", locale=language)
    if isinstance(value, str):
        return value
    if pd.isna(value.value if isinstance(value, Number) else value):
        return "–"
    if isinstance(value, bool):
        return written(Phrase("yes") if value else Phrase("no"), language)
    if isinstance(value, date):
        day = "%d/%m/%Y" if language == "es" else "%Y-%m-%d"
        return value.strftime(f"{day} %H:%M" if isinstance(value, datetime) else day)
    if isinstance(value, Number):
        text = f"{round(value.value, value.decimals) + 0.0:,.{value.decimals}f}"
        return text.translate(str.maketrans(",.", ".,")) if language == "es" else text
    return str(value)
