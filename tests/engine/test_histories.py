"""Whatever happened to a store, one more run leaves it as a new store of the same folder would be.

Kills and overlaps are staged inside this process, so that they fall where the dice say. tests/faults has real ones.
"""

import os
import shutil
import tempfile
from contextlib import suppress
from datetime import date
from itertools import count
from pathlib import Path
from unittest import mock

import pandas as pd
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule

from pipeline.data.periods import DAY, Span
from pipeline.data.store.files import Replacement
from pipeline.engine import index
from pipeline.engine.builder import Builder, Work
from pipeline.engine.run import Run
from pipeline.engine.survey import survey
from pipeline.errors import HydromarketError
from pipeline.market.chain import STEPS
from tests.support import Folder, daily, hourly

FIRST, DAYS = date(2023, 9, 1), 5  # Friday to Tuesday
TABLES = ("nodal_prices", "generator_pay", "weekly_programme")
CHECKS = "select table_name, partition_key, check_name, passed from quality_results order by all"
days = st.integers(0, DAYS - 1)
edits = st.one_of(
    st.tuples(st.just("cost"), st.sampled_from([10, 12, 30])),
    st.tuples(st.sampled_from(["demand", "inflow", "absent", "outage", "price", "reading", "holiday", "hole"]), days),
    st.tuples(st.just("week"), st.sampled_from(["monday", "saturday"])),
    st.tuples(st.just("comh"), st.sampled_from([2, 3])),
    st.tuples(st.just("twin"), st.just(0)),
)


class Killed(BaseException):
    pass


class Histories(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.scratch = Path(tempfile.mkdtemp())
        self.folder = Folder(self.scratch / "project")
        self.values, self.marks = {"cost": 10, "week": "monday", "comh": 2}, set()
        self.write()
        self.run()

    def teardown(self):
        try:
            self.final_run()
        finally:
            shutil.rmtree(self.scratch)

    def marked(self, kind):
        return sorted(day for own, day in self.marks if own == kind)

    def write(self):
        """Only what differs is written, as a user would."""
        dates = [FIRST + day * DAY for day in range(DAYS + 1)]
        load = [mw + 30 * (day in self.marked("demand")) for day in range(DAYS) for mw in [50] * 18 + [150] * 6]
        demand = hourly(None, DAYS, FIRST, demand_mw=load)
        is_gone = (demand.index // 24).isin(self.marked("absent")) | demand.index.isin(
            [24 * day + 5 for day in self.marked("hole")]
        )
        weeks = {"monday": ["2023-08-28", "2023-09-04"], "saturday": ["2023-08-26", "2023-09-02"]}[self.values["week"]]
        files = {
            "thermal_units": f"unit,capacity_mw,cost_per_mwh\nA,100,{self.values['cost']}\nB,100,20\n"
            + "H,1,999\n" * len(self.marked("twin")),
            "deficit_steps": "depth,cost_per_mwh\n1,99\n",
            "hydro_plants": "plant,capacity_mw,mw_per_m3s,max_storage_hm3,initial_storage_hm3\nH,10,1,900,500\n",
            "water_values": pd.DataFrame({"week": weeks, "plant": "H", "water_value_per_mwh": 5}),
            "demand": demand[~is_gone],
            "inflows": daily(DAYS, FIRST, H=4).assign(
                inflow_m3s=[4 + (d in self.marked("inflow")) for d in range(DAYS)]
            ),
            "unit_limits": pd.DataFrame(
                [("A", dates[day], dates[day + 1], "programmed", 60) for day in self.marked("outage")],
                columns=["unit", "start", "end", "kind", "available_mw"],
            ),
            "reservoir_storage": pd.DataFrame(
                [(dates[day], "H", 300) for day in self.marked("reading")], columns=["date", "plant", "storage_hm3"]
            ),
            "market_prices": pd.concat(
                [pd.DataFrame(), *(hourly(None, 1, dates[day], price_per_mwh=77) for day in self.marked("price"))]
            ),
        }
        for table, rows in files.items():
            path = self.folder.root / "inputs" / f"{table}.csv"
            text = rows if isinstance(rows, str) else rows.to_csv(index=False, lineterminator="\n")
            if not len(rows):
                path.unlink(missing_ok=True)
            elif not path.exists() or path.read_text(encoding="utf-8") != text:
                self.folder.file(path.name, text)
        holidays = ", ".join(str(dates[day]) for day in self.marked("holiday"))
        extra = f'holidays = [{holidays}]\n[calendar]\nweek_starts = "{self.values["week"]}"\n'
        self.folder.settings(f"{extra}[prices]\ncomh = {self.values['comh']}", start=FIRST)

    def run(self, first=0, length=DAYS, work=None):
        """Table by table, since an edit may leave some impossible."""
        run = Run(self.folder.project, STEPS, work)
        for table in TABLES:
            with suppress(HydromarketError):
                run.make(Span.days(FIRST + first * DAY, min(length, DAYS - first)), [table])

    @rule(change=edits)
    def edit(self, change):
        kind, value = change
        if kind in self.values:
            self.values[kind] = value
        else:
            self.marks ^= {change}
        self.write()

    @rule(change=edits, first=days, length=st.integers(1, DAYS))
    def edit_and_run_some_days(self, change, first, length):
        self.edit(change)
        self.run(first, length)

    @rule(change=edits, renames=st.integers(0, 150))
    def edit_and_be_killed(self, change, renames):
        self.edit(change)
        commit, done = Replacement.commit, count()

        def commit_or_die(file):
            if next(done) >= renames:
                raise Killed
            commit(file)

        with mock.patch.object(Replacement, "commit", commit_or_die), suppress(Killed):
            self.run()

    @rule(before=edits, meanwhile=edits, moment=st.integers(0, 15))
    def be_overtaken(self, before, meanwhile, moment):
        self.edit(before)
        moments = count()

        def overtake(_):
            if next(moments) == moment:
                self.edit(meanwhile)
                self.run()

        self.run(work=Work(progress=overtake))

    @invariant()
    def the_index_changes_no_verdict(self):
        def verdicts():
            builder = Builder(self.folder.project, STEPS)
            parts = [part for table in TABLES for part in builder.plan.parts(table, Span.days(FIRST, DAYS))]
            found = survey(builder.cache), [bool(builder.plan.gaps(part)) for part in parts]
            builder.index.save()
            return found

        with mock.patch.object(index, "FILE", "none.json"), mock.patch.object(index.Index, "save"):
            afresh = verdicts()
        assert verdicts() == afresh

    @rule()
    def final_run(self):
        """Of all that the inputs allow, once the edits that are refused have been undone."""
        self.marks = {(kind, day) for kind, day in self.marks if kind not in ("hole", "twin")}
        self.write()
        new = Folder(Path(tempfile.mkdtemp(dir=self.scratch)))
        shutil.copytree(self.folder.root / "inputs", new.root / "inputs")
        shutil.copy(self.folder.settings_file, new.root)
        for folder in (self.folder, new):
            folder.run(days=DAYS)
        assert self.folder.contents() == new.contents()
        pd.testing.assert_frame_equal(self.folder.sql(CHECKS), new.sql(CHECKS))
        assert all(state.is_current for state in survey(Builder(self.folder.project, STEPS).cache).values())


TestHistories = Histories.TestCase
TestHistories.settings = settings(max_examples=int(os.environ.get("HYDROMARKET_HISTORIES") or 6), stateful_step_count=6)
