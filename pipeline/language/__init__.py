"""Our text in the reader's language. Code and stored values are in English, and are translated as they are shown.

A warning is written once, stored, and shown on later days. So a translation cannot be chosen where the message is
made: the finished text is recognised among the catalogue's messages instead. See docs/language.md.
"""

from pipeline.language.translating import ENGLISH, LANGUAGES, label, translate

__all__ = ["ENGLISH", "LANGUAGES", "label", "translate"]
