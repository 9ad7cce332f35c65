"""The dispatch stack of a day or a week."""

import numpy as np
import pandas as pd

from pipeline.views.phrases import Phrase, Text
from pipeline.views.reports import charts
from pipeline.views.reports.page import Chart

SHADES = {
    "renewable": ("#3f9d6b", "#9bd3a8", "#6bbb88", "#c5e6c8"),
    "hydro": ("#1f6fb2", "#6aaee0", "#3f8fcb", "#a9d1ef"),
    "thermal": ("#b4561f", "#e08a43", "#cf6c2a", "#efb06e", "#8f4520", "#f5d3a6"),
    "pumped": ("#8a55b4", "#c3a3dd"),
    "battery": ("#c2508f", "#e7a6c9"),
}
OTHERS = {
    "renewable": Phrase("Other renewables"),
    "hydro": Phrase("Other hydro"),
    "thermal": Phrase("Other thermal"),
    "pumped": Phrase("Other pumped storage"),
    "battery": Phrase("Other batteries"),
}
UNSERVED = "#d6204b"


def dispatch_stack(rows: pd.DataFrame, nodes: pd.DataFrame, hours: pd.DatetimeIndex) -> Chart:
    """`rows` has time, kind, unit and generation_mw; `nodes` has demand_mw and unserved_mw, or is empty."""
    layers: list[tuple[str, Text, np.ndarray]] = []
    for kind, shades in SHADES.items():
        wide = rows[rows["kind"] == kind].pivot(index="time", columns="unit", values="generation_mw").reindex(hours)
        energy = wide.abs().sum().sort_values(ascending=False)
        running = list(energy.index[energy > 0.5])
        named = running if len(running) <= len(shades) else running[: len(shades) - 1]
        layers += [(shade, name, wide[name].to_numpy()) for shade, name in zip(shades, named, strict=False)]
        if rest := running[len(named) :]:
            layers.append((shades[-1], OTHERS[kind], wide[rest].sum(axis=1).to_numpy()))
    totals = nodes.groupby("time")[["demand_mw", "unserved_mw"]].sum().reindex(hours)
    if totals["unserved_mw"].sum() > 0.01:
        layers.append((UNSERVED, Phrase("Unserved"), totals["unserved_mw"].to_numpy()))
    legend = [(shade, name) for shade, name, _ in layers]
    with charts.drawing() as drawing:
        above, below = np.zeros(len(hours)), np.zeros(len(hours))
        for shade, _, power in layers:
            for level, share in ((above, np.fmax(power, 0)), (below, np.fmin(power, 0))):
                if share.any():
                    drawing.axes.stairs(level + share, baseline=level.copy(), fill=True, color=shade, linewidth=0)
                    level += share
        if len(nodes):
            charts.steps(drawing.axes, totals["demand_mw"].to_numpy(), charts.INK, 1.3)
            legend.append((charts.INK, Phrase("Demand")))
        charts.hour_axis(drawing.axes, hours)
        charts.from_zero(drawing.axes)
    return Chart(drawing.svg, Phrase("Generation (MW)"), legend)
