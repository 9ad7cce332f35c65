"""Uruguay's droughts and its hydro firm power for a year, by the source of the chronicles' inflows.

Arguments, if any, are lines of [simulation], such as `chronicles=232 optimised_years=6`.
"""

import sys

import pandas as pd

from benchmarks.measure import hydromarket, scratch, shared
from pipeline.data.tables.inflows import TOTAL
from tests.support import Folder

DAY = "2015-07-01"
SOURCES = ("record", "synthetic", "policy")


def hydro_firm_power(folder: Folder) -> pd.Series:
    """Each plant's mean over the months of the study's year."""
    rows = folder.table("firm_power_outlook").merge(folder.table("participants").query("kind == 'hydro'"))
    powers = rows[rows["month"].dt.year == rows["year"].dt.year].groupby("participant")["firm_power_mw"].mean()
    return pd.concat([powers, pd.Series({"All": powers.sum()})])


def main() -> None:
    powers = {}
    with scratch() as root:
        folder = Folder.copy_of(shared() / "projects/uruguay", root / "project")
        settings = folder.settings_file.read_text(encoding="utf-8")
        for source in SOURCES:  # the later ones find the policy already trained
            lines = [settings, "[simulation]", f'inflows = "{source}"', *sys.argv[1:], ""]
            folder.settings_file.write_text("\n".join(lines), encoding="utf-8")
            run = hydromarket("run", folder.root, "--from", DAY, "--to", DAY, "--select", "chronicle_study")
            print(f"{source}: {run}", folder.table("chronicle_study")[["iterations", "gap"]].iloc[0].to_dict())
            powers[source] = hydro_firm_power(folder)
            if source == "synthetic":
                total = folder.table("chronicle_inflow_checks").query(f"series == '{TOTAL}'")
                figures = total.set_index(["model", "statistic"])[["record", "p5", "median", "p95"]]
                print("Over the record's mean:", (figures / figures["record"]["policy", "mean"]).round(3), sep="\n")
    table = pd.DataFrame(powers)
    print(
        "Firm power (MW):", table.round(1), "Over the record's:", table.div(table["record"], axis=0).round(2), sep="\n"
    )


if __name__ == "__main__":
    main()
