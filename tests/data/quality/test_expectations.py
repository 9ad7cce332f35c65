"""The quick proof of an expectation agrees with Great Expectations, so no check is skipped that would fail."""

import pyarrow as pa
from hypothesis import given, settings
from hypothesis import strategies as st

from pipeline.data.quality import suites
from pipeline.data.quality.expectations import PARTITION, expectations
from pipeline.data.tables.schema import Table, number, text, to_frame

TABLE = Table(
    "things",
    "Things.",
    (
        text("name", "A name."),
        text("kind", "A kind.", "a", "b").optional,
        number("from_mw", "MW", "A key that is a number.").optional,
        number("share", "share", "A share.", bounds=(0, 1), plausible=(None, 0.5)),
    ),
    ("name", "from_mw"),
)
row = st.fixed_dictionaries(
    {
        "name": st.sampled_from(["X", "Y", "Z", "x", None]),
        "kind": st.sampled_from(["a", "b", "", None]),
        "from_mw": st.sampled_from([0.0, -0.0, 1.0, None]),
        "share": st.sampled_from([0.0, 0.5, 1.0, 1 + 1e-12, -1e-300, float("inf"), float("nan"), None]),
    }
)


@settings(max_examples=40)
@given(st.lists(row, min_size=1, max_size=4))
def test_an_expectation_is_proved_exactly_when_great_expectations_passes_it(cells):
    rows = pa.Table.from_pylist(cells, TABLE.schema("UTC")).append_column(PARTITION, pa.array([0] * len(cells)))
    suite = expectations(TABLE, {"name": ["X", "Y", "Z"]})
    assert [one for one in suite if not one.is_proved_by(rows)] == suites.failing(TABLE.name, suite, to_frame(rows))
