"""The sheets of a workbook. A table's sheet holds its stored rows; a view lays them out for reading."""
