"""The three checks of every asset. Each speaks for all of its partitions, whichever run made them."""

from collections.abc import Callable
from functools import partial

import dagster as dg

from pipeline.data.quality.results import Finding, recorded, refusals
from pipeline.engine.cache import Cache
from pipeline.engine.parts import Part
from pipeline.engine.survey import State, described
from pipeline.errors import counted, some

DESCRIPTIONS = {
    "structure": "No partition stands refused: each that was tried could be read or computed, and passed the checks "
    "that block, such as types, keys, ranges and missing hours. A refused partition does not replace the stored one.",
    "plausibility": "No current partition has a warning: a value that is possible but unlikely, and was published.",
    "current": "Every stored partition is what today's files, settings and code would give. `hydromarket refresh` "
    "makes again those that are not.",
}
DETAILED = 20


def evaluations(cache: Cache, table: str, states: dict[Part, State]) -> list[dg.AssetCheckEvaluation]:
    store = cache.project.store
    refused = [part for part, state in states.items() if state is State.FAILED]
    warned = [part for part, state in states.items() if state is State.WARNED]
    stale = [part for part, state in states.items() if not state.is_current and cache.file_of(part)]
    verdict = partial(_verdict, cache, dg.AssetKey(table))
    return [
        verdict("structure", "refused", refused, _details(refused, lambda part: refusals(store, *part))),
        verdict("plausibility", "with warnings", warned, _details(warned, lambda part: recorded(store, *part))),
        verdict("current", "out of date", stale, some([part.key for part in stale], 400)),
    ]


def _details(parts: list[Part], findings: Callable[[Part], list[Finding]]) -> str:
    """Of the latest partitions. quality_results has them all."""
    failed = [(part, one) for part in reversed(parts[-DETAILED:]) for one in findings(part) if not one.passed]
    return "\n".join(f"{part.key} {one.check}: {one.detail}" for part, one in failed[:DETAILED])


def _verdict(
    cache: Cache, asset: dg.AssetKey, check: str, fault: str, parts: list[Part], detail: str
) -> dg.AssetCheckEvaluation:
    """What users wrote goes in a text entry, since the UI takes a description for Markdown."""
    summary = f"{counted(len(parts), 'partition')} {fault}: {described(cache, parts)}." if parts else None
    return dg.AssetCheckEvaluation(
        asset,
        check,
        passed=not parts,
        severity=dg.AssetCheckSeverity.ERROR if check == "structure" else dg.AssetCheckSeverity.WARN,
        description=summary,
        metadata={"partitions": len(parts)} | ({"detail": dg.MetadataValue.text(detail)} if parts else {}),
    )
