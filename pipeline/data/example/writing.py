"""Writes the example project. Its series come from a fixed seed."""

import io
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import tomlkit

from pipeline.data.example.catalogues import SCENARIO, SETTINGS, TABLES
from pipeline.data.settings import read_toml
from pipeline.data.store.files import write_text
from pipeline.errors import HydromarketError
from pipeline.libraries import signal

FIRST_DAY, LAST_DAY = date(2024, 7, 1), date(2024, 7, 7)
HOURS = pd.date_range("2023-08-01", "2024-08-01", freq="h", inclusive="left")
MEAN_LOAD_MW = {"CENTRO": 980, "COSTA": 190, "NORTE": 240, "SUR": 110}
MEAN_FLOW_M3S = {"Lago Alto": 250, "Cañón Hondo": 45, "El Remanso": 0}


def write_example(folder: Path, language: str | None = None) -> None:
    """An example that is already there keeps any changes that the user has made. Only its language is set."""
    settings = folder / "market.toml"
    if settings.exists() and settings.read_bytes().startswith(SETTINGS.partition("\n")[0].encode()):
        _set_language(settings, language)
        return
    if settings.exists() or (folder / "inputs").exists():
        raise HydromarketError(f"{folder} holds another project. Name an empty folder for the example.")
    random = np.random.default_rng(2024)
    demand, renewable = _demand(random), _renewables(random)
    series = {
        "demand": _long(demand, "area", "demand_mw"),
        "renewable_generation": _long(renewable, "plant", "generation_mw"),
        "metering": _metering(demand, renewable, random),
        "monthly_demand_forecast": _indicative(demand),
        **_rivers(random),
    }
    for name, text in (
        TABLES | {name: rows.round(2).to_csv(index=False, lineterminator="\n") for name, rows in series.items()}
    ).items():
        write_text(folder / "inputs" / f"{name}.csv", text, durable=False)
    write_text(folder / "scenarios" / "more-wind.toml", SCENARIO)
    write_text(settings, SETTINGS)
    _set_language(settings, language)


def _set_language(path: Path, language: str | None) -> None:
    if language and read_toml(path).get("language", "en") != language:
        settings = tomlkit.parse(path.read_bytes().decode("utf-8", errors="replace"))
        settings["language"] = language
        write_text(path, tomlkit.dumps(settings))


def _wander(random: np.random.Generator, count: int, persistence: float) -> np.ndarray:
    """A standard normal series in which each value remembers the one before."""
    return signal.lfilter([np.sqrt(1 - persistence**2)], [1, -persistence], random.standard_normal(count))


def _season(day_of_year: np.ndarray, peak_day: int) -> np.ndarray:
    return np.cos(2 * np.pi * (day_of_year - peak_day) / 365)


def _demand(random: np.random.Generator) -> pd.DataFrame:
    hour = HOURS.hour.to_numpy()
    day = 0.8 + 0.22 * np.exp(-(((hour - 12.5) / 4.5) ** 2)) + 0.42 * np.exp(-(((hour - 20.3) / 2.6) ** 2))
    week = np.array([1.02, 1.03, 1.03, 1.03, 1.02, 0.95, 0.9])[HOURS.day_of_week]
    shape = (
        day
        / day.mean()
        * week
        * (1 + 0.08 * _season(HOURS.day_of_year.to_numpy(), 195) + 0.03 * _wander(random, len(HOURS), 0.98))
    )
    return pd.DataFrame(
        {area: mw * shape * (1 + 0.015 * _wander(random, len(HOURS), 0.8)) for area, mw in MEAN_LOAD_MW.items()}, HOURS
    )


def _renewables(random: np.random.Generator) -> pd.DataFrame:
    wind = 280 / (1 + np.exp(0.5 - 1.7 * _wander(random, len(HOURS), 0.96)))
    height = (
        np.cos((HOURS.hour.to_numpy() - 12.7) / 24 * 2 * np.pi)
        - 0.05
        - 0.18 * _season(HOURS.day_of_year.to_numpy(), 172)
    )
    clouds = np.clip(0.85 + 0.15 * _wander(random, len(HOURS), 0.93), 0.2, 1)
    return pd.DataFrame({"Viento Sur": wind, "Sol del Salar": 160 * np.clip(height, 0, 1) * clouds}, HOURS)


def _rivers(random: np.random.Generator) -> dict[str, pd.DataFrame]:
    weeks = pd.MultiIndex.from_product([range(1989, 2024), range(1, 53)], names=["year", "week"]).to_frame(index=False)
    wetness = np.exp(0.4 * _season(weeks["week"].to_numpy() * 7, 280) + 0.5 * _wander(random, len(weeks), 0.93) - 0.16)
    days = pd.DataFrame({"date": pd.date_range("2024-06-24", "2024-07-31")})
    recent = 0.75 * np.exp(0.08 * _wander(random, len(days), 0.9))
    return {
        "inflow_history": pd.concat(
            weeks.assign(plant=plant, inflow_m3s=flow * wetness * random.lognormal(0, 0.1, len(weeks)))
            for plant, flow in MEAN_FLOW_M3S.items()
        ),
        "inflows": pd.concat(
            days.assign(plant=plant, inflow_m3s=flow * recent) for plant, flow in MEAN_FLOW_M3S.items()
        ).astype({"date": str}),
    }


def _indicative(demand: pd.DataFrame) -> pd.DataFrame:
    usual = demand.sum(axis=1).groupby(HOURS.month).mean()
    months = pd.date_range("2023-01-01", "2026-12-01", freq="MS")
    growth = 1.02 ** (np.arange(len(months)) / 12 - 1.1)
    return pd.DataFrame(
        {"month": months.date, "energy_mwh": usual[months.month].to_numpy() * 24 * months.days_in_month * growth}
    )


def _metering(demand: pd.DataFrame, renewable: pd.DataFrame, random: np.random.Generator) -> pd.DataFrame:
    july, pieces = HOURS[str(FIRST_DAY) <= HOURS], []
    for name, kind in pd.read_csv(io.StringIO(TABLES["participants"]))[["participant", "kind"]].to_numpy():
        if kind == "consumer":
            columns = {"energy_mwh": demand.loc[july, name] * 0.975, "losses_mwh": demand.loc[july, name] * 0.025}
        elif kind == "renewable":
            columns = {
                "energy_mwh": renewable.loc[july, name] * 0.95,
                "curtailed_mwh": renewable.loc[july, name] * 0.02,
            }
        else:
            columns = {"availability": np.where(_wander(random, len(july), 0.97) > 1.4, 0.5, 1.0)}
        pieces.append(pd.DataFrame({"time": july.strftime("%Y-%m-%d %H:%M"), "participant": name, **columns}))
    return pd.concat(pieces)


def _long(wide: pd.DataFrame, member: str, value: str) -> pd.DataFrame:
    return (
        wide.set_axis(wide.index.strftime("%Y-%m-%d %H:%M"))
        .stack()
        .rename_axis(["time", member])
        .reset_index(name=value)
    )
