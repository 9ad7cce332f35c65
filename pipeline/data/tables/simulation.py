"""The yearly simulation of chronicles, and the models of wind and solar plants (P008 §1.1.2, §2.2.1)."""

from pipeline.data.periods import Grain
from pipeline.data.tables import columns as c
from pipeline.data.tables.columns import POSITIVE
from pipeline.data.tables.schema import Table, flag, integer, number, text

SITE = text("site", "Where it is measured: a plant's `site`, or its name.")
DIRECTION = number("wind_direction_deg", "degrees", "Where the wind comes from, clockwise from north.", bounds=(0, 360))
SPEED = number("wind_speed_ms", "m/s", "Wind speed at hub height.", bounds=POSITIVE, plausible=(0, 60))
WEATHER = (
    SPEED.optional,
    DIRECTION.optional,
    number("irradiance_wm2", "W/m2", "Global irradiance on a horizontal plane.", plausible=(-10, 1500)).optional,
    number("temperature_c", "°C", "Air temperature. Without it, panels are taken to be at 25 °C.").optional,
)

TABLES = (
    Table("resources", "Measured wind and sun.", (c.TIME, SITE, *WEATHER), ("time", "site"), Grain.MONTH, "time"),
    Table(
        "resource_forecasts",
        "Forecast wind and sun, for the hours that lack a measurement. The latest issue holds.",
        (c.ISSUED_AT, c.TIME, SITE, *WEATHER),
        ("issued_at", "time", "site"),
        when="time",
        sparse=True,
    ),
    Table(
        "power_curves",
        "A wind farm's output against wind speed, joined by straight lines. Beyond the last point it cuts out.",
        (c.RENEWABLE_PLANT, SPEED, c.GENERATION),
        ("plant", "wind_speed_ms"),
    ),
    Table(
        "direction_factors",
        "What terrain and wakes do to the wind from each direction, joined by straight lines.",
        (c.RENEWABLE_PLANT, DIRECTION, number("speed_factor", "ratio", "Multiplies the speed.", bounds=POSITIVE)),
        ("plant", "wind_direction_deg"),
    ),
    Table(
        "modelled_generation",
        "PM(R, h): each renewable plant's model on the real resource (eq. 9). Hours with no resource have no row.",
        (
            c.TIME,
            c.RENEWABLE_PLANT,
            number("modelled_mwh", "MWh", "The modelled energy."),
            text("source", "What it rests on.", "measured", "forecast", "history").optional,
        ),
        ("time", "plant"),
        Grain.MONTH,
        "time",
    ),
    Table(
        "chronicle_study",
        "The yearly study that the year's chronicles share.",
        (
            c.YEAR,
            integer("chronicles", "How many were simulated."),
            integer("iterations", "Of its policy."),
            number("lower_bound", "money", "Of its policy."),
            number("upper_bound", "money", "Of its policy."),
            flag("is_converged", "The policy met the stop."),
            text("fingerprint", "Of all that went into it."),
            number("loss_share", "share", "Network losses over demand, which each consumer's load includes.").optional,
            number("gap", "share", "Of its policy, as in `water_value_convergence`.").optional,
        ),
        ("year",),
        Grain.YEAR,
        "year",
    ),
    Table(
        "firm_power_outlook",
        "Simulated firm power in every kept month of a study: its second year is what sales are checked against.",
        (c.YEAR, c.MONTH, c.PARTICIPANT, number("firm_power_mw", "MW", "Eq. 1 or 3.")),
        ("year", "month", "participant"),
        Grain.YEAR,
        "year",
    ),
)
