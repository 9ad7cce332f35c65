"""Generation by technology and by plant, and the reservoirs."""

from collections.abc import Iterator

import pandas as pd

from pipeline.views.exports.excel.matrix import Matrix, Results
from pipeline.views.exports.excel.notes import coverage
from pipeline.views.exports.excel.parts import Figure, Heading, Listing, Part, Series
from pipeline.views.exports.excel.subjects import shapes
from pipeline.views.exports.excel.subjects.shapes import COLOURS, HOURS, largest, over_time
from pipeline.views.phrases import Phrase

SOURCES = (
    ("thermal_operation", Phrase("Thermal generation"), COLOURS["thermal"]),
    ("hydro_operation", Phrase("Hydro generation"), COLOURS["hydro"]),
    ("other_operation", Phrase("Renewables and storage, net"), COLOURS["renewable"]),
)
ENERGY = Heading(Phrase("Energy"), unit="MWh")
Source = tuple[Phrase, Matrix, str]


def summarise(results: Results) -> Iterator[Part]:
    sources = [
        (name, own, colour) for table, name, colour in SOURCES if (own := results.matrix(table, "generation_mw"))
    ]
    if sources:
        unserved = results.matrix("node_balances", "unserved_mw")
        yield from _technologies(
            [*sources, (Phrase("Unserved load"), unserved, COLOURS["unserved"])] if unserved else sources
        )
        yield _generators(sources)
    if storage := results.matrix("hydro_operation", "storage_hm3"):
        yield from _reservoirs(storage)
    if flows := results.matrix("line_flows", "flow_mw"):
        peaks = flows.by_member[["min", "max"]].abs().max(axis=1)
        names, line = largest(peaks, shapes.MOST_BARS), Heading(Phrase("Line"), "text")
        series = [Series(Phrase("Highest flow"), peaks[names].tolist())]
        yield Figure(Phrase("Highest flows, in either direction"), "MW", "bars", line, names, series, coverage(flows))


def _technologies(sources: list[Source]) -> Iterator[Part]:
    notes = coverage(*(matrix for _, matrix, _ in sources))
    series = [(name, matrix.by_hour["sum"], colour) for name, matrix, colour in sources]
    yield over_time(Phrase("Generation by technology"), "MW", "stack", series, notes)
    headings = [Heading(Phrase("Technology"), "text"), ENERGY, Heading(Phrase("Highest hour"), unit="MW"), HOURS]
    rows = [(name, values.sum(), values.max(), values.count()) for name, values, _ in series]
    yield Listing(Phrase("Energy by technology"), headings, rows, notes)


def _generators(sources: list[Source]) -> Figure:
    energies = pd.concat({number: matrix.by_member["sum"] for number, (_, matrix, _) in enumerate(sources)})
    top = energies.nlargest(shapes.MOST_BARS)
    series = [
        Series(name, top.where(top.index.get_level_values(0) == number).tolist(), colour)
        for number, (name, _, colour) in enumerate(sources)
    ]
    names, notes = list(top.index.get_level_values(1)), coverage(*(matrix for _, matrix, _ in sources))
    axis = Heading(Phrase("Generator"), "text")
    return Figure(Phrase("Generators with the most energy"), "MWh", "stacked_bars", axis, names, series, notes)


def _reservoirs(storage: Matrix) -> Iterator[Part]:
    names, notes = largest(storage.by_member["max"], shapes.MOST_LINES), coverage(storage)
    series = [(str(name), values, None) for name, values in storage.of(names).items()]
    yield over_time(Phrase("Storage of the largest reservoirs"), "hm3", "lines", series, notes)
    headings = [Heading(Phrase("Plant"), "text"), Heading(Phrase("Lowest storage"), unit="hm3")]
    headings += [Heading(Phrase("Highest storage"), unit="hm3"), HOURS]
    rows = shapes.rows_of(storage.by_member[["min", "max", "count"]])
    yield Listing(Phrase("Storage by reservoir"), headings, rows, notes)
