"""P008 §2 and §3."""

import numpy as np
import pandas as pd
import pytest

from tests.market.firm_power.chronicles import uruguay
from tests.support import hourly

FIRM_HOURS = 31 * 17
NIGHT_THEN_DAY = ([0.0] * 7 + [1.0] * 17) * 31


def metering(days=31, start="2025-01-01", thermal=0.9):
    return hourly(
        "participant",
        days,
        start,
        energy_mwh={"Load": 95, "Wind": 30, "Dam": None, "Gas": None},
        losses_mwh={"Load": 5},
        curtailed_mwh={"Wind": 6},
        modelled_mwh={"Wind": 40},
        availability={"Dam": NIGHT_THEN_DAY, "Gas": thermal},
        fuel_availability={"Dam": 0.1, "Gas": 0.6 if days == 31 else None},
    )


@pytest.fixture
def month(folder):
    return uruguay(folder).put(
        participants="participant,kind,modelled_availability|Load,consumer,|Wind,renewable,|Dam,hydro,0.8|Gas,thermal,",
        thermal_units="unit,capacity_mw,cost_per_mwh,committed_availability,modelled_availability|Gas,100,90,0.8,0.75",
        firm_power="month,participant,firm_power_mw,expected_energy_mwh|"
        + "|".join(f"2025-01-01,{row}" for row in (f"Load,120,{80 * FIRM_HOURS}", "Wind,20,", "Dam,200,", "Gas,80,")),
        metering=metering(),
    )


def guarantee(folder):
    return folder.run("supply_guarantee").table("supply_guarantee").set_index("participant")


def test_each_kind_of_participant_has_its_own_factor_with_no_cap(month):
    rows = guarantee(month)
    assert rows["correction_factor"].to_dict() == pytest.approx(
        {"Load": 100 / 80, "Wind": 36 / 40, "Dam": 1 / 0.8, "Gas": 0.6 / 0.75}
    )
    assert rows["firm_power_mw"].to_dict() == pytest.approx({"Load": 150, "Wind": 18, "Dam": 250, "Gas": 64})


def test_incomplete_metering_is_named_and_never_summed(month):
    rows = guarantee(month.put(metering=metering().drop(index=[3, 8])))
    assert np.isnan(rows.at["Load", "firm_power_mw"]) and rows["firm_power_mw"].count() == 3
    assert "Load: energy_mwh lacks 1 of 527 hours, from 2025-01-01 08:00" in month.failed("supply_guarantee")


def test_a_zero_denominator_gives_no_factor_and_a_failed_check(month):
    rows = guarantee(month.put(metering=metering().replace({"modelled_mwh": {40: 0}})))
    assert np.isnan(rows.at["Wind", "correction_factor"])
    assert "Wind: the denominator of its factor is zero" in month.failed("supply_guarantee")


def test_availability_is_followed_by_month_and_over_the_year(month):
    month.put(metering=pd.concat([metering(), metering(28, "2025-02-01")])).run("availability", first="2025-02-01")
    rows = month.table("availability").set_index("participant")
    assert rows.loc["Dam", ["firm_period_availability", "monthly_availability"]].tolist() == pytest.approx([1, 17 / 24])
    assert rows.at["Gas", "yearly_availability"] == pytest.approx((31 * 0.6 + 28 * 0.9) / 59)


def test_the_october_check_takes_the_twelve_months_to_september(month):
    months = pd.date_range("2024-09-01", "2025-10-01", freq="MS").date
    served = [(m, "Wind", 20, 14 if m.month in (9, 10) else 20, None) for m in months]
    served += [(m, "Gas", 80, 80, 0.78) for m in months] + [(m, "Dam", 200, 210, None) for m in months if m.month != 3]
    month.put(
        supply_guarantee=pd.DataFrame(
            served, columns=["month", "participant", "long_term_mw", "firm_power_mw", "verified"]
        )
    )
    rows = month.run("commitment_checks").table("commitment_checks").set_index("participant")
    assert rows.loc["Wind", ["shortfall_mw", "months_short", "complies"]].tolist() == [1, 2, False]
    assert rows.loc["Gas", ["shortfall_mw", "complies"]].tolist() == [0, False]
    assert pd.isna(rows.at["Dam", "complies"]) and rows.at["Dam", "note"] == "no PFCP or PFLP for 2025-03"


def test_the_year_end_check_gives_each_shortfall_against_sales(month):
    sales = ("Wind,a,contract,12", "Wind,b,contract,6", "Wind,r,national_reserve,5", "Dam,c,contract,150")
    month.put(
        firm_power_sales="month,participant,sale,kind,firm_power_mw|" + "|".join(f"2025-01-01,{sale}" for sale in sales)
    )
    assert month.run("coverage_checks").column("coverage_checks", "shortfall_mw") == [0, 0, 3]
    assert "Wind has sold 3.000 MW more" in month.failed("coverage_checks")
