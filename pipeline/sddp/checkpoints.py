"""Training that survives an interruption: the cuts are saved after each iteration, and the next run resumes
from them."""

import hashlib
import zipfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import astuple, replace
from pathlib import Path

import numpy as np

from pipeline import __version__
from pipeline.sddp.policy import Policy
from pipeline.sddp.problem import Cuts
from pipeline.sddp.training import Iteration, Training, train
from pipeline.store.files import replacing

KEPT = 4
"""Checkpoints of finished studies, so that raising `max_iterations` does not start again."""


def train_resumably(
    policy: Policy, training: Training, folder: Path, progress: Callable[[str], None]
) -> list[Iteration]:
    path = folder / f"{fingerprint(policy, training)}.npz"

    def save(history: list[Iteration]) -> None:
        arrays = {
            f"{name}{part}": np.concatenate(pieces) if part == "" else np.cumsum([len(piece) for piece in pieces])
            for name in ("intercept", "slopes", "points")
            if (pieces := [getattr(cuts, name) for cuts in policy.cuts])
            for part in ("", "_ends")
        }
        with replacing(path, durable=False) as temporary, temporary.open("wb") as file:
            np.savez(file, history=np.array([(*row[:-1], *row.water_values) for row in history]), **arrays)  # type: ignore[arg-type]
        progress(f"{policy.study.title}: iteration {len(history)}, lower bound {history[-1].lower_bound:.6g}")

    history = train(policy, training, _restore(policy, path, training.max_iterations), save)
    with suppress(OSError):
        for old in sorted(folder.glob("*.npz"), key=lambda other: other.stat().st_mtime)[:-KEPT]:
            old.unlink()
    return history


def fingerprint(policy: Policy, training: Training) -> str:
    """Of all that decides the cuts of each iteration."""
    study = policy.study
    choices = (__version__, replace(training, max_iterations=0, workers=None), policy.risk, policy.is_fast)
    state = hashlib.sha256(repr(choices).encode())
    parts = (study.initial_storage, study.previous_inflow, astuple(study.system), *map(astuple, study.stages))
    for values in _arrays(parts):
        state.update(values.tobytes())
    return state.hexdigest()[:24]


def _arrays(part: object) -> Iterator[np.ndarray]:
    if isinstance(part, tuple):
        for inner in part:
            yield from _arrays(inner)
    else:
        yield np.asarray(part, dtype=float)


def _restore(policy: Policy, path: Path, most: int) -> list[Iteration]:
    with suppress(OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile), np.load(path) as saved:
        history = [Iteration(row[0], row[1], row[2], int(row[3]), row[4], tuple(row[5:])) for row in saved["history"]]
        parts = [np.split(saved[name], saved[f"{name}_ends"][:-1]) for name in ("intercept", "slopes", "points")]
        if len(history) <= most:
            policy.cuts = [Cuts(*(array.copy() for array in arrays)) for arrays in zip(*parts, strict=True)]
            return history
    return []
