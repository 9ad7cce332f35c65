"""How each model uses demand, wind and solar, inflows, and the week's own instructions."""

from pipeline.market.system.coverage.uses import (
    BY_FORECAST,
    EXACT,
    NAME,
    alike,
    approximated,
    entry,
    not_needed,
    not_used,
)

SEASON_WEEKS = approximated("Up to ten historical weeks of the same season give outcomes, in blocks of net load.")
DRAWN_DAYS = approximated("Whole historical days are sampled by season.")
NO_FORECAST = not_needed("P008 §1.1.2 excludes current forecasts.")
FITTED = approximated("A periodic autoregressive model is fitted to it. See [Inflows](inflows.md).")
ONE_WEEK = (not_needed("It applies to the operation of one week."),) * 2
WEATHER = "wind_speed_ms wind_direction_deg irradiance_wm2 temperature_c"

ENTRIES = (
    entry(
        "demand",
        "time node area demand_mw",
        EXACT,
        approximated("The history gives the shape of the blocks."),
        DRAWN_DAYS,
    ),
    entry("monthly_demand_forecast", "month energy_mwh", BY_FORECAST, EXACT, EXACT),
    entry("temperatures", "date temperature_c", BY_FORECAST, approximated("Only the first week uses it."), NO_FORECAST),
    entry(
        "demand_blocks",
        "week block hours demand_mw node",
        not_needed("The model uses hourly demand."),
        EXACT,
        not_used("Demand comes from monthly_demand_forecast."),
    ),
    alike("exports", "export", NAME),
    entry(
        "exports",
        "node start end demand_mw status",
        EXACT,
        approximated("Every block has the weekly mean of the programmed exports."),
        not_used("The simulated market has no imports or exports (P008 §1.1.2)."),
    ),
    alike("renewable_plants", "plant", NAME),
    alike("renewable_plants", "capacity_mw profile", EXACT),
    entry(
        "renewable_plants",
        "is_must_take",
        EXACT,
        approximated("Wind and solar have no cost, so they are curtailed only in a surplus."),
        EXACT,
    ),
    entry("renewable_plants", "in_service_from", EXACT, approximated("The date is rounded to a week."), EXACT),
    *(
        entry(table, columns, BY_FORECAST, SEASON_WEEKS, DRAWN_DAYS)
        for table, columns in {
            "renewable_plants": "source site latitude longitude tilt azimuth panel_mw loss_share",
            "resources": f"time site {WEATHER}",
            "power_curves": "plant wind_speed_ms generation_mw",
            "direction_factors": "plant wind_direction_deg speed_factor",
        }.items()
    ),
    alike("resource_forecasts", f"issued_at time site {WEATHER}", not_needed("Only `modelled_generation` uses it.")),
    entry("renewable_generation", "time plant generation_mw", EXACT, SEASON_WEEKS, DRAWN_DAYS),
    entry(
        "inflows",
        "date plant inflow_m3s",
        EXACT,
        approximated("The inflow model starts from the previous week's mean."),
        not_needed("The model generates its own inflows."),
    ),
    entry("inflow_history", "year week plant inflow_m3s", BY_FORECAST, FITTED, FITTED),
    entry(
        "inflow_outcomes",
        "week outcome plant inflow_m3s",
        BY_FORECAST,
        EXACT,
        not_used("Inflows come from inflow_history."),
    ),
    entry("inflow_forecasts", "issued_at week plant inflow_m3s source", BY_FORECAST, EXACT, NO_FORECAST),
    entry("climate_outlooks", "issued_at start end analogue_year plant", BY_FORECAST, EXACT, NO_FORECAST),
    entry(
        "hydro_policies",
        "plant date issued_at water_value_per_mwh level_m storage_hm3 energy_mwh expected_inflow_m3s",
        EXACT,
        *(not_needed("The model computes its own policy."),) * 2,
    ),
    entry("run_of_river_programmes", "time plant generation_mw", EXACT, *ONE_WEEK),
    entry("equivalent_energy", "week equivalent energy_mwh", EXACT, *ONE_WEEK),
    entry(
        "realtime_deviations",
        "time deviation_mw",
        EXACT,
        *ONE_WEEK,
        weekly=not_needed("The programme is issued before they occur."),
    ),
    alike("aliases", "alias name scale", not_needed("It is applied when the files are read.")),
    alike("exchange_rates", "date currency rate", not_needed("It is applied when the files are read.")),
)
