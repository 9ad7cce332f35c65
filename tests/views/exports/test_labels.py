"""The Spanish headers of the tables' sheets, and how they are read back."""

import re

import openpyxl
import pytest

from pipeline.data.readers.cells.exported import headers_in
from pipeline.data.readers.sheets.headers import read_header, spellings
from pipeline.data.readers.units import conversion
from pipeline.data.settings import Settings
from pipeline.data.tables import TABLES
from pipeline.errors import HydromarketError
from pipeline.language.catalogues import translations
from pipeline.views.exports.excel.hourly import GRIDS
from pipeline.views.exports.excel.statements import CONSUMERS, GENERATORS
from pipeline.views.exports.excel.wording import Wording
from pipeline.views.exports.selection import offset_of
from pipeline.views.phrases import Phrase
from tests.data.readers.spreadsheets import read
from tests.support import START, Folder
from tests.views.exports.cells import books, speak

SPANISH = Wording(Settings(name="", timezone="UTC", start=START, language="es", currency="USD"))
COLUMNS = {
    name: [*table.by_name, *(offset_of(column.name) for column in table.columns if column.kind == "time")]
    for name, table in TABLES.items()
}


def test_every_column_has_a_label_of_its_own_and_every_label_a_column():
    known = translations("es")
    labelled = {name for context, name in known if context == "column"}
    assert labelled == {name for names in COLUMNS.values() for name in names}
    for table, names in COLUMNS.items():
        labels = [known.get((f"column of {table}", name), known["column", name]).casefold() for name in names]
        assert len(set(labels)) == len(labels), table
    special = [(context.removeprefix("column of "), name) for context, name in known if "column of" in str(context)]
    assert special and all(name in COLUMNS[table] for table, name in special)


def test_every_meaning_and_every_choice_is_translated():
    columns = [column for table in TABLES.values() for column in table.columns]
    meanings = {one.meaning for one in (*TABLES.values(), *columns)}
    assert not [meaning for meaning in meanings if SPANISH.say(Phrase(meaning)) == meaning]
    assert not [word for column in columns for word in column.choices if ("value", word) not in translations("es")]


def test_without_its_dictionary_no_label_is_taken_for_another_column():
    """A sheet may be copied alone into another workbook."""
    taken = {
        (table, name, read_header(SPANISH.header(table, name), spellings(TABLES[table], {})).column)
        for table, names in COLUMNS.items()
        for name in names
    }
    assert not [(table, name, other) for table, name, other in taken if other not in (name, None)]


def test_every_header_with_a_currency_is_read_in_its_own_unit():
    for table in TABLES.values():
        rows = [[table.name, c.name, SPANISH.header(table.name, c.name), SPANISH.unit(c.unit)] for c in table.columns]
        for column, restored in zip(table.columns, headers_in([[], *rows])[table.name].values(), strict=True):
            header = read_header(restored, spellings(table, {}))
            assert header.column == column.name
            if "money" in column.unit:
                assert conversion(header.unit, column.unit).scale == 1, restored


def test_the_names_of_the_views_fit_a_tab_and_differ():
    for language in ("en", "es"):
        words = Wording(Settings(name="", timezone="UTC", start=START, language=language))
        names = [words.say(view.name) for view in (*GRIDS, GENERATORS, CONSUMERS)]
        assert all(re.fullmatch(r"[\w ]{1,31}", name) for name in names)
        assert len({name[:26].casefold() for name in names}) == len(names)


@pytest.fixture
def exported(folder):
    folder.settings('currency = "USD"').put(thermal_units="unit,capacity_mw,cost_per_mwh,min_mw|G,100,10,5")
    books(speak(folder.run("thermal_units"), "es"), "thermal_units")
    return folder.root / "exports/system.xlsx"


def test_the_currency_in_a_header_is_not_taken_for_the_readers_own(exported, tmp_path):
    other = Folder(tmp_path / "other").settings('currency = "ARS"')
    other.file(exported.name, exported.read_bytes())
    with pytest.raises(HydromarketError, match="USD"):
        read(other, "thermal_units")


def test_a_workbook_that_was_edited_and_renamed_is_still_read(exported, tmp_path):
    book = openpyxl.load_workbook(exported)
    book["thermal_units"]["C2"] = 120
    book["thermal_units"].title = "Hoja1"
    book["Resumen"].title = "nodes"
    book.save(exported)
    other = Folder(tmp_path / "other").settings('currency = "USD"')
    other.file("thermal_units.xlsx", exported.read_bytes())
    assert read(other, "thermal_units")[["capacity_mw", "cost_per_mwh", "min_mw"]].to_numpy().tolist() == [[120, 10, 5]]
    assert list(other.project.inputs.assignment.claims) == ["thermal_units"]
