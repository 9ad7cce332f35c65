"""A table's expectations as a suite of Great Expectations. Importing GX takes seconds, so it waits until here."""

import logging
import os
import warnings
from functools import cache
from typing import Any

import pandas as pd

from pipeline.data.quality.expectations import Expectation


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


def _stated(one: Expectation) -> Any:
    kinds, meta = _gx().expectations, {"check": one.check}
    if one.kind == "unique_key":
        return kinds.ExpectCompoundColumnsToBeUnique(column_list=list(one.terms), ignore_row_if="never", meta=meta)
    if one.kind == "not_null":
        return kinds.ExpectColumnValuesToNotBeNull(column=one.column, meta=meta)
    if one.kind == "known_name":
        return kinds.ExpectColumnValuesToBeInSet(column=one.column, value_set=list(one.terms) or [""], meta=meta)
    low, high = one.terms
    return kinds.ExpectColumnValuesToBeBetween(column=one.column, min_value=low, max_value=high, meta=meta)


def failing(name: str, suite: list[Expectation], rows: pd.DataFrame) -> list[Expectation]:
    """The expectations that fail. A bare verdict takes half the time of one that names its rows."""
    failed = {result.expectation_config.meta["check"] for result in _unmet(name, suite, rows, "BOOLEAN_ONLY")}
    return [one for one in suite if one.check in failed]


def failures(name: str, suite: list[Expectation], rows: pd.DataFrame) -> dict[str, tuple[int, list[int]]]:
    """For each check that fails: how many rows break it, and the index of the first of them."""
    found = {}
    for result in _unmet(name, suite, rows, "SUMMARY"):
        check = result.expectation_config.meta["check"]
        if "unexpected_count" not in result.result:
            raise RuntimeError(f"{name}: {check} could not be evaluated: {result.exception_info}")
        found[check] = (result.result["unexpected_count"], result.result["partial_unexpected_index_list"])
    return found


def _unmet(name: str, suite: list[Expectation], rows: pd.DataFrame, detail: str) -> list[Any]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        batch = _batch_definition().get_batch({"dataframe": rows})
        outcome = batch.validate(_gx().ExpectationSuite(name, list(map(_stated, suite))), result_format=detail)
    return [result for result in outcome.results if not result.success]
