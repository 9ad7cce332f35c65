"""CAMMESA's JSON files and its export of renewables."""

import json

import pandas as pd
import pytest

from tests.data.readers.test_cammesa_programme import notes
from tests.support import at


def day(**fields):
    return json.dumps([{"fecha": "2023-08-28", **fields}])


def hour(**fields):
    return [{"hora": 1, "area": "MERCADO", "maquina": "A", **fields}]


def test_a_forecast_market_price_stays_apart_from_the_days_marginal_cost(folder, shared):
    folder.settings('currency = "ARS"').file(
        "pd.json", (shared / "reference/cammesa/precio_mercado_pd.json").read_bytes()
    )
    folder.file("cost.json", day(fecha="2026-06-22", detalle=hour(costo=250_000)))
    folder.run("operator_series", "published_prices")
    assert folder.column("operator_series", "value", quantity="market_price_forecast") == [14669] * 24
    assert folder.column("operator_series", "time", quantity="market_price_forecast")[0] == at("2026-06-22")
    assert folder.column("published_prices", "price_per_mwh") == [250_000]
    assert not folder.project.inputs.keys("daily_price_forecasts")
    assert "left out: id, comentarios, hora, nota of its entries" in notes(folder, "operator_series")


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        (day(detalle=hour()), "item 1 of 'detalle' in entry 1 lacks the field 'costo'"),
        (day(detalle=hour(precio="alto")), "has 'alto' in the field 'precio', where there should be a number"),
        (day(detalle=hour(costo=1, hora=25)), "an hour from 1 to 24"),
        (day(detalle=3), "a list of records"),
        (day(fecha="28/08/2023", detalle=[]), "where there should be a date"),
        (json.dumps({"situacionComahue": {}}), "lacks the field 'fecha'"),
    ],
)
def test_faults_are_told_in_words(folder, text, fault):
    folder.settings().file("any.json", text)
    assert fault in folder.unreadable() and "Error" not in folder.unreadable()


@pytest.mark.parametrize(
    ("text", "what", "warns"),
    [
        (day(situacionA={"Cota Hoy A": 1}, caudalesM3=[{"enero": 1}]), "caudalesM3 of its entries", False),
        (day(situacionA={"Cota Hoy A": 1, "Volumen A": 2}), "Volumen A of its basins", True),
        (day(detalle=hour(costo=1, moneda="USD")), "moneda of detalle", True),
        (day(detalle=hour(precio=1, moneda="USD")), "moneda of detalle", True),
        (day(detalle=hour(costo=1), detalleDemanda=[{"hora": 1, "minuto": 30}]), "1 item of detalleDemanda", False),
    ],
)
def test_keys_that_are_left_out_are_named(folder, text, what, warns):
    folder.settings().file("any.json", text)
    assert f"left out: {what}" in "".join(folder.project.inputs.notes("operator_series")[warns])


@pytest.mark.parametrize(
    ("first", "minutes", "extra", "start"),
    [
        ("00:00", 60, "", 0),
        ("00:00", 5, "", 0),
        ("01:00", 60, "", 0),
        ("00:05", 5, "", 0),
        ("10:00", 60, "", 9),
        ("10:00", 60, '[formats]\nstamp = "start"', 10),
    ],
)
def test_renewables_are_stamped_as_their_times_show(folder, first, minutes, extra, start):
    steps = pd.date_range(f"2021-12-09 {first}", periods=120 // minutes, freq=f"{minutes}min")
    lines = [f"{step:%d/%m/%Y %H:%M};{1 + at * minutes // 60}\n" for at, step in enumerate(steps)]
    folder.settings(extra).file("r.csv", "Momento;Fotovoltaico\n" + "".join(lines))
    rows = folder.run("operator_series").table("operator_series")
    assert dict(zip(rows["time"], rows["value"], strict=True)) == {
        at(f"2021-12-09 {start}:00"): 1,
        at(f"2021-12-09 {start + 1}:00"): 2,
    }
