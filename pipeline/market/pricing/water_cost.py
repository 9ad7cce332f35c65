"""A hydro plant's condition, and the cost of its water (Anexo 26 §3)."""

from collections.abc import Callable
from dataclasses import dataclass

from pipeline.market.pricing.operation import AT_LIMIT
from pipeline.market.system.arrays import RUNNING_MW


@dataclass(frozen=True)
class PlantHour:
    generation_mw: float
    outflow_m3s: float
    min_outflow_m3s: float
    max_outflow_m3s: float
    node_water_value: float
    """VA × FN."""
    is_full: bool
    restriction: str = ""
    """programmed or forced while its area is decoupled; empty while it is linked."""
    was_full: bool = False
    """In the first hour of the restriction's episode."""
    declared: str = ""


def condition(plant: PlantHour, reference: Callable[[], float]) -> str:
    """The first test that holds decides. `reference` is PN when linked and PNR when decoupled."""
    if plant.declared:
        return plant.declared
    if plant.restriction and plant.was_full:
        return "full"
    if plant.is_full:
        return "filled" if plant.restriction == "forced" else "full"
    if plant.outflow_m3s >= plant.max_outflow_m3s * (1 - AT_LIMIT):
        return "limited"
    is_at_minimum = plant.min_outflow_m3s > 0 and plant.outflow_m3s <= plant.min_outflow_m3s * (1 + AT_LIMIT)
    if plant.generation_mw > RUNNING_MW and is_at_minimum and plant.node_water_value > reference():
        return "forced"
    return "normal"


def water_cost(state: str, reference: Callable[[], float], node_water_value: float, comh: float) -> float:
    """CA in money per MWh at the plant's node: §3.1 when linked, §3.2 when decoupled."""
    if state == "full":
        return comh
    if state == "limited":
        return min(reference(), node_water_value)
    return reference() if state == "normal" else (reference() + comh) / 2


FORMULAS = {
    "full": "COMH",
    "limited": "min({reference}, VA × FN)",
    "normal": "{reference}",
    "forced": "({reference} + COMH) / 2",
    "filled": "({reference} + COMH) / 2",
}
