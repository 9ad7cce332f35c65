"""A result of PSR SDDP as a pair of binary files.

PSR's library, psr-graf, reads the .hdr. The .bin is a plain run of single-precision numbers, by stage, series, block
and agent, and NumPy reads it at once: the library seeks the wrong place where the first stage is not 1.
"""

import struct
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from pipeline.data.readers import limits
from pipeline.data.readers.report import Report
from pipeline.data.readers.values.numbers import NumberColumn
from pipeline.errors import InputError

HEADER, VALUES = ".hdr", ".bin"
HEADER_BYTES = limits.MIB
VERSIONS = range(1, 10)
WORD = 4
_OPENING = struct.Struct("<4xi8x4i")
"""The version, the first and last stages, and the counts of series and of agents."""
AS_CSV = "Copy both files again, or have SDDP write this result as CSV."


class Header(NamedTuple):
    unit: str
    stage_type: int
    first_period: int
    first_year: int
    agents: list[str]


def is_header(path: Path, _: bytes) -> bool:
    """It reads the file itself, since a `plain_head` has lost the bytes that look like line ends."""
    if path.suffix.lower() != HEADER:
        return False
    with path.open("rb") as file:
        opening = file.read(2 * WORD)
    return len(opening) == 2 * WORD and int.from_bytes(opening[WORD:], "little") in VERSIONS


def read_pair(path: Path, report: Report) -> tuple[Header, pd.DataFrame, pd.DataFrame]:
    """The header, each row's stage, series and block, and its values by agent."""
    graf = _read_header(path, report)
    stages = np.arange(graf.min_stage, graf.max_stage + 1)
    blocks = np.array([graf.blocks(int(stage)) for stage in stages])
    agents = list(graf.agents)
    if blocks.min() < 1 or graf.scenarios < 1 or len(set(agents)) < len(agents):
        raise limits.refuse(report.file, "has a stage with no blocks or series, or repeats an agent's name", AS_CSV)
    rows = int(blocks.sum()) * graf.scenarios
    limits.check_shape(report.file, rows, len(agents))
    numbers = _read_numbers(path, rows * len(agents), report).reshape(rows, len(agents))
    lengths = blocks.repeat(graf.scenarios)
    index = pd.DataFrame(
        {
            "stage": stages.repeat(blocks * graf.scenarios),
            "series": np.tile(np.arange(graf.scenarios) + 1, len(stages)).repeat(lengths),
            "block": np.arange(rows) - (lengths.cumsum() - lengths).repeat(lengths) + 1,
        },
        index=pd.RangeIndex(1, rows + 1),
    )
    columns = {agent: _decimals(numbers[:, at], agent, index.index, report) for at, agent in enumerate(agents)}
    report.stop_if_faulty()
    header = Header(graf.units, graf.stage_type, graf.initial_stage, graf.initial_year, agents)
    return header, index, pd.DataFrame(columns, index=index.index)


def _read_header(path: Path, report: Report) -> Any:
    """The library gets a copy under a name of its liking, and only once the sizes that it would trust are checked."""
    from psr.graf import BinReader

    data = limits.read_bytes(path, report.file, HEADER_BYTES)
    if len(data) < _OPENING.size:
        raise _damaged(report)
    version, first, last, _, agents = _OPENING.unpack_from(data)
    if version == 1:
        fault = "is in version 1 of PSR's binary layout, which PSR's library does not read"
        raise limits.refuse(report.file, fault, "Have SDDP write this result as CSV.")
    if last < first or agents < 1 or WORD * (last - first + 2 * agents) > len(data):
        raise _damaged(report)
    with TemporaryDirectory() as folder:
        copy = Path(folder, f"result{HEADER}")
        copy.write_bytes(data)
        copy.with_suffix(VALUES).touch()
        for encoding in ("utf-8", "cp1252"):
            graf = BinReader()
            try:
                graf.open(str(copy), encoding=encoding)
            except (struct.error, ValueError, MemoryError):
                continue
            graf.close()
            return graf
    raise _damaged(report)


def _damaged(report: Report) -> InputError:
    return limits.refuse(report.file, "is a damaged header of a binary result of PSR", AS_CSV)


def _read_numbers(header: Path, count: int, report: Report) -> np.ndarray:
    name = PurePosixPath(report.file).with_suffix(VALUES).name
    path = next((path for path in map(header.with_suffix, (VALUES, VALUES.upper())) if path.is_file()), None)
    if path is None:
        fault = f"is the header of a binary result of PSR, and its values, {name}, are absent"
        raise limits.refuse(report.file, fault, f"Put {name} beside it.")
    if (size := path.stat().st_size) != WORD * count:
        cause = "it was cut short" if size < WORD * count else "they are not of one result"
        raise limits.refuse(report.file, f"declares {WORD * count} bytes, and {name} has {size}: {cause}", AS_CSV)
    try:
        return np.fromfile(path, dtype="<f4", count=count)
    except OSError as error:
        remedy = "Close the program that holds it, and check its permissions."
        raise limits.refuse(report.file, f"its values, {name}, cannot be opened ({error.strerror})", remedy) from error


def _decimals(numbers: np.ndarray, agent: str, rows: pd.Index, report: Report) -> np.ndarray:
    """The shortest decimals that give these numbers, as a CSV has them: 0.08, and not 0.0799999982."""
    values = pa.array(numbers).cast(pa.string()).cast(pa.float64()).to_numpy()
    return NumberColumn(pd.Series(values, rows, name=agent)).parse(report, set(), "")
