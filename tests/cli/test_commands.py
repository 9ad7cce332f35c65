import subprocess
import sys
import zipfile

import pytest

from tests.support import START, command, small_market

DAY = ("--from", START, "--to", START)


def test_the_demo_runs_the_whole_chain_from_a_wheel(demo_run, demo):
    printed = (demo_run / "printed.txt").read_text(encoding="utf-8")
    assert all(words in printed for words in ("synthetic", "Lago Alto", "forced_prolonged", "programmed", "index.html"))
    assert "2024-07-01 Lago Alto" in " ".join(printed.split())  # the week of a water value
    assert len(demo.table("supply_guarantee").dropna(subset="firm_power_mw")) == 12
    assert demo.table("nodal_prices").shape[0] == 7 * 168
    names = zipfile.ZipFile(next(demo_run.glob("*.whl"))).namelist()
    assert {name.split("/")[0] for name in names if "dist-info" not in name} == {"hydromarket", "pipeline", "assets"}


def test_the_example_passes_the_audit_and_sells_no_more_than_its_regions_can_place(demo):
    """Its line faults leave it short of reserve for a few hours, which is a reported breach."""
    checks = demo.sql("select * from quality_results where check_name like 'audit:%'")
    broken = checks.loc[~checks["passed"].astype(bool), ["check_name", "severity"]].drop_duplicates()
    assert checks["table_name"].nunique() == 2 and broken.values.tolist() == [["audit:reserve_requirement", "warn"]]
    shed_beside_reserve = demo.sql(
        """select * from node_balances join thermal_operation using (time)
        where node = 'CAPITAL' and unserved_mw > 0.001 and reserve_mw > 0.001"""
    )
    assert shed_beside_reserve.empty
    most = demo.sql(
        """select max(sold_mw - operable_mw) from region_reserves
        join (select time, region, sum(sold_mw) as sold_mw from hydro_reserves group by all) using (time, region)"""
    )
    assert most.iloc[0, 0] == pytest.approx(0, abs=1e-4)


def test_a_new_project_can_be_checked_and_is_never_overwritten(tmp_path):
    command("init", tmp_path / "mi río", "--country", "uy")
    printed = command("check", tmp_path / "mi río", "--detail").stdout
    assert "--for prices" in printed and "Add inputs/thermal_units.csv" in printed and "sound" not in printed
    assert "exists already" in command("init", tmp_path / "mi río", check=False).stderr


def test_run_skips_what_is_current_unless_forced_and_explain_shows_a_correction(folder):
    run = ("run", small_market(folder, 1).root, *DAY, "--select", "market_prices")
    assert "Published" in command(*run).stdout
    assert "Everything was current" in command(*run).stdout
    before = folder.project.store.path("market_prices", START).stat().st_mtime_ns
    command(*run, "--force")
    assert folder.project.store.path("market_prices", START).stat().st_mtime_ns > before
    folder.put(thermal_units="unit,capacity_mw,cost_per_mwh|A,100,10|B,100,23").run("market_prices")
    words = command("explain", folder.root, "changes", "2020-01", "market_prices").stdout.split()
    assert words[words.index("price_per_mwh") :][:5] == ["price_per_mwh", "6", "300", "318", "3"]


def test_csv_has_iso_times_in_the_projects_zone(demo):
    done = command("query", demo.root, "select min(time) as first, 'a,\"b' as text from market_prices", "--csv")
    assert done.stdout == 'first,text\n2024-07-01T00:00:00-03:00,"a,""b"\n'


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("run", "--from", "2023-08-29", "--to", START), "is before the first"),
        (("run", *DAY, "--select", "nodal_price"), "Did you mean 'nodal_prices'"),
        (("run", *DAY, "--select", "firm_power"), "participants"),
        (("query", "select * from market_price"), "Did you mean 'market_prices'"),
        (("explain", "price", "tomorrow"), "is not a date"),
        (("explain", "price", f"{START} 10:00"), "has not been made"),
        (("export",), "Nothing is stored"),
        (("compare", "dry", *DAY), "does not exist"),
    ],
)
def test_a_mistake_gets_a_message_and_a_failing_status(folder, arguments, message):
    done = command(arguments[0], small_market(folder).root, *arguments[1:], check=False)
    assert done.returncode == 1 and message in done.stderr


@pytest.mark.parametrize("arguments", [["--help"], ["query", ".", "select count(*) from demand"]])
def test_help_and_query_import_neither_dagster_nor_great_expectations(folder, arguments):
    line = [sys.executable, "-X", "importtime", "-m", "hydromarket", *arguments]
    done = subprocess.run(line, cwd=small_market(folder).root, capture_output=True, encoding="utf-8", check=True)
    imported = {row.rpartition("|")[2].strip() for row in done.stderr.splitlines()}
    assert "typer" in imported and not imported & {"dagster", "great_expectations"}
