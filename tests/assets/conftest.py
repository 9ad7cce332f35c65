import subprocess
from contextlib import ExitStack

import pytest

from pipeline.data.example.writing import write_example
from tests.support import Folder, kill_tree


@pytest.fixture(scope="session")
def example(tmp_path_factory):
    """The demo's files, with nothing made."""
    write_example(root := tmp_path_factory.mktemp("example") / "demo")
    return Folder(root)


@pytest.fixture
def start(tmp_path):
    """Starts processes that end with the test. A failure shows the end of what they printed."""
    path = tmp_path / "processes.log"
    with ExitStack() as stack:
        log = stack.enter_context(path.open("ab"))

        def launch(*line, **options):
            process = subprocess.Popen(list(map(str, line)), stdout=log, stderr=log, **options)
            stack.callback(kill_tree, process)
            return process

        yield launch
    print(path.read_text(encoding="utf-8")[-6000:])
