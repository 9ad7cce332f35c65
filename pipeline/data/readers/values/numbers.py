"""Numbers as people write them. The decimal mark is decided for a column, never for a cell."""

import numpy as np
import pandas as pd

from pipeline.data.readers.report import NATIVE, Report
from pipeline.data.readers.vocabulary import MISSING_NUMBERS, MISSING_WORDS

_FORM = r"[+-]?(?:(?:[0-9]+|[1-9][0-9]{{0,2}}(?:{group}[0-9]{{3}})+)(?:{mark}[0-9]*)?|{mark}[0-9]+)(?:[eE][+-]?[0-9]+)?"
FORMS = {".": _FORM.format(mark=r"\.", group=","), ",": _FORM.format(mark=",", group=r"\.")}


class NumberColumn:
    """A column of cells, and what they show about their decimal mark."""

    def __init__(self, cells: pd.Series) -> None:
        self.cells = cells
        self.marks: dict[str, int] = {}
        """For each mark, the count of cells that can be read with it alone."""
        if pd.api.types.is_numeric_dtype(cells):
            return
        text = cells.astype("str").fillna("")
        self._is_native = text.str.startswith(NATIVE).to_numpy()
        self._is_percent = np.zeros(len(text), dtype=bool)
        self._is_empty = (text == "").to_numpy()
        self._fits = {mark: text.str.fullmatch(form).to_numpy() for mark, form in FORMS.items()}
        if not (self._fits["."] | self._fits[","] | self._is_native | self._is_empty).all():
            self._is_empty = text.str.lower().isin(MISSING_WORDS).to_numpy()
            self._is_percent = text.str.endswith("%").to_numpy()
            text = _undress(text)
            self._fits = {mark: text.str.fullmatch(form).to_numpy() for mark, form in FORMS.items()}
        self._text = text
        alone = {".": self._fits["."] & ~self._fits[","], ",": self._fits[","] & ~self._fits["."]}
        self.marks = {mark: int(cells.sum()) for mark, cells in alone.items() if cells.any()}

    def parse(self, report: Report, file_marks: set[str], separator: str, *, is_share: bool = False) -> np.ndarray:
        if pd.api.types.is_numeric_dtype(self.cells):
            values = self.cells.to_numpy(dtype=float, na_value=np.nan, copy=True)
        else:
            values = self._parse_text(report, self._mark(report, file_marks, separator), is_share)
        report.bad_cells(self.cells[np.isinf(values)], "is not a finite number", "Write a number.")
        is_sentinel = np.isin(values, MISSING_NUMBERS)
        if is_sentinel.any():
            report.choose(f"column '{self.cells.name}': {values[is_sentinel][0]:.0f} is read as a missing value")
        values[is_sentinel | np.isinf(values)] = np.nan
        return values

    def _mark(self, report: Report, file_marks: set[str], separator: str) -> str:
        if self.marks:
            return max(self.marks, key=self.marks.__getitem__)
        doubtful = self._text[self._fits["."] & self._fits[","] & self._text.str.contains("[.,]").to_numpy()]
        if doubtful.empty:
            return "."
        if len(file_marks) == 1:
            return next(iter(file_marks))
        hint = (".", "its comma separator") if separator == "," and "." in doubtful.iloc[0] else None
        doubt = f"'{doubtful.iloc[0]}' in row {doubtful.index[0]} has either decimals or thousands"
        return str(report.settle("decimal", str(self.cells.name), doubt, hint) or ".")

    def _parse_text(self, report: Report, mark: str, is_share: bool) -> np.ndarray:
        fits = self._fits[mark] & (is_share | ~self._is_percent)
        bad = ~(fits | self._is_native | self._is_empty)
        remedy = f"Write a number with '{mark}' as its decimal mark, like the rest of the column."
        report.bad_cells(self.cells[bad], "is not a number", remedy)
        plain = self._text.str.replace("," if mark == "." else ".", "").str.replace(",", ".")
        if self._is_native.any():
            plain = plain.mask(self._is_native, self.cells.str.removeprefix(NATIVE).to_numpy())
        numbers = plain.where(fits | self._is_native).astype("float64[pyarrow]")
        values = numbers.to_numpy(dtype=float, na_value=np.nan, copy=True)
        values[self._is_percent] /= 100
        return values


def _undress(text: pd.Series) -> pd.Series:
    """Without currency signs, per-cent signs, spaces between thousands, or accountants' ways with a minus."""
    for pattern, plain in (
        ("[−–]", "-"),
        (r"^'|^=\"|\"$", ""),
        ("[ \u00a0\u202f]*[$%][ \u00a0\u202f]*", ""),
        ("[ \u00a0\u202f'’]([0-9]{3})", r"\1"),
        (r"^\((.*)\)$", r"-\1"),
        (r"^([0-9.,]+)-$", r"-\1"),
    ):
        text = text.str.replace(pattern, plain, regex=True)
    return text
