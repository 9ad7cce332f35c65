"""The manual's examples run, and the names that it cites exist."""

import pkgutil
import re
import shlex
import textwrap
import tomllib

import pytest

from pipeline.data.readers.operators import FORMATS
from pipeline.data.settings import Settings
from pipeline.data.tables import TABLES
from pipeline.market import chain
from pipeline.views.manual import PAGES
from pipeline.views.scenarios.derive import scenario_project
from tests.support import ROOT, START, Folder, command, small_market

DOCS = {
    path.relative_to(ROOT).as_posix(): path.read_text(encoding="utf-8")
    for path in [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
}


def resolved(function):
    """The manual names a function from its subject on, without the wing."""
    wing = {"sddp": "solvers", "reports": "views"}.get(function.split(".")[0], "market")
    return pkgutil.resolve_name(f"pipeline.{wing}.{function}")


def blocks(page, language):
    return [textwrap.dedent(text) for text in re.findall(rf"```{language}\n(.*?) *```", DOCS[page], re.DOTALL)]


@pytest.fixture(scope="module")
def beside_the_demo(demo, tmp_path_factory):
    return Folder.copy_of(demo.root, tmp_path_factory.mktemp("manual") / "demo").root.parent


@pytest.mark.parametrize(
    "line",
    [line for page in DOCS for text in blocks(page, "console") for line in text.splitlines() if line.startswith("$")],
)
def test_each_command_succeeds(beside_the_demo, line):
    assert command(*shlex.split(line)[2:], cwd=beside_the_demo).stdout


@pytest.mark.parametrize("example", blocks("docs/python.md", "python"), ids=["project", "rules"])
def test_the_python_examples_pass_their_own_assertions(beside_the_demo, monkeypatch, example):
    monkeypatch.chdir(beside_the_demo)
    assert "assert" in example
    exec(example, {})


def test_the_settings_and_the_scenario_are_valid(own_demo):
    for page in ("docs/inputs.md", "docs/users/simsee.md"):
        assert Settings(name="", timezone="UTC", start=START, **tomllib.loads(*blocks(page, "toml"))).model_fields_set
    (own_demo.root / "scenarios/manual.toml").write_text(*blocks("docs/simulation.md", "toml"), encoding="utf-8")
    participants = set(scenario_project(own_demo.project, "manual").inputs.catalogue("participants")["participant"])
    assert "Viento Nuevo" in participants and "Vapor Ribera" not in participants


def test_the_worked_rule_and_reader_work(folder, monkeypatch):
    found = {}
    for example in blocks("docs/architecture.md", "python"):
        exec(example, found)
    monkeypatch.setitem(TABLES, "daily_peaks", found["DAILY_PEAKS"])
    monkeypatch.setitem(FORMATS, "Gauge", found["GAUGE"])
    monkeypatch.setattr("tests.support.STEPS", (*chain.STEPS, found["PEAKS"]))
    small_market(folder, 1).remove("inflows")
    folder.file("river.dat", f"GAUGE H\n{START} 4.5\n")
    assert folder.run("daily_peaks").column("daily_peaks", "price_per_mwh") == [20]
    assert folder.column("inflows", "inflow_m3s") == [4.5]


@pytest.mark.parametrize(
    "page", [page for page in DOCS if re.search("rules/(?!dispatch|decoupling|settlement|plant)|glossary", page)]
)
def test_the_columns_and_functions_beside_the_clauses_exist(page):
    cited = re.findall(r"\| `(\w+)\.(\w+)` \|(?: `([\w.]+)` \|)?$", DOCS[page], re.MULTILINE)
    assert len(cited) > 12
    for table, column, function in cited:
        assert column in TABLES[table].by_name
        assert not function or callable(resolved(function))


def test_the_generated_pages_are_current_and_every_link_leads_somewhere():
    assert all(DOCS[f"docs/{name}"] == text() for name, text in PAGES.items()), "Run `make docs`."
    links = [
        (ROOT / page).parent / target for page in DOCS for target in re.findall(r"\]\((?!https:)([^)#]+)", DOCS[page])
    ]
    assert [link for link in links if not link.exists()] == []
