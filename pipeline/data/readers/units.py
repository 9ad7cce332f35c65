"""The units that a header, a cell, a title or market.toml may state for a column."""

import re
from dataclasses import dataclass
from functools import lru_cache

from pipeline.data.readers.vocabulary import fold

_POWER = {"w": 1e-6, "kw": 1e-3, "mw": 1.0, "gw": 1e3}
_ENERGY = {f"{unit}h": scale for unit, scale in _POWER.items()}
_SCALES = {
    "MW": _POWER | _ENERGY,
    "MWh": _POWER | _ENERGY,
    "MW/h": {"mw/h": 1.0, "kw/h": 1e-3, "mw/min": 60.0},
    "MW/(m3/s)": {"mw/(m3/s)": 1.0, "mw/m3/s": 1.0, "kw/(m3/s)": 1e-3, "kw/m3/s": 1e-3},
    "hm3": {"hm3": 1.0, "m3": 1e-6, "dam3": 1e-3, "km3": 1e3},
    "m3/s": {"m3/s": 1.0, "m3s": 1.0, "l/s": 1e-3, "m3/h": 1 / 3600} | {"hm3/dia": 1e6 / 86400, "hm3/day": 1e6 / 86400},
    "share": {"%": 0.01, "pct": 0.01, "pu": 1.0, "p.u.": 1.0},
    "pu": {"pu": 1.0, "p.u.": 1.0, "%": 0.01},
    "m": {"m": 1.0, "msnm": 1.0, "cm": 0.01},
    "m/s": {"m/s": 1.0, "km/h": 1 / 3.6},
    "°C": dict.fromkeys(("°c", "oc"), 1.0),
    "h": dict.fromkeys(("h", "hs", "hr", "hrs", "horas", "hours"), 1.0)
    | dict.fromkeys(("min", "minutos", "minutes"), 1 / 60)
    | dict.fromkeys(("dias", "days"), 24.0),
}
_CURRENCY_SIGNS = {
    **dict.fromkeys(("$", "money", "pesos")),
    **dict.fromkeys(("u$s", "us$", "u$", "u$d", "dolares", "dollars"), "USD"),
    **{"ar$": "ARS", "$u": "UYU", "b/.": "PAB", "€": "EUR"},
}
_CODES = ("usd", "ars", "uyu", "pab", "eur", "brl", "clp", "pyg")
_SIGN = "|".join(map(re.escape, sorted(_CURRENCY_SIGNS, key=len, reverse=True)))
_MONEY = re.compile(rf"({_SIGN}|[a-z]{{3}})(?:/(.+))?")
_CERTAIN_MONEY = re.compile(rf"(?:k|m|mm|milesde|millonesde|c)?(?:{_SIGN}|{'|'.join(_CODES)})(?:/.+)?")
_FOREIGN = (
    *("kva", "kvar", "mvar", "twh", "ohm", "ohms", "ohmios", "ω", "°f"),
    *("hm3/semana", "hm3/mes", "m3/dia", "x1000", "miles", "thousands"),
)
"""Units that nothing is converted from. To know them is to refuse them, where other text would be a title."""
_SPELT_OUT = [
    (re.compile(spelt), short)
    for spelt, short in (
        (r"(?:(k)ilo|(m)ega|(g)iga)(?:vatio|watt)s?", r"\1\2\3w"),
        (r"(?<=[kmg]w)(?:[-·.]?(?:horas?|hours?)|[-·.]h)$", "h"),
        (r"(?<=[kmg]w)e$", ""),
        (r"^(?:porcentaje|porciento|percent|percentage)$", "%"),
        (r"^(?:lts?|litros)/", "l/"),
        (r"/(?:seg|sec|segundo)$", "/s"),
    )
]
SUFFIXES = {unit for ours, scales in _SCALES.items() for unit in scales if unit.isalnum() and ours not in ("h", "°C")}


@dataclass(frozen=True)
class Conversion:
    scale: float = 1.0
    currency: str | None = None
    is_energy: bool | None = None
    """Whether steps within an hour add up, when the stated unit tells."""


def _plain(stated: str) -> str:
    unit = fold(stated).replace(" ", "").replace("^", "")
    for spelt, short in _SPELT_OUT:
        unit = spelt.sub(short, unit)
    return unit


def conversion(stated: str, ours: str) -> Conversion | None:
    """How to turn values in the stated unit into ours. None when they measure different things."""
    unit = _plain(stated)
    if unit in _SCALES.get(ours, {}) and unit != _plain(ours):
        return Conversion(_SCALES[ours][unit], is_energy=unit in _ENERGY if unit in _POWER | _ENERGY else None)
    if unit in ("", _plain(ours)):
        return Conversion()
    money = _MONEY.fullmatch(unit)
    if not ours.startswith("money") or not money or any(money[1] in other for other in (_FOREIGN, *_SCALES.values())):
        return None
    per, our_per = money[2], ours.partition("/")[2]
    scale = _ENERGY.get(per) if our_per == "MWh" and per else (1.0 if not per or per == our_per else None)
    return Conversion(1 / scale, _CURRENCY_SIGNS.get(money[1], money[1].upper())) if scale else None


@lru_cache(maxsize=4096)
def unit_in(cell: str) -> str:
    """The unit that is all of a cell, as in `kW`, `[kW]` or `en kW`. Empty if it is anything else."""
    text = cell.strip()
    if text[:1] in "([" and text[-1:] in ")]":
        text = text[1:-1].strip()
    text = re.sub(r"(?i)^(?:en|in) ", "", text)
    unit = _plain(text)
    is_known = unit in _FOREIGN or any(unit in scales for scales in _SCALES.values())
    return text if is_known or _CERTAIN_MONEY.fullmatch(unit) else ""


def without_currency(unit: str) -> str:
    """`USD/kWh` as `$/kWh`."""
    money = _MONEY.fullmatch(_plain(unit))
    is_money = money and (money[1] in _CURRENCY_SIGNS or money[1] in _CODES)
    return "$" + (f"/{money[2]}" if money[2] else "") if money and is_money else unit
