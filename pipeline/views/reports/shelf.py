"""What is stored, and the state of each partition."""

from collections.abc import Iterable

import pandas as pd
import pyarrow as pa

from pipeline.data.periods import Span
from pipeline.data.project import Project
from pipeline.data.quality.results import recorded
from pipeline.data.store.parquet import UNREADABLE, WHOLE
from pipeline.data.tables import TABLES
from pipeline.data.tables.schema import to_frame
from pipeline.engine import survey
from pipeline.engine.builder import Builder
from pipeline.engine.plan import Part
from pipeline.engine.request import input_faults
from pipeline.errors import HydromarketError, InputError
from pipeline.market.chain import STEPS


class Shelf:
    def __init__(self, project: Project) -> None:
        self.project, builder = project, Builder(project, STEPS)
        self.plan, parts = builder.plan, survey.stored_parts(builder)
        self.findings = {part: [one for one in recorded(project.store, *part) if not one.passed] for part in parts}
        """The checks that failed."""
        faults = dict.fromkeys(problem for own in input_faults(project).values() for problem in own)
        self.unreadable = str(InputError(*faults))
        """While a file cannot be read, nothing can be shown to be current."""
        self.status: dict[Part, survey.Status] = {
            part: "stale" if faults else survey.status(builder, part, self.findings[part]) for part in parts
        }

    def parts(self, tables: Iterable[str], span: Span | None) -> list[Part]:
        """Those that are stored, or that failed."""
        found = []
        for table in tables:
            grain = TABLES[table].grain
            periods = self.project.calendar.periods(grain, span) if grain and span else []
            found += [Part(table, key) for key in (WHOLE, *(str(period.start) for period in periods))]
        return [part for part in found if part in self.status]

    def rows(self, table: str, span: Span | None = None) -> pd.DataFrame:
        store, pieces = self.project.store, []
        for part in (part for part in self.parts([table], span) if store.path(*part).exists()):
            try:
                pieces.append(store.read(*part))
            except UNREADABLE as error:
                raise HydromarketError(
                    f"{store.path(*part)} is damaged. `hydromarket run` over its dates makes it again."
                ) from error
        # The declared columns come first, since an older partition may lack some.
        empty = TABLES[table].schema(self.project.settings.timezone).empty_table()
        return to_frame(pa.concat_tables([empty, *pieces], promote_options="default"))
