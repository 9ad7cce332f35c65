"""Four weeks on Argentina's grid, with a line fault across a week's edge and the trip of a nuclear unit."""

from tests.acceptance.argentina import audit_findings, with_faults
from tests.support import Folder, at


def test_they_run_to_prices_and_pass_the_audit(shared, tmp_path):
    folder = with_faults(Folder.copy_of(shared / "projects/argentina", tmp_path / "argentina"), "2023-06-25")
    findings = audit_findings(folder.run("nodal_prices", days=28))
    assert findings["passed"].all() and len(findings.drop_duplicates(["table_name", "partition_key"])) == 4 + 28
    assert folder.sql("select count(price_per_mwh) from nodal_prices").iloc[0, 0] == 95 * 28 * 24
    forced = folder.sql("""select min(start), max("end") from restrictions where area = 'PAT' and kind = 'forced'""")
    assert forced.iloc[0].tolist() == [at("2023-06-25 20:00"), at("2023-06-27 02:00")]
    nuclear = folder.column("thermal_operation", "generation_mw", unit="ATU2NUCL/2620-1")
    assert nuclear[7 * 24 + 9] > 500 and not any(nuclear[7 * 24 + 10 : 10 * 24 + 11])
