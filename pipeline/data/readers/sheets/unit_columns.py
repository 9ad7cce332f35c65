"""Columns in which each row states its unit or its currency."""

from dataclasses import replace

from pipeline.data.readers.report import Report
from pipeline.data.readers.sheets.layout import Layout, Source
from pipeline.data.readers.units import conversion, unit_in, without_currency
from pipeline.data.readers.values.quantities import Stated
from pipeline.data.tables.schema import Column, Table
from pipeline.errors import some

REMEDY = 'Correct it, or map it to "ignore" in market.toml.'


def take_unit_columns(others: list[Source], layout: Layout, table: Table, report: Report) -> list[Source]:
    """Return the `others` that are not such columns."""
    found = [source for source in others if source.sample and all(map(unit_in, source.sample))]
    for source in found:
        units = source.cells if report.settings.currency else source.cells.map(without_currency)
        columns = _columns_meant(source, layout, table, is_alone=len(found) == 1)
        if not columns:
            report.fault("states units that fit no column", REMEDY, column=source.header.text)
        for column in columns:
            stated = layout.units.get(column.name, Stated())
            earlier = [stated.unit] if isinstance(stated.unit, str) else list(stated.unit.unique())
            scales = {one.scale for unit in (*earlier, *source.sample) if (one := conversion(unit, column.unit))}
            if any(earlier) and len(scales) > 1:
                report.fault(f"goes against the unit of {column.name}", REMEDY, column=source.header.text)
            layout.units[column.name] = replace(stated, unit=units)
        source.used(f"the unit of {some([column.name for column in columns])}", report)
    return [source for source in others if source.position not in {one.position for one in found}]


def _columns_meant(source: Source, layout: Layout, table: Table, *, is_alone: bool) -> list[Column]:
    """One such column serves all that it fits. Of several, each serves the one on its left."""
    numbers = [column for column in table.columns if column.kind == "number"]
    fitting = [column for column in numbers if all(conversion(unit, column.unit) for unit in source.sample)]
    if not any(column.name in layout.cells for column in numbers):
        return fitting[:1]  # the values are in a column for each hour or plant
    present = [column for column in fitting if column.name in layout.sources]
    beside = [column for column in present if layout.sources[column.name].position == source.position - 1]
    bare = [column for column in present if not layout.sources[column.name].header.unit]
    return beside if beside and not is_alone else bare or present
