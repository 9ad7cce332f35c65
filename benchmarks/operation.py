"""Four weeks of Argentina, from demand to prices and pay, through a line fault and the trip of a nuclear unit."""

from benchmarks.measure import hydromarket, scratch, shared
from tests.acceptance.argentina import audit_findings, with_faults
from tests.support import Folder


def main() -> None:
    with scratch() as root:
        folder = with_faults(Folder.copy_of(shared() / "projects/argentina", root / "project"), "2023-06-25")
        print(hydromarket("run", folder.root, "--from", "2023-06-19", "--to", "2023-07-16"))
        findings = audit_findings(folder)
        print(f"The audit: {findings['passed'].sum():,} of {len(findings):,} checks passed")
        print(folder.sql("select count(*) as nodal_prices from nodal_prices").to_string(index=False))
        print(folder.sql("select sum(unserved_mw) as unserved_mwh from node_balances").to_string(index=False))
        print(folder.table("redispatches")[["issued_at", "cause", "gap"]].to_string(index=False))
        print(folder.table("programme_costs").to_string(index=False))


if __name__ == "__main__":
    main()
