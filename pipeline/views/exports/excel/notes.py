"""What a total or a mean leaves out."""

from pipeline.views.exports.excel.matrix import Matrix
from pipeline.views.phrases import Phrase


def coverage(*matrices: Matrix | None) -> list[Phrase]:
    """A note for each table that is stored for only a part of the period."""
    tables = {matrix.table: matrix for matrix in matrices if matrix}
    return [
        Phrase(
            f"Incomplete: `{table}` is stored for {matrix.stored_hours} of the period's {matrix.asked_hours} hours. "
            "Totals and means cover only those hours."
        )
        for table, matrix in tables.items()
        if matrix.stored_hours < matrix.asked_hours
    ]
