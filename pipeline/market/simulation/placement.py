"""Places each reservoir's weekly release in the hours, where it saves most and while it has the water.

Surplus, thermal units and deficit steps form a merit order. A *level* is a place in that order: 2.5 is half of
its third step.
A reservoir that serves all the load above one level meets the same marginal cost in each hour, whatever units are out,
and so is placed at least cost. A reservoir and the plants without storage just below it move as one group.
"""

import numpy as np

from pipeline.solvers.compiling import inner, kernel

LEVELLING_SWEEPS = 2
PRICING_SWEEPS = 4
ON_EDGE = 1e-3
BISECTIONS = 20
SAME_COST = 0.05
"""Money per MWh. The weekly problem's ties differ by its small cost of spilling."""
LESS_EFFICIENT = 0.3
"""Levels by which a less efficient stretch is put back, so that it is the last to be used."""
TINY = 1e-7


@inner()
def _release_at(
    level: float, need: np.ndarray, stack: np.ndarray, curve: np.ndarray, first: int, end: int, out: np.ndarray
) -> float:
    """The hourly release that serves the load above a level.

    `curve` holds rising releases, the group's power at each, and for the stretch that ends there, the lowest level at
    which it is worth using and its price.
    """
    for hour in range(first, end):
        out[hour] = curve[0, 0]
    for point in range(1, curve.shape[1]):
        start, rise = curve[1, point - 1], curve[1, point] - curve[1, point - 1]
        if rise > TINY:
            own, rate = (
                max(level + LESS_EFFICIENT * (curve[2, point] > 0), curve[2, point]),
                (curve[0, point] - curve[0, point - 1]) / rise,
            )
            step = min(int(own), stack.shape[0] - 2)
            for hour in range(first, end):
                cheaper = stack[step, hour] + (own - step) * (stack[step + 1, hour] - stack[step, hour])
                out[hour] += min(max(need[point, hour] - cheaper - start, 0.0), rise) * rate
    total = 0.0
    for hour in range(first, end):
        total += out[hour]
    return total


@kernel()
def place_week(
    load: np.ndarray,
    stacks: np.ndarray,
    merit_costs: np.ndarray,
    curves: np.ndarray,
    below: np.ndarray,
    inflow: np.ndarray,
    room: np.ndarray,
    prices: np.ndarray,
    release: np.ndarray,
    worth: np.ndarray,
    work: np.ndarray,
    spans: np.ndarray,
) -> None:
    """For each chronicle. Groups come upstream first; `below` is the next one down. Water is in m3/s for an hour.

    `stacks` is the power below each step, by hour. `room` is how far storage can fall and rise, and how far it may have
    fallen by the week's end. `prices` has the value of water left then, and of water within the week. `release` comes
    in as the weekly problem's, and goes out placed; `worth` gets the cost per MWh of each group's water in each hour.
    """
    chronicles, groups, hours = release.shape
    steps, arriving, budget = merit_costs.shape[1], work[0], work[1]
    power, urgent, need = work[2 : 2 + groups], work[2 + groups : 2 + 2 * groups], work[2 + 2 * groups :]
    for chronicle in range(chronicles):
        stack, costs = stacks[chronicle], merit_costs[chronicle]
        for group in range(groups):
            for hour in range(hours):
                power[group, hour], urgent[group, hour] = 0.0, 0.0
        for sweep in range(LEVELLING_SWEEPS + PRICING_SWEEPS):
            for group in range(groups):
                curve, own = curves[chronicle, group], release[chronicle, group]
                price, fall, rise = prices[chronicle, group, 0], room[chronicle, group, 0], room[chronicle, group, 1]
                volume, cheaper, not_dearer = 0.0, 0.0, 0.0
                for hour in range(hours):
                    arriving[hour] = inflow[chronicle, group]
                    for other in range(groups):
                        arriving[hour] += release[chronicle, other, hour] if below[other] == group else 0.0
                    volume += own[hour]
                # Each stretch yields to cheaper water, and to water that cannot wait. It displaces the rest.
                for point in range(1, curve.shape[1]):
                    for hour in range(hours):
                        need[point, hour] = load[chronicle, hour]
                    for other in range(groups):
                        if other != group:
                            theirs = curves[chronicle, other]
                            yielded = theirs[1, 0]
                            for stretch in range(1, curve.shape[1]):
                                if theirs[3, stretch] <= curve[3, point] * 1.002 + SAME_COST:
                                    yielded = max(yielded, theirs[1, stretch])
                            for hour in range(hours):
                                need[point, hour] -= (
                                    power[other, hour] if urgent[other, hour] else min(power[other, hour], yielded)
                                )
                for step in range(steps):
                    cheaper += costs[step] < price - SAME_COST
                    not_dearer += costs[step] <= max(price, 0.0) + SAME_COST

                # Where storage would leave its bounds, it touches them: the hours before and after are placed apart.
                spans[0, 0], spans[0, 1], budget[0], pending, stored = 0, hours, volume, 1, 0.0
                while pending:
                    pending -= 1
                    first, end, volume = spans[pending, 0], spans[pending, 1], budget[pending]
                    if end == hours:
                        if sweep >= LEVELLING_SWEEPS:  # the weekly problem saw only blocks: trust its price first
                            if price > SAME_COST:
                                volume = min(volume, _release_at(cheaper, need, stack, curve, first, end, own))
                            volume = max(volume, _release_at(not_dearer, need, stack, curve, first, end, own))
                        water = stored
                        for hour in range(first, end):
                            water += arriving[hour]
                        volume = max(min(max(volume, water - rise), water + room[chronicle, group, 2]), 0.0)
                    low, high = 0.0, 1.0 * steps
                    for _ in range(BISECTIONS):
                        middle = (low + high) / 2
                        if _release_at(middle, need, stack, curve, first, end, own) > volume + TINY:
                            low = middle
                        else:
                            high = middle
                    placed = _release_at(high, need, stack, curve, first, end, own)
                    at, worst, miss, level, used, before = -1, 1e-3, 0.0, stored, 0.0, 0.0
                    for hour in range(first, end):
                        own[hour] += (
                            own[hour] * (volume / placed - 1) if placed > volume else (volume - placed) / (end - first)
                        )
                        level += arriving[hour] - own[hour]
                        used += own[hour]
                        if hour < end - 1 and max(-fall - level, level - rise) > worst:
                            at, worst, before = hour, max(-fall - level, level - rise), used
                            miss = level + fall if level < -fall else level - rise
                    if at >= 0:
                        early = min(max(before + miss, 0.0), volume)
                        spans[pending, 0], spans[pending, 1], budget[pending] = at + 1, end, volume - early
                        spans[pending + 1, 0], spans[pending + 1, 1], budget[pending + 1] = first, at + 1, early
                        pending += 2
                        continue
                    stored = level
                    # Inside a step its water is worth that step. Between two, its price, as far as they allow.
                    edge, value = round(high), costs[min(int(high), steps - 1)]
                    if abs(high - edge) < ON_EDGE and edge > 0:
                        value = min(max(prices[chronicle, group, 1], costs[edge - 1]), costs[min(edge, steps - 1)])
                    for hour in range(first, end):
                        worth[chronicle, group, hour] = max(value, 0.0)
                        urgent[group, hour] = level > rise - 1e-3
                for hour in range(hours):
                    power[group, hour] = curve[1, 0]
                    for point in range(1, curve.shape[1]):
                        width = curve[0, point] - curve[0, point - 1]
                        if width > TINY:
                            share = min(max((own[hour] - curve[0, point - 1]) / width, 0.0), 1.0)
                            power[group, hour] += share * (curve[1, point] - curve[1, point - 1])
