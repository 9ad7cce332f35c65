"""PL, the price of a local market (Anexo 26 §4.2 and §5.2, which set the same rules)."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pipeline.market.pricing.operation import AT_LIMIT
from pipeline.market.system.arrays import RUNNING_MW
from pipeline.market.system.grid import demand_weights

NOTHING_RUNS = "Nothing that sets prices generates in the area"
CURTAILED = "Wind or sun that is curtailed counts as a run-of-river plant that generates, at COMH"


@dataclass(frozen=True)
class Offer:
    name: str
    cost: float
    """CMM or CAM: referred to the local market node."""
    generation_mw: float
    available_mw: float = np.inf
    is_forced: bool = False
    is_wasting: bool = False
    """It spills water that it could turbine."""
    is_curtailed: bool = False
    """Wind or sun, which then counts as a run-of-river plant that generates."""

    @property
    def is_generating(self) -> bool:
        return self.generation_mw > RUNNING_MW or self.is_curtailed


class LocalPrice(NamedTuple):
    price: float
    set_by: str | None
    branch: str
    candidates: list[Offer]


def centre_factor(node_factors: np.ndarray, demand_mw: np.ndarray) -> float:
    """FN at the local market node, the centre of gravity of demand. A local factor is a node's FN over this."""
    return float(node_factors @ demand_weights(demand_mw))


def local_price(thermal: list[Offer], hydro: list[Offer], deficit_cost: Callable[[], float | None]) -> LocalPrice:
    """`deficit_cost` gives the first deficit step when load is unserved, and None when it is not."""
    running = [unit for unit in thermal if unit.is_generating and not unit.is_forced]
    idle = [unit for unit in thermal if not unit.is_generating and unit.available_mw > RUNNING_MW]
    water = [plant for plant in hydro if plant.is_generating]
    is_exhausted = all(unit.generation_mw >= unit.available_mw * (1 - AT_LIMIT) for unit in thermal)
    if running and water and is_exhausted:
        return _choose(max, running + water, "thermal exhausted")
    if running:
        return _choose(max, running, "thermal to spare" if water else "thermal only")
    if water:
        return _choose(min, water + idle, "hydro only")
    if ready := idle + [plant for plant in hydro if plant.is_wasting]:
        return _choose(min, ready, "neither")
    cost = deficit_cost()
    return LocalPrice(0.0, None, "neither", []) if cost is None else LocalPrice(cost, "deficit", "neither", [])


def _choose(pick: Callable[..., Offer], offers: list[Offer], branch: str) -> LocalPrice:
    chosen = pick(offers, key=lambda offer: offer.cost)
    return LocalPrice(chosen.cost, chosen.name, branch, offers)
