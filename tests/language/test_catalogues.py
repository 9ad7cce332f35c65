"""The catalogues hold every message of the source, and each entry is found again in a finished text."""

import re
from collections import Counter

import pytest

from pipeline.language import catalogues, translate, update
from pipeline.language.extraction import messages_in
from pipeline.language.patterns import FIELD, Pattern
from tests.language.listening import english_in

ENTRIES = [entry for entry in catalogues.entries("es") if entry.string]
MESSAGES = {entry.id: entry.string for entry in ENTRIES if not entry.context}
GLUED = re.compile(r"\{(\d)\}[A-Za-z]|[A-Za-z]\{(\d)\}")
"""A field that touches a word holds a whole clause with its own spacing, or nothing."""


def prose_of(source):
    return [message.text for message in messages_in(source, "any.py") if message.is_prose]


def test_every_message_of_the_source_is_translated_and_none_is_left_over():
    wanted = [entry for own in update.updated("es").values() for entry in own]
    remedy = "Run `python -m pipeline.language.update`, and translate."
    assert [entry.id for entry in wanted if update.is_pending(entry)] == [], remedy
    stored, current = (Counter((e.context, e.id) for e in own) for own in (catalogues.entries("es"), wanted))
    assert stored - current == {}, remedy


def test_a_new_message_needs_no_mark_to_be_found():
    source = '''
def rule(plant, is_dry, hours):
    """A docstring is for programmers."""
    query("select plant from hydro_plants")
    context.flag("inflows", f"{plant.name} is {'dry' if is_dry else 'wet'} at {when:%H:%M}.\\nCheck it.")
    return Phrase("Spill"), counted(hours, "spell"), "{plant} spills {flow:.1f} m3/s"
'''
    assert sorted(set(prose_of(source))) == [
        *("Check it.", "Spill", "{0} is dry at {1}.", "{0} is wet at {1}."),
        *("{0} spell", "{0} spells", "{0} spills {1} m3/s"),
    ]


def test_a_translation_keeps_the_fields_the_commands_and_the_names_of_its_message():
    def kept(text):
        names = re.findall(r"`[^` ][^`]*`|(?<![\w-])--\w+|\b[a-z]+_[a-z_0-9]+\b", FIELD.sub("x", text))
        return sorted(number for number, _ in FIELD.findall(text)), set(names)

    assert len(MESSAGES) > 2000
    faults = [
        message
        for message, text in MESSAGES.items()
        if kept(message)[0] != kept(text)[0] or (" " in message and not kept(message)[1] <= kept(text)[1])
    ]
    assert faults == []


def test_no_translation_is_left_in_english():
    assert english_in("\n".join(entry.string for entry in ENTRIES)) == []
    assert english_in("No existe la tabla 'the one'.\nFalta the rest") == ["Falta the rest"]


@pytest.mark.parametrize("name", ["Río Limay", "C.T. Norte (II)"])
def test_each_sentence_is_recognised_with_its_fields_filled_and_no_other_takes_a_part_of_it(name):
    faults = []
    for message, text in MESSAGES.items():
        pattern = Pattern(message, text)
        if pattern.is_distinctive and pattern.marks:
            samples = {"n": "7.5", "d": "2024-07-0"}
            fields = {str(at): samples.get(mark, f"{name} ") + str(at) for at, mark in pattern.marks.items()}
            fields |= {one or other: "" for one, other in GLUED.findall(message)}
            english, spanish = (FIELD.sub(lambda field, own=fields: own[field[1]], one) for one in (message, text))
            if translate(english, "es") != spanish:
                faults.append((english, translate(english, "es")))
    assert faults == []
