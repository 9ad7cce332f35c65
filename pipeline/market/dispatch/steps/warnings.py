"""The warnings that a schedule deserves."""

from pipeline.engine.context import Context
from pipeline.market.problem import Schedule


def flag_ties(context: Context, table: str, schedule: Schedule) -> None:
    if not schedule.keeps_ties:
        detail = (
            "A rule for ties could not be worked out: the cost is the least, but equal plants may not share equally. "
            "Look for a cost, a volume or a flow in the wrong unit."
        )
        context.flag(table, "ties", detail)


def flag_gap(context: Context, table: str, schedule: Schedule) -> None:
    if not schedule.is_optimal:
        detail = (
            f"The time limit stopped the commitment {schedule.gap:.2%} from its bound. Raise dispatch.time_limit_s."
        )
        context.flag(table, "solver_gap", detail)
