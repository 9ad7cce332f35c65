"""A project's asset graph: the tables that its files allow, with only the edges that others do not imply."""

import json
from collections.abc import Collection, Iterable
from contextlib import suppress
from typing import NamedTuple

from assets.stages import group_name, stage_numbers
from pipeline.data.periods import Grain
from pipeline.data.project import Project
from pipeline.data.store.files import write_text
from pipeline.data.store.hashing import digest
from pipeline.data.store.parquet import WHOLE
from pipeline.data.tables import TABLES
from pipeline.engine.builder import Builder
from pipeline.engine.parts import Part, SupersededError
from pipeline.engine.plan import Plan, Task
from pipeline.engine.step import reading_code
from pipeline.errors import HydromarketError
from pipeline.market.chain import STEPS
from pipeline.sources import whole_version

FILE = "graph.json"


class Node(NamedTuple):
    group: str
    grain: Grain | None
    """None for a table that is stored whole."""
    code: str
    parents: tuple[str, ...]


Graph = dict[str, Node]
"""By table. Parents come before their children."""


def project_graph(project: Project, plan: Plan | None = None, *, afresh: bool = False) -> Graph:
    supplied = [table for table in TABLES if project.inputs.files_of(table)]
    stored = [t for step in STEPS for t in step.outputs if t not in supplied and project.store.keys(t)]
    computed = {*_computed(project, plan, supplied, afresh=afresh), *stored}
    return graph_of([table for table in supplied if table not in computed], computed)


def graph_of(ingested: Iterable[str], computed: Collection[str]) -> Graph:
    """A step's tables are made together. Its first carries the step's edges, and the others hang from it, or from the
    first of their own stage. Whoever reads one of them is drawn after that one."""
    reading, stage_of = reading_code(), stage_numbers()
    graph = {table: Node(group_name(0), _grain_of_file(table), reading, ()) for table in ingested}
    ancestors: dict[str, set[str]] = {table: set() for table in graph}
    for step in STEPS:
        sources, stage = [table for table in step.reads if table in graph], None
        for table in sorted((table for table in step.outputs if table in computed), key=stage_of.__getitem__):
            implied = {ancestor for source in sources for ancestor in ancestors[source]}
            ancestors[table] = implied.union(sources)
            parents = tuple(sorted(set(sources) - implied))
            graph[table] = Node(group_name(stage_of[table]), step.grain, step.code, parents)
            if stage_of[table] != stage:
                sources, stage = [table], stage_of[table]
    return graph


def _grain_of_file(table: str) -> Grain | None:
    return None if TABLES[table].sparse else TABLES[table].grain


def _computed(project: Project, plan: Plan | None, supplied: list[str], *, afresh: bool) -> list[str]:
    """Planning every step is slow, so its answer is kept until a new kind of input, a setting or our code changes."""
    path, basis = project.work / FILE, digest(whole_version(), project.settings.model_dump(mode="json"), supplied)
    known_basis, tables = "", [table for step in STEPS for table in step.outputs]
    with suppress(OSError, ValueError):
        known_basis, tables = json.loads(path.read_text(encoding="utf-8"))
    if afresh or known_basis != basis:
        with suppress(HydromarketError, SupersededError):  # while a file is unreadable, the last answer stands
            plan = plan or Builder(project, STEPS).plan
            tables = [table for table in plan.step_of if _could_be_computed(plan, table)]
            write_text(path, json.dumps([basis, tables]), durable=False)
    return tables


def _could_be_computed(plan: Plan, table: str) -> bool:
    """On the project's first date, if its own files did not give it and every other supplied table had every date."""
    inputs, step = plan.project.inputs, plan.step_of[table]
    if plan.has_no_subject(table) or WHOLE in inputs.keys(table):
        return False
    period = plan.project.calendar.period(step.grain, plan.project.settings.start)
    part = Part(table, str(period.start))
    parts = plan.needs(Task(step, period)) if plan.covers(part) else [part]
    return all(gap.is_before_start or inputs.keys(gap.table) for one in parts for gap in plan.gaps(one))
