"""Three iterations of a case in Cobre, on two threads and with its fastest known setting. It runs in Cobre's own
environment."""

import sys

import cobre.run

if __name__ == "__main__":
    selection = {"selection": {"method": "level1", "check_frequency": 1}}
    cobre.run.run(
        sys.argv[1], output_dir=sys.argv[2], threads=2, config_overrides={"training.cut_selection": selection}
    )
