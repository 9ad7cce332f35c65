"""Zeros from before a plant existed are not its history."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from pipeline.engine.builder import Builder
from pipeline.engine.context import Context
from pipeline.errors import MissingDataError
from pipeline.market.chain import STEPS
from pipeline.market.forecasting.steps.demand import STUDY_DEMAND
from pipeline.market.forecasting.steps.history import joint_renewable_record, renewable_record
from pipeline.market.system.catalogue import load_system
from tests.support import START, hourly

PLANTS = "plant,capacity_mw,source,in_service_from,profile|"
FIRST, DAYS = "2023-07-17", 42


def steps(**plants):
    """Each plant's output in the record's first week, and from then on."""
    output = {name: [early] * 168 + [late] for name, (early, late) in plants.items()}
    return hourly("plant", DAYS, FIRST, generation_mw=output)


def test_each_plant_is_forecast_from_the_hours_that_are_its_history(folder):
    folder.put(
        renewable_plants=PLANTS + "Young,100,wind,2023-07-24,|Twin,50,wind,,Young|Planned,100,wind,2023-10-03,"
        "|Copy,25,wind,2023-10-03,Young",
        renewable_generation=steps(Young=(0, 40), Planned=(0, 70), Copy=(0, 0)),
    )
    # The record has nothing of October's season, so all of it counts.
    rows = folder.run("renewable_forecast", first="2023-10-02").table("renewable_forecast")
    assert rows.groupby("plant")["generation_mw"].last().to_dict() == {
        "Young": 40,
        "Twin": 20,
        "Planned": 70,
        "Copy": 10,
    }


def test_a_future_plant_with_only_zeros_needs_a_profile(folder):
    folder.put(renewable_plants=PLANTS + f"New,100,wind,{START},", renewable_generation=steps(New=(0, 0)))
    with pytest.raises(MissingDataError, match=r"no history of New.*`profile`"):
        folder.run("renewable_forecast")


def joint_record(folder, source):
    folder.put(
        renewable_plants=PLANTS + f"Old,200,{source},,|Young,100,wind,2023-07-24,",
        renewable_generation=steps(Old=(120, 80), Young=(0, 20)),
    )
    context = Context(Builder(folder.project, STEPS).source, STUDY_DEMAND)
    system, before = load_system(context), date(2023, 8, 28)
    own = renewable_record(context, system, before)
    return joint_renewable_record(context, system, own, before, "study_demand", 40), context


def test_for_drawing_days_a_young_plant_follows_older_ones_of_its_source(folder):
    record, context = joint_record(folder, "Eólica")
    young = pd.Series(record.values[:, 1], record.times).dropna()
    assert young.to_numpy() == pytest.approx(np.repeat([120 * 20 / 80, 20], [7 * 24, 35 * 24]))
    assert "Young follow the older plants" in context.findings["study_demand"]["assumptions"].detail


def test_with_no_older_plant_too_short_a_history_names_the_remedy(folder):
    with pytest.raises(MissingDataError, match=r"Young have fewer than 40 days.*`profile`"):
        joint_record(folder, "solar")
