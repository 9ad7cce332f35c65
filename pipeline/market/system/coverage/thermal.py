"""What each model makes of thermal units, their fuels and their outages."""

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

NO_COMMITMENT = (not_used("units are not committed"),) * 2
HULL = (approximated("the convex hull of the curve with its no-load cost, shrunk to the available power"),) * 2
KNOWN_OUTAGES = not_needed("it takes the outages in `unit_limits`")
DERATED = approximated("power is derated by ICP (CVA.3.1.13)")
DRAWN = approximated("thermal units fail at random; hydro plants are derated")
BY_INDEX = not_needed("it takes the costs in force")

ENTRIES = (
    alike("thermal_units", "unit", NAME),
    alike("thermal_units", "capacity_mw cost_per_mwh", EXACT),
    entry(
        "thermal_units",
        "kind",
        not_needed("all kinds are dispatched alike"),
        EXACT,
        approximated("imports are left out, since the market is closed (P008 §1.1.2)"),
    ),
    entry("thermal_units", "fuel", BY_INDEX, EXACT, EXACT),
    entry("thermal_units", "no_load_cost upper_from_mw upper_cost_per_mwh", EXACT, *HULL),
    entry(
        "thermal_units",
        "start_cost cold_start_cost cold_start_hours shutdown_cost min_up_hours min_down_hours start_mw is_steam",
        EXACT,
        *NO_COMMITMENT,
    ),
    entry("thermal_units", "min_mw", EXACT, *(not_used("units are not committed; it only shapes a curve's hull"),) * 2),
    entry("thermal_units", "ramp_mw ramp_up_mw ramp_down_mw", EXACT, *(not_used("output has no ramps"),) * 2),
    entry("thermal_units", "initial_hours initial_mw", EXACT, *(not_needed("it is the state in one hour"),) * 2),
    alike("thermal_units", "is_excluded", not_needed("it decides prices and pay")),
    alike("thermal_units", "committed_availability modelled_availability", not_needed("it decides firm power")),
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
        approximated("a week pools its days' limits; with many units, savings from a fuel within 2 % count as equal"),
        approximated("pooled by week; each chronicle puts a rent on the fuel, and rations the units with no other"),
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
    entry("unit_limits", "kind", EXACT, EXACT, approximated("random outages take the place of forced rows")),
    entry("unit_limits", "must_run_mw", EXACT, WEEKLY_MEAN, not_used("it has no areas to hold a unit on")),
    entry("unit_limits", "machine_min_mw", EXACT, *NO_COMMITMENT),
    alike("deficit_steps", "depth cost_per_mwh", EXACT),
)
