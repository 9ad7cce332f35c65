import subprocess
from contextlib import ExitStack

import pytest

from tests.support import kill_tree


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
