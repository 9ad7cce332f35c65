"""A user's own `pipeline` and `assets`, beside the program that uses ours."""

import pytest

from tests.embedding.scripts import environment, printed_by, python
from tests.support import START, small_market

THEIRS = "print('their code ran')\nOWNER = 'user'\n"
USE = f"""
import hydromarket
project = hydromarket.open_project("project")
project.run("{START}", "{START}", "market_prices")
assert project.read("market_prices")["price_per_mwh"].max() == 20
assert project.report().exists()
try:
    project.read("no_such_table")
except hydromarket.HydromarketError:
    print("ours is done")
"""


def write(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(THEIRS, encoding="utf-8")


def test_their_code_runs_only_when_they_import_it_after_ours(folder, tmp_path):
    small_market(folder)
    write(tmp_path, "pipeline.py", "assets/__init__.py", "assets/runs.py")
    script = USE + "import pipeline, assets.runs\nprint(pipeline.OWNER, assets.runs.OWNER)"
    (tmp_path / "script.py").write_text(script, encoding="utf-8")
    done = python("script.py", cwd=tmp_path)
    assert done.stdout.splitlines() == ["ours is done", *["their code ran"] * 3, "user user"], done.stderr


def test_a_notebook_may_import_their_assets_after_opening_a_project(folder, tmp_path):
    small_market(folder)
    code = f"""
import hydromarket, importlib, pathlib
hydromarket.open_project("project")
pathlib.Path("assets.py").write_text({THEIRS!r}, encoding="utf-8")
importlib.invalidate_caches()
import assets
{USE}
import assets as again
print(again.OWNER)
"""
    assert printed_by(code, cwd=tmp_path).splitlines() == ["their code ran", "ours is done", "user"]


def test_their_package_imported_first_stays_theirs_down_to_its_modules(tmp_path):
    write(tmp_path, "pipeline/__init__.py", "pipeline/errors.py", "pipeline/cli/__init__.py", "pipeline/cli/main.py")
    (tmp_path / "pipeline/cli/main.py").write_text("from pipeline.errors import OWNER\n", encoding="utf-8")
    code = """
        import pipeline
        from hydromarket import *
        from pipeline.cli.main import OWNER
        print(OWNER, rules.firm_power.__name__, issubclass(HydromarketError, Exception))
    """
    assert printed_by(code, cwd=tmp_path).splitlines() == [*["their code ran"] * 3, "user firm_power True"]


def test_their_script_may_itself_be_called_pipeline(tmp_path):
    (tmp_path / "pipeline.py").write_text("import hydromarket\nprint(hydromarket.Project.__name__)", encoding="utf-8")
    assert python("pipeline.py", cwd=tmp_path).stdout == "Project\n"


@pytest.mark.parametrize("is_on_path", [False, True])
def test_the_command_line_works_in_their_folder(tmp_path, is_on_path):
    write(tmp_path, "pipeline.py", "assets.py")
    done = python("-m", "hydromarket", "init", "new", cwd=tmp_path, env=environment(tmp_path) if is_on_path else None)
    assert done.returncode == 0 and "their code" not in done.stdout, done.stderr


def test_the_ui_stops_in_one_line_where_dagster_would_import_theirs(tmp_path):
    write(tmp_path, "assets.py")
    done = python("-m", "hydromarket", "ui", "project", env=environment(tmp_path), cwd=tmp_path)
    assert (done.returncode, done.stdout) == (1, "")
    assert done.stderr.count("\n") == 1 and str(tmp_path / "assets.py") in done.stderr and "Rename it" in done.stderr
