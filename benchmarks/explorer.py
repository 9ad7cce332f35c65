"""The explorer with a year of Argentina, beside one self-contained Plotly page: `python -m benchmarks.explorer [DIR]`.

DIR is a project that has been run. Without it, the year is made first. The single page holds the hourly prices of every
node and the hourly output of every plant, and draws the same prices as the explorer does. It has none of the
explorer's other tables, so it is smaller than a page with all of them would be.
"""

import statistics
import sys
import time
from collections.abc import Callable
from pathlib import Path
from urllib.parse import urlencode, urlparse
from urllib.request import url2pathname

import plotly.graph_objects as go
from playwright.sync_api import Browser, Page

from benchmarks import supplied_operation
from benchmarks.measure import hydromarket, scratch, shared
from pipeline.data.project import Project
from pipeline.views.reports.explorer.writing import write_explorer
from pipeline.views.reports.places import Places
from pipeline.views.reports.shelf import Shelf
from tests.browser import new_page
from tests.support import Folder

REPEATS = 3
TABLES = ("nodal_prices", "generator_pay", "generator_statements", "hydro_conditions", "line_flows")
SERIES = (
    ("nodal_prices", "node", "price_per_mwh"),
    ("thermal_operation", "unit", "generation_mw"),
    ("hydro_operation", "plant", "generation_mw"),
    ("other_operation", "plant", "generation_mw"),
)
PAINTED = "new Promise(done => requestAnimationFrame(() => setTimeout(done)))"
RIVAL_SHOWS = """([names, range]) => {
    const plot = document.querySelector(".js-plotly-plot");
    const visible = plot.data.map((trace) => trace.meta === "nodal_prices" && names.includes(trace.name));
    return Plotly.update(plot, {visible}, range ? {"xaxis.range": range} : {"xaxis.autorange": true}).then(() => null);
}"""
Step = Callable[[Page], object]


def make_year(root: Path) -> Folder:
    folder = Folder.copy_of(shared() / "projects" / "argentina", root / "argentina")
    supplied_operation.supply_operation(folder)
    dates = ("--from", supplied_operation.FIRST, "--to", supplied_operation.LAST)
    hydromarket("run", folder.root, *dates, *(word for table in TABLES for word in ("--select", table)))
    return folder


def write_single_page(folder: Folder, path: Path, shown: list[str], week: list[str]) -> None:
    """Plotly's own compact form: binary arrays, and a start and a step in place of the times."""
    traces = []
    for table, member, column in SERIES:
        wide = folder.sql(f"select time, {member}, {column} from {table}").pivot(
            index="time", columns=member, values=column
        )
        for name, values in wide.items():
            is_shown, start = table == "nodal_prices" and name in shown, f"{wide.index[0]:%Y-%m-%d %H:%M}"
            traces.append(
                go.Scatter(x0=start, dx=3_600_000, y=values.to_numpy(), name=name, meta=table, visible=is_shown)
            )
    go.Figure(traces, {"xaxis": {"type": "date", "range": week}}).write_html(path, include_plotlyjs=True)


def seconds(action: Callable[[], object]) -> float:
    began = time.perf_counter()
    action()
    return time.perf_counter() - began


def visit(browser: Browser, steps: dict[str, Step]) -> dict[str, tuple[float, float]]:
    """The seconds that each step takes until it is painted, and the MB that it loads. The browser starts empty."""
    with browser.new_context(offline=True) as context:
        page, urls, found = context.new_page(), list[str](), {}
        page.set_default_timeout(300_000)
        page.on("request", lambda request: urls.append(request.url))
        for name, step in steps.items():
            urls.clear()
            taken = seconds(lambda step=step: (step(page), page.evaluate(PAINTED)))
            files = [Path(url2pathname(urlparse(url).path)) for url in urls if url.startswith("file:")]
            found[name] = taken, sum(path.stat().st_size for path in files) / 1e6
        return found


def explorer_at(path: Path, **state: object) -> Step:
    def step(page: Page) -> None:
        page.goto(f"{path.as_uri()}#{urlencode(state, doseq=True)}")
        page.evaluate(PAINTED)
        page.wait_for_selector("main[aria-busy=false] .chart svg")

    return step


def compare(folder: Folder, out: Path) -> None:
    first, last = (str(day.date()) for day in folder.sql("select min(time), max(time) from market_prices").iloc[0])
    week = [str(folder.sql("select max(time)::date - 6 from market_prices").iloc[0, 0].date()), f"{last} 23:59"]
    nodes = list(folder.sql("select min(node) from nodes group by area order by 1").iloc[:, 0])
    shown, other = nodes[:6], nodes[-1:]
    ours, theirs, shelf = out / "reports" / "explorer.html", out / "single.html", Shelf(Project(folder.root))
    written, rewritten = (seconds(lambda: write_explorer(shelf, Places(shelf.project), ours.parent)) for _ in range(2))
    rival_written = seconds(lambda: write_single_page(folder, theirs, shown, week))
    files, year = [path for path in ours.parent.rglob("*") if path.is_file()], {"from": first, "to": last}
    steps: dict[str, tuple[Step, Step | None]] = {
        "open on the last week, six nodes": (
            explorer_at(ours, node=shown),
            lambda page: (page.goto(theirs.as_uri()), page.wait_for_selector("path.js-line", state="attached")),
        ),
        "filter to another node": (
            explorer_at(ours, node=other),
            lambda page: page.evaluate(RIVAL_SHOWS, [other, week]),
        ),
        "widen to the year": (
            explorer_at(ours, node=other, **year),
            lambda page: page.evaluate(RIVAL_SHOWS, [other, None]),
        ),
        "six nodes over the year": (
            explorer_at(ours, node=shown, **year),
            lambda page: page.evaluate(RIVAL_SHOWS, [shown, None]),
        ),
        "the year's dispatch": (explorer_at(ours, view="dispatch", **year), None),
        "one plant's year": (explorer_at(ours, view="plant", **year), None),
        "the network in one hour": (explorer_at(ours, view="network"), None),
    }
    with new_page() as page:
        sides = [{name: pair[side] for name, pair in steps.items() if pair[side]} for side in (0, 1)]
        runs = [[visit(page.context.browser, side) for side in sides] for _ in range(REPEATS)]
    size = sum(path.stat().st_size for path in files) / 1e6
    print("| | explorer | one Plotly page |\n| --- | --- | --- |")
    print(f"| on disk | {size:.0f} MB in {len(files)} files | {theirs.stat().st_size / 1e6:.0f} MB |")
    print(f"| write | {written:.1f} s; {rewritten:.1f} s if nothing changed | {rival_written:.1f} s |")
    for name in steps:
        figures = [[run[side][name] for run in runs if name in run[side]] for side in (0, 1)]
        cells = [
            f"{statistics.median(one for one, _ in own):.2f} s, {own[0][1]:.1f} MB" if own else "" for own in figures
        ]
        print(f"| {name} | {' | '.join(cells)} |")


if __name__ == "__main__":
    with scratch() as temporary:
        compare(Folder(sys.argv[1]) if len(sys.argv) > 1 else make_year(temporary), temporary)
