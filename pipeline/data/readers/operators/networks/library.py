"""powerio turns checked records into buses and branches, with every transformer on the system base.

It is given a clean copy and never the user's file. On its own it finds RAW sections by their comments, accepts a file
that is cut short, and names no row in its errors.
"""

import io
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from pipeline.data.readers.operators.networks.case import Branch, Bus, Case, Unused, branch_name
from pipeline.data.readers.operators.networks.record import CORRECT, refuse


class Label(NamedTuple):
    """What the library does not keep of a branch."""

    name: str
    row: int


class Labels(NamedTuple):
    """Each in the order of the clean copy."""

    bus_rows: Sequence[int]
    branches: Sequence[Label]
    three_windings: Sequence[Label] = ()


def convert(text: str, format_name: str, file: str, labels: Labels, unused: list[Unused]) -> Case:
    import powerio

    if not labels.bus_rows:
        refuse(file, "has no buses", CORRECT)
    try:
        parsed = powerio.parse(io.StringIO(text), format=format_name)
    except powerio.PowerIOError as error:
        refuse(file, f"cannot be converted ({error})", CORRECT)
    for finding in parsed.diagnostics:  # of a clean copy, each means that a value was guessed or dropped
        refuse(file, f"cannot be converted exactly ({finding.message})", CORRECT)
    network: Any = parsed.value
    buses = list(_buses(network, labels.bus_rows))
    branches = [_branch(branch, label) for branch, label in zip(network.branches, labels.branches, strict=True)]
    areas = {bus.name: bus.area for bus in buses}
    for transformer, label in zip(network.transformers_3w, labels.three_windings, strict=True):
        star = Bus(branch_name("star", label.name), areas[str(transformer["windings"][0]["bus"])], 0, False, label.row)
        buses.append(star)
        branches += _windings(transformer, star, label)
    return Case(network.base_mva, buses, branches, unused)


def _buses(network: Any, rows: Sequence[int]) -> Iterator[Bus]:
    load_mw: dict[int, float] = defaultdict(float)
    for load in network.loads:
        if load["in_service"]:
            load_mw[load["bus"]] += load["p"]
    for bus, row in zip(network.buses, rows, strict=True):
        yield Bus(str(bus["id"]), str(bus["area"]), load_mw[bus["id"]], bus["kind"] == "ISOLATED", row)


def _branch(branch: dict[str, Any], label: Label) -> Branch:
    return Branch(
        label.name,
        str(branch["from_id"]),
        str(branch["to_id"]),
        branch["r"],
        branch["x"],
        branch["rate_a"],
        branch["in_service"],
        label.row,
        ratio=branch["tap"] or 1.0,
        shift_degrees=branch["shift"],
    )


def _windings(transformer: dict[str, Any], star: Bus, label: Label) -> Iterator[Branch]:
    """The impedances are given between windings 1 and 2, 2 and 3, and 3 and 1. Each is the sum of two of the star's."""
    z12, z23, z31 = (complex(pair["r"], pair["x"]) for pair in transformer["z"])
    legs = ((z12 + z31 - z23) / 2, (z12 + z23 - z31) / 2, (z23 + z31 - z12) / 2)
    are_on = transformer["extras"].get("winding_in_service", [True] * 3)
    for number, (winding, leg, is_on) in enumerate(zip(transformer["windings"], legs, are_on, strict=True), 1):
        yield Branch(
            branch_name(label.name, f"w{number}"),
            str(winding["bus"]),
            star.name,
            leg.real,
            leg.imag,
            winding["rate_a"],
            transformer["in_service"] and is_on,
            label.row,
            ratio=winding["tap"],
            shift_degrees=winding["shift"],
        )
