"""The files of results. A file's name holds a fingerprint of what it was made from, so a file is written once, and a
browser never shows an old one from its cache."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from math import ceil
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipeline.data.store.files import names_in, write_text
from pipeline.data.store.hashing import digest
from pipeline.data.store.parquet import WHOLE
from pipeline.data.tables import TABLES
from pipeline.engine.parts import Part
from pipeline.language import catalogues
from pipeline.sources import whole_version
from pipeline.views.reports.explorer.encoding import as_script, day_number
from pipeline.views.reports.explorer.layout import KEY_LENGTH, Cut, bucket_of
from pipeline.views.reports.shelf import Shelf
from pipeline.views.reports.wording import LANGUAGES

ALWAYS = (-(10**6), 10**6)
"""The days of a table that is stored whole."""
DAILY = "daily"


class Block(NamedTuple):
    """As the page knows it."""

    first: int
    end: int
    stem: str
    files: int


class Chunks:
    def __init__(self, folder: Path) -> None:
        self._folder, self._present = folder, set(names_in(folder))
        self._wanted: set[str] = set()
        texts = [path.read_text(encoding="utf-8") for language in LANGUAGES for path in catalogues.paths(language)]
        self._code = digest(whole_version(), texts)

    def keep(self, title: str, basis: object, endings: list[str], make: Callable[[], Iterable[pa.Table]]) -> str:
        """The start of the files' names. `make` gives the rows of each, and is called only if one is absent."""
        stem = f"{title}-{digest(self._code, basis, endings)[:12]}"
        names = [f"{stem}-{ending}.js" for ending in endings]
        self._wanted.update(names)
        if not self._present.issuperset(names):
            for name, rows in zip(names, make(), strict=True):
                write_text(self._folder / name, as_script(name, rows), durable=False)
        return stem

    def remove_others(self) -> None:
        for name in self._present - self._wanted:
            if name.endswith(".js"):
                (self._folder / name).unlink(missing_ok=True)


def days_of(shelf: Shelf, parts: Iterable[Part]) -> tuple[int, int]:
    """From the first day of some partitions to the day after their last."""
    periods = [period for part in parts if (period := shelf.plan.period(part))]
    if not periods:
        return ALWAYS
    return day_number(min(one.start for one in periods)), day_number(max(one.end for one in periods))


def stored_parts(shelf: Shelf, table: str) -> list[Part]:
    """Inputs from before the project's start are history, and are not shown."""
    parts = [Part(table, key) for key in shelf.project.store.keys(table)]
    start = day_number(shelf.project.calendar.start)
    return [part for part in parts if part in shelf.status and days_of(shelf, [part])[1] > start]


def write_table(chunks: Chunks, shelf: Shelf, cut: Cut, members: int) -> list[Block]:
    by_block = defaultdict(list)
    for part in stored_parts(shelf, cut.table):
        by_block[part.key[: KEY_LENGTH[cut.block]]].append(part)
    count, blocks = max(ceil(members / cut.per_file), 1) if cut.member else 1, []
    endings = [*map(str, range(count)), *([DAILY] if cut.daily else [])]
    for key, parts in by_block.items():
        basis = [(part.key, shelf.project.store.identity(*part)) for part in parts]
        stem = chunks.keep(f"{cut.table}-{key}", basis, endings, partial(_files, shelf, cut, parts, count))
        blocks.append(Block(*days_of(shelf, parts), stem, count))
    return blocks


def _files(shelf: Shelf, cut: Cut, parts: list[Part], count: int) -> Iterator[pa.Table]:
    rows = pa.concat_tables(_read(shelf, cut, part) for part in parts)
    hourly = rows.drop_columns("day")
    if cut.member:
        hourly = hourly.sort_by([(cut.member, "ascending"), ("time", "ascending")])
        names = hourly[cut.member].fill_null("").combine_chunks().dictionary_encode()
        buckets = np.array(list(map(bucket_of(count), names.dictionary.to_pylist())), int)[names.indices.to_numpy()]
        yield from (hourly.filter(pa.array(buckets == bucket)) for bucket in range(count))
    else:
        yield hourly
    if cut.daily:
        figures = [(column, how) for column in cut.daily for how in ("sum", "count", "min", "max")]
        yield rows.group_by([*TABLES[cut.table].member_columns, "day"], use_threads=False).aggregate(figures)


def _read(shelf: Shelf, cut: Cut, part: Part) -> pa.Table:
    table, (stored, manifest) = TABLES[cut.table], shelf.opened(part)
    schema = table.schema(shelf.project.settings.timezone)
    rows = pa.table(
        {
            name: stored[name].cast(kind) if name in stored.column_names else pa.nulls(len(stored), kind)
            for name in cut.columns or table.by_name
            for kind in [schema.field(name).type]
        }
    )
    day = None if part.key == WHOLE else days_of(shelf, [part])[0]
    rows = rows.append_column("day", pa.repeat(pa.scalar(day, pa.int32()), len(rows)))
    rows = rows.append_column("is_supplied", pa.repeat(manifest.origin == "supplied", len(rows)))
    return rows.filter(pc.is_valid(rows["end_storage_hm3"])) if cut.table == "weekly_programme" else rows
