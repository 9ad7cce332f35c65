"""Random tables, written with random mixes of habits. Each is read as the clean table, or refused with its cause."""

import os
import random
import re
from datetime import date, datetime, time, timedelta

import pandas as pd
import pytest

from pipeline.errors import InputError
from tests.data.readers.spreadsheets import Formula, Shown, as_book, as_csv, as_gz, as_zip, read, warnings

SEEDS = range(int(os.environ.get("HYDROMARKET_HABITS", "100")))
NAMES = ["A", "B", "TG01", "#1", "Fuente Alta", "Nota Sur", "NA", "Media", "Vapor", "Güemes 2", "Sistema Sur 4", "007"]
NAMES += ["Central", "H", "Generated", "Costanera", "Loma de la Lata", "* Nueva", "Suministro"]
TOTALS = ["Total", "TOTAL GENERAL", "Subtotal {}", "Total {}", "{} Total", "Total térmico", "Suma", "Sistema", ""]
NOTES = ["Fuente: CAMMESA", "Nota: datos provisorios", "* sujeto a revisión", "# exportado el lunes"]
WEEKDAYS = ["lunes", "martes", "miércoles", "jueves", "viernes", "sábado", "domingo"]
MONTHS = "enero febrero marzo abril mayo junio julio agosto setiembre octubre noviembre diciembre".split()  # noqa: SIM905


class Writer:
    """One file, and the causes for which it may rightly be refused."""

    def __init__(self, seed):
        self.chance = random.Random(seed)
        self.kind = self.chance.choice(["csv", "csv", "xlsx", "xls", "ods"])
        self.separator, self.decimal = self.chance.choice([(";", ","), (",", "."), ("\t", ","), (";", ".")])
        self.causes, self.merged, self.header = [], [], []

    def has(self, share=0.3):
        return self.chance.random() < share

    def number(self, value):
        """With two decimals at most, so that no figure could be thousands."""
        return f"{value:.10g}".replace(".", self.decimal)

    def heading(self, names, units, place):
        """`units` go in brackets, above or below. Anywhere else, the cells or a title give them."""
        rows = {
            "brackets": [[f"{name} ({unit})" if unit else name for name, unit in zip(names, units, strict=True)]],
            "above": [units, names],
            "below": [names, units],
        }.get(place, [names])
        self.header = rows[place == "above"]
        titles = [["Informe de la gerencia"], ["Centrales de más de 500 kW"], []] if self.has() else []
        return [["Potencias en kW"]] * (place == "title") + titles + rows

    def save(self, folder, table, spanish, rows):
        rows = (
            rows + [[]] * self.has() + [[note] for note in self.chance.sample(NOTES, self.chance.choice([0, 0, 1, 2]))]
        )
        stem = self.chance.choice([table, table, f"{table} 2023", f"{spanish} (1)", f"2023-{spanish}_v2"])
        if self.kind == "csv":
            encoding = self.chance.choice(["utf-8", "utf-8-sig", "cp1252", "utf-16"])
            content = as_csv(rows, self.separator, self.decimal, encoding)
        else:
            sheet, stem = self.chance.choice([("Hoja1", stem), (stem[:31], "sistema")])
            old = {"otra": rows[: len(rows) // 2 + 2] + rows[len(rows) // 2 :]} if self.has() else {}
            content = as_book(self.kind, {sheet: rows} | old, self.merged, hidden=old)
        name = f"{stem}.{self.kind}"
        if self.has(0.2):
            folder.file(f"{name}.bak", content[: len(content) // 2])
        name, content = self.chance.choice(
            [(name, content)] * 3 + [(f"{name}.gz", as_gz(content)), ("todo.zip", as_zip({name: content}))]
        )
        folder.file(name, content)

    def check(self, folder, table, expected):
        try:
            found = read(folder, table)
        except InputError as error:
            assert self.causes and re.search("|".join(self.causes), str(error)), error
            return
        assert "formula" not in self.causes
        if "time" in found:
            found["time"] = found["time"].dt.tz_localize(None)
        key = list(expected.columns[: 1 + ("time" in found)])
        found, expected = (rows[expected.columns].sort_values(key, ignore_index=True) for rows in (found, expected))
        pd.testing.assert_frame_equal(found, expected, check_dtype=False, rtol=1e-12)


def random_units(chance):
    names = chance.sample(NAMES, chance.randint(2, 7))
    sizes = chance.choice([[100, 200, 300], [12.5, 47.25, 80, 130.75, 310, 622.5]])
    return pd.DataFrame(
        {
            "unit": names,
            "node": sorted(chance.choice(["Norte", "ND"]) for _ in names),
            "capacity_mw": [float(chance.choice(sizes)) for _ in names],
            "cost_per_mwh": [chance.randint(100, 9000) / 100 for _ in names],
            "outage_rate": [chance.randint(2, 30) / 100 for _ in names],
        }
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_a_catalogue_is_read_as_the_clean_one_or_refused(folder, seed):
    writer = Writer(f"catalogue {seed}")
    chance, units = writer.chance, random_units(writer.chance)
    place = chance.choice(["none", "brackets", "above", "below", "cell", "title"])
    rate_style = chance.choice(["share", "shown", "shown under %", "figure under %", "text"])

    def power(mw):
        return f"{writer.number(mw * 1000)} kW" if place == "cell" else mw if place == "none" else mw * 1000

    def rate(share):
        figure = float(round(share * 100))
        return {"share": share, "figure under %": figure, "text": f"{figure:g} %"}.get(rate_style, Shown(share))

    def total(rows, node):
        cost = chance.choice([rows["cost_per_mwh"].mean(), rows["cost_per_mwh"].sum(), None])
        label = chance.choice(TOTALS if len(rows) > 1 else TOTALS[:-2]).format(node or "general")
        return [
            label,
            chance.choice(["", node]),
            power(float(rows["capacity_mw"].sum())),
            float(round(cost, 2)) if cost else "",
            "",
        ]

    names = ["Unidad", "Nodo", "Potencia", "Costo", "outage_rate" + " (%)" * rate_style.endswith("%")]
    rows = writer.heading(names, ["", "", "kW", chance.choice(["", "$/MWh"]), ""], place)
    has_subtotals, is_merged = writer.has(), writer.kind != "csv" and writer.has()
    for node, group in units.groupby("node"):
        if is_merged and len(group) > 1:
            writer.merged.append((len(rows), len(rows) + len(group) - 1, 1, 1))
        rows += [[u.unit, node, power(u.capacity_mw), u.cost_per_mwh, rate(u.outage_rate)] for u in group.itertuples()]
        if writer.has(0.05):
            rows[-1][4] = Formula("1/20")
            writer.causes.append("formula" if writer.kind != "csv" else "is not a number")
        rows += [total(group, node)] * has_subtotals + [[]] * writer.has(0.15)
    rows += [total(units, "")] * writer.has(0.4)
    writer.causes.append("may be their total")
    folder.settings('market_node = "Norte"').put(nodes="node,area|Norte,X|ND,X")
    writer.save(folder, "thermal_units", "Unidades térmicas", rows)
    writer.check(folder, "thermal_units", units)


DATES = {
    "one column": (["Fecha"], lambda day: [day]),
    "iso text": (["date"], lambda day: [day.isoformat()]),
    "three columns": (["Año", "Mes", "Día"], lambda day: [day.year, day.month, day.day]),
    "a month's name": (["Día", "Mes", "Año"], lambda day: [day.day, MONTHS[day.month - 1], day.year]),
    "a weekday": (["Día", "Fecha"], lambda day: [WEEKDAYS[day.weekday()], day]),
    "a weekday within": (["Fecha"], lambda day: [f"{WEEKDAYS[day.weekday()][:3]} {day:%d/%m/%Y}"]),
}
HOURS = {
    "from 0": lambda hour: hour,
    "from 1": lambda hour: hour + 1,
    "from 1, with 0 last": lambda hour: (hour + 1) % 24,
    "clock": lambda hour: time(hour),
    "to 24:00": lambda hour: f"{hour + 1:02d}:00",
    "midnight last": lambda hour: time((hour + 1) % 24),
    "range": lambda hour: f"{hour:02d}:00-{hour + 1:02d}:00",
    "range to 00:00": lambda hour: f"{hour:02d}:00 - {(hour + 1) % 24:02d}:00",
    "short range": lambda hour: f"{hour} a {hour + 1}",
}


@pytest.mark.parametrize("seed", SEEDS)
def test_a_series_is_read_as_the_clean_one_or_refused(folder, seed):
    writer = Writer(f"series {seed}")
    chance = writer.chance
    plants, first = chance.sample(NAMES, chance.randint(1, 3)), date(2023, 1, 1) + timedelta(chance.randrange(365))
    days = [first + timedelta(day) for day in range(chance.randint(1, 3))]
    mw = {(day, hour, plant): chance.randint(0, 40_000) / 100 for day in days for hour in range(24) for plant in plants}
    (date_names, date_cells), hour_cell = chance.choice(list(DATES.values())), chance.choice(list(HOURS.values()))
    shape, place = (
        chance.choice(["long", "plants", "hours"]),
        chance.choice(["none", "brackets", "above", "below", "cell", "title"]),
    )

    def power(value):
        kw = float(round(value * 1000))
        return f"{kw:g} kW" if place == "cell" else float(round(value, 2)) if place == "none" else kw

    def of_day(day):
        """Each row's labels, and its values."""
        if shape == "hours":
            return [([plant], [mw[day, hour, plant] for hour in range(24)]) for plant in plants]
        if shape == "plants":
            return [([hour_cell(hour)], [mw[day, hour, plant] for plant in plants]) for hour in range(24)]
        return [([hour_cell(hour), plant], [mw[day, hour, plant]]) for hour in range(24) for plant in plants]

    labels = {"long": ["Hora", "Central"], "plants": ["Hora"], "hours": ["Parque"]}[shape]
    values = {"long": ["Generación"], "plants": plants, "hours": [hour_cell(hour) for hour in range(24)]}[shape]
    place = "title" if shape == "hours" and place == "brackets" else place
    has_sum, has_remarks, has_daily_total = shape != "long" and writer.has(), writer.has(0.2), writer.has()
    header = [*date_names, *labels, *values, *["Total"] * has_sum, *["Observaciones"] * has_remarks]
    rows = writer.heading(
        header,
        [
            "kW" if len(date_names + labels) <= at < len(date_names + labels + values) else ""
            for at in range(len(header))
        ],
        place,
    )
    for day in days:
        own = of_day(day)[:: -1 if seed % 7 == 0 else 1]
        if writer.kind != "csv" and len(own) > 1 and writer.has():
            writer.merged += [(len(rows), len(rows) + len(own) - 1, at, at) for at in range(len(date_names))]
        for row_labels, figures in own:
            remark = [chance.choice(["", "ok", "revisar"])] * has_remarks
            rows.append([*date_cells(day), *row_labels, *map(power, figures + [sum(figures)] * has_sum), *remark])
        if has_daily_total:
            sums = [power(sum(column)) for column in zip(*(figures for _, figures in own), strict=True)]
            blanks = [""] * (len(labels) - 1)
            dated = [*date_cells(day), "Total"] if writer.has(0.5) else ["Total del día", *[""] * len(date_names)]
            rows.append([*dated, *blanks, *sums])
        rows += [[], writer.header] * writer.has(0.1)
    folder.put(renewable_plants=pd.DataFrame({"plant": plants, "capacity_mw": 900, "source": "wind"}))
    writer.save(folder, "renewable_generation", "Generación renovable", rows)
    clean = [(datetime.combine(day, time(hour)), plant, value) for (day, hour, plant), value in mw.items()]
    writer.check(folder, "renewable_generation", pd.DataFrame(clean, columns=["time", "plant", "generation_mw"]))
    assert not has_daily_total or "a total" in warnings(folder, "renewable_generation")
