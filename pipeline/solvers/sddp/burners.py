"""Units that choose among their fuels alike share one row, so that a stage with hundreds of them stays small.

Two are alike if, for each unit of their cheapest fuel that they would burn, each of their other fuels draws the same
and adds the same cost. Then it does not matter which of them changes fuel.
"""

from dataclasses import dataclass

import numpy as np

from pipeline.solvers.sddp.problem import LimitedFuels

MOST_GROUPS = 32
TOLERANCES = (1e-9, 0.005, 0.01, 0.02)
"""How far the added costs in a group may differ. Each is tried while there are too many groups. Draws never differ."""


@dataclass(frozen=True, eq=False)
class Groups:
    """A *choice* is one fuel of one group. Both count in MWh of the group's most efficient unit."""

    weights: np.ndarray
    """Groups by thermal offers: what a MWh of each counts for."""
    group: np.ndarray
    """By choices, as the next two."""
    extra_cost: np.ndarray
    draws: np.ndarray
    choice: np.ndarray
    """By options."""

    @classmethod
    def of(cls, fuels: LimitedFuels) -> "Groups":
        order = np.lexsort((fuels.extra_cost, fuels.burner))
        firsts, rank = np.searchsorted(fuels.burner[order], np.arange(len(fuels.offers))), np.empty_like(order)
        rank[order] = np.arange(len(order)) - firsts[fuels.burner[order]]
        rate = fuels.draws[order[firsts]].max(axis=1)
        cost, draws = fuels.extra_cost / rate[fuels.burner], fuels.draws / rate[fuels.burner, None]
        for tolerance in TOLERANCES:
            traits = np.full((len(rate), rank.max() + 1, 1 + draws.shape[1]), np.inf)
            band = np.floor(np.log(np.maximum(cost, 1e-300)) / np.log1p(tolerance))
            traits[fuels.burner, rank] = np.column_stack([band, np.round(draws, 12)])
            group = np.unique(traits.reshape(len(rate), -1), axis=0, return_inverse=True)[1].ravel()
            if group.max() < MOST_GROUPS:
                break
        is_member = group == np.arange(group.max() + 1)[:, None]
        least = np.where(is_member, rate, np.inf).min(axis=1)
        _, one, choice = np.unique(group[fuels.burner] * len(rank) + rank, return_index=True, return_inverse=True)
        owner, mean_cost = group[fuels.burner[one]], np.bincount(choice, cost) / np.bincount(choice)
        weights = (is_member * rate / least[:, None]) @ fuels.offers
        return cls(weights, owner, mean_cost * least[owner], draws[one] * least[owner, None], choice)

    def by_options(self, fuels: LimitedFuels, offer_mwh: np.ndarray, choice_mwh: np.ndarray) -> np.ndarray:
        """Each unit takes its group's mix. Series are the first axis."""
        share = choice_mwh / np.maximum(offer_mwh @ self.weights.T, 1e-9)[:, self.group]
        return (offer_mwh @ fuels.offers.T)[:, fuels.burner] * share[:, self.choice]
