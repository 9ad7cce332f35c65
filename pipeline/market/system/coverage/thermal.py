"""How each model uses thermal units, their fuels and their outages."""

from pipeline.market.system.coverage.uses import (
    EXACT,
    NAME,
    WEEKLY_MEAN,
    alike,
    approximated,
    entry,
    not_needed,
    not_used,
)

NO_COMMITMENT = (not_used("This model has no unit commitment."),) * 2
HULL = (approximated("The curve and no-load cost become their convex hull, scaled to the available capacity."),) * 2
KNOWN_OUTAGES = not_needed("The outages come from `unit_limits`.")
DERATED = approximated("ICP reduces the capacity (CVA.3.1.13).")
DRAWN = approximated("Thermal units fail at random. Hydro plants are derated.")
BY_INDEX = not_needed("The model uses the current costs.")

ENTRIES = (
    alike("thermal_units", "unit", NAME),
    alike("thermal_units", "capacity_mw cost_per_mwh", EXACT),
    entry(
        "thermal_units",
        "kind",
        not_needed("All kinds are dispatched in the same way."),
        EXACT,
        approximated("Imports are excluded (P008 §1.1.2)."),
    ),
    entry("thermal_units", "fuel", BY_INDEX, EXACT, EXACT),
    entry("thermal_units", "no_load_cost upper_from_mw upper_cost_per_mwh", EXACT, *HULL),
    entry(
        "thermal_units",
        "start_cost cold_start_cost cold_start_hours shutdown_cost min_up_hours min_down_hours start_mw is_steam",
        EXACT,
        *NO_COMMITMENT,
    ),
    entry(
        "thermal_units",
        "min_mw",
        EXACT,
        *(not_used("This model has no unit commitment. The minimum only affects the cost curve."),) * 2,
    ),
    entry(
        "thermal_units", "ramp_mw ramp_up_mw ramp_down_mw", EXACT, *(not_used("This model has no ramp limits."),) * 2
    ),
    entry("thermal_units", "initial_hours initial_mw", EXACT, *(not_needed("It describes a single hour."),) * 2),
    alike("thermal_units", "is_excluded", not_needed("It affects only prices and pay.")),
    alike("thermal_units", "committed_availability modelled_availability", not_needed("It affects only firm power.")),
    entry("thermal_units", "in_service_from retired_from", EXACT, WEEKLY_MEAN, WEEKLY_MEAN),
    *(entry(table, "outage_rate", KNOWN_OUTAGES, DERATED, DRAWN) for table in ("thermal_units", "hydro_plants")),
    entry("unit_outages", "month unit forced_outage_hours service_hours", KNOWN_OUTAGES, DERATED, DRAWN),
    entry("cost_curves", "unit from_mw cost_per_mwh", EXACT, *HULL),
    entry("start_costs", "unit hours_off start_cost", EXACT, *NO_COMMITMENT),
    alike("unit_fuels", "unit fuel cost_per_mwh fuel_per_mwh", EXACT),
    entry(
        "fuel_limits",
        "fuel start end limit_per_day area",
        EXACT,
        approximated("Daily limits are summed by week. With many units, fuel savings within 2 % count as equal."),
        approximated("Limits are summed by week. Scarce fuel has a shadow price. Single-fuel units get a quota."),
    ),
    entry("fuel_price_forecasts", "issued_at fuel month price", BY_INDEX, EXACT, EXACT),
    alike("unit_limits", "unit", NAME),
    entry(
        "unit_limits",
        "start end available_mw cost_per_mwh fuel flood_reserve_hm3 min_outflow_m3s max_outflow_m3s",
        EXACT,
        WEEKLY_MEAN,
        WEEKLY_MEAN,
    ),
    entry("unit_limits", "kind", EXACT, EXACT, approximated("Random outages replace the forced rows.")),
    entry(
        "unit_limits",
        "must_run_mw",
        EXACT,
        WEEKLY_MEAN,
        not_used("The simulation has no areas that could require a unit to run."),
    ),
    entry("unit_limits", "machine_min_mw", EXACT, *NO_COMMITMENT),
    alike("deficit_steps", "depth cost_per_mwh", EXACT),
)
