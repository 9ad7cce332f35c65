"""What a run tells of its work. Steps and solvers add plain sentences of their own."""

from pipeline.data.periods import Span


class Begun(str):
    """Work begins on something that is not current. As text it is the subject and its dates, which a log can show."""

    subject: str
    """A step, or a supplied table."""
    period: Span | None
    """Of a step. A supplied table, which is only checked and stored, has none."""

    @classmethod
    def computing(cls, step: str, period: Span) -> "Begun":
        begun = cls(f"{step} {period}")
        begun.subject, begun.period = step, period
        return begun

    @classmethod
    def reading(cls, table: str, key: str) -> "Begun":
        begun = cls(f"{table} {key}")
        begun.subject, begun.period = table, None
        return begun
