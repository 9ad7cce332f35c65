"""One check of a table's rows."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pipeline.data.quality.references import References
from pipeline.data.quality.results import Severity


@dataclass(frozen=True)
class Rule:
    check: str
    column: str
    is_broken: pd.Series | np.ndarray
    fault: str
    remedy: str = "Correct it."
    severity: Severity = "block"


Rules = Callable[[pd.DataFrame, References], Iterator[Rule]]
