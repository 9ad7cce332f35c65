"""Words that several pages share, and figures and dates as each language writes them."""

from datetime import date, datetime

import pandas as pd

from pipeline.views.reports.page import Number, Phrase, Text

LANGUAGES = {"en": "English", "es": "Español"}
MONTHS = {
    "en": "January February March April May June July August September October November December",
    "es": "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
}
AREA = Phrase("Area", "Área")
CLAUSE = Phrase("Clause", "Cláusula")
FROM = Phrase("From", "Desde")
HOUR = Phrase("Hour", "Hora")
HOURS = Phrase("Hours", "Horas")
NOTE = Phrase("Note", "Nota")
PARTICIPANT = Phrase("Participant", "Participante")
PLANT = Phrase("Plant", "Central")
TABLE = Phrase("Table", "Tabla")
TO = Phrase("To", "Hasta")
WEEK = Phrase("Week", "Semana")

_TERMS = {
    "normal": "normal",
    "limited": "limitada",
    "forced": "forzada",
    "full": "llena",
    "filled": "llenada",
    "programmed": "programada",
    "forced_transient": "forzada transitoria",
    "forced_prolonged": "forzada prolongada",
    "area": "área",
    "start_stop": "arranque y parada",
    "excluded": "excluida",
    "thermal": "térmica",
    "hydro": "hidráulica",
    "renewable": "renovable",
    "pumped": "bombeo",
    "battery": "batería",
    "consumer": "consumidor",
    "all": "todos",
    "dry": "seco",
    "medium": "medio",
    "wet": "húmedo",
    "current": "vigente",
    "warned": "con avisos",
    "stale": "desactualizada",
    "failed": "fallida",
    "block": "bloquea",
    "warn": "avisa",
    "min_outflow": "caudal mínimo",
    "max_outflow": "caudal máximo",
    "ramp": "gradiente",
    "technical_minimum": "mínimo técnico",
    "daily_band": "banda diaria",
    "weekly_band": "banda semanal",
    "compensator_room": "espacio del compensador",
    "compensator_stock": "reserva del compensador",
    "redispatch_energy": "redespacho por energía",
    "redispatch_price": "redespacho por precio",
}


def term(value: object) -> Text:
    """One of the tables' fixed words."""
    return Phrase(value.replace("_", " "), _TERMS.get(value, value)) if isinstance(value, str) else ""


def month_name(day: date) -> Phrase:
    english, spanish = (MONTHS[language].split()[day.month - 1] for language in LANGUAGES)
    return Phrase(f"{english} {day.year}", f"{spanish} de {day.year}")


def written(value: object, language: str) -> str:
    """A missing value is a dash, never a zero."""
    if isinstance(value, Phrase):
        return str(getattr(value, language))
    if isinstance(value, str):
        return value
    if pd.isna(value.value if isinstance(value, Number) else value):
        return "–"
    if isinstance(value, bool):
        return written(Phrase("yes", "sí") if value else Phrase("no", "no"), language)
    if isinstance(value, date):
        day = "%d/%m/%Y" if language == "es" else "%Y-%m-%d"
        return value.strftime(f"{day} %H:%M" if isinstance(value, datetime) else day)
    if isinstance(value, Number):
        text = f"{round(value.value, value.decimals) + 0.0:,.{value.decimals}f}"
        return text.translate(str.maketrans(",.", ".,")) if language == "es" else text
    return str(value)
