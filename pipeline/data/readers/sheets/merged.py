"""A workbook keeps the value of merged cells in the first of them, and shows it over them all."""

import numpy as np
import pandas as pd

from pipeline.data.readers.cells.sheet import Block
from pipeline.data.readers.units import unit_in


def spread(cells: pd.DataFrame, merged: list[Block]) -> tuple[pd.DataFrame, list[Block], set[int]]:
    """The cells as they are seen, the blocks that were filled, and the rows of banners.

    A banner is alone in its rows and runs across columns. It is a title or a note, so it stays one cell,
    unless it is a unit.
    """
    if not merged or not cells.size:
        return cells, [], set()
    texts = cells.to_numpy(dtype=object, copy=True)
    counts = (texts != "").sum(axis=1)
    filled, banners = [], set()
    for block in merged:
        rows, columns = slice(block.top - 1, block.bottom), slice(block.left, block.right + 1)
        if not texts[rows, columns].size or not (value := texts[block.top - 1, block.left]):
            continue
        if block.right > block.left and counts[rows].sum() == 1 and not unit_in(value):
            banners.add(block.top)
        else:
            texts[rows, columns] = value
            filled.append(block)
    return pd.DataFrame(np.asarray(texts), index=cells.index, dtype="str"), filled, banners
