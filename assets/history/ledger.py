"""A fingerprint of each table as Dagster last heard of it, so that what has not changed costs no look at Dagster."""

import json
from collections import defaultdict
from contextlib import suppress
from typing import NamedTuple

from assets.graph import Graph, project_graph
from pipeline.data.quality import results
from pipeline.data.store.files import write_text
from pipeline.data.store.hashing import digest
from pipeline.data.tables.quality import REFUSED
from pipeline.engine.builder import Builder
from pipeline.engine.parts import Part
from pipeline.engine.survey import State, survey

FILE = "dagster/history/ledger.json"
"""It goes when the history goes."""


class Truth(NamedTuple):
    """What Dagster should be showing."""

    graph: Graph
    states: dict[str, dict[Part, State]]
    """By table."""
    fingerprints: dict[str, str]

    @classmethod
    def of(cls, builder: Builder) -> "Truth":
        project, states = builder.project, defaultdict[str, dict[Part, State]](dict)
        for part, state in survey(builder.cache).items():
            states[part.table][part] = state
        graph, own = project_graph(project, builder.plan), project.root / "dagster.yaml"
        configuration = own.read_bytes().hex() if own.exists() else ""
        fingerprints = {
            table: digest(configuration, graph.get(table), [_facts(builder, *item) for item in parts.items()])
            for table, parts in states.items()
        }
        return cls(graph, dict(states), fingerprints)

    @property
    def parts(self) -> dict[Part, State]:
        return {part: state for own in self.states.values() for part, state in own.items()}


def _facts(builder: Builder, part: Part, state: State) -> str:
    file = builder.cache.file_of(part)
    if state is State.FAILED:
        file = f"{file} {results.identity_of(builder.project.store, part.table, part.key + REFUSED)}"
    elif state is State.WARNED and (known := builder.cache.verified(part)):
        file = f"{file} {known.warnings}"
    return f"{part.key} {state} {file}"


def changed_tables(builder: Builder, truth: Truth) -> set[str]:
    return {table for table, _ in _read(builder).items() ^ truth.fingerprints.items()}


def is_kept(builder: Builder) -> bool:
    return (builder.project.work / FILE).exists()


def note(builder: Builder, truth: Truth) -> None:
    write_text(builder.project.work / FILE, json.dumps(truth.fingerprints), durable=False)


def _read(builder: Builder) -> dict[str, str]:
    with suppress(OSError, ValueError):
        return json.loads((builder.project.work / FILE).read_text(encoding="utf-8"))
    return {}
