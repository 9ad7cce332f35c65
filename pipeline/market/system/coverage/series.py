"""What each model makes of demand, wind and sun, inflows, and the week's own instructions."""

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

SEASON_WEEKS = approximated("up to ten outcomes from the record's weeks of the season, in blocks of net load")
DRAWN_DAYS = approximated("whole days of the record, drawn by season")
NO_FORECAST = not_needed("it takes no current forecast (P008 §1.1.2)")
FITTED = approximated("a periodic autoregression is fitted to it, with long memory unless `inflow_model` is `order_1`")
ONE_WEEK = (not_needed("it instructs one week's operation"),) * 2
WEATHER = "wind_speed_ms wind_direction_deg irradiance_wm2 temperature_c"

ENTRIES = (
    entry(
        "demand", "time node area demand_mw", EXACT, approximated("the record shapes each week's blocks"), DRAWN_DAYS
    ),
    entry("monthly_demand_forecast", "month energy_mwh", BY_FORECAST, EXACT, EXACT),
    entry("temperatures", "date temperature_c", BY_FORECAST, approximated("in the first week"), NO_FORECAST),
    entry(
        "demand_blocks",
        "week block hours demand_mw node",
        not_needed("it takes hourly demand"),
        EXACT,
        not_used("demand comes from `monthly_demand_forecast`"),
    ),
    alike("exports", "export", NAME),
    entry(
        "exports",
        "node start end demand_mw status",
        EXACT,
        approximated("the weekly mean of those programmed, in every block"),
        not_used("the market is closed (P008 §1.1.2)"),
    ),
    alike("renewable_plants", "plant", NAME),
    alike("renewable_plants", "capacity_mw profile", EXACT),
    entry(
        "renewable_plants",
        "is_must_take",
        EXACT,
        approximated("all wind and sun is free, so it is curtailed only in a surplus"),
        EXACT,
    ),
    entry("renewable_plants", "in_service_from", EXACT, approximated("from the nearest week"), EXACT),
    *(
        entry(table, columns, BY_FORECAST, SEASON_WEEKS, DRAWN_DAYS)
        for table, columns in {
            "renewable_plants": "source site latitude longitude tilt azimuth panel_mw loss_share",
            "resources": f"time site {WEATHER}",
            "power_curves": "plant wind_speed_ms generation_mw",
            "direction_factors": "plant wind_direction_deg speed_factor",
        }.items()
    ),
    alike("resource_forecasts", f"issued_at time site {WEATHER}", not_needed("it serves `modelled_generation`")),
    entry("renewable_generation", "time plant generation_mw", EXACT, SEASON_WEEKS, DRAWN_DAYS),
    entry(
        "inflows",
        "date plant inflow_m3s",
        EXACT,
        approximated("the mean of the week before starts the inflow model"),
        not_needed("it draws its own"),
    ),
    entry("inflow_history", "year week plant inflow_m3s", BY_FORECAST, FITTED, FITTED),
    entry(
        "inflow_outcomes",
        "week outcome plant inflow_m3s",
        BY_FORECAST,
        EXACT,
        not_used("inflows come from `inflow_history`"),
    ),
    entry("inflow_forecasts", "issued_at week plant inflow_m3s source", BY_FORECAST, EXACT, NO_FORECAST),
    entry("climate_outlooks", "issued_at start end analogue_year plant", BY_FORECAST, EXACT, NO_FORECAST),
    entry(
        "hydro_policies",
        "plant date issued_at water_value_per_mwh level_m storage_hm3 energy_mwh expected_inflow_m3s",
        EXACT,
        *(not_needed("it finds a policy of its own"),) * 2,
    ),
    entry("run_of_river_programmes", "time plant generation_mw", EXACT, *ONE_WEEK),
    entry("equivalent_energy", "week equivalent energy_mwh", EXACT, *ONE_WEEK),
    entry("realtime_deviations", "time deviation_mw", EXACT, *ONE_WEEK, weekly=not_needed("it is issued before them")),
    alike("aliases", "alias name scale", not_needed("it is applied as files are read")),
    alike("exchange_rates", "date currency rate", not_needed("it is applied as files are read")),
)
