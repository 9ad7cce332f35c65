"""What the name of a file, a folder or a sheet says about it."""

import re
from functools import lru_cache
from pathlib import PurePosixPath
from typing import NamedTuple

from pipeline.data.readers.vocabulary import FURTHER_TABLE_WORDS, MONTH_NAMES, TABLE_WORDS, header_key
from pipeline.data.tables import TABLES
from pipeline.data.tables.quality import RECORDS

SHEET_NAME = 26
"""The letters of a table's name that our exports keep, where a long table goes on in a further sheet."""
TABLE_OF = {
    word: name
    for name in TABLES
    if TABLES[name] not in RECORDS
    for word in (name[:SHEET_NAME].rstrip("_"), name, *TABLE_WORDS.get(name, ()))
}
LOOSE_TABLE_OF = TABLE_OF | {word: name for name, words in FURTHER_TABLE_WORDS.items() for word in words}
DATA_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet", ".zip", ".gz")
DOCUMENT_SUFFIXES = (".md", ".pdf", ".doc", ".docx", ".odt", ".png", ".jpg", ".jpeg", ".py", ".ipynb", ".r", ".lnk")
UNFINISHED_SUFFIXES = (".tmp", ".part", ".crdownload", ".partial")
_BACKUP_WORDS = {"bak", "bkp", "backup", "backups", "respaldo", "respaldos", "xlk", "autosaved", "autorecovered"}
_BACKUP_ENDINGS = re.compile(
    r"(?i)~$|\.(?:bak\d*|bkp|backup|xlk|old|orig|save|swp|prev|viejo|anterior)$"
    r"|conflicted copy|copia en conflicto|copia de seguridad"
)
_OLD_WORDS = {"old", "prev", "previous", "viejo", "vieja", "anterior", "antiguo", "antigua", "obsoleto"}
_COPY_WORDS = {"copy", "copia", "of"}
_DRESSING = {
    *MONTH_NAMES,
    *_COPY_WORDS,
    *(
        "v",
        "ver",
        "version",
        "rev",
        "q",
        "t",
        "s",
        "h",
        "final",
        "original",
        "nuevo",
        "nueva",
        "new",
        "vigente",
        "actual",
    ),
    *("actualizado", "actualizada", "datos", "data", "tabla", "table", "lista", "listado", "catalogo", "archivo"),
    *("horaria", "horario", "horarias", "horarios", "hourly", "ano", "year", "mes", "month", "semana", "week"),
    *("parte", "part", "a", "al", "y", "en", "to", "sistema", "system", "kw", "mw", "mwh", "kwh"),
    *("argentina", "uruguay", "panama", "cammesa", "adme", "cnd", "sadi"),
}
"""Words for the part or the edition of a table. Any other, such as `prevista`, may make a file another thing."""


class Title(NamedTuple):
    table: str | None
    is_exact: bool
    """It has nothing but the table's name."""


def is_clutter(name: str) -> bool:
    """What systems and unfinished downloads leave in a folder, and what the user hides with a leading sign."""
    is_systems = name.lower() in ("thumbs.db", "desktop.ini")
    return is_systems or name.startswith((".", "~$", "_")) or name.lower().endswith(UNFINISHED_SUFFIXES)


def stem_of(name: str) -> str:
    """Without the suffixes that say how it is stored."""
    path = PurePosixPath(name)
    return stem_of(path.stem) if path.suffix.lower() in DATA_SUFFIXES else path.name


def _words(text: str) -> list[str]:
    return re.findall(r"\d+|[^\d_]+", header_key(text))


@lru_cache(maxsize=4096)
def title_of(text: str) -> Title:
    """`demand.csv` and `Demanda horaria 2023 (1).xlsx` are both about `demand`."""
    if exact := TABLE_OF.get(header_key(text.partition(".")[0])):
        return Title(exact, True)
    words = [word for word in _words(stem_of(text))[:20] if word not in ("el", "los", "las")]
    for length in range(len(words), 0, -1):
        for first in range(len(words) - length + 1):
            table = LOOSE_TABLE_OF.get("_".join(words[first : first + length]))
            if table and all(map(_is_dressing, words[:first] + words[first + length :])):
                return Title(table, False)
    return Title(None, False)


def _is_dressing(word: str) -> bool:
    return word.isdigit() or word in _DRESSING or word in _OLD_WORDS or word in _BACKUP_WORDS


def is_backup(name: str) -> bool:
    """Of a file's path, or of a sheet: `respaldo 2023/a.csv` is one, and `Central de Respaldo.csv` is not."""
    return bool(_BACKUP_ENDINGS.search(name)) or any(_says_only(part, _BACKUP_WORDS) for part in name.split("/"))


def is_called_old(name: str) -> bool:
    """`thermal_units old` and `anterior` are, and `Río Viejo` is not."""
    return _says_only(name, _OLD_WORDS)


def hints_at_age(name: str) -> bool:
    return bool((_OLD_WORDS | _BACKUP_WORDS).intersection(_words(name)))


def is_document(name: str) -> bool:
    is_read_me = key_of(name) in ("readme", "leeme", "leame", "license", "licencia")
    return is_read_me or PurePosixPath(name).suffix.lower() in DOCUMENT_SUFFIXES


def _says_only(name: str, marks: set[str]) -> bool:
    """Whether it has one of `marks`, and besides at most a table's name and its dressing."""
    words = [word for word in _words(stem_of(name)) if f".{word}" not in DATA_SUFFIXES]
    return bool(marks.intersection(words) and (title_of(" ".join(words)).table or all(map(_is_dressing, words))))


def original_of(name: str) -> str | None:
    """Of a name such as `demand - copia (2)`: the key of the one that it was copied from."""
    words = _words(re.sub(r"(?i)(copy|copia) ?\(?\d{1,2}\)?(?!\d)", r"\1", stem_of(name)))
    rest = [word for word in words if word not in _COPY_WORDS | _OLD_WORDS | _BACKUP_WORDS]
    return "_".join(rest) if len(rest) < len(words) - ("of" in words) else None


def key_of(name: str) -> str:
    return "_".join(_words(stem_of(name)))
