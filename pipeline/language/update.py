"""Brings the catalogues up to date with the source: `python -m pipeline.language.update`."""

from collections import defaultdict
from collections.abc import Iterable
from io import BytesIO
from pathlib import Path

from babel.messages import Catalog, Message
from babel.messages.pofile import write_po

from pipeline.language import ENGLISH, LANGUAGES, catalogues, extraction

BY_HAND = "others"
"""The catalogue of what is no literal of ours: libraries' messages, and sentences that are put together."""
HOMES = {
    "pipeline/data/tables/": "tables",
    "pipeline/data/settings.py": "settings",
    "pipeline/data/readers/operators/": "operators",
    "pipeline/data/readers/": "readers",
    "pipeline/data/": "data",
    "pipeline/market/system/coverage/": "coverage",
    "pipeline/market/": "market",
    "pipeline/solvers/": "market",
    "pipeline/views/reports/explorer/": "explorer",
    "pipeline/views/exports/": "exports",
    "pipeline/views/reports/": "reports",
    "pipeline/views/": "views",
    "": "commands",
}
HEADER = r"""msgid ""
msgstr ""
"Project-Id-Version: hydromarket\n"
"Language: {}\n"
"MIME-Version: 1.0\n"
"Content-Type: text/plain; charset=utf-8\n"
"Content-Transfer-Encoding: 8bit\n"

"""


def updated(language: str) -> dict[str, list[Message]]:
    """Each catalogue's entries. A message lives with the first file that has it; one with a msgctxt stays put."""
    known, kept = {}, defaultdict(list)
    for path in catalogues.paths(language):
        for entry in (entry for entry in catalogues.read(path) if entry.id):
            if entry.context or path.stem == BY_HAND:
                kept[path.stem].append(entry)
            elif entry.string or entry.id not in known:
                known[entry.id] = entry
    found: dict[str, list[Message]] = {name: [] for name in HOMES.values()}
    placed = {entry.id for entry in kept[BY_HAND] if not entry.context}
    for text, file, is_prose in sorted(extraction.messages(), key=lambda message: not message.is_prose):
        old = known.get(text, Message(text))
        if text not in placed and (is_prose or old.string):
            placed.add(text)
            home = next(name for start, name in HOMES.items() if file.startswith(start))
            found[home].append(Message(text, old.string, [(file, 0)], old.flags, user_comments=old.user_comments))
    return {name: [*found.get(name, []), *kept[name]] for name in {*found, *kept}}


def write(path: Path, entries: Iterable[Message]) -> None:
    catalogue, text = Catalog(), BytesIO()
    for entry in entries:
        catalogue[entry.id] = entry
        entry.flags &= {"fuzzy", catalogues.NOT_SHOWN}  # Babel takes a per cent sign for a format
    write_po(text, catalogue, width=0, omit_header=True, include_lineno=False)
    path.write_bytes(HEADER.format(path.parent.name).encode() + text.getvalue().rstrip() + b"\n")


def is_pending(entry: Message) -> bool:
    return entry.fuzzy or not (entry.string or catalogues.NOT_SHOWN in entry.flags)


if __name__ == "__main__":
    for language in set(LANGUAGES) - {ENGLISH}:
        for name, own in sorted(updated(language).items()):
            write(catalogues.FOLDER / language / f"{name}.po", own)
            print(f"{language}/{name}.po: {sum(map(is_pending, own))} of {len(own)} to translate")
