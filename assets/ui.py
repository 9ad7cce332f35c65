"""The Dagster UI and its daemon, on loopback."""

import signal
import subprocess
import sys

from assets.graph import project_graph
from assets.home import environment, open_instance
from pipeline.data.project import Project

HOST = "127.0.0.1"


def serve(project: Project, port: int) -> int:
    """Until it is interrupted. It returns Dagster's exit status."""
    open_instance(project).dispose()  # its two processes would race to create the tables
    project_graph(project, afresh=True)
    command = [sys.executable, "-m", "dagster", "dev", "-m", "assets.definitions", "-h", HOST, "-p", str(port)]
    # A shell starts a background job deaf to SIGINT, and Dagster would then be deaf to SIGTERM too.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    with environment(project) as variables, subprocess.Popen(command, env=variables, cwd=project.work) as server:
        signal.signal(signal.SIGTERM, lambda *_: server.terminate())
        try:
            return server.wait()
        except KeyboardInterrupt:  # a terminal sends it to Dagster too, which takes a moment to stop
            server.terminate()
            server.wait()
            return 0
