"""PSR's binary results, written here in the layout that PSR's library reads."""

import struct

import numpy as np
import pandas as pd
import pytest

from tests.data.readers.test_operators import psr
from tests.support import Folder

RUN = {
    "duraci": ("h", ["PA"], [(1, 1, 1, 10), (1, 1, 2, 734)]),
    "cmgdem": ("$/MWh", ["PA"], [(1, 1, 1, 300.1), (1, 1, 2, 0.08), (1, 2, 1, 100), (1, 2, 2, 40)]),
    "gerhid": ("GWh", ["Otra", "Estí"], [(1, 1, 1, 9, 2), (1, 1, 2, 9, 73.4), (1, 2, 1, 9, 3), (1, 2, 2, 9, 0)]),
}


def pair(unit, agents, rows, version=2, encoding="cp1252"):
    """Monthly stages from January 2025. `rows` are stage, series, block and values, in that order."""
    blocks = {stage: block for stage, _, block, *_ in rows}
    series = rows[-1][1]
    counts = (min(blocks), max(blocks), series, len(agents), series > 1, 1, 0, 2, 1, 2025)
    records = [
        struct.pack("<i", version),
        struct.pack("<10i7si", *counts, unit.ljust(7).encode(), 12),
        np.cumsum([0, *blocks.values()]).astype("<i4").tobytes(),
        *(agent.encode(encoding).ljust(12) for agent in agents),
    ]
    header = b"".join(struct.pack(f"<i{len(record)}si", len(record), record, len(record)) for record in records)
    return header, np.array([row[3:] for row in rows], dtype="<f4").tobytes()


def put(folder, stem, header, values):
    folder.file(f"{stem}.bin", values)
    return folder.file(f"{stem}.hdr", header)


def series(folder):
    return folder.run("operator_series").table("operator_series").drop(columns="file")


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8"])
def test_a_pair_gives_the_series_of_its_csv(tmp_path, encoding):
    text, binary = Folder(tmp_path / "text").settings(), Folder(tmp_path / "binary").settings()
    text.file("gerhid.csv", psr(*RUN["gerhid"]))
    put(binary, "gerhid", *pair(*RUN["gerhid"], encoding=encoding))
    pd.testing.assert_frame_equal(series(binary), series(text), check_exact=True)


def chronicles(folder):
    inputs = folder.put(participants="participant,kind|Estí,hydro").project.inputs
    return pd.concat(pd.read_parquet(inputs.chronicles.file(month)) for month in sorted(inputs.keys("chronicles")))


def test_pairs_give_the_chronicles_of_their_csvs(tmp_path):
    text, binary = Folder(tmp_path / "text"), Folder(tmp_path / "binary")
    for stem, one in RUN.items():
        text.file(f"chronicles/{stem}.csv", psr(*one))
        put(binary, f"chronicles/{stem}", *pair(*one))
    found, expected = chronicles(binary), chronicles(text)
    pd.testing.assert_frame_equal(found, expected, check_exact=True)
    assert found[found["chronicle"] == 1].groupby("cmg")["Estí"].mean().to_dict() == pytest.approx(
        {300.1: 200, 0.08: 100}
    )


def uneven(first):
    places = [(first + stage, one, block) for stage in range(3) for one in (1, 2) for block in range(1, stage + 2)]
    return [(*place, 100 * place[0] + 10 * place[1] + place[2], -1) for place in places]


@pytest.mark.parametrize(("first", "month"), [(1, "2025-01"), (-1, "2024-11"), (3, "2025-03")])
def test_each_value_keeps_its_stage_series_and_block(folder, first, month):
    put(folder.settings(), "any", *pair("MW", ["A", "B"], uneven(first)))
    rows = series(folder).query("name == 'A'")
    assert f"{rows['time'].min():%Y-%m}" == month
    assert rows[["series", "block", "value"]].to_numpy().tolist() == [list(row[1:4]) for row in uneven(first)]


def test_psrs_library_reads_these_files_alike(folder):
    from psr.graf import load_as_dataframe

    theirs = load_as_dataframe(str(put(folder.settings(), "any", *pair("MW", ["A", "B"], uneven(1)))))
    assert list(series(folder).query("name == 'A'")["value"]) == list(theirs["A"])


def test_names_in_capitals(folder, capfd):
    header, values = pair(*RUN["duraci"])
    folder.settings().file("DURACI.HDR", header)
    folder.file("DURACI.BIN", values)
    assert list(series(folder)["value"]) == [10, 734] and capfd.readouterr() == ("", "")


def with_number(header, offset, number):
    return header[:offset] + struct.pack("<i", number) + header[offset + 4 :]


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        (lambda header, values: (header, None), "its values, any.bin, are absent"),
        (lambda header, values: (header, values[:-4]), "declares 32 bytes, and any.bin has 28: it was cut short"),
        (lambda header, values: (header, values * 2), "not of one result"),
        (lambda header, values: (header[:-10], values), "damaged header"),
        (lambda header, values: (header[:20], values), "damaged header"),
        (lambda header, values: (with_number(header, 4, 1), values), "version 1"),
        (lambda header, values: (with_number(header, 20, 2**31 - 1), values), "damaged header"),
        (lambda header, values: (with_number(header, 24, 2**31 - 1), values), "limit of 100,000,000 cells"),
        (lambda header, values: (with_number(header, 44, 3), values), "neither weeks"),
        (lambda header, values: (header, struct.pack("<f", np.inf) + values[4:]), "not a finite number"),
    ],
)
def test_a_damaged_pair_is_refused(folder, change, fault):
    header, values = change(*pair(*RUN["gerhid"]))
    folder.settings().file("any.hdr", header)
    if values:
        folder.file("any.bin", values)
    assert fault in folder.unreadable()


def test_new_values_beside_the_same_header_are_read(folder):
    header, values = pair(*RUN["gerhid"])
    put(folder.settings(), "gerhid", header, values)
    before = series(folder)["value"].sum()
    folder.file("gerhid.bin", (np.frombuffer(values, "<f4") * 2).tobytes())
    assert series(folder)["value"].sum() == pytest.approx(2 * before) and before > 0
