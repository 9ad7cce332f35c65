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
    number("temperature_c", "°C", "Air temperature. If empty, the panels are assumed to be at 25 °C.").optional,
)

TABLES = (
    Table("resources", "Measured wind and sun.", (c.TIME, SITE, *WEATHER), ("time", "site"), Grain.MONTH, "time"),
    Table(
        "resource_forecasts",
        "Forecast wind and sun, for the hours with no measurement. The latest forecast applies.",
        (c.ISSUED_AT, c.TIME, SITE, *WEATHER),
        ("issued_at", "time", "site"),
        when="time",
        sparse=True,
    ),
    Table(
        "power_curves",
        "A wind farm's output at each wind speed, with linear interpolation. Above the last speed the output is zero.",
        (c.RENEWABLE_PLANT, SPEED, c.GENERATION),
        ("plant", "wind_speed_ms"),
    ),
    Table(
        "direction_factors",
        "The effect of terrain and wakes on the wind from each direction, with linear interpolation.",
        (c.RENEWABLE_PLANT, DIRECTION, number("speed_factor", "ratio", "Multiplies the speed.", bounds=POSITIVE)),
        ("plant", "wind_direction_deg"),
    ),
    Table(
        "modelled_generation",
        "PM(R, h): the energy that each renewable plant's model gives with the real wind or sun (eq. 9). "
        "Hours without such data have no row.",
        (
            c.TIME,
            c.RENEWABLE_PLANT,
            number("modelled_mwh", "MWh", "The modelled energy."),
            text("source", "The source of the wind or sun data.", "measured", "forecast", "history").optional,
        ),
        ("time", "plant"),
        Grain.MONTH,
        "time",
    ),
    Table(
        "chronicle_study",
        "The yearly study from which the year's chronicles come.",
        (
            c.YEAR,
            integer("chronicles", "The number of chronicles simulated."),
            integer("iterations", "From the optimisation of its policy, as in `water_value_convergence`."),
            number("lower_bound", "money", "From the optimisation of its policy, as in `water_value_convergence`."),
            number("upper_bound", "money", "From the optimisation of its policy, as in `water_value_convergence`."),
            flag("is_converged", "The policy met the stopping criterion."),
            text("fingerprint", "A fingerprint of all the study's inputs."),
            number(
                "loss_share", "share", "Network losses divided by demand. Each consumer's load includes them."
            ).optional,
            number("gap", "share", "The gap of its policy, as in `water_value_convergence`.").optional,
        ),
        ("year",),
        Grain.YEAR,
        "year",
    ),
    Table(
        "firm_power_outlook",
        "Simulated firm power in each month that a study keeps. Sales are checked against its second year.",
        (c.YEAR, c.MONTH, c.PARTICIPANT, number("firm_power_mw", "MW", "Firm power, by equation 1 or 3 of P008.")),
        ("year", "month", "participant"),
        Grain.YEAR,
        "year",
    ),
)
