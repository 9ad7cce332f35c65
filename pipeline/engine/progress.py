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
        return cls(f"{step} {period}")._about(step, period)

    @classmethod
    def reading(cls, table: str, key: str) -> "Begun":
        return cls(f"{table} {key}")._about(table, None)

    def again(self) -> "Begun":
        """A step goes on, after it waited for a table that it asked for."""
        return Begun(f"({self})")._about(self.subject, self.period)

    def _about(self, subject: str, period: Span | None) -> "Begun":
        self.subject, self.period = subject, period
        return self
