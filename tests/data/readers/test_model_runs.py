"""What the readers of PSR's and SimSEE's runs refuse, and what they say that they leave out."""

import pandas as pd
import pytest

from pipeline.data.readers import limits
from pipeline.data.readers.operators import simres as simres_reader
from pipeline.errors import InputError
from tests.data.readers.test_cammesa_programme import notes
from tests.data.readers.test_operators import psr
from tests.market.firm_power.chronicles import simres, uruguay

TWO_BLOCKS = [(1, 1, 1, 30), (1, 1, 2, 20)]


def psr_run(folder, extra="", unit="$/MWh", **more):
    uruguay(folder, extra)
    files = {"duraci": psr("h", ["S"], [(1, 1, 1, 10), (1, 1, 2, 734)]), "cmgdem": psr(unit, ["S"], TWO_BLOCKS)}
    for stem, text in (files | more).items():
        folder.file(f"chronicles/{stem}.csv", text)
    return folder


def simsee_run(folder, extra="", unit="USD/MWh"):
    variables = {("N", "cmg"): 5.0, ("Wind", "P"): 8.0, ("Other", "P"): 1.0, ("Wind", "v"): 2.0}
    text = simres({1: {key: [[value]] * 31 for key, value in variables.items()}}, [24])
    uruguay(folder, extra).file("run.xlt", text.replace(b"USD/MWh", unit.encode()))
    return folder


def january(folder):
    return pd.read_parquet(folder.project.inputs.chronicles.file("2025-01-01"))


@pytest.mark.parametrize("run", [psr_run, simsee_run])
@pytest.mark.parametrize(("unit", "fault"), [("USD/MWh", "in USD/MWh, and the project is in UYU"), ("k$/MWh", r"k\$")])
def test_other_money_is_refused(folder, run, unit, fault):
    with pytest.raises(InputError, match=fault):
        january(run(folder, 'currency = "UYU"', unit))


@pytest.mark.parametrize("run", [psr_run, simsee_run])
@pytest.mark.parametrize(
    ("extra", "unit", "note"), [("", "USD/MWh", "in USD, which is taken"), ('currency = "UYU"', "$/MWh", "be in UYU")]
)
def test_money_that_cannot_be_compared_is_stated(folder, run, extra, unit, note):
    assert note in notes(run(folder, extra, unit), "chronicles")


def test_unused_agents_and_results_are_named(folder):
    power = psr("MW", ["Wind", "Other"], [(1, 1, 1, 1, 2), (1, 1, 2, 1, 2), (2, 1, 1, 1, 2)])
    said = notes(psr_run(folder, gergnd=power, coster=psr("k$", ["Wind"], TWO_BLOCKS)), "chronicles")
    assert "gergnd.csv: left out: Other from chronicles" in said and "gergnd.csv: left out: stages 2" in said
    assert "coster.csv: left out: the whole file ('k$'" in said


def test_unused_actors_and_variables_are_named(folder):
    said = notes(simsee_run(folder), "chronicles")
    assert "left out: Other from chronicles" in said and "left out: v of Wind, CF_AlInicioDelPaso" in said


def test_an_alias_scales_a_models_power(folder):
    psr_run(folder, gergnd=psr("MW", ["W"], TWO_BLOCKS)).put(aliases="alias,name,scale|W,Wind,0.5")
    assert set(january(folder)["Wind"]) == {15, 10}


def test_an_alias_scales_an_actors_power(folder):
    assert set(january(simsee_run(folder).put(aliases="alias,name,scale|Other,Wind,0.5"))["Wind"]) == {8.5}


@pytest.mark.parametrize(
    ("more", "fault"),
    [
        ({"gergnd": psr("MW", ["Wind"], [(1, 1, hour + 1, 1) for hour in range(744)])}, "more blocks than"),
        (dict.fromkeys(["gergnd", "old/gergnd"], psr("MW", ["Wind"], TWO_BLOCKS)), "same result of Wind twice"),
        ({"cmgdem": psr("$/MWh", ["S"], [(1, 1, step + 1, 1) for step in range(1488)])}, "steps below an hour"),
    ],
)
def test_results_that_do_not_fit_are_refused(folder, more, fault):
    with pytest.raises(InputError, match=fault):
        january(psr_run(folder, **more))


def test_the_hours_of_blocks_are_those_of_the_chosen_system(folder):
    hours = psr("h", ["N", "S"], [(1, 1, 1, 44, 10), (1, 1, 2, 700, 734)])
    psr_run(folder, '[psr]\ncmg_agent = "S"', duraci=hours)
    assert (january(folder)["cmg"] == 30).sum() == 10 and "they differ" in notes(folder, "chronicles")


@pytest.mark.parametrize("chunk", [300_000, 16 * limits.MIB])
def test_a_long_line_deep_in_a_simres_file_is_refused(folder, monkeypatch, chunk):
    monkeypatch.setattr(simres_reader, "CHUNK_BYTES", chunk)
    text = (simsee_run(folder).root / "inputs/run.xlt").read_bytes()
    folder.file("run.xlt", text.replace(b"2025-01-30\t", b"2025-01-30\t" + b" " * limits.LINE_CHARACTERS))
    with pytest.raises(InputError, match="line longer than the limit"):
        january(folder)
