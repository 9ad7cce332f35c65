"""The asset graph follows the chain, and has no edge that others imply."""

import pytest

from assets.graph import graph_of, project_graph
from assets.stages import STAGES
from pipeline.data.tables import TABLES
from pipeline.market.chain import STEPS
from tests.support import small_market

COMPUTED = [table for step in STEPS for table in step.outputs]


@pytest.fixture(params=["every table", "the example"])
def graph(request):
    if request.param == "every table":
        return graph_of([table for table in TABLES if table not in COMPUTED], COMPUTED)
    return project_graph(request.getfixturevalue("example").project)


def ancestors_in(graph):
    found = {}
    for table, node in graph.items():
        found[table] = set(node.parents).union(*(found[parent] for parent in node.parents))
    return found


def test_no_edge_is_implied_by_others_and_all_that_a_step_reads_is_upstream_of_it(graph):
    ancestors = ancestors_in(graph)
    for node in graph.values():
        assert not any(ancestors[parent] & set(node.parents) for parent in node.parents)
    for step in STEPS:
        reads = set(step.reads) & set(graph) - set(step.outputs)
        assert all(reads <= ancestors[table] for table in step.outputs if table in graph and graph[table].parents)


def test_every_edge_goes_forward_through_the_groups(graph):
    assert all(graph[parent].group <= node.group for node in graph.values() for parent in node.parents)
    chain = ["demand", "thermal_operation", "node_factors", "market_prices", "hydro_conditions", "local_prices"]
    groups = [graph[table].group for table in [*chain, "critical_hours"]]
    assert groups == sorted(set(groups))
    assert [group[3:] for group in groups] == ["ingestion", "operation", *chain[2:], "critical_hours"]


def test_the_stages_name_only_what_exists():
    assert {step for stage in STAGES for step in stage.steps} <= {step.name for step in STEPS}
    assert {table for stage in STAGES for table in stage.tables} <= set(COMPUTED)


def test_a_new_kind_of_input_joins_the_graph_and_a_table_of_events_has_no_dates(folder):
    assert project_graph(small_market(folder).project)["restrictions"].grain
    graph = project_graph(folder.put(restrictions="area,start,end,kind").project)
    assert graph["restrictions"].grain is None and graph["restrictions"].group == "01_ingestion"
    assert "critical_hours" not in graph and "fuel_use" not in graph
