"""The network formats, and how each is recognised."""

import re
from collections.abc import Callable
from pathlib import Path

from pipeline.data.readers.operators.format import Format
from pipeline.data.readers.operators.networks import matpower, pypsa_ar, raw
from pipeline.data.readers.operators.networks.case import Case
from pipeline.data.readers.operators.networks.tables import lines_of, nodes_of
from pipeline.data.readers.report import Report

_RAW_START = re.compile(rb"(@!.*\n)* *[01] *, *[\d.]+ *, *[23]\d *, *\d *, *\d *, *[56]0\.0+ */")
_MATPOWER_START = re.compile(rb"^[ \t]*function +mpc *=", re.MULTILINE)
_MATPOWER_WORDS = re.compile(rb"mpc|baseMVA")


def _is_raw(path: Path, head: bytes) -> bool:
    return path.suffix.lower() == ".raw" or bool(_RAW_START.match(head))


def _is_matpower(path: Path, head: bytes) -> bool:
    return bool((_MATPOWER_WORDS if path.suffix.lower() == ".m" else _MATPOWER_START).search(head))


def _has_header(columns: str) -> Callable[[Path, bytes], bool]:
    header = re.compile("[,;\t]".join(f'"?{name}"?' for name in columns.split(",")).encode() + rb"(\n|$)")
    return lambda _, head: bool(header.match(head))


def _case_format(name: str, recognises: Callable[[Path, bytes], bool], read: Callable[[Path, Report], Case]) -> Format:
    return Format(
        name,
        recognises,
        None,
        catalogues={
            "nodes": lambda path, report: nodes_of(read(path, report), report),
            "lines": lambda path, report: lines_of(read(path, report), report),
        },
    )


FORMATS = (
    _case_format("psse_raw", _is_raw, raw.read_case),
    _case_format("matpower", _is_matpower, matpower.read_case),
    Format("pypsa_ar_buses", _has_header(pypsa_ar.BUS_HEADER), None, catalogues={"nodes": pypsa_ar.read_nodes}),
    Format("pypsa_ar_lines", _has_header(pypsa_ar.LINE_HEADER), None, catalogues={"lines": pypsa_ar.read_lines}),
)
