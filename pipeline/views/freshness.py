"""Whether what a reader is given is out of date."""

from collections.abc import Collection, Mapping

from pipeline.data.project import Project
from pipeline.engine.builder import Builder
from pipeline.engine.parts import Part, SupersededError
from pipeline.engine.survey import State, described, is_refused, state_of
from pipeline.errors import HydromarketError
from pipeline.market.chain import STEPS

REMEDIES = {
    State.STALE: "Out of date: {}. Files, settings or rules have changed. `hydromarket refresh` makes them again.",
    State.FAILED: "Out of date or absent, since the last attempt failed: {}. `quality_results` says why.",
    State.LEFT_OVER: "Out of date, and no longer given by the inputs and settings: {}. The next run retires them.",
}


def staleness(project: Project, keys: Mapping[str, Collection[str]], *, is_whole: bool = False) -> list[str]:
    """Warnings about some stored partitions, given by table. There are none if all are current. Whoever reads
    whole tables is also told of the partitions that are absent because they were refused."""
    parts = [Part(table, key) for table, own in keys.items() for key in own]
    if not keys:
        return []
    try:
        builder = Builder(project, STEPS)
        stored = [part for part in parts if builder.cache.file_of(part)]
        states = {part: state_of(builder.cache, part) for part in stored}
        for part in [part for part, state in states.items() if state is State.STALE][:1]:
            builder.cache.verified(part)  # it raises whatever kept it from being verified
    except (HydromarketError, SupersededError) as error:
        return [f"These results may be out of date, since the inputs cannot be read: {error}"]
    absent = sorted(part for part in builder.cache.refused - set(parts) if is_whole and part.table in keys)
    states |= {part: State.FAILED for part in absent if is_refused(builder.cache, part)}
    builder.index.save()
    return warnings_about(builder, states)


def warnings_about(builder: Builder, states: dict[Part, State]) -> list[str]:
    return [
        remedy.format(described(builder.cache, parts))
        for state, remedy in REMEDIES.items()
        if (parts := [part for part, own in states.items() if own is state])
    ]
