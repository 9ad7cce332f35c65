"""The fast path: a compiled dual simplex for many right-hand sides of one small stage problem.

HiGHS spends most of a solve this small on its own set-up. Here the basis inverse is dense, each opening starts from
the basis of the one before, and only a few cuts are rows at a time: the most violated of the pool takes the place of
one that is slack. Every answer is checked for primal and dual feasibility; one that fails is left to HiGHS.

The loops are written out because array expressions take Numba several times longer to compile.
"""

import numpy as np
from numba import njit

FEASIBLE = 1e-9
PIVOT = 1e-9
CERTIFIED = 1e-7
AT_LOWER, BASIC, AT_UPPER = 1, 0, -1


@njit(cache=True, nogil=True, error_model="numpy")
def solve_batch(
    starts: np.ndarray,
    rows: np.ndarray,
    values: np.ndarray,
    cost: np.ndarray,
    lower: np.ndarray,
    uppers: np.ndarray,
    right_sides: np.ndarray,
    cut_intercepts: np.ndarray,
    cut_slopes: np.ndarray,
    water: np.ndarray,
    inflow: np.ndarray,
    objective: np.ndarray,
    gradient: np.ndarray,
    solution: np.ndarray,
    duals: np.ndarray,
    numbers: np.ndarray,
    indices: np.ndarray,
    inverse: np.ndarray,
) -> None:
    """Solve each state's openings in turn. `objective` is NaN where no answer is certified.

    The matrix is by columns, and ends with a logical column for each row. Its last rows are the slots for
    cuts, of which
    each of the first columns has an entry at its end. `uppers` and `right_sides` have one row, or one for each
    state. `values` is overwritten; `numbers` and `indices` are workspace.
    """
    states, openings, plants = water.shape
    n, m, cuts = len(cost), len(inverse), len(cut_intercepts)
    slots = plants + 2
    base = m - slots
    x, reduced, alpha, ratio = numbers[0], numbers[1], numbers[2], numbers[3]
    b, rest, entering, y, level, bound = numbers[4], numbers[5], numbers[6], numbers[7], numbers[8], numbers[9]
    side, basis, candidates, slot_cut = indices[0], indices[1], indices[2], indices[3]
    for state in range(states):
        is_cold, upper, rhs = True, uppers[state % len(uppers)], right_sides[state % len(right_sides)]
        for opening in range(openings):
            if is_cold:  # the logical basis, with every other column at the bound that its cost prefers
                for j in range(n):
                    reduced[j] = cost[j]
                    side[j] = AT_UPPER if cost[j] < 0 else AT_LOWER
                    x[j] = upper[j] if cost[j] < 0 else lower[j]
                for i in range(m):
                    basis[i] = n - m + i
                    side[n - m + i] = BASIC
                    for k in range(m):
                        inverse[i, k] = 1.0 if i == k else 0.0
                for slot in range(slots):
                    slot_cut[slot] = -1
                    for j in range(plants + 1):
                        values[starts[j + 1] - slots + slot] = 0.0
            is_cold = True
            objective[state, opening] = np.nan
            for cut in range(cuts):
                level[cut] = cut_intercepts[cut]
            for plant in range(plants):
                flow = inflow[state, opening, plant]
                for cut in range(cuts):
                    level[cut] += cut_slopes[plants + plant, cut] * flow
            for i in range(m):
                b[i] = rhs[i] + (water[state, opening, i] if i < plants else 0.0)
                if i >= base and slot_cut[i - base] >= 0:
                    b[i] = -level[slot_cut[i - base]]
                rest[i] = b[i]
            for j in range(n):
                if side[j] != BASIC and x[j] != 0.0:
                    for entry in range(starts[j], starts[j + 1]):
                        rest[rows[entry]] -= values[entry] * x[j]

            for _ in range(40 * m + 200):
                # The leaving row: the greatest infeasibility for the norm of its row of the inverse.
                leaving, score, excess = -1, 0.0, 0.0
                for i in range(m):
                    value, norm = 0.0, 0.0
                    for k in range(m):
                        value += inverse[i, k] * rest[k]
                        norm += inverse[i, k] * inverse[i, k]
                    j = basis[i]
                    x[j] = value
                    off = value - upper[j] if value > upper[j] else (value - lower[j] if value < lower[j] else 0.0)
                    if abs(off) > FEASIBLE + 1e-13 * abs(x[plants]) and off * off > score * norm:
                        leaving, score, excess = i, off * off / norm, off

                if leaving < 0:  # optimal for the cuts in the slots: look for a violated one in the pool
                    for cut in range(cuts):
                        bound[cut] = level[cut]
                    for plant in range(plants):
                        stored = x[plant]
                        for cut in range(cuts):
                            bound[cut] += cut_slopes[plant, cut] * stored
                    worst, highest = -1, x[plants] * (1 + 1e-11) + 10 * FEASIBLE
                    for cut in range(cuts):
                        if bound[cut] > highest:
                            worst, highest = cut, bound[cut]
                    if worst < 0:
                        is_cold = False
                        break
                    # At most plants + 1 cuts are tight at a vertex, so some slot's logical is basic.
                    position, slackest = -1, -1.0
                    for i in range(m):
                        if basis[i] >= n - slots:
                            slack = np.inf if slot_cut[basis[i] - n + slots] < 0 else x[basis[i]]
                            if slack > slackest:
                                position, slackest = i, slack
                    if position < 0:
                        break
                    slot = basis[position] - n + slots
                    slot_cut[slot] = worst
                    b[base + slot] = -level[worst]
                    rest[base + slot] = -level[worst]
                    for k in range(m):
                        inverse[position, k] = 1.0 if k == base + slot else 0.0
                    for j in range(plants + 1):
                        values[starts[j + 1] - slots + slot] = cut_slopes[j, worst] if j < plants else -1.0
                        if side[j] != BASIC:
                            rest[base + slot] -= values[starts[j + 1] - slots + slot] * x[j]
                    for i in range(m):
                        if basis[i] <= plants:
                            coefficient = values[starts[basis[i] + 1] - slots + slot]
                            for k in range(m):
                                inverse[position, k] -= coefficient * inverse[i, k]
                    continue

                sign, count = (1.0 if excess > 0 else -1.0), 0
                for j in range(n):
                    total = 0.0
                    if side[j] != BASIC:
                        for entry in range(starts[j], starts[j + 1]):
                            total += inverse[leaving, rows[entry]] * values[entry]
                        total *= sign
                        if total * side[j] > PIVOT and upper[j] > lower[j]:
                            candidates[count] = j
                            ratio[count] = max(reduced[j] / total, 0.0)
                            count += 1
                    alpha[j] = total
                # The long step: a column whose whole range does not mend the row just moves to its other bound.
                column, step, left = -1, 0.0, abs(excess)
                while count > 0 and column < 0:
                    best = 0
                    for k in range(1, count):
                        gap = ratio[k] - ratio[best]
                        if gap < -1e-12 or (gap < 1e-12 and abs(alpha[candidates[k]]) > abs(alpha[candidates[best]])):
                            best = k
                    j, step = candidates[best], ratio[best]
                    count -= 1
                    candidates[best], ratio[best] = candidates[count], ratio[count]
                    left -= abs(alpha[j]) * (upper[j] - lower[j])
                    target = 0.0  # an entering column leaves `rest`
                    if left <= FEASIBLE or count == 0:
                        column = j
                    else:
                        side[j] = -side[j]
                        target = lower[j] if side[j] == AT_LOWER else upper[j]
                    for entry in range(starts[j], starts[j + 1]):
                        rest[rows[entry]] += values[entry] * (x[j] - target)
                    x[j] = target
                if column < 0:
                    break

                for j in range(n):
                    reduced[j] -= step * alpha[j]
                j = basis[leaving]
                reduced[j], reduced[column] = -sign * step, 0.0
                side[j], side[column] = (AT_UPPER if sign > 0 else AT_LOWER), BASIC
                x[j] = upper[j] if sign > 0 else lower[j]
                for entry in range(starts[j], starts[j + 1]):
                    rest[rows[entry]] -= values[entry] * x[j]
                basis[leaving] = column
                for i in range(m):
                    total = 0.0
                    for entry in range(starts[column], starts[column + 1]):
                        total += inverse[i, rows[entry]] * values[entry]
                    entering[i] = total
                for k in range(m):
                    inverse[leaving, k] /= entering[leaving]
                for i in range(m):
                    if i != leaving and entering[i] != 0.0:
                        for k in range(m):
                            inverse[i, k] -= entering[i] * inverse[leaving, k]
            if is_cold:
                continue

            # The certificate is worked out from the matrix, so that no drift in the inverse can pass.
            for k in range(m):
                total = 0.0
                for i in range(m):
                    total += cost[basis[i]] * inverse[i, k]
                y[k], entering[k] = total, b[k]
            spent = 0.0
            for j in range(n):
                total, size = cost[j], 1.0 + abs(cost[j])
                for entry in range(starts[j], starts[j + 1]):
                    total -= y[rows[entry]] * values[entry]
                    entering[rows[entry]] -= values[entry] * x[j]
                wrong = abs(total) if side[j] == BASIC else -total * side[j]
                if not wrong <= CERTIFIED * size and (upper[j] > lower[j] or side[j] == BASIC):
                    is_cold = True
                reduced[j] = total if side[j] != BASIC else 0.0
                spent += cost[j] * x[j]
            for i in range(m):
                if not abs(entering[i]) <= CERTIFIED * (1.0 + 1e-2 * abs(b[i])):
                    is_cold = True
            if is_cold:
                continue
            objective[state, opening] = spent
            for plant in range(plants):
                total = 0.0
                for slot in range(slots):
                    if slot_cut[slot] >= 0:
                        total -= y[base + slot] * cut_slopes[plants + plant, slot_cut[slot]]
                gradient[state, opening, plant] = y[plant]
                gradient[state, opening, plants + plant] = total
            for j in range(solution.shape[2]):
                solution[state, opening, j] = x[j]
            for i in range(duals.shape[2]):
                duals[state, opening, i] = y[i]
