"""A stored partition as Dagster records it: with its data version, its code version and those of its parents."""

from collections.abc import Sequence

import dagster as dg

from assets.graph import Graph
from assets.history.metadata import partition_metadata
from assets.internals.event_log import MARK_TAG
from pipeline.data.store.hashing import digest, digest_text
from pipeline.data.store.parquet import WHOLE
from pipeline.engine.cache import Cache
from pipeline.engine.parts import Part

IN_FULL = 3
"""How many of a table's latest partitions in one batch get a preview."""
NEVER_STORED = "NULL"


def partition_of(part: Part) -> str | None:
    return None if part.key == WHOLE else part.key


def mark(file: str, basis: str) -> str:
    """It tells which file a materialization was of."""
    return f"{digest_text(file)[:16]}.{basis}"


def basis_of(graph: Graph, table: str) -> str:
    """Dagster would call a current partition stale if this differed from what was recorded with it."""
    return digest(graph[table].code, graph[table].parents)[:8] if table in graph else ""


def materializations(cache: Cache, graph: Graph, parts: Sequence[Part], last_id: int) -> list[dg.AssetMaterialization]:
    """Of one table. Its parents were recorded no later than the event `last_id`."""
    if not parts:
        return []
    table, project = parts[0].table, cache.project
    node, basis = graph.get(table), basis_of(graph, table)
    provenance = {"dagster/data_version_is_user_provided": "true"}
    for parent in node.parents if node else ():
        whole = project.store.manifest(parent, WHOLE)
        provenance[f"dagster/input_data_version/{parent}"] = whole.content if whole else NEVER_STORED
        provenance[f"dagster/input_event_pointer/{parent}"] = str(last_id)
    found = []
    for part in parts:
        if (file := cache.file_of(part)) and (manifest := project.store.manifest(*part)):
            has_todays_code = node is not None and manifest.code == cache.code_of(part)
            versions = {
                "dagster/data_version": manifest.content,
                "dagster/code_version": node.code if node and has_todays_code else manifest.code or manifest.version,
                MARK_TAG: mark(file, basis),
            }
            facts = partition_metadata(project, part, manifest, in_full=part in parts[-IN_FULL:])
            found.append(dg.AssetMaterialization(table, None, facts, partition_of(part), provenance | versions))
    return found
