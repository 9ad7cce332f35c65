"""The project's Dagster home, wherever the project is and whatever its own dagster.yaml says."""

import os

import dagster as dg
import pytest

from assets.home import environment, open_instance
from hydromarket import HydromarketError, open_project
from tests.assets.shown import Shown
from tests.support import START, Folder, small_market

NAMES = ["a [b]", "año #1 100%", "%41"] + ([] if os.name == "nt" else ["what?", "a*?mode=memory"])


@pytest.mark.parametrize("name", NAMES)
def test_no_path_turns_telemetry_on_or_leaves_a_stray_database(tmp_path, monkeypatch, name):
    folder = small_market(Folder(tmp_path / name))
    open_project(folder.root).run(START, START, "demand")
    assert Shown.of(folder, "demand") == Shown({START})
    with open_instance(folder.project) as instance:
        assert not instance.telemetry_enabled
    with environment(folder.project) as variables:  # as the processes of `ui` and `worker` find it
        monkeypatch.setenv("DAGSTER_HOME", variables["DAGSTER_HOME"])
        with dg.DagsterInstance.get() as instance:
            assert not instance.telemetry_enabled and len(instance.get_runs()) == 1
    assert [path.name for path in tmp_path.iterdir()] == [name]


@pytest.mark.parametrize(
    "text", ["", "# telemetry is off\n", "telemetry:\n", "telemetry: {}", "\ufeffnux: {enabled: no}"]
)
def test_a_dagster_yaml_that_does_not_ask_for_telemetry_has_none(folder, text):
    (folder.settings().root / "dagster.yaml").write_text(text, encoding="utf-8")
    with open_instance(folder.project) as instance:
        assert not instance.telemetry_enabled


@pytest.mark.parametrize("text", ["[1", "- a", "storage: 1", "colour: red"])
def test_a_faulty_dagster_yaml_is_named_and_blames_no_partition(folder, text):
    (small_market(folder).root / "dagster.yaml").write_text(text, encoding="utf-8")
    with pytest.raises(HydromarketError, match=r"dagster\.yaml"):
        open_project(folder.root).run(START, START, "demand")
    assert not list(folder.root.glob("outputs/*/*"))


def test_a_damaged_history_gets_a_message(folder):
    project = open_project(small_market(folder).root)
    project.run(START, START, "demand")
    (folder.project.work / "dagster/history/runs.db").write_bytes(b"not a database" * 100)
    with pytest.raises(HydromarketError, match="if it is damaged"):
        project.run(START, START, "inflows")


def test_a_home_that_dagster_itself_wrote_keeps_its_history(folder):
    (home := small_market(folder).project.work / "dagster").mkdir(parents=True, exist_ok=True)
    (home / "dagster.yaml").write_text("telemetry:\n  enabled: false\n", encoding="utf-8")
    with dg.DagsterInstance.from_config(str(home)) as stock:
        dg.materialize([dg.asset(name="thermal_units")(lambda: None)], instance=stock)
    open_project(folder.root).run(START, START, "demand")
    with open_instance(folder.project) as instance:
        assert [len(instance.all_logs(run.run_id)) > 2 for run in instance.get_runs()] == [True, True]
