"""With no `nodes` table, any name may stand for a load, and all of them add up. One of them may be the others' sum."""

import numpy as np
import pandas as pd

from pipeline.data.readers.names import Names
from pipeline.data.readers.report import Report
from pipeline.data.readers.sheets.total_words import WHOLES, words_of


def without_total_load(rows: pd.DataFrame, names: Names, report: Report) -> pd.DataFrame:
    places = [name for name in ("node", "area") if name in rows and name not in names.known]
    if not places or not {"time", "demand_mw"} <= set(rows):
        return rows
    labels = rows[places].bfill(axis=1).iloc[:, 0].fillna("")
    loads = rows["demand_mw"].groupby([rows["time"], labels]).sum().unstack()
    if loads.shape[1] < 3:
        return rows
    for label in loads.columns:
        if not np.allclose(2 * loads[label], loads.sum(axis=1), rtol=2e-3) or not loads[label].any():
            continue
        if not label or WHOLES.intersection(words_of(label)):
            report.set_aside_rows(dict.fromkeys(rows["_row"][labels == label], label), "a total", warns=True)
            return rows[labels != label]
        remedy = f"List it in `skip_rows`, or in `keep_rows` if it is data, under [inputs.{report.table}]"
        if loads[label].nunique() > 2 and label not in report.options.keep_rows:
            report.fault("adds up the other loads in every hour", f"{remedy}.", value=label)
        elif label not in report.options.keep_rows:
            report.warn(f"'{label}' adds up the other loads, and is read as one more. {remedy}")
    return rows
