"""The monthly statement of each generator and each consumer."""

from collections.abc import Iterator
from functools import partial

import pandas as pd
import pyarrow as pa

from pipeline.data.periods import Span, consecutive
from pipeline.data.store.statements import connect, select
from pipeline.data.tables import TABLES
from pipeline.engine.context import Context
from pipeline.engine.step import Need, Results, Step
from pipeline.errors import some


def _days(context: Context, source: str, month: Span) -> list[Span]:
    return [day for day in map(Span.days, month.dates()) if context.can_read(source, day)]


def _needs(source: str, context: Context, month: Span) -> Iterator[Need]:
    """With no day to be had, the first one says what is missing."""
    days = _days(context, source, month) or [Span.days(max(month.start, context.calendar.start))]
    return (Need(source, day) for day in days)


def _statement(table: str, source: str, context: Context, month: Span) -> Results:
    days = _days(context, source, month)
    if absent := [day for day in month.dates() if Span.days(day) not in days]:
        lacking = some(consecutive(map(Span.days, absent)), 3)
        detail = f"The statement covers {len(days)} of {len(month.dates())} days. It lacks {lacking}."
        context.flag(table, "part_of_a_month", detail)
    rows = pa.concat_tables(
        TABLES[source].to_arrow(context.read(source, day), context.calendar.timezone) for day in days
    )
    with connect() as connection:
        connection.execute("set threads = 1")  # so that the same month always gives the same bits
        found: pd.DataFrame = select(connection, table, {source: rows})
    return {table: found.assign(month=month.start, days=len(days), is_whole_month=not absent)}


def _step(table: str, source: str) -> Step:
    return Step(
        table, (table,), (source,), partial(_needs, source), partial(_statement, table, source), in_arrears=True
    )


GENERATOR_STATEMENTS = _step("generator_statements", "generator_pay")
CONSUMER_STATEMENTS = _step("consumer_statements", "consumer_charges")
