"""From an operator's codes to the project's names."""

import pandas as pd

from pipeline.data.readers.names import Names
from pipeline.data.readers.report import Report
from pipeline.data.readers.vocabulary import IGNORE, fold
from pipeline.errors import counted, some


def added(rows: pd.DataFrame, column: str, names: Names, report: Report) -> pd.DataFrame:
    """Flows, powers and energies. They take their alias's scale, and the codes of one name add up."""
    rows, key = _matched(rows, column, names, report), [column, "quantity", "time"]
    rows = rows.assign(value=rows["value"] * rows["name"].map(lambda code: scale_of(code, names)).astype(float))
    values = rows.groupby(key, sort=False)["value"]
    is_whole = values.transform("count") == rows.groupby([column, "quantity"])["name"].transform("nunique")
    is_whole &= ~rows.duplicated([*key, "name"]).groupby([rows[name] for name in key]).transform("any").astype(bool)
    if len(lost := rows[~is_whole & rows["value"].notna()]):
        what = f"{counted(len(lost), 'value')} of {some(list(lost['name'].unique()))} from {report.table}"
        why = "at those times, a code of the same name has no value, or has two"
        report.set_aside(f"{what}, the first on {lost['time'].min():%Y-%m-%d}", why, warns=True)
    return rows.assign(value=values.transform("sum"))[is_whole].drop_duplicates(key)


def agreed(rows: pd.DataFrame, column: str, names: Names, report: Report) -> pd.DataFrame:
    """Levels and prices. They neither add up nor scale, so the codes of one name must agree."""
    rows, key = _matched(rows, column, names, report).dropna(subset="value"), [column, "quantity", "time"]
    if scaled := [code for code in rows["name"].unique() if scale_of(code, names) != 1]:
        report.choose(f"{report.table} takes {some(scaled)} without the alias's scale: levels and prices do not scale")
    differs = rows.groupby(key)["value"].transform("nunique") > 1
    is_shared = rows.groupby(column)["name"].transform("nunique") > 1
    is_unclear = rows[column].isin(rows[column][differs & is_shared])
    if is_unclear.any():
        codes = some(list(rows["name"][is_unclear].unique()))
        report.warn(f"{codes} share a {column} and differ, so {report.table} leaves them out: give only one the alias")
    return rows[~is_unclear].drop_duplicates([*key, "value"])


def scale_of(code: str, names: Names) -> float:
    return names.scales.get(fold(code), 1.0)


def name_of(code: str, column: str, names: Names) -> str | None:
    """None when the code is no name of the project and has no alias to one."""
    known = names.known.get(column, [])
    name = names.with_known({column: known}).resolve(column, code)
    return name if name in known else None


def state_unmatched(codes: list[str], kind: str, names: Names, report: Report, *, warns: bool = False) -> None:
    ignored = [code for code in codes if names.aliases.get(fold(code)) == IGNORE]
    if ignored:
        report.set_aside(f"{some(ignored)} from {report.table}", f"their alias is {IGNORE}")
    if strangers := [code for code in codes if code not in ignored]:
        report.set_aside(
            f"{some(strangers)} from {report.table}", f"they match no name or alias of {kind}", warns=warns
        )


def _matched(rows: pd.DataFrame, column: str, names: Names, report: Report) -> pd.DataFrame:
    ours = {code: name_of(code, column, names) for code in rows["name"].unique()}
    unmatched = [code for code, name in ours.items() if name is None]
    if names.known.get(column):
        state_unmatched(unmatched, f"a {column}", names, report)
    elif unmatched:
        report.set_aside(some(unmatched), f"the project has no {column}, so {report.table} takes nothing from them")
    rows = rows[~rows["name"].isin(unmatched)]
    return rows.assign(**{column: rows["name"].map(ours).astype("str")})
