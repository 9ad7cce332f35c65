"""From SimSEE's files to firm power."""

import shutil

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pipeline.errors import InputError
from tests.market.firm_power.chronicles import january, simres, uruguay

POSTES = (4, 13, 7)


def run_of(seed, numbers, steps=31, postes=3):
    random = np.random.default_rng(seed)
    return {
        number: {
            key: sign * random.integers(1, 500, (steps, postes))
            for key, sign in ((("Mvd", "cmg"), 1), (("Load", "P"), -1), (("Wind", "P"), 1))
        }
        for number in numbers
    }


@settings(max_examples=4)
@given(st.integers(0, 99), st.booleans(), st.integers(0, 1))
def test_postes_and_their_hourly_expansion_agree(folder, seed, comma, first_poste):
    shutil.rmtree(folder.root, ignore_errors=True)
    run, random = run_of(seed, (1, 2, 3)), np.random.default_rng(seed)
    index = np.array([random.permutation(np.repeat([0, 1, 2], POSTES)) for _ in range(31)])
    uruguay(folder).file(
        "simres_31_base_d1a2h0.xlt", simres({n: run[n] for n in (1, 2)}, POSTES, 3, index + first_poste, comma, 9)
    )
    folder.file("simres_31_base_d3a3h1.xlt", simres({3: run[3]}, POSTES, 3, index + first_poste, comma, 9))
    tables = ("firm_power", "critical_hour_histogram")
    from_postes = [folder.run(table).table(table) for table in tables]
    for path in (folder.root / "inputs").glob("*.xlt"):
        path.unlink()
    columns = {
        name: [abs(run[n][key][day, index[day, hour]]) for n in run for day in range(31) for hour in range(24)]
        for name, key in zip(("cmg", "Load", "Wind"), run[1], strict=True)
    }
    folder.put(chronicles=january(3).assign(**columns))
    for table, expected in zip(tables, from_postes, strict=True):
        pd.testing.assert_frame_equal(folder.run(table).table(table), expected)


def test_without_an_index_a_poste_weighs_its_hours_and_clock_hours_are_withheld(folder):
    # c = 8 of 744. The peak of 4 hours at 900 and the rest of 13 at 500 make up the CHC.
    run = {1: {key: np.ones((31, 3)) for key in (("Mvd", "cmg"), ("Load", "P"), ("Wind", "P"))}}
    run[1]["Mvd", "cmg"][9], run[1]["Wind", "P"][9] = [900, 500, 1], [10, 20, 0]
    uruguay(folder, '[critical_hours]\nmonth = "calendar"').file("run.xlt", simres(run, POSTES))
    folder.run("firm_power", "critical_hours")
    assert folder.column("firm_power", "firm_power_mw", participant="Wind") == pytest.approx(
        [(36_000 + 130_000) / (3600 + 6500)]
    )
    assert folder.table("firm_power")["expected_energy_mwh"].isna().all()
    assert "kPostekHora" in folder.failed("firm_power")


def test_the_users_mapping_gives_columns_signs_and_clock_bands(folder):
    run = {
        1: {
            key: np.tile(row, (31, 1))
            for key, row in (
                (("N", "costo"), [9, 5, 1]),
                (("D1", "PD"), [-30, -20, -10]),
                (("D2", "P"), [1, 1, 1]),
                (("Wind", "P"), [7, 0, 0]),
            )
        }
    }
    mapping = f"""[simsee]
cmg = {{ actor = "N", variable = "costo" }}
poste_of_hour = {[3] * 7 + [2] * 11 + [1] * 4 + [2] * 2}
participants.Load = [{{ actor = "D1", variable = "PD", sign = -1 }}, {{ actor = "D2" }}]"""
    uruguay(folder, mapping).file("run.xlt", simres(run, POSTES))
    assert folder.run("firm_power").column("firm_power", "firm_power_mw") == [31, 7]
    assert folder.column("firm_power", "expected_energy_mwh", participant="Load") == [31 * (4 * 31 + 13 * 21)]


@pytest.mark.parametrize(
    ("second", "message"),
    [
        (lambda data: data[:-900], r"inputs/b\.xlt: was cut short"),
        (
            lambda data: data.replace(b"CRONICA:\t3", b"CRONICA:\t2"),
            r"b\.xlt, row 11: repeats chronicle 2 of inputs/a\.xlt",
        ),
        (lambda data: data.replace(b"CRONICA:\t3", b"CRONICA:\t5"), "the run has 3 chronicles and lacks 3"),
        (lambda data: data.replace(b"2025-01-05", b"2025-01-06"), "chronicle 3 has other steps"),
        (lambda data: data.replace(b"2025-01-03\t", b"2025-01-03\tx"), "row 18: chronicle 3 has 'x"),
    ],
)
def test_a_damaged_run_is_an_error_that_names_the_fault(folder, second, message):
    uruguay(folder).file("a.xlt", simres(run_of(0, (1, 2)), POSTES, 3))
    folder.file("b.xlt", second(simres(run_of(1, (3,)), POSTES, 3)))
    with pytest.raises(InputError, match=message):
        folder.run("firm_power")


def test_a_run_is_converted_once(folder, monkeypatch):
    uruguay(folder).file("a.xlt", simres(run_of(0, (1, 2), 744, 1), (1,)))
    folder.run("critical_hours")
    monkeypatch.setattr("pipeline.data.readers.chronicles.staging._convert", None)
    assert folder.run("firm_power").made() == [("firm_power", "2025-01-01"), ("participants", "all")]
