"""A script for either release: store six days in each project, then time the seventh in some of them.

It takes its task as JSON and prints the seconds as JSON. It may import nothing of ours but the public API.
"""

import json
import os
import sys
import time
from pathlib import Path

import hydromarket


def main(task: dict) -> None:
    seconds = []
    for folder in [*task["only_stored"], *task["timed"]]:
        project = hydromarket.open_project(folder)
        project.run(task["first"], task["sixth"], task["tables"])
        if task["arriving"]:
            demand, a_minute_ago = Path(folder) / "inputs" / "demand.csv", time.time() - 60
            demand.write_bytes(Path(task["arriving"]).read_bytes())
            os.utime(demand, (a_minute_ago, a_minute_ago))
        if folder in task["timed"]:
            began = time.perf_counter()
            project.run(task["seventh"], task["seventh"], task["tables"])
            seconds.append(time.perf_counter() - began)
    print(json.dumps(seconds))


if __name__ == "__main__":
    main(json.loads(sys.argv[1]))
