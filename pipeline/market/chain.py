"""Every step, each after those whose tables it reads."""

from pipeline.engine.step import Step
from pipeline.market.dispatch.steps import classification, compliance, daily, forecasts, hydro_reserve, levels, weekly
from pipeline.market.firm_power.steps import long_term, service, yearly
from pipeline.market.forecasting.steps import demand, inflows, units
from pipeline.market.pricing.steps import prices, reconciliation
from pipeline.market.seasonal.steps import prices as seasonal_prices
from pipeline.market.seasonal.steps import programmes
from pipeline.market.settlement.steps import charges, pay, statements
from pipeline.market.simulation.steps import modelled, yearly_study
from pipeline.market.water_values.steps import comparison, study

STEPS: tuple[Step, ...] = (
    demand.HOURLY_FORECAST,
    demand.RENEWABLE_FORECAST,
    demand.FORECAST_ERRORS,
    demand.STUDY_DEMAND,
    units.STUDY_UNITS,
    inflows.STUDY_INFLOWS,
    inflows.DAILY_INFLOWS,
    study.WATER_STUDY,
    comparison.COMPARISON,
    classification.PLANT_CLASSES,
    programmes.SEASONAL,
    seasonal_prices.SEASONAL_LOCAL_PRICES,
    programmes.MONTHLY,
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
    hydro_reserve.RESERVES,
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
