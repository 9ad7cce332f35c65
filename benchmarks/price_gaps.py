"""Regulated prices against marginal costs, in a winter and a summer month on Argentina's grid."""

import re

import numpy as np

from benchmarks.measure import scratch, shared
from hydromarket import open_project
from tests.support import Folder

MONTHS = ("2023-07-01", "2023-03-01")
GAPS = """
    select time, node, price_per_mwh as price, prices.marginal_cost_per_mwh as cost, demand_mw, gap_cause, gap_reason,
        abs(price - cost) as gap
    from nodal_prices as prices join node_balances using (time, node) order by gap desc, time, node"""
MONEY = """
    select sum(charged) as charged, sum(loss_surplus) as losses, sum(congestion_surplus) as congestion,
        sum(unallocated_overcost) as unallocated, (select sum(charged_overcost) from area_overcosts) as area_overcost,
        (select count(distinct time) from local_prices) as decoupled_hours
    from settlement_balance"""


def describe(folder: Folder) -> None:
    rows, project = folder.sql(GAPS), open_project(folder.root)
    gap, share = rows["gap"], rows["demand_mw"] / rows["demand_mw"].sum()
    price, cost = share @ rows["price"], share @ rows["cost"]
    print(f"{len(rows):,} node-hours. Weighted by demand, the price is {price:.2f} and the cost {cost:.2f}")
    print(f"Equal to the cent: {(gap < 0.005).mean():.1%}. Far apart: {rows['gap_cause'].notna().mean():.2%}")
    print("Gap at the 50th, 90th, 99th and 100th percentile:", np.percentile(gap, [50, 90, 99, 100]).round(2))
    print(rows["gap_cause"].value_counts().to_string())
    print(folder.sql(MONEY).round().to_string(index=False))
    for row in rows.drop_duplicates("time").head(20).itertuples():
        reason = (
            row.gap_reason
            if isinstance(row.gap_reason, str)
            else project.explain("price", row.time, row.node).causes[-1]
        )
        print(f"{row.time:%m-%d %H:%M} {row.node}: {row.price:.1f} against {row.cost:.1f}. {reason}")


def main() -> None:
    for first in MONTHS:
        with scratch() as root:
            folder = Folder.copy_of(shared() / "projects/argentina", root / "project")
            settings = re.sub(r"start = \S+", f"start = {first}", folder.settings_file.read_text(encoding="utf-8"))
            folder.settings_file.write_text(settings, encoding="utf-8")
            print(f"\nThe month from {first}")
            describe(folder.run("settlement_balance", days=31))


if __name__ == "__main__":
    main()
