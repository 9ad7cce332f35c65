"""Names, flags and the words of a closed list."""

import pandas as pd

from pipeline.data.readers.marks import from_text, unmarked
from pipeline.data.readers.names import Names
from pipeline.data.readers.report import Report
from pipeline.data.readers.vocabulary import FLAGS, MISSING_WORDS, VALUE_WORDS, fold, header_key
from pipeline.data.tables.schema import Column
from pipeline.errors import did_you_mean, some


def parse_words(
    column: Column, cells: pd.Series, names: Names, report: Report, *, is_text: bool
) -> pd.api.extensions.ExtensionArray:
    codes, found = pd.factorize(cells.astype("str").fillna(""))
    own = {fold(theirs): ours for theirs, ours in report.options.values.items()}
    words = [" ".join((from_text(word) if is_text else unmarked(word)).split()) for word in found]
    words = [own.get(fold(word), word) for word in words]
    if column.kind == "flag":
        meanings: dict[str, object] = dict(FLAGS)
        keys = [fold(word) for word in words]
    elif column.choices:
        meanings = {word: ours for ours in column.choices for word in (ours, *VALUE_WORDS.get(ours, ()))}
        keys = [header_key(word) or word for word in words]
    else:
        missing = [word for word in words if word and _is_missing(word, column, names)]
        if missing:
            report.choose(f"column '{cells.name}': {some(missing)} is read as an empty cell")
        return pd.array([word if word and word not in missing else None for word in words], dtype="str").take(codes)
    allowed = column.choices or ("true", "false")
    for code, (word, key) in enumerate(zip(words, keys, strict=True)):
        if key not in meanings and fold(word) not in MISSING_WORDS and len(report.problems) < 1000:
            remedy = f"{did_you_mean(word, allowed)}Write one of: {', '.join(allowed)}."
            report.bad_cells(cells[codes == code], f"is not a value of {column.name}", remedy)
    kind = "boolean" if column.kind == "flag" else "str"
    return pd.array([meanings.get(key) for key in keys], dtype=kind).take(codes)


def _is_missing(word: str, column: Column, names: Names) -> bool:
    """A name in a catalogue is never a missing value."""
    if column.required or fold(word) not in MISSING_WORDS:
        return False
    if column.name in names.known:
        return not names.knows(word, column.name)
    return word not in names.like_missing
