"""What the UI would show of an asset, asked of Dagster's own interface."""

from dataclasses import dataclass, field

import dagster as dg
import pytest

from assets.history.checks import DESCRIPTIONS
from assets.home import open_instance
from assets.partitions import partitions
from hydromarket import HydromarketError, open_project
from pipeline.data.tables import TABLES
from tests.support import START, hourly, small_market

SECOND, LAST = "2023-08-29", "2023-08-30"
DAYS = {START, SECOND, LAST}
DEMAND = [50] * 18 + [150] * 6


@dataclass
class Shown:
    materialized: set
    failed: set = field(default_factory=set)
    faults: dict = field(default_factory=dict)
    """The description of each check that does not pass."""

    @classmethod
    def of(cls, folder, table):
        project, key = folder.project, dg.AssetKey(table)
        dates = partitions(project.calendar)[TABLES[table].grain]
        with open_instance(project) as instance:
            statuses = instance.get_status_by_partition(key, dates.get_partition_keys()[:40], dates) or {}
            keys = [dg.AssetCheckKey(key, name) for name in DESCRIPTIONS]
            latest = instance.event_log_storage.get_latest_asset_check_execution_by_key(keys)
        assert len(latest) == len(keys)
        return cls(
            {day for day, status in statuses.items() if status and status.value == "MATERIALIZED"},
            {day for day, status in statuses.items() if status and status.value == "FAILED"},
            {k.name: one.evaluation.description for k, one in latest.items() if one.status.value != "SUCCEEDED"},
        )


def spoil_second_day(folder, last_day=DEMAND):
    """It lacks an hour."""
    folder.put(demand=hourly(None, 3, demand_mw=DEMAND * 2 + last_day).drop(index=30))


def check_refusal_and_retirement(folder):
    project = open_project(folder.root)
    project.run(START, "2023-09-05", "thermal_units")
    project.run(START, LAST, "demand")
    assert Shown.of(folder, "demand") == Shown(DAYS)

    spoil_second_day(folder)
    with pytest.raises(HydromarketError):
        project.run(START, LAST, "demand")
    refused = Shown.of(folder, "demand")
    assert (refused.materialized, refused.failed) == ({START, LAST}, {SECOND})
    assert refused.faults["structure"] == "1 partition refused: demand (2023-08-29)."

    spoil_second_day(folder, last_day=[60] * 24)
    assert project.run(LAST, LAST, "demand").made == [("demand", LAST)]
    assert Shown.of(folder, "demand") == refused

    small_market(folder)
    assert project.run(LAST, LAST, "demand").made == [("demand", LAST)]
    assert Shown.of(folder, "demand") == Shown(DAYS)

    small_market(folder, 2)
    assert list(project.run(START, START, "demand").retired) == [("demand", LAST)]
    assert Shown.of(folder, "demand") == Shown({START, SECOND})
