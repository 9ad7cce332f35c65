"""How reports and workbooks tell our words from the user's."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Phrase:
    """Our words, in English. They are translated as they are written. A plain string is the user's, and never is."""

    text: str
    context: str | None = None
    """A msgctxt."""


Text = Phrase | str
