"""Every step, each after those whose tables it reads."""

from pipeline.dispatch import daily, weekly
from pipeline.engine.step import Step
from pipeline.firm_power import long_term, service, yearly
from pipeline.pricing import pay
from pipeline.pricing import steps as prices

STEPS: tuple[Step, ...] = (
    weekly.WEEKLY_PROGRAMME,
    weekly.ENERGY_PACKETS,
    weekly.PRICE_FORECASTS,
    weekly.EXPORT_PRICES,
    daily.OPERATION,
    prices.MARKET_PRICES,
    prices.LOCAL_PRICES,
    pay.PAY,
    long_term.CRITICAL_HOURS,
    long_term.FIRM_POWER,
    service.AVAILABILITY,
    service.SUPPLY_GUARANTEE,
    yearly.COMMITMENT_CHECKS,
    yearly.COVERAGE_CHECKS,
)
