"""With no `nodes` table, any name may stand for a load, and all of them add up. One of them may be the others' sum."""

import numpy as np
import pandas as pd

from pipeline.data.readers.names import Names
from pipeline.data.readers.report import Report
from pipeline.data.readers.sheets.total_words import STATISTICS, WHOLES, has_total_word, words_of


def without_total_load(rows: pd.DataFrame, names: Names, report: Report) -> pd.DataFrame:
    places = [name for name in ("node", "area") if name in rows and name not in names.known]
    if not places or not {"time", "demand_mw"} <= set(rows):
        return rows
    labels = rows[places].bfill(axis=1).iloc[:, 0].fillna("")
    loads = rows["demand_mw"].groupby([rows["time"], labels]).sum().unstack()
    remedy = f"List it in `skip_rows`, or in `keep_rows` if it is data, under [inputs.{report.table}]"
    for label in (label for label in loads.columns if loads.shape[1] > 2 and label not in report.options.keep_rows):
        own, others = loads[label], loads.drop(columns=label)
        is_sum = own.any() and np.allclose(own, others.sum(axis=1), rtol=2e-3)
        is_named_so = not label or has_total_word(label) or set(words_of(label)) <= WHOLES | STATISTICS
        if is_sum and is_named_so:
            report.set_aside_rows(dict.fromkeys(rows["_row"][labels == label], label), "a total", warns=True)
            return without_total_load(rows[labels != label], names, report)
        if is_sum and own.nunique() > 2:
            report.fault("adds up the other loads in every hour", f"{remedy}.", value=label)
        elif label and is_named_so and (own >= np.sort(others.fillna(0), axis=1)[:, 1]).all():
            report.fault("is named like a total, and may add up other loads", f"{remedy}.", value=label)
        elif is_sum or (label and is_named_so):
            report.warn(f"'{label}' may be a total, and is read as one more load. {remedy}")
    return rows
