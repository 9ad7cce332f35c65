"""Headers, units and dates in the project's language."""

import re

from pipeline.data.settings import Settings
from pipeline.data.tables import TABLES
from pipeline.language import label
from pipeline.language.catalogues import translations
from pipeline.views.exports.excel.parts import Heading
from pipeline.views.exports.selection import offset_of
from pipeline.views.phrases import Phrase, Text

_ISO_DATE = re.compile(r"(?<![^ (])(\d{4})-(\d\d)(?:-(\d\d))?(?![^ ,;:.)]|\.\w)")


class Wording:
    def __init__(self, settings: Settings) -> None:
        self.language, self._currency = settings.language, settings.currency
        self.is_english = self.language == "en"

    def say(self, text: Text | Heading) -> str:
        if isinstance(text, Heading):
            return self._with_unit(self.say(text.name), text.unit)
        if isinstance(text, str):
            return text
        said = label(text.text, self.language, text.context)
        if self.is_english:
            return said.replace("_", " ") if text.context == "value" else said
        return _ISO_DATE.sub(lambda found: "/".join(filter(None, found.groups()[::-1])), said)

    def unit(self, unit: str) -> str:
        said = self._entry("unit", unit) or (label(unit, self.language) if " " in unit else unit)
        return said.replace("money", self._currency or "$")

    def header(self, table: str, column: str) -> str:
        """Of a table's own sheet. In English it is the column's name; a participant's column has its name in both."""
        declared = TABLES[table].by_name
        if self.is_english or not (column in declared or column in map(offset_of, declared)):
            return column
        name = self._entry(f"column of {table}", column) or self._entry("column", column) or column
        return self._with_unit(name, declared[column].unit if column in declared else "h")

    @property
    def offset(self) -> Heading:
        return Heading(Phrase("UTC offset"), "general", "h")

    def _entry(self, context: str, text: str) -> str | None:
        """`label` would fall back on a message that happens to be the same word."""
        return None if self.is_english else translations(self.language).get((context, text))

    def _with_unit(self, name: str, unit: str) -> str:
        """A unit that depends on the row is left to the dictionary."""
        is_stated = unit not in ("", "ratio", "any", "fuel") and not unit.startswith("as ")
        return f"{name} ({self.unit(unit)})" if is_stated else name
