"""A lake of 100 hm3 above a plant with no storage. 1000 m3/s for an hour is 3.6 hm3."""

from tests.market.audit.bench import Bench, found, rows
from tests.support import hourly

EARLY = [("spill_without_cause", "UP", 0)]


def river(folder, storage=50, **limits):
    """`limits` are {column: (plant, start, end, value)}, all of one kind."""
    kind = limits.pop("kind", "programmed")
    folder.put(
        hydro_plants="plant,capacity_mw,mw_per_m3s,max_storage_hm3,initial_storage_hm3,downstream"
        f"|UP,50,1,100,{storage},LOW|LOW,500,0.5,0,0,",
        demand=hourly(None, demand_mw=0),
    )
    lines = [
        f"{plant},2023-{start},2023-{end},{kind}," + ",".join(str(value) if c == column else "" for c in limits)
        for column, (plant, start, end, value) in limits.items()
    ]
    if limits:
        folder.put(unit_limits="|".join(["unit,start,end,kind," + ",".join(limits), *lines]))
    return Bench(folder)


def spilling(bench, spill, inflow=0, side=0):
    """UP spills, and LOW turbines what reaches it."""
    below = [flow + side for flow in spill]
    plants = rows(
        "plant", generation_mw={"UP": 0, "LOW": [flow / 2 for flow in below]}, spill_m3s={"UP": spill, "LOW": 0}
    )
    violations = bench.operation({"hydro_operation": plants}, inflows={"UP": inflow, "LOW": side})
    return found(violations, "spill_without_cause")


def test_to_feed_the_plant_below_is_no_cause(folder):
    assert spilling(river(folder), [100, 0]) == EARLY


def test_a_lake_spills_once_it_is_full_and_not_before(folder):
    bench = river(folder, storage=92.8)
    assert spilling(bench, [0, 0, 1000], inflow=1000) == []
    assert spilling(bench, [1000, 0, 0, 1000], inflow=1000) == EARLY


def test_a_lake_spills_what_a_minimum_flow_below_it_needs_and_no_more(folder):
    bench = river(folder, min_outflow_m3s=("LOW", "08-28 00:00", "08-29 00:00", 100))
    assert spilling(bench, [70], side=30) == []
    assert spilling(bench, [71, 70], side=30) == EARLY


def test_a_lake_may_spill_at_the_greatest_outflow_of_a_plant_below(folder):
    bench = river(folder, max_outflow_m3s=("LOW", "08-28 00:00", "09-28 00:00", 100))
    assert spilling(bench, [100]) == []
    assert spilling(bench, [90, 0]) == EARLY


def test_room_for_a_flood_reserve_is_made_in_the_25_hours_before_it(folder):
    bench = river(folder, flood_reserve_hm3=("UP", "08-29 02:00", "09-28 00:00", 60))
    assert spilling(bench, [100]) == EARLY


def test_a_flood_reserve_that_is_already_free_is_no_cause(folder):
    bench = river(folder, flood_reserve_hm3=("UP", "08-28 12:00", "09-28 00:00", 40))
    assert spilling(bench, [100, 0]) == EARLY


def test_a_fault_that_has_not_begun_is_no_cause(folder):
    bench = river(folder, kind="forced", flood_reserve_hm3=("UP", "08-29 00:00", "09-28 00:00", 60))
    assert spilling(bench, [100, 0]) == EARLY


def test_an_outflow_limit_brings_forward_the_room_for_a_flood_reserve(folder):
    """At 100 m3/s, 40 hm3 take 111 hours."""
    limit = ("LOW", "08-28 00:00", "09-28 00:00", 100)
    in_five_days = river(folder, max_outflow_m3s=limit, flood_reserve_hm3=("UP", "09-02 00:00", "09-28 00:00", 90))
    assert spilling(in_five_days, [62.5]) == []
    in_nine_days = river(folder, max_outflow_m3s=limit, flood_reserve_hm3=("UP", "09-06 00:00", "09-28 00:00", 90))
    assert spilling(in_nine_days, [62.5, 0]) == EARLY


def test_room_is_made_for_a_flood_that_the_outflow_limit_could_not_pass(folder):
    """A day of 1000 m3/s leaves 77.8 hm3 in the lake, and 100 m3/s takes 8.6 hm3 a day out of it."""
    bench = river(folder, max_outflow_m3s=("UP", "08-28 00:00", "09-28 00:00", 100))
    assert spilling(bench, [60], inflow=[0] * 96 + [1000] * 24 + [0]) == []
    assert spilling(bench, [60, 0], inflow=[0] * 192 + [1000] * 24 + [0]) == EARLY


def test_side_inflows_take_up_the_limit_of_the_plant_below(folder):
    bench = river(
        folder,
        max_outflow_m3s=("LOW", "08-28 00:00", "09-28 00:00", 100),
        flood_reserve_hm3=("UP", "09-06 00:00", "09-28 00:00", 90),
    )
    assert spilling(bench, [30, 0], side=50) == []


def test_past_the_known_inflows_a_lake_is_not_counted_on_to_empty(folder):
    bench = river(
        folder,
        max_outflow_m3s=("UP", "08-28 00:00", "09-28 00:00", 40),
        flood_reserve_hm3=("UP", "09-17 00:00", "09-28 00:00", 90),
    )
    assert spilling(bench, [20, 0]) == []
