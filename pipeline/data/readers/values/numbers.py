"""Numbers as people write them. The decimal mark is decided for a column, never for a cell."""

import re

import numpy as np
import pandas as pd

from pipeline.data.readers.marks import NATIVE, SHOWN
from pipeline.data.readers.report import Report
from pipeline.data.readers.units import conversion, unit_in
from pipeline.data.readers.vocabulary import MISSING_NUMBERS, MISSING_WORDS

_FORM = r"[+-]?(?:(?:[0-9]+|[1-9][0-9]{{0,2}}(?:{group}[0-9]{{3}})+)(?:{mark}[0-9]*)?|{mark}[0-9]+)(?:[eE][+-]?[0-9]+)?"
FORMS = {".": _FORM.format(mark=r"\.", group=","), ",": _FORM.format(mark=",", group=r"\.")}
_WITH_UNIT = re.compile(r"([^\d(+\-−–]*?)\s*([(+\-−–]?[.,]?\d(?:[\d.,\s'’]*\d)?(?:[eE][+-]?\d+)?\)?)\s*(.*)", re.DOTALL)


def looks_like_a_number(cell: str) -> bool:
    """With any decimal mark, and any unit."""
    if cell.startswith(NATIVE):
        return True
    return bool(re.fullmatch(r"""[-−–+($'="\s]*[.,]?\d[\d.,\s'’]*(?:[eE][+-]?\d+)?[-)%$"\s]*""", _split_unit(cell)[0]))


class NumberColumn:
    """A column of cells, and what they show about their decimal mark and their units."""

    def __init__(self, cells: pd.Series) -> None:
        self.cells = cells
        self.marks: dict[str, int] = {}
        """For each mark, the count of cells that can be read with it alone."""
        self.is_per_cent = np.zeros(len(cells), dtype=bool)
        """The cells that say so themselves. Their values are already shares."""
        self.units: np.ndarray | None = None
        """Any other unit that each cell states."""
        self.labels: np.ndarray | None = None
        """The unit that each cell's format puts after its number."""
        self.is_shown_as_per_cent = self.is_per_cent
        if pd.api.types.is_numeric_dtype(cells):
            return
        text = cells.astype("str").fillna("")
        self._is_native = text.str.startswith(NATIVE).to_numpy()
        self._has_sign = np.zeros(len(text), dtype=bool)
        self._is_empty = (text == "").to_numpy()
        self._take(text)
        if not self._is_read.all():
            self._is_empty = text.str.lower().isin(MISSING_WORDS).to_numpy()
            self._has_sign = text.str.endswith("%").to_numpy()
            self._take(_undress(text))
        if not (is_read := self._is_read).all():
            parts = {cell: _split_unit(cell) for cell in text[~is_read].unique()}
            bare, units = zip(*(parts[cell] for cell in text[~is_read]), strict=True)
            self.units, texts = np.full(len(text), "", dtype=object), text.to_numpy(dtype=object, copy=True)
            self.units[~is_read], texts[~is_read] = units, bare
            self._take(_undress(pd.Series(texts, text.index, dtype="str")))
        if self._is_native.any() and text.str.contains(SHOWN, regex=False).any():
            self.is_shown_as_per_cent = text.str.endswith(SHOWN).to_numpy()
            self.labels = text.str.partition(SHOWN)[2].to_numpy(dtype=object)
        self.is_per_cent = self._has_sign | self.is_shown_as_per_cent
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
            report.warn(f"column '{self.cells.name}': {values[is_sentinel][0]:.0f} is read as a missing value")
        values[is_sentinel | np.isinf(values)] = np.nan
        return values

    def _take(self, text: pd.Series) -> None:
        self._text, self._fits = text, {mark: text.str.fullmatch(form).to_numpy() for mark, form in FORMS.items()}

    @property
    def _is_read(self) -> np.ndarray:
        return self._fits["."] | self._fits[","] | self._is_native | self._is_empty

    def _mark(self, report: Report, file_marks: set[str], separator: str) -> str:
        doubtful = self._text[self._fits["."] & self._fits[","] & self._text.str.contains("[.,]").to_numpy()]
        if self.marks or len(file_marks) == 1:
            mark = max(self.marks, key=self.marks.__getitem__) if self.marks else next(iter(file_marks))
            self._tell_of_thousands(doubtful[~doubtful.str.contains(mark, regex=False)], mark, report)
            return mark
        if doubtful.empty:
            return "."
        hint = (".", "its comma separator") if separator == "," and "." in doubtful.iloc[0] else None
        doubt = f"'{doubtful.iloc[0]}' in row {doubtful.index[0]} has either decimals or thousands"
        mark = str(report.settle("decimal", str(self.cells.name), doubt, hint) or ".")
        if not report.problems:
            self._tell_of_thousands(doubtful[~doubtful.str.contains(mark, regex=False)], mark, report)
        return mark

    def _tell_of_thousands(self, grouped: pd.Series, mark: str, report: Report) -> None:
        """Other cells' decimals suggest that 20.125 is thousands. Only a cell such as 1.234,5 proves it."""
        if grouped.empty:
            return
        is_certain = report.setting("decimal") == mark or self._text.str.contains(r"[.,]\d{3}[.,]").any()
        cell = grouped.iloc[0]
        (report.choose if is_certain else report.warn)(
            f"column '{self.cells.name}': '{cell}' in row {grouped.index[0]} is read as {re.sub('[.,]', '', cell)}, "
            f"since the decimal mark is '{mark}'"
        )

    def _parse_text(self, report: Report, mark: str, is_share: bool) -> np.ndarray:
        fits = self._fits[mark] & (is_share | ~self._has_sign)
        bad = ~(fits | self._is_native | self._is_empty)
        remedy = f"Write a number with '{mark}' as its decimal mark, like the rest of the column."
        report.bad_cells(self.cells[bad], "is not a number", remedy)
        plain = self._text.str.replace("," if mark == "." else ".", "").str.replace(",", ".")
        if self._is_native.any():
            plain = plain.mask(
                self._is_native, self.cells.str.replace(f"^{NATIVE}|{SHOWN}.*", "", regex=True).to_numpy()
            )
        numbers = plain.where(fits | self._is_native).astype("float64[pyarrow]")
        values = numbers.to_numpy(dtype=float, na_value=np.nan, copy=True)
        values[self._has_sign] /= 100
        return values


def _split_unit(cell: str) -> tuple[str, str]:
    """`150 kW` is `150` and `kW`; `US$ 20 /MWh` is `20` and `US$/MWh`. With no unit, all is the number."""
    found = _WITH_UNIT.fullmatch(cell)
    if not found or (found[1] and found[3] and not found[3].startswith("/")):
        return cell, ""
    unit = unit_in(found[1] + found[3])
    if found[1] and not conversion(found[1], "money"):  # only money comes first: m3 is no number
        return cell, ""
    return (found[2], unit) if unit and unit != "%" else (cell, "")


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
