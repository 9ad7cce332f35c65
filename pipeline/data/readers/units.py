"""The units that a header or market.toml may state for a column."""

import re
from dataclasses import dataclass

from pipeline.data.readers.vocabulary import fold

_POWER = {"w": 1e-6, "kw": 1e-3, "mw": 1.0, "gw": 1e3}
_ENERGY = {f"{unit}h": scale for unit, scale in _POWER.items()}
_SCALES = {
    "MW": _POWER | _ENERGY,
    "MWh": _POWER | _ENERGY,
    "hm3": {"hm3": 1.0, "m3": 1e-6, "dam3": 1e-3, "km3": 1e3},
    "m3/s": {"m3/s": 1.0, "m3s": 1.0, "m3/seg": 1.0, "l/s": 1e-3},
    "share": {"%": 0.01, "pct": 0.01, "pu": 1.0, "p.u.": 1.0},
    "pu": {"pu": 1.0, "p.u.": 1.0, "%": 0.01},
    "m": {"m": 1.0, "msnm": 1.0, "cm": 0.01},
    "m/s": {"m/s": 1.0, "km/h": 1 / 3.6},
}
_CURRENCY_SIGNS = {"$": None, "money": None, "u$s": "USD", "us$": "USD", "u$": "USD", "b/.": "PAB"}
SUFFIXES = {unit for scales in _SCALES.values() for unit in scales if unit.isalnum()}


@dataclass(frozen=True)
class Conversion:
    scale: float = 1.0
    currency: str | None = None
    is_energy: bool | None = None
    """Whether steps within an hour add up, when the stated unit tells."""


def conversion(stated: str, ours: str) -> Conversion | None:
    """How to turn values in the stated unit into ours. None when they measure different things."""
    unit = fold(stated).replace(" ", "")
    if unit in ("", fold(ours)):
        return Conversion()
    if unit in _SCALES.get(ours, {}):
        return Conversion(_SCALES[ours][unit], is_energy=unit in _ENERGY if unit in _POWER | _ENERGY else None)
    money = re.fullmatch(r"(u\$s|us\$|u\$|b/\.|\$|money|[a-z]{3})(?:/(.+))?", unit)
    if not ours.startswith("money") or not money or money[1] in _ENERGY:
        return None
    per, our_per = money[2], ours.partition("/")[2]
    scale = _ENERGY.get(per) if our_per == "MWh" and per else (1.0 if not per or per == our_per else None)
    return Conversion(1 / scale, _CURRENCY_SIGNS.get(money[1], money[1].upper())) if scale else None
