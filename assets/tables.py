"""One asset for each table of a project's graph.

They share one op. An op's output would mark its whole range of dates as made, and without one Dagster would skip the
ops that follow. So the engine orders the work, and the recorder tells Dagster of each partition that is really stored.
"""

import warnings
from collections.abc import Iterator, Mapping
from datetime import date
from functools import partial
from pathlib import Path

import dagster as dg

from assets.execution import execute
from assets.graph import Graph
from assets.history.checks import DESCRIPTIONS
from assets.history.metadata import column_schema
from assets.partitions import RANGE_TAGS
from pipeline.data.periods import DAY, Grain, Span
from pipeline.data.tables import TABLES
from pipeline.engine.builder import Builder
from pipeline.engine.parts import Part
from pipeline.engine.request import Request
from pipeline.errors import MissingDataError

FORCE_TAG = "hydromarket/force"
"""A run with this tag makes its partitions again even if they are current."""


def table_assets(
    root: Path, graph: Graph, partitions: dict[Grain, dg.TimeWindowPartitionsDefinition]
) -> dg.AssetsDefinition:
    with warnings.catch_warnings(action="ignore", category=dg.BetaWarning):
        overlapping = dg.TimeWindowPartitionMapping(allow_nonexistent_upstream_partitions=True)
    specs = [
        dg.AssetSpec(
            table,
            deps=[
                dg.AssetDep(one, partition_mapping=overlapping if graph[one].grain else None) for one in node.parents
            ],
            description=TABLES[table].meaning,
            group_name=node.group,
            code_version=node.code,
            metadata={"dagster/column_schema": column_schema(TABLES[table])},
            kinds={"parquet"},
            skippable=True,
            partitions_def=partitions[node.grain] if node.grain else None,
        )
        for table, node in graph.items()
    ]
    checks = [dg.AssetCheckSpec(name, asset=t, description=text) for t in graph for name, text in DESCRIPTIONS.items()]

    @dg.multi_asset(specs=specs, check_specs=checks, can_subset=True, backfill_policy=dg.BackfillPolicy.single_run())
    def make_tables(context: dg.AssetExecutionContext) -> Iterator[dg.DagsterEvent]:
        """Whatever upstream is out of date, look-backs included, is made on the way."""
        tables = sorted(key.to_user_string() for key in context.selected_asset_keys)
        checked = {key.asset_key.to_user_string() for key in context.selected_asset_check_keys}
        yield from execute(context.op_execution_context, root, partial(_make, tables, context.run.tags), checked)

    return make_tables


def _make(tables: list[str], tags: Mapping[str, str], builder: Builder) -> list[Part]:
    """A date that the inputs do not allow fails the run and says what it lacks. The others are made."""
    plan, span = builder.plan, _dates(builder, tags)
    parts = [part for table in tables for part in plan.parts(table, span)]
    possible = [part for part in parts if not plan.gaps(part)]
    builder.cache.invalidate(part for part in possible if FORCE_TAG in tags and part not in builder.work.made)
    builder.make(Request.of_parts(builder, span, possible).parts)
    for part in parts:
        try:
            plan.require([part])
        except MissingDataError as error:
            builder.failures[part] = error
    return parts


def _dates(builder: Builder, tags: Mapping[str, str]) -> Span:
    """From the first day of the run's first partition to the first day of its last."""
    only = tags.get("dagster/partition", str(builder.project.settings.start))
    first, last = (date.fromisoformat(tags.get(name, only)) for name in RANGE_TAGS)
    return Span(first, last + DAY)
