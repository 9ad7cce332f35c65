"""The four classes of hydro plant, chained plants and equivalent reservoirs (Anexo 22 §1, §2)."""

from dataclasses import dataclass

import numpy as np

from pipeline.libraries import csgraph
from pipeline.market.system.arrays import numbers
from pipeline.market.system.plants import HM3_PER_M3S_HOUR, Hydro

CLASSES = ("run_of_river", "weekly", "monthly", "seasonal")
FIRM_PROBABILITY = 0.95
CHAINED_SHARE = 0.80
WEEK_HOURS = 168


@dataclass(frozen=True)
class Figures:
    power_share: float
    """Installed power over the year's peak demand."""
    firm_energy_share: float
    """EFIRM over the year's demand."""
    storage_days: float
    """Useful volume, in days at the greatest turbined flow."""
    peakable_share: float
    is_free: bool
    """Nothing downstream restricts its daily or hourly dispatch."""
    is_compensator: bool = False


def classify(plant: Figures) -> tuple[str, str]:
    """The class, and the tests that kept it from each class above."""
    if plant.is_compensator:
        return "run_of_river", "§1.4: it is a compensating dam"

    def test(clause: str, name: str, value: float, least: float, form: str = ".1%") -> str | None:
        return None if value >= least else f"§{clause}: {name} is {value:{form}}, below {least:{form}}"

    power, days, peakable = "power over peak demand", "storage in days", "the peakable share"
    ladder = {
        "seasonal": (
            test("1.1 a", power, plant.power_share, 0.04),
            test("1.1 b", "firm energy over demand", plant.firm_energy_share, 0.015),
            test("1.1 c", days, plant.storage_days, 25, ".1f"),
            None if plant.is_free else "§1.1 d: limits downstream restrict its dispatch",
        ),
        "monthly": (
            test("1.2 b", power, plant.power_share, 0.015),
            test("1.2 c", peakable, plant.peakable_share, 0.5),
            test("1.2 d", days, plant.storage_days, 5, ".1f"),
        ),
        "weekly": (
            test("1.3 b", power, plant.power_share, 0.01),
            test("1.3 c", peakable, plant.peakable_share, 0.2),
            test("1.3 d", days, plant.storage_days, 2, ".1f"),
        ),
    }
    failed: list[str] = []
    for name, tests in ladder.items():
        if not any(tests):
            return name, "; ".join(failed) or "§1.1: it passes every test"
        failed.append(next(filter(None, tests)))
    return "run_of_river", "; ".join(failed)


def yearly_energy(hydro: Hydro, flows: np.ndarray) -> np.ndarray:
    """Years by plants, in MWh, from years by weeks by plants. Each plant turbines all it can, at the head with which
    the week opens, and stores what it does not lose of the rest."""
    step, stored = WEEK_HOURS * HM3_PER_M3S_HOUR, np.zeros(len(hydro))
    energy, lost = np.zeros((len(flows), len(hydro))), weekly_losses(hydro) * step
    for year, week in np.ndindex(flows.shape[:2]):
        rate, power = hydro.yield_at(hydro.min_storage_hm3 + stored), hydro.capacity_at(hydro.min_storage_hm3 + stored)
        turbines = np.minimum(np.minimum(hydro.capacity_mw, power) / rate, hydro.max_outflow_m3s) * step
        water = stored + np.maximum(flows[year, week], 0) * step
        for plant in hydro.upstream_first:
            left = max(water[plant] - lost[week, plant], 0)
            turbined = min(left, turbines[plant])
            stored[plant] = min(left - turbined, hydro.useful_hm3[plant])
            energy[year, plant] += turbined * (rate[plant] / HM3_PER_M3S_HOUR)
            water += (left - stored[plant]) * hydro.feeds[plant]
    return energy


def weekly_losses(hydro: Hydro) -> np.ndarray:
    """The 52 weeks of a common year by plants, in m3/s."""
    return hydro.losses_on(np.datetime64("2001-01-01") + np.arange(364)).reshape(52, 7, len(hydro)).mean(axis=1)


def firm_energy(energy: np.ndarray) -> np.ndarray:
    """EFIRM (§1 b): the yearly generation that is exceeded with a probability of 95 %."""
    return np.quantile(energy, 1 - FIRM_PROBABILITY, axis=0)


def plant_figures(hydro: Hydro, energy: np.ndarray, peak_mw: float, demand_mwh: float) -> list[Figures]:
    # A reservoir or a compensating dam just below evens out its releases, and meets its obligations for it.
    is_regulated = hydro.feeds @ (hydro.useful_hm3 > 0) > 0
    has_limits = (
        (hydro.min_outflow_m3s > 0) | np.isfinite(hydro.max_outflow_m3s) | (numbers(hydro.rows, "ramp_mw") >= 0)
    )
    base = ~is_regulated * hydro.min_outflow_m3s * hydro.mw_per_m3s * WEEK_HOURS * 52
    columns = (
        hydro.capacity_mw / peak_mw,
        firm_energy(energy) / demand_mwh,
        hydro.useful_hm3 * hydro.mwh_per_hm3 / np.maximum(hydro.capacity_mw * 24, 1e-9),
        np.clip(1 - base / np.maximum(energy.mean(axis=0), 1e-9), 0, 1) * (hydro.useful_hm3 > 0),
        is_regulated | ~has_limits,
        hydro.compensates != "",
    )
    return [Figures(*row) for row in zip(*columns, strict=True)]


def chained_to(hydro: Hydro, mean_m3s: np.ndarray) -> np.ndarray:
    """§2: for each plant, the one above whose outflow is at least 80 % of what it receives; -1 for none."""
    lost = weekly_losses(hydro).mean(axis=0)
    outflow = (mean_m3s - lost) @ hydro.reaches
    received = outflow + lost
    is_chained = (hydro.feeds > 0) & (outflow[:, None] >= CHAINED_SHARE * received) & (received > 0)
    return np.where(is_chained.any(axis=0), is_chained.argmax(axis=0), -1)


def chains(above: np.ndarray) -> np.ndarray:
    """A label for each plant, shared by those that are chained together."""
    return csgraph.connected_components(above[:, None] == np.arange(len(above)), directed=False)[1]


def promoted(classes: list[str], chain: np.ndarray, is_compensator: np.ndarray) -> list[str]:
    """§2: chained plants take the highest class among them. A compensating dam stays run-of-river (§1.4)."""
    ranks = np.array([CLASSES.index(name) for name in classes])
    return [
        own if stays else CLASSES[ranks[chain == label].max()]
        for own, label, stays in zip(classes, chain, is_compensator, strict=True)
    ]
