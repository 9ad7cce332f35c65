"""What a study starts from: demand, renewables, units and inflows (CVA.2)."""

from assets.stages.stage import Stage

STAGE = Stage(
    "forecasts",
    steps=(
        "hourly_demand_forecast",
        "renewable_forecast",
        "demand_forecast_errors",
        "study_demand",
        "study_units",
        "study_inflows",
        "daily_inflow_forecast",
    ),
)
