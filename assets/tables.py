"""One asset for each table. A step's tables share a multi-asset; a table that only files give has an ingestion
asset."""

from collections.abc import Callable, Collection, Iterable, Iterator
from datetime import date
from typing import Any

import dagster as dg

from assets.metadata import column_schema, partition_metadata
from pipeline.data.periods import Grain
from pipeline.data.quality.results import recorded
from pipeline.data.store.parquet import WHOLE
from pipeline.data.tables import SUBJECT_OF, TABLES
from pipeline.engine.builder import Builder
from pipeline.engine.parts import Part
from pipeline.engine.step import Step
from pipeline.errors import HydromarketError, InputError

CHECKS = {"structure": "block", "plausibility": "warn"}
FORCE_TAG = "hydromarket/force"
"""A run with this tag makes its partitions again even if they are current."""
Body = Callable[[dg.AssetExecutionContext], Iterator[Any]]


def materialize(context: dg.AssetExecutionContext) -> Iterator[Any]:
    """The body of every asset. Whatever upstream is out of date, look-backs included, is made on the way."""
    builder: Builder = context.resources.builder
    calendar, made_before = builder.project.calendar, len(builder.made)
    keys = context.partition_keys if context.assets_def.partitions_def else [WHOLE]
    wanted: dict[str, dict[str, Part]] = {}
    for table in sorted(key.to_user_string() for key in context.selected_asset_keys):
        grain = TABLES[table].grain
        spans = {key: calendar.period(grain, date.fromisoformat(key)) if grain else None for key in keys}
        wanted[table] = {key: builder.plan.parts(table, span)[0] for key, span in spans.items()}
    parts = [part for own in wanted.values() for part in own.values()]
    builder.cache.invalidate(part for part in parts if FORCE_TAG in context.run.tags or builder.cache.is_damaged(part))
    try:
        for part in parts:
            if builder.plan.task(part) and not builder.plan.has_no_subject(part.table):
                _note_gaps(builder, part)
        builder.make(part for part in parts if not builder.plan.gaps(part))
    except InputError as error:
        raise dg.Failure(str(error), allow_retries=False) from None
    for part in set(builder.made[made_before:]) - set(parts):
        log_materialization(context, builder, part, part.key)
    errors = dict.fromkeys(str(builder.failures[part]) for part in parts if part in builder.failures)
    for table, own in wanted.items():
        yield from _report(context, builder, table, own, is_whole=not errors)
    if errors:
        raise dg.Failure("\n".join(errors), allow_retries=False)


def _note_gaps(builder: Builder, part: Part) -> None:
    try:
        builder.plan.require([part])
    except InputError:
        raise
    except HydromarketError as error:
        builder.failures[part] = error


def _report(
    context: dg.AssetExecutionContext, builder: Builder, table: str, parts: dict[str, Part], *, is_whole: bool
) -> Iterator[Any]:
    """An output would mark its whole range as done, so after a failure the sound partitions are logged one by one."""
    project = builder.project
    for key, part in parts.items():
        if not is_whole:
            if builder.cache.is_current(part):
                log_materialization(context, builder, part, key)
            continue
        facts = partition_metadata(project, part) if builder.cache.is_current(part) else {"origin": "no file covers it"}
        context.add_asset_metadata(facts, asset_key=table, partition_key=None if key == WHOLE else key)
    if is_whole:
        yield dg.MaterializeResult(asset_key=table)
    for name, verdict in verdicts(builder, parts.values()).items():
        if dg.AssetCheckKey(dg.AssetKey(table), name) in context.selected_asset_check_keys:
            yield dg.AssetCheckResult(asset_key=table, check_name=name, **verdict)


def log_materialization(
    context: dg.AssetExecutionContext | dg.OpExecutionContext, builder: Builder, part: Part, key: str
) -> None:
    period = builder.plan.period(part)
    if (TABLES[part.table].grain is None) == (key == WHOLE) and not (
        period and period.end <= builder.project.settings.start
    ):
        facts = partition_metadata(builder.project, part)
        context.log_event(dg.AssetMaterialization(part.table, partition=None if key == WHOLE else key, metadata=facts))


def verdicts(builder: Builder, parts: Iterable[Part]) -> dict[str, dict[str, Any]]:
    """The outcome of each asset check over some partitions of a table."""
    findings = [(part.key, one) for part in dict.fromkeys(parts) for one in recorded(builder.project.store, *part)]
    found = {}
    for name, severity in CHECKS.items():
        failed = [
            f"{key} {one.check}: {one.detail}" for key, one in findings if not one.passed and one.severity == severity
        ]
        found[name] = {
            "passed": not failed,
            "severity": dg.AssetCheckSeverity.ERROR if severity == "block" else dg.AssetCheckSeverity.WARN,
            "metadata": {"failed checks": len(failed), "detail": dg.MetadataValue.text("\n".join(failed[:20]))},
        }
    return found


def table_assets(
    tables: Collection[str],
    steps: Collection[Step],
    partitions: dict[Grain, dg.TimeWindowPartitionsDefinition],
    body: Body = materialize,
) -> list[dg.AssetsDefinition]:
    """Assets for the outputs of `steps`, and ingestion assets for the rest of `tables`."""
    computed = {table for step in steps for table in step.outputs}
    known = computed | set(tables)
    groups = [(step.name, step.outputs, [table for table in _edges(step) if table in known]) for step in steps]
    groups += [(f"ingest_{table}", (table,), []) for table in TABLES if table in known - computed]
    return [_asset(name, outputs, list(dict.fromkeys(reads)), partitions, body) for name, outputs, reads in groups]


def _edges(step: Step) -> tuple[str, ...]:
    """A step that follows later ones depends, through them, on its own partition before."""
    return (*step.reads, *step.outputs) if step.follows else step.reads


def _asset(
    name: str,
    outputs: tuple[str, ...],
    reads: list[str],
    partitions: dict[Grain, dg.TimeWindowPartitionsDefinition],
    body: Body,
) -> dg.AssetsDefinition:
    grain = TABLES[outputs[0]].grain
    overlapping = dg.TimeWindowPartitionMapping(allow_nonexistent_upstream_partitions=True)
    previous = dg.TimeWindowPartitionMapping(start_offset=-1, end_offset=-1)
    upstream = [
        dg.AssetDep(table, partition_mapping=overlapping if TABLES[table].grain else None)
        for table in reads
        if table not in outputs
    ]
    carries_state = any(table in outputs for table in reads)
    specs = [
        dg.AssetSpec(
            table,
            deps=[*upstream, *([dg.AssetDep(table, partition_mapping=previous)] if carries_state else [])],
            description=TABLES[table].meaning,
            group_name=SUBJECT_OF[table] if reads else "inputs",
            metadata={"dagster/column_schema": column_schema(TABLES[table])},
            kinds={"parquet"},
            skippable=True,
            partitions_def=partitions[grain] if grain else None,
        )
        for table in outputs
    ]

    @dg.multi_asset(
        name=name,
        specs=specs,
        check_specs=[dg.AssetCheckSpec(check, asset=table) for table in outputs for check in CHECKS],
        can_subset=True,
        backfill_policy=dg.BackfillPolicy.single_run() if grain else None,
        required_resource_keys={"builder"},
    )
    def asset(context: dg.AssetExecutionContext) -> Iterator[Any]:
        yield from body(context)

    return asset
