"""What water costs beyond a flat value, and the energy that plants are held to (Anexo 22 §2, §4, §5.1, §6, §8.2.3)."""

import numpy as np

from pipeline.market.dispatch.model.frame import Frame, Tie
from pipeline.market.dispatch.model.hydro import HydroColumns, release_value
from pipeline.market.problem import WEEK_HOURS, Problem
from pipeline.market.system.plants import HM3_PER_M3S_HOUR

CURVE_STEPS = 40


def add_offers(model: Frame, problem: Problem, columns: HydroColumns) -> None:
    for plant in problem.water.blocks:
        _add_blocks(model, problem, columns, plant)
    for plant in problem.water.curves:
        _add_curve(model, problem, columns, plant)
    _add_limits(model, problem, columns.output)
    if problem.refinements.week_end_hm3 is not None:
        _add_week_end(model, problem, columns.stored, problem.refinements.week_end_hm3)


def _add_blocks(model: Frame, problem: Problem, columns: HydroColumns, plant: int) -> None:
    """§4 b. The week has what is left of its blocks, and the look-ahead its part of another week's."""
    water, rate, link = problem.water, problem.mw_per_m3s[:, plant], columns.links[:, plant].mean()
    sizes, prices = water.blocks[plant]
    used = 0 if water.used_mwh is None else water.used_mwh[plant]
    left = np.clip(np.cumsum(sizes) - used, 0, sizes)
    beyond = max(prices[-1], problem.system.deficit_cost.max())  # only an obligation takes water past the blocks
    totals = []
    for hours, amounts in (
        (slice(problem.edge), left),
        (slice(problem.edge, None), sizes * problem.look_ahead / WEEK_HOURS),
    ):
        taken = model.columns((len(sizes) + 1,), np.append(prices, beyond) * link, upper=np.append(amounts, np.inf))
        totals.append(model.rows((1,), [(-1, taken), (1, columns.output[hours, plant])], upper=0))
        model.put(totals[-1], rate[hours], columns.spill[hours, plant])
    if plant in water.risk_levels:
        volumes, costs = water.risk_levels[plant]
        hydro, initial = problem.system.hydro, problem.state.storage_hm3[plant]
        widths = -np.diff(np.append(volumes, min(hydro.min_storage_hm3[plant], initial, volumes[-1])))
        mwh_per_hm3 = rate[problem.edge - 1] / HM3_PER_M3S_HOUR
        at_risk = model.columns(costs.shape, costs, upper=widths * mwh_per_hm3)
        model.put(totals[0], -1, at_risk)
        end = columns.stored[problem.edge - 1, plant : plant + 1]
        model.rows((1,), [(1, at_risk), (rate[problem.edge - 1], end)], lower=(volumes[0] - initial) * mwh_per_hm3)


def _add_curve(model: Frame, problem: Problem, columns: HydroColumns, plant: int) -> None:
    """§4 a. Releases already pay a flat value; this is what the water left at the week's end is worth beyond that."""
    hydro, initial = problem.system.hydro, problem.state.storage_hm3[plant]
    volumes, values = problem.water.curves[plant]
    low, high = hydro.min_storage_hm3[plant], hydro.max_storage_hm3[plant]
    edges = np.unique(
        [*np.linspace(low, high, CURVE_STEPS + 1), *np.clip(volumes, low, high), min(low, initial), max(high, initial)]
    )
    worth = np.minimum.accumulate(np.maximum(np.interp((edges[1:] + edges[:-1]) / 2, volumes, values), 0))
    premium = (release_value(problem)[plant] - worth) * (problem.mw_per_m3s * columns.links)[
        : problem.edge, plant
    ].mean()
    kept = model.columns(worth.shape, premium, upper=np.diff(edges) / HM3_PER_M3S_HOUR)
    held = (initial - edges[0]) / HM3_PER_M3S_HOUR
    model.rows((1,), [(1, kept), (-1, columns.stored[problem.edge - 1, plant : plant + 1])], held, held)


def _add_limits(model: Frame, problem: Problem, output: np.ndarray) -> None:
    """Energies and hourly targets give way to the network and to the water, and before any load is shed."""
    water, value = problem.water, problem.stored_value
    for limit in (one for one in water.limits if one.is_imposed):
        penalty = model.penalties.reserve if limit.is_band else model.penalties.plan
        penalties = np.array([penalty, max(penalty - value[limit.plants].max(), 1)])
        short_and_over = model.slack((2,), penalties * limit.is_priced, is_shortfall=False)
        if not limit.is_priced:
            model.avoid(Tie.KEEP_LIMITS, short_and_over, 1)
        row = model.rows((1,), [([1, -1], short_and_over)], limit.least_mwh, limit.most_mwh)
        model.put(row, 1, output[limit.hours, limit.plants])
    if water.target_mw is not None:
        aimed, penalty = ~np.isnan(water.target_mw), np.maximum(model.penalties.plan - value, 1)
        short, over = (model.slack(aimed, penalty, is_shortfall=False) for _ in range(2))
        model.rows(aimed, [(1, output), (1, short), (-1, over)], water.target_mw, water.target_mw)


def _add_week_end(model: Frame, problem: Problem, stored: np.ndarray, week_end_hm3: np.ndarray) -> None:
    """Water that the week leaves keeps its value, so the look-ahead may not bid for it: it cannot use what the week
    leaves beyond `week_end_hm3`."""
    hydro, initial, edge = problem.system.hydro, problem.state.storage_hm3, problem.edge
    beyond = model.columns(hydro.is_reservoir, upper=np.maximum(hydro.max_storage_hm3, initial) / HM3_PER_M3S_HOUR)
    model.rows(beyond >= 0, [(1, stored[edge - 1]), (-1, beyond)], upper=(week_end_hm3 - initial) / HM3_PER_M3S_HOUR)
    lowest = np.minimum(hydro.min_storage_hm3 - initial, 0) / HM3_PER_M3S_HOUR
    model.rows(np.broadcast_to(beyond >= 0, stored[edge:].shape), [(1, stored[edge:]), (-1, beyond)], lower=lowest)
