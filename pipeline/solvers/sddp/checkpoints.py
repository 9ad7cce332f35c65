"""Training that survives an interruption: the cuts are saved after each iteration, and the next run resumes
from them."""

import hashlib
import zipfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import is_dataclass, replace
from pathlib import Path

import numpy as np

from pipeline.data.store.files import replacing
from pipeline.solvers.sddp.convergence import Estimate
from pipeline.solvers.sddp.policy import Policy
from pipeline.solvers.sddp.training import Iteration, Training, train
from pipeline.sources import code_version

KEPT = 4
"""Checkpoints of finished studies, so that raising `max_iterations` does not start again."""
UNREADABLE = (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile)


def train_resumably(
    policy: Policy, training: Training, folder: Path, progress: Callable[[str], None]
) -> list[Iteration]:
    path = folder / f"{fingerprint(policy, training)}.npz"
    if _iterations_in(path) > training.max_iterations:  # a trial, or a shorter training, leaves the longer one alone
        path = path.with_stem(f"{path.stem}-{training.max_iterations}")

    def save(history: list[Iteration]) -> None:
        arrays = {
            f"{name}{part}": np.concatenate(pieces) if part == "" else np.cumsum([len(piece) for piece in pieces])
            for name in ("intercept", "slopes", "points")
            if (pieces := [getattr(cuts, name) for cuts in policy.cuts])
            for part in ("", "_ends")
        }
        with replacing(path, durable=False) as temporary, temporary.open("wb") as file:
            np.savez(file, history=np.array([_numbers(row) for row in history]), **arrays)  # type: ignore[arg-type]
        bound = history[-1].lower_bound
        progress(f"SDDP: iteration {len(history)} of at most {training.max_iterations}, lower bound {bound:.0f}")

    history = train(policy, training, _restore(policy, path, training.max_iterations), save)
    with suppress(OSError):
        for old in sorted(folder.glob("*.npz"), key=lambda other: other.stat().st_mtime)[:-KEPT]:
            old.unlink()
    return history


def fingerprint(policy: Policy, training: Training) -> str:
    """Of all that decides the cuts of each iteration."""
    study = policy.study
    choices = (code_version(__file__), replace(training, max_iterations=0, workers=None), policy.risk, policy.is_fast)
    state = hashlib.sha256(repr(choices).encode())
    parts = (study.initial_storage, study.previous_inflow, study.system, *study.stages)
    given = tuple((index, cuts.intercept, cuts.slopes) for index, cuts in enumerate(policy.cuts) if cuts.is_given)
    for values in _arrays((parts, given)):
        state.update(values.tobytes())
    return state.hexdigest()[:24]


def _arrays(part: object) -> Iterator[np.ndarray]:
    if isinstance(part, tuple) or is_dataclass(part):
        for inner in part if isinstance(part, tuple) else vars(part).values():
            yield from _arrays(inner)
    else:
        yield np.asarray(part, dtype=float)


def _iterations_in(path: Path) -> int:
    with suppress(*UNREADABLE), np.load(path) as saved:
        return len(saved["history"])
    return 0


def _restore(policy: Policy, path: Path, most: int) -> list[Iteration]:
    with suppress(*UNREADABLE), np.load(path) as saved:
        history = [_iteration(row) for row in saved["history"]]
        parts = [np.split(saved[name], saved[f"{name}_ends"][:-1]) for name in ("intercept", "slopes", "points")]
        if len(history) <= most:
            for cuts, *arrays in zip(policy.cuts, *parts, strict=True):
                cuts.intercept, cuts.slopes, cuts.points = (array.copy() for array in arrays)
            return history
    return []


def _numbers(row: Iteration) -> tuple[float, ...]:
    return (row.lower_bound, *row.forward, *(row.final or (0, 0, 0, 0)), row.cuts, row.seconds, *row.water_values)


def _iteration(numbers: np.ndarray) -> Iteration:
    forward, final = (Estimate(mean, sd, int(count), given) for mean, sd, count, given in numbers[1:9].reshape(2, 4))
    return Iteration(
        numbers[0], forward, final if final.series else None, int(numbers[9]), numbers[10], (*numbers[11:],)
    )
