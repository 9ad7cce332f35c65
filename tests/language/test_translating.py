"""A finished text is translated, and whatever is the user's stays as it is."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.errors import Problem, some
from pipeline.language import label, translate


def es(text):
    return translate(text, "es")


def test_a_message_of_several_pieces_is_translated_piece_by_piece():
    problem = Problem("inputs/demand.xlsx", "is not a number", "Write a number.", "Julio", 7, "MW", "12,5x")
    assert es(str(problem)) == (
        "inputs/demand.xlsx, hoja 'Julio', fila 7, columna 'MW': '12,5x' no es un número. Escriba un número."
    )


def test_messages_within_fields_are_translated_and_lines_keep_their_indentation():
    units = some(["A", "B", "C", "D"], 2)
    assert es(f"  Load is shed: {units}.\n\nTG1 for 3 hours") == (
        "  Se corta demanda: A, B y 2 más.\n\nTG1 durante 3 horas"
    )
    assert es("Nothing is stored in demand for 2024-07-01 to 2024-07-03").endswith("para 2024-07-01 a 2024-07-03")


@pytest.mark.parametrize("text", ["is not a number", "Check it.", "out of service", "forced", "{0} {1!t} %s"])
def test_a_cell_a_sheet_a_column_and_a_file_keep_words_that_are_also_ours(text):
    file = f"inputs/{text.rstrip('.')}.xlsx"
    problem = Problem(file, "is not a date", "Write the date alone.", text, 2, text, text)
    assert es(str(problem)) == (
        f"{file}, hoja '{text}', fila 2, columna '{text}': '{text}' no es una fecha. Escriba solo la fecha."
    )


@pytest.mark.parametrize(
    "name", ["forced", "Demand", "Market price", "Plant of the North", "full", "Line 1 to 2 bis", "Peaker 2 hours"]
)
def test_a_plant_may_be_named_with_a_word_or_a_heading_of_ours(name):
    assert es(f"{name} is excluded from the market price.") == f"{name} está excluida del precio de mercado."
    assert es(f"The marginal cost at {name} is 4.5. It is not a price.") == (
        f"El costo marginal en {name} es 4.5. No es un precio."
    )


def test_one_word_is_translated_only_where_the_entry_says_that_it_is_ours():
    assert es("full is decoupled: forced_transient, dating from 2024-07-04 20:00.") == (
        "full está desvinculada: restricción forzada transitoria, desde el 2024-07-04 20:00."
    )
    assert es("Anexo 26 §3.2: full, as declared") == "Anexo 26 §3.2: llena, según lo declarado"


def test_a_short_clause_or_heading_is_found_beside_another():
    assert es("Anexo 26 §2: operating cost; Anexo 26 §4.2, §5.2: node price and SPRF\nFirm power:") == (
        "Anexo 26 §2: costo operativo; Anexo 26 §4.2, §5.2: precio del nodo y SPRF\nPotencia firme:"
    )


def test_a_label_takes_its_context_first_and_english_is_never_touched():
    assert (label("all", "es", "value"), label("Market price (PM)", "es", "value")) == (
        "todos",
        "Precio de mercado (PM)",
    )
    assert (label("Plant", "en"), translate("Check it.", "en")) == ("Plant", "Check it.")


PIECES = ["is above 0", "Check it.", "3 hours", " and 4 more", "'", ", row 12", ": ", "(", "1.5e-07", "\n", " ", "`"]


@given(st.lists(st.sampled_from(PIECES) | st.text(max_size=6), max_size=25))
def test_whatever_the_text_no_figure_is_lost_or_changed(pieces):
    text = " ".join(pieces)
    assert re.findall(r"\d+", es(text)) == re.findall(r"\d+", text)


def test_a_cell_with_a_line_end_and_the_systems_reason_are_no_obstacle():
    problem = Problem("inputs/a.csv", "is not a number", "Write a number.", value="1\n2")
    assert es(str(problem)) == "inputs/a.csv: '1 2' no es un número. Escriba un número."
    assert es("Cannot move a to b: Permission denied. Close the program that holds it.").startswith(
        "No se puede mover a a b: permiso denegado."
    )
