"""The manual's examples run, and the names that it cites exist."""

import pkgutil
import re
import tomllib

import pytest
from typer.main import get_command

from pipeline.cli.main import app
from pipeline.data.readers.operators import FORMATS
from pipeline.data.settings import Settings
from pipeline.data.tables import TABLES
from pipeline.market import chain
from pipeline.views.manual import PAGES
from pipeline.views.scenarios.derive import scenario_project
from tests.pages import COMMAND, DOCS, blocks, follow, found, type_in
from tests.support import ROOT, START, Folder, small_market

FROM_NOTHING = ("README.md", "docs/inicio-rapido.md")
"""These make their own project, as the worked examples do. The other pages' commands use the demo."""
ON_THE_DEMO = [page for page in DOCS if page not in FROM_NOTHING and not page.startswith("docs/examples/")]


def resolved(function):
    """The manual names a function from its subject on, without the wing."""
    wing = {"sddp": "solvers", "reports": "views"}.get(function.split(".")[0], "market")
    return pkgutil.resolve_name(f"pipeline.{wing}.{function}")


@pytest.fixture(scope="module")
def beside_the_demo(demo, tmp_path_factory):
    return Folder.copy_of(demo.root, tmp_path_factory.mktemp("manual") / "demo").root.parent


@pytest.mark.parametrize(("line", "shown"), [typed for page in ON_THE_DEMO for typed in found(COMMAND, page)])
def test_each_command_succeeds(beside_the_demo, line, shown):
    type_in(line, shown, beside_the_demo)


@pytest.mark.slow
@pytest.mark.parametrize("page", FROM_NOTHING)
def test_a_new_user_can_follow_the_page(page, tmp_path):
    follow(page, tmp_path)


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
    names = {}
    for example in blocks("docs/architecture.md", "python"):
        exec(example, names)
    monkeypatch.setitem(TABLES, "daily_peaks", names["DAILY_PEAKS"])
    monkeypatch.setitem(FORMATS, "Gauge", names["GAUGE"])
    monkeypatch.setattr("tests.support.STEPS", (*chain.STEPS, names["PEAKS"]))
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


def test_the_generated_pages_are_current():
    assert all(DOCS[f"docs/{name}"] == text() for name, text in PAGES.items()), "Run `make docs`."


def anchors(path):
    headings = re.findall(r"^#+ (.+)", path.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_leads_to_a_file_and_a_heading():
    for page in DOCS:
        for name, anchor in found(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page):
            target = (ROOT / page).parent / name if name else ROOT / page
            assert target.exists() and (not anchor or anchor in anchors(target)), f"{page}: {name}#{anchor}"


def test_the_page_of_commands_has_each_command_with_its_flags():
    rows = dict(found(r"^\| `(\w+) (\[?DIR[^`]*)` \|", "docs/commands.md"))
    documented = {name: set(re.findall(r"--[\w-]+", usage)) for name, usage in rows.items()}
    assert documented == {
        name: {flag for parameter in one.params for flag in parameter.opts if flag.startswith("--")}
        for name, one in get_command(app).commands.items()
    }
