"""The few rows with which `init --for` starts each goal. All are invented, and every result can be had by hand."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime, time

from pipeline.data.periods import DAY, WEEK

Rows = list[tuple[object, ...]]
"""A header, and then the rows."""
DEFICIT_STEPS: Rows = [("depth", "cost_per_mwh"), (1, 1111)]
STUDY_WEEKS = 4


@dataclass(frozen=True)
class Starter:
    country: str
    """The one whose rules the goal follows."""
    day: date
    """The first date. Its day is above 12 where it can be, so that no spreadsheet can swap it with the month."""
    tables: Callable[[date], dict[str, Rows]]
    """From the first date. Catalogues come first."""
    market_node: str | None = None
    is_weekly: bool = False
    """It starts on the first day of the country's week."""


def _hours(first: date, days: int = 1) -> list[datetime]:
    return [datetime.combine(first + day * DAY, time(hour)) for day in range(days) for hour in range(24)]


def _level(hour: datetime, night: object, day: object, evening: object) -> object:
    """The night ends at 07:00, and the evening runs from 18:00 to 23:00."""
    return night if hour.hour < 7 else evening if 18 <= hour.hour < 23 else day


def _prices(first: date) -> dict[str, Rows]:
    """In the evening the line is limited, and VALLE must run its diesel engines."""
    hours, loads = _hours(first), {"CAPITAL": (310, 370, 450), "VALLE": (80, 110, 130)}
    return {
        "nodes": [("node", "area"), ("CAPITAL", "CENTRO"), ("VALLE", "SUR")],
        "lines": [
            ("line", "from_node", "to_node", "r_pu", "x_pu", "limit_mw"),
            ("CAPITAL-VALLE", "CAPITAL", "VALLE", 0, 0.05, 150),
        ],
        "thermal_units": [
            ("unit", "node", "capacity_mw", "cost_per_mwh"),
            ("Ciclo Capital", "CAPITAL", 440, 48),
            ("Turbina Capital", "CAPITAL", 200, 96),
            ("Gas Valle", "VALLE", 60, 31),
            ("Motores Valle", "VALLE", 100, 143),
        ],
        "deficit_steps": DEFICIT_STEPS,
        "demand": [
            ("time", "node", "demand_mw"),
            *((hour, node, _level(hour, *mw)) for node, mw in loads.items() for hour in hours),
        ],
        "line_limits": [
            ("line", "start", "end", "limit_mw", "kind"),
            ("CAPITAL-VALLE", hours[18], hours[23], 40, "programmed"),
        ],
    }


def _settlement(first: date) -> dict[str, Rows]:
    """A measured day on one bus. The steam unit is forced to run at night, when it costs more than the price."""
    hours = _hours(first)
    outputs = {"Ciclo Capital": (260, 400, 400), "Vapor Ribera": (50, 80, 120), "Turbina Capital": (0, 0, 60)}
    return {
        "thermal_units": [
            ("unit", "capacity_mw", "cost_per_mwh"),
            ("Ciclo Capital", 400, 48),
            ("Vapor Ribera", 120, 72),
            ("Turbina Capital", 200, 96),
        ],
        "thermal_operation": [
            ("time", "unit", "generation_mw", "is_forced"),
            *(
                (hour, unit, _level(hour, *mw), unit == "Vapor Ribera" and hour.hour < 7)
                for unit, mw in outputs.items()
                for hour in hours
            ),
        ],
        "demand": [("time", "demand_mw"), *((hour, _level(hour, 310, 480, 580)) for hour in hours)],
    }


def _firm_power(first: date) -> dict[str, Rows]:
    """A wet January and a dry one. The 15 critical hours are at 21:00 on the first 15 days of the dry one."""

    def row(chronicle: int, hour: datetime) -> tuple[object, ...]:
        if chronicle == 1:
            return chronicle, hour, _level(hour, 10, 20, 48), _level(hour, 310, 480, 580), 300, 45
        if hour.hour == 21 and hour.day <= 15:
            return (chronicle, hour, 250, 600, 260, 30) if hour.day <= 10 else (chronicle, hour, 400, 645, 170, 12)
        return chronicle, hour, _level(hour, 48, 96, 143), _level(hour, 310, 480, 580), 150, 45

    return {
        "participants": [
            ("participant", "kind"),
            ("Ciudad", "consumer"),
            ("Lago Alto", "hydro"),
            ("Viento Sur", "renewable"),
            ("Ciclo Capital", "thermal"),
        ],
        "thermal_units": [
            ("unit", "capacity_mw", "cost_per_mwh", "committed_availability"),
            ("Ciclo Capital", 400, 48, 0.9),
        ],
        "deficit_steps": DEFICIT_STEPS,
        "chronicles": [
            ("chronicle", "time", "cmg", "Ciudad", "Lago Alto", "Viento Sur"),
            *(row(chronicle, hour) for chronicle in (1, 2) for hour in _hours(first, 31)),
        ],
    }


def _water_values(first: date) -> dict[str, Rows]:
    """The lake has water to spare in the first week. Whatever the inflow, it saves diesel in the second."""
    weeks = [first + week * WEEK for week in range(STUDY_WEEKS)]
    blocks = ((5, 420), (32, 390), (43, 330), (34, 300), (54, 270))
    return {
        "hydro_plants": [
            ("plant", "capacity_mw", "mw_per_m3s", "max_storage_hm3", "initial_storage_hm3"),
            ("Lago Alto", 200, 1, 120, 36),
        ],
        "thermal_units": [
            ("unit", "capacity_mw", "cost_per_mwh"),
            ("Ciclo Capital", 250, 48),
            ("Motores Valle", 100, 143),
        ],
        "deficit_steps": DEFICIT_STEPS,
        "demand_blocks": [
            ("week", "block", "hours", "demand_mw"),
            *((week, number, *block) for week in weeks for number, block in enumerate(blocks, 1)),
        ],
        "inflow_outcomes": [
            ("week", "outcome", "plant", "inflow_m3s"),
            *((week, number, "Lago Alto", flow) for week in weeks for number, flow in ((1, 20), (2, 35))),
        ],
    }


STARTERS = {
    "prices": Starter("AR", date(2024, 7, 15), _prices, market_node="CAPITAL"),
    "settlement": Starter("AR", date(2024, 7, 31), _settlement),
    "firm-power": Starter("UY", date(2025, 1, 1), _firm_power),
    "water-values": Starter("PA", date(2024, 7, 15), _water_values, is_weekly=True),
}
