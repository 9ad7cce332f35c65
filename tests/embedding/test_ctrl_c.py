"""Ctrl-C in each long phase. The work would otherwise outlast the wait many times over."""

import signal
import subprocess
import sys
import threading
import time

import pytest
import tomlkit

from pipeline.data.example.writing import write_example
from tests.embedding.scripts import environment
from tests.support import ROOT, kill_tree

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="Ctrl-C cannot be sent to one process alone")
HANG_SECONDS = 30
START_SECONDS = 400
"""The work is endless, so a test that misses its beginning must not wait for it."""
SIMULATION = """
import sys
from pathlib import Path
from pipeline.data.project import Project
from tests.market.simulation.accuracy import simulation_of

simulation = simulation_of(Project(sys.argv[1]))
simulation.settings = simulation.settings.model_copy(update={"chronicles": 100_000})
try:
    simulation.run(Path(sys.argv[2]), 2, lambda text: "batch 1 " in text and print("begun", flush=True))
except KeyboardInterrupt:
    print("KeyboardInterrupt")
"""
ENGINE = """
import sys
from pipeline.market.water_values.steps import training
from tests.support import Folder

def train_resumably(policy, choices, folder, _, train=training.train_resumably):
    return train(policy, choices, folder, lambda text: "iteration 1 " in text and print("begun", flush=True))

training.train_resumably = train_resumably
try:
    Folder(sys.argv[1]).run("water_values", first="2024-07-01")
except KeyboardInterrupt:
    print("KeyboardInterrupt")
"""


def interrupted(*arguments, **variables):
    """The exit status, and what was printed after the work began."""
    process = subprocess.Popen(
        [sys.executable, *map(str, arguments)],
        cwd=ROOT,
        env=environment(**variables),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job inherits it ignored
    )
    (deadline := threading.Timer(START_SECONDS, process.kill)).start()
    try:
        assert process.stdout.readline() == "begun\n", process.stdout.read()
        time.sleep(1)
        process.send_signal(signal.SIGINT)
        printed, _ = process.communicate(timeout=HANG_SECONDS)
        return process.returncode, printed
    finally:
        deadline.cancel()
        kill_tree(process)


@pytest.mark.parametrize("work", ["linear", "whole_numbers", "clarabel", "training", "replicates"])
def test_in_python_it_raises_keyboard_interrupt_and_the_threads_end(work):
    assert interrupted("-m", "tests.embedding.long_work", work) == (0, "KeyboardInterrupt\n")


def test_the_simulation_stops_and_leaves_no_half_written_batch(tmp_path):
    write_example(tmp_path / "example")
    assert interrupted("-c", SIMULATION, tmp_path / "example", tmp_path / "batches") == (0, "KeyboardInterrupt\n")
    assert {path.suffix for path in tmp_path.glob("batches/*/*")} == {".parquet"}


def test_the_engine_lets_it_through_and_keeps_the_cuts_so_far(tmp_path):
    write_example(root := tmp_path / "example")
    settings = tomlkit.parse((root / "market.toml").read_text(encoding="utf-8"))
    settings["water_values"].update(max_iterations=10_000, tolerance_sd=0)
    (root / "market.toml").write_text(tomlkit.dumps(settings), encoding="utf-8")
    assert interrupted("-c", ENGINE, root) == (0, "KeyboardInterrupt\n")
    assert list(root.glob(".hydromarket/cuts/*.npz")) and not list(root.glob("outputs/water_values/*.parquet"))


@pytest.mark.parametrize("work", ["whole_numbers", "compiling", "swallowing", "translating", "in_dagster"])
def test_the_command_line_says_how_to_resume_and_nothing_else(work, tmp_path):
    status, printed = interrupted("-m", "tests.embedding.long_work", work, "command", NUMBA_CACHE_DIR=str(tmp_path))
    assert status == 130
    assert printed.count("\n") == 1 and "run the same command again to resume" in printed
