"""Every step, each after those whose tables it reads."""

from pipeline.engine.step import Step
from pipeline.market.dispatch import daily, forecasts, levels, weekly
from pipeline.market.firm_power.steps import long_term, service, yearly
from pipeline.market.forecasting import demand_steps, inflows, units
from pipeline.market.hydro import classification, compliance, outlooks, reserve, seasonal_prices
from pipeline.market.pricing import reconciliation
from pipeline.market.pricing import steps as prices
from pipeline.market.settlement import charges, pay, statements
from pipeline.market.simulation import modelled, yearly_study
from pipeline.market.water_values import comparison, study

STEPS: tuple[Step, ...] = (
    demand_steps.HOURLY_FORECAST,
    demand_steps.RENEWABLE_FORECAST,
    demand_steps.FORECAST_ERRORS,
    demand_steps.STUDY_DEMAND,
    units.STUDY_UNITS,
    inflows.STUDY_INFLOWS,
    inflows.DAILY_INFLOWS,
    study.WATER_STUDY,
    comparison.COMPARISON,
    classification.PLANT_CLASSES,
    outlooks.SEASONAL,
    seasonal_prices.SEASONAL_LOCAL_PRICES,
    outlooks.MONTHLY,
    weekly.WEEKLY_PROGRAMME,
    weekly.ENERGY_PACKETS,
    forecasts.PRICE_FORECASTS,
    forecasts.EXPORT_PRICES,
    classification.EQUIVALENT_SPLITS,
    daily.OPERATION,
    levels.STORAGE_DIFFERENCES,
    prices.MARKET_PRICES,
    prices.LOCAL_PRICES,
    pay.PAY,
    charges.CHARGES,
    statements.GENERATOR_STATEMENTS,
    statements.CONSUMER_STATEMENTS,
    reserve.RESERVES,
    compliance.COMPLIANCE,
    reconciliation.PRICE_DIFFERENCES,
    reconciliation.WATER_DIFFERENCES,
    yearly_study.CHRONICLE_STUDY,
    yearly_study.CHRONICLES,
    modelled.MODELLED_GENERATION,
    long_term.CRITICAL_HOURS,
    long_term.FIRM_POWER,
    service.AVAILABILITY,
    service.SUPPLY_GUARANTEE,
    yearly.COMMITMENT_CHECKS,
    yearly.COVERAGE_CHECKS,
)
