"""A table's Great Expectations suite, from its declaration. Importing GX takes seconds, so it waits until here."""

import logging
import os
import warnings
from functools import cache
from hashlib import sha256
from typing import Any

import pandas as pd

from pipeline.data.tables.schema import Range, Table

PARTITION = "_partition"
MOST_REMEMBERED = 100_000
_MET: set[bytes] = set()


@cache
def _gx() -> Any:
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    import great_expectations

    logging.getLogger("great_expectations").setLevel(logging.ERROR)
    return great_expectations


@cache
def _batch_definition() -> Any:
    gx = _gx()
    base = gx.data_context.types.base
    config = base.DataContextConfig(
        store_backend_defaults=base.InMemoryStoreBackendDefaults(),
        analytics_enabled=False,
        progress_bars=base.ProgressBarsConfig(globally=False),
    )
    source = gx.get_context(project_config=config, mode="ephemeral").data_sources.add_pandas("partitions")
    return source.add_dataframe_asset("rows").add_batch_definition_whole_dataframe("whole")


def expectations(table: Table, known: dict[str, list[str]]) -> list[Any]:
    """Each carries in `meta` the name of its check, its severity, its column, and what a failure means."""
    kinds = _gx().expectations

    def meta(check: str, column: str, fault: str, severity: str = "block") -> dict[str, str]:
        name = f"{check}:{column}" if column else check
        return {"check": name, "severity": severity, "column": column, "fault": fault}

    def between(name: str, limits: Range, **about: Any) -> Any:
        return kinds.ExpectColumnValuesToBeBetween(column=name, min_value=limits[0], max_value=limits[1], **about)

    repeated = f"repeats the {', '.join(table.key)} of another row, with other values"
    suite = [
        kinds.ExpectCompoundColumnsToBeUnique(
            column_list=[PARTITION, *table.key], ignore_row_if="never", meta=meta("unique_key", "", repeated)
        )
    ]
    for column in table.columns:
        name = column.name
        if column.required:
            suite.append(kinds.ExpectColumnValuesToNotBeNull(column=name, meta=meta("not_null", name, "is empty")))
        if column.choices or name in known:
            allowed = list(column.choices or known[name]) or [""]
            about = meta("known_name", name, "is not a known name")
            suite.append(kinds.ExpectColumnValuesToBeInSet(column=name, value_set=allowed, meta=about))
        if column.bounds:
            suite.append(between(name, column.bounds, meta=meta("in_bounds", name, _outside(column.bounds))))
        if column.plausible:
            about = meta("plausible", name, _outside(column.plausible), "warn")
            suite.append(between(name, column.plausible, meta=about))
    return suite


def _outside(limits: Range) -> str:
    low, high = (None if limit is None else round(limit, 5) for limit in limits)
    if low is not None and high is not None:
        return f"is not between {low:g} and {high:g}"
    if high is not None:
        return f"is above {high:g}"
    return f"is below {low:g}" if low == limits[0] else f"is not above {low:g}"


def failing(name: str, suite: list[Any], rows: pd.DataFrame) -> list[Any]:
    """The expectations that fail. A bare verdict takes half the time of one that names its rows. GX is not asked again
    about the very values that have already met an expectation."""
    values = cache(lambda column: _digest(rows[column].drop_duplicates()))
    asked = {}
    for one in suite:
        terms = [getattr(one, term, None) for term in ("min_value", "max_value", "value_set")]
        seen = _digest(rows[list(one.column_list)]) if hasattr(one, "column_list") else values(one.column)
        if (question := sha256(repr((type(one), terms, seen)).encode()).digest()) not in _MET:
            asked[one.meta["check"]] = one, question
    unmet = _unmet(name, [one for one, _ in asked.values()], rows, "BOOLEAN_ONLY") if asked else []
    failed = {result.expectation_config.meta["check"] for result in unmet}
    if len(_MET) > MOST_REMEMBERED:
        _MET.clear()
    _MET.update(question for check, (_, question) in asked.items() if check not in failed)
    return [one for one in suite if one.meta["check"] in failed]


def _digest(values: pd.Series | pd.DataFrame) -> tuple[str, bytes]:
    hashes = pd.util.hash_pandas_object(values, index=False).to_numpy()
    return str(values.dtypes), sha256(hashes.tobytes()).digest()


def failures(name: str, suite: list[Any], rows: pd.DataFrame) -> dict[str, tuple[int, list[int]]]:
    """For each check that fails: how many rows break it, and the index of the first of them."""
    found = {}
    for result in _unmet(name, suite, rows, "SUMMARY"):
        check = result.expectation_config.meta["check"]
        if "unexpected_count" not in result.result:
            raise RuntimeError(f"{name}: {check} could not be evaluated: {result.exception_info}")
        found[check] = (result.result["unexpected_count"], result.result["partial_unexpected_index_list"])
    return found


def _unmet(name: str, suite: list[Any], rows: pd.DataFrame, detail: str) -> list[Any]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        batch = _batch_definition().get_batch({"dataframe": rows})
        outcome = batch.validate(_gx().ExpectationSuite(name, [one.copy() for one in suite]), result_format=detail)
    return [result for result in outcome.results if not result.success]
