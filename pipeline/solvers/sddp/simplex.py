"""The fast path: a compiled dual simplex for many right-hand sides of one small stage problem.

HiGHS spends most of a solve this small on its own set-up. Here the basis inverse is dense, each problem starts from
the basis of the one before, and a cut is a row only while it is needed. Costs are piecewise linear: a variable outside
the basis rests at a breakpoint, with its price between the costs on either side. Every answer is checked for primal
and dual feasibility; one that fails is left to HiGHS.

The first variables are the final storages and the future cost. After the last come the slacks of the cuts that are
held, and then the one artificial variable that fills a cold basis.

The parts share a file because Numba's cache does not notice a change in another one. Their loops are written out
because they allocate nothing.
"""

from typing import NamedTuple

import numpy as np

from pipeline.solvers.compiling import inner, kernel
from pipeline.solvers.sddp.piecewise import Form, Limits

FEASIBLE = 1e-9
PIVOT = 1e-9
TIE = 1e-12
CERTIFIED = 1e-7

_OPTIONS = {"fastmath": {"reassoc", "contract"}, "_nrt": False}
part = inner(forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS)


class Pool(NamedTuple):
    """All the cuts. Cuts are the last axis."""

    intercept: np.ndarray
    by_storage: np.ndarray
    by_river: np.ndarray
    """The slopes in what the stage does not decide: its inflow, and the rivers' memory."""


class Problems(NamedTuple):
    water: np.ndarray
    river: np.ndarray
    case: np.ndarray


class Results(NamedTuple):
    """By problems. The last two take as many of the first variables and rows as they have room for."""

    objective: np.ndarray
    by_river: np.ndarray
    variables: np.ndarray
    duals: np.ndarray


class Basis(NamedTuple):
    size: np.ndarray
    """One number: the rows of the stage, and those of the cuts held."""
    inverse: np.ndarray
    """Transposed: rows of the problem by places in the basis."""
    # By places in the basis.
    head: np.ndarray
    x: np.ndarray
    low: np.ndarray
    high: np.ndarray
    norm: np.ndarray
    column: np.ndarray
    overlap: np.ndarray
    # By rows.
    rhs: np.ndarray
    shift: np.ndarray
    pivot_row: np.ndarray
    dual: np.ndarray
    # By variables.
    at: np.ndarray
    is_basic: np.ndarray
    value: np.ndarray
    price: np.ndarray
    dearest: np.ndarray
    cheapest: np.ndarray
    alpha: np.ndarray
    ratio: np.ndarray
    candidates: np.ndarray
    # By the cuts held: which they are, and their entries in the first variables.
    held: np.ndarray
    entries: np.ndarray
    # By the cuts of the pool: their height with no storage, and with the storage last `scanned`.
    level: np.ndarray
    height: np.ndarray
    scanned: np.ndarray


def new_basis(form: Form, pool: Pool) -> Basis:
    plants, cuts = pool.by_storage.shape
    slots = plants + 2  # at most plants + 1 cuts are tight at a vertex
    rows, count = len(form.row_starts) - 1 + slots, len(form.first) + slots + 1
    return Basis(
        *(np.zeros(1, np.int64), np.zeros((rows, rows)), np.zeros(rows, np.uint32), *np.zeros((10, rows))),
        *(np.zeros(count, np.uint32), np.zeros(count, bool), *np.zeros((6, count)), np.zeros(count, np.uint32)),
        *(np.zeros(slots, np.uint32), np.zeros((slots, plants + 1)), *np.zeros((2, cuts)), np.zeros(plants)),
    )


@part
def rest_at(form: Form, basis: Basis, variable: int, point: int) -> None:
    basis.at[variable], basis.is_basic[variable] = point, False
    basis.cheapest[variable], basis.dearest[variable] = form.below[point], form.above[point]


@part
def make_basic(basis: Basis, points: np.ndarray, place: int, variable: int, segment: int) -> None:
    basis.head[place], basis.at[variable], basis.is_basic[variable] = variable, segment, True
    basis.cheapest[variable], basis.dearest[variable] = -np.inf, np.inf
    basis.low[place], basis.high[place] = points[segment], points[segment + 1]


@part
def start_cold(form: Form, basis: Basis, points: np.ndarray) -> None:
    """No cuts, an artificial variable in each row, and every other where its own cost is least."""
    rows = len(form.row_starts) - 1
    basis.size[0] = rows
    for variable in range(len(form.first)):
        point = np.int64(form.first[variable])
        while form.above[point] < 0:
            point += 1
        rest_at(form, basis, variable, point)
        basis.price[variable] = 0.0
    for place in range(rows):
        make_basic(basis, points, place, len(basis.at) - 1, len(points) - 4)
        basis.norm[place] = 1.0
        for row in range(rows):
            basis.inverse[row, place] = row == place


@part
def add_column(form: Form, basis: Basis, variable: int, amount: float, total: np.ndarray) -> None:
    """Add a multiple of a variable's column, with its entries in the cuts held, to a vector by rows."""
    rows, count = len(form.row_starts) - 1, len(form.first)
    if variable < count:
        for entry in range(form.starts[variable], form.starts[variable + 1]):
            total[form.rows[entry]] += amount * form.values[entry]
        if variable < basis.entries.shape[1]:
            for slot in range(basis.size[0] - rows):
                total[rows + slot] += amount * basis.entries[slot, variable]
    elif variable < len(basis.at) - 1:
        total[rows + variable - count] += amount


@part
def apply_shift(basis: Basis, total: np.ndarray) -> None:
    """Add the inverse times `shift` to a vector by places, and clear `shift`."""
    size = basis.size[0]
    for row in range(size):
        amount = basis.shift[row]
        if amount != 0.0:
            basis.shift[row] = 0.0
            for place in range(size):
                total[place] += amount * basis.inverse[row, place]


@part
def price_all(form: Form, basis: Basis, weights: np.ndarray, total: np.ndarray) -> None:
    """A vector by rows times every variable's column."""
    rows, count = len(form.row_starts) - 1, len(form.first)
    for variable in range(count):
        total[variable] = 0.0
    for row in range(rows):
        weight = weights[row]
        if weight != 0.0:
            for entry in range(form.row_starts[row], form.row_starts[row + 1]):
                total[form.row_variables[entry]] += weight * form.row_values[entry]
    for slot in range(basis.size[0] - rows):
        total[count + slot] = weight = weights[rows + slot]
        for variable in range(basis.entries.shape[1]):
            total[variable] += weight * basis.entries[slot, variable]


@part
def level_cuts(pool: Pool, basis: Basis, river: np.ndarray) -> None:
    for cut in range(len(pool.intercept)):
        basis.level[cut] = pool.intercept[cut]
    for index in range(len(river)):
        amount = river[index]
        for cut in range(len(pool.intercept)):
            basis.level[cut] += amount * pool.by_river[index, cut]
    for cut in range(len(pool.intercept)):
        basis.height[cut] = basis.level[cut]
    for plant in range(len(basis.scanned)):
        basis.scanned[plant] = 0.0


@part
def load(form: Form, basis: Basis, points: np.ndarray, rhs: np.ndarray, water: np.ndarray) -> None:
    """Put a new problem's bounds and right-hand side under the basis. Its prices stay feasible."""
    for row in range(basis.size[0]):
        if row < len(rhs):
            basis.rhs[row] = rhs[row] + (water[row] if row < len(water) else 0.0)
        else:
            basis.rhs[row] = -basis.level[basis.held[row - len(rhs)]]
        basis.shift[row], basis.x[row] = basis.rhs[row], 0.0
        segment = basis.at[basis.head[row]]
        basis.low[row], basis.high[row] = points[segment], points[segment + 1]
    for variable in range(len(form.first)):
        basis.value[variable] = value = 0.0 if basis.is_basic[variable] else points[basis.at[variable]]
        if value != 0.0:
            add_column(form, basis, variable, -value, basis.shift)
    apply_shift(basis, basis.x)


@part
def leaving_place(basis: Basis) -> int:
    """The greatest infeasibility for the length of its row of the inverse (dual steepest edge), or -1."""
    leaving, score = -1, 0.0
    for place in range(basis.size[0]):
        off = max(basis.x[place] - basis.high[place], basis.low[place] - basis.x[place])
        if off > FEASIBLE and off * off > score * basis.norm[place]:
            leaving, score = place, off * off / basis.norm[place]
    return leaving


@part
def list_candidates(basis: Basis, variables: int) -> int:
    """The variables whose price reaches a cost as the duals move along `alpha`, each with the step that takes."""
    for variable in range(variables):
        alpha = basis.alpha[variable]
        room = (basis.dearest[variable] if alpha > 0 else basis.cheapest[variable]) - basis.price[variable]
        basis.ratio[variable] = room / alpha if abs(alpha) > PIVOT else np.inf
    count = np.uint64(0)
    for variable in range(variables):
        basis.candidates[count] = variable
        count += np.uint64(basis.ratio[variable] < np.inf)
    return np.int64(count)  # type: ignore[return-value]


@part
def nearest_candidate(basis: Basis, count: int) -> int:
    """Of those that tie, the one with the largest pivot."""
    best, least = basis.candidates[0], np.inf
    for index in range(count):
        variable = basis.candidates[index]
        ratio = basis.ratio[variable]
        if ratio < least + TIE and (ratio < least - TIE or abs(basis.alpha[variable]) > abs(basis.alpha[best])):
            best, least = variable, ratio
    return np.int64(best) if least < np.inf else -1  # type: ignore[return-value]


@part
def entering_variable(form: Form, basis: Basis, points: np.ndarray, variables: int, excess: float) -> int:
    """The long step: a variable whose next segment does not mend the whole excess just moves past it. The moves are
    added to `shift`. -1 if nothing can mend it."""
    count = list_candidates(basis, variables)
    variable = nearest_candidate(basis, count)
    while variable >= 0:
        alpha, here = basis.alpha[variable], np.int64(basis.at[variable])
        there = here + 1 if alpha > 0 else here - 1
        move = points[there] - points[here]
        excess -= alpha * move
        if not excess > FEASIBLE:
            break
        rest_at(form, basis, variable, there)
        basis.value[variable] = points[there]
        add_column(form, basis, variable, -move, basis.shift)
        cost = form.above[there] if alpha > 0 else form.below[there]
        basis.ratio[variable] = (cost - basis.price[variable]) / alpha
        variable = nearest_candidate(basis, count)
    return variable


@part
def update_inverse(basis: Basis, leaving: int) -> None:
    """For the entering `column`, with the lengths of the inverse's rows."""
    size, pivot, length = basis.size[0], basis.column[leaving], 0.0
    for place in range(size):
        basis.overlap[place] = 0.0
    for row in range(size):
        entry = basis.inverse[row, leaving] / pivot
        if entry != 0.0:
            length += entry * entry
            for place in range(size):
                basis.overlap[place] += entry * basis.inverse[row, place]
                basis.inverse[row, place] -= entry * basis.column[place]
            basis.inverse[row, leaving] = entry
    for place in range(size):
        change = basis.column[place] * (basis.column[place] * length - 2 * basis.overlap[place])
        basis.norm[place] = max(basis.norm[place] + change, 1e-6)
    basis.norm[leaving] = length


@part
def pivot(form: Form, basis: Basis, points: np.ndarray, leaving: int) -> bool:
    """One step of the dual simplex. Whether there was one."""
    size, outgoing = basis.size[0], basis.head[leaving]
    variables = len(form.first) + size - (len(form.row_starts) - 1)
    is_over = basis.x[leaving] > basis.high[leaving]
    bound = basis.high[leaving] if is_over else basis.low[leaving]
    for row in range(size):
        basis.pivot_row[row] = basis.inverse[row, leaving] * (1.0 if is_over else -1.0)
    price_all(form, basis, basis.pivot_row, basis.alpha)
    if outgoing < variables:
        rest_at(form, basis, outgoing, basis.at[outgoing] + np.int64(is_over))
        basis.value[outgoing] = bound
    entering = entering_variable(form, basis, points, variables, abs(basis.x[leaving] - bound))
    apply_shift(basis, basis.x)
    if entering < 0:
        return False

    step = max(basis.ratio[entering], 0.0)
    for variable in range(variables):
        basis.price[variable] += step * basis.alpha[variable]
    for place in range(size):
        basis.column[place] = 0.0
    add_column(form, basis, entering, 1.0, basis.shift)
    apply_shift(basis, basis.column)
    move, here = (basis.x[leaving] - bound) / basis.column[leaving], np.int64(basis.at[entering])
    for place in range(size):
        basis.x[place] -= move * basis.column[place]
    basis.x[leaving] = points[here] + move
    make_basic(basis, points, leaving, entering, here if basis.alpha[entering] > 0 else here - 1)
    if entering != outgoing:
        update_inverse(basis, leaving)
    return True


@part
def most_violated_cut(pool: Pool, basis: Basis) -> int:
    """-1 if there is none. It leaves every variable's `value` up to date."""
    plants = len(basis.scanned)
    for place in range(basis.size[0]):
        basis.value[basis.head[place]] = basis.x[place]
    for plant in range(plants):
        change = basis.value[plant] - basis.scanned[plant]
        if change != 0.0:
            basis.scanned[plant] = basis.value[plant]
            for cut in range(len(pool.intercept)):
                basis.height[cut] += change * pool.by_storage[plant, cut]
    worst, highest = -1, basis.value[plants] * (1 + 1e-11) + 10 * FEASIBLE
    for cut in range(len(pool.intercept)):
        if basis.height[cut] > highest:
            worst, highest = cut, basis.height[cut]
    return worst


@part
def release_cut(form: Form, basis: Basis, place: int) -> None:
    """Drop the cut whose slack is at a place in the basis. The last place and the last cut fill the gaps."""
    rows, count, last = len(form.row_starts) - 1, len(form.first), basis.size[0] - 1
    slack, moved = np.int64(basis.head[place]), count + last - rows
    slot = slack - count
    basis.head[place], basis.x[place], basis.norm[place] = basis.head[last], basis.x[last], basis.norm[last]
    basis.low[place], basis.high[place] = basis.low[last], basis.high[last]
    for row in range(last + 1):
        basis.inverse[row, place] = basis.inverse[row, last]
    for other in range(last):
        basis.inverse[rows + slot, other] = basis.inverse[last, other]
        if basis.head[other] == moved:
            basis.head[other] = slack
    for variable in range(basis.entries.shape[1]):
        basis.entries[slot, variable] = basis.entries[last - rows, variable]
    basis.held[slot], basis.rhs[rows + slot] = basis.held[last - rows], basis.rhs[last]
    basis.price[slack], basis.is_basic[slack] = basis.price[moved], basis.is_basic[moved]
    basis.cheapest[slack], basis.dearest[slack] = basis.cheapest[moved], basis.dearest[moved]
    basis.size[0] = last


@part
def hold_cut(form: Form, pool: Pool, basis: Basis, points: np.ndarray, cut: int) -> bool:
    """Drop the cuts that are slack, and make a violated one a row with its slack in the basis."""
    rows, count, plants = len(form.row_starts) - 1, len(form.first), len(basis.scanned)
    for place in range(basis.size[0] - 1, -1, -1):
        if count <= basis.head[place] < len(basis.at) - 1:
            release_cut(form, basis, place)
    size = np.int64(basis.size[0])
    slot = size - rows
    if slot == len(basis.held):
        return False
    basis.held[slot], basis.entries[slot, plants] = cut, -1.0
    for plant in range(plants):
        basis.entries[slot, plant] = pool.by_storage[plant, cut]
    for place in range(size):
        basis.column[place] = basis.entries[slot, basis.head[place]] if basis.head[place] <= plants else 0.0
        basis.inverse[size, place] = 0.0
    basis.inverse[size, size] = length = 1.0
    for row in range(size):
        total = 0.0
        for place in range(size):
            total -= basis.column[place] * basis.inverse[row, place]
        basis.inverse[row, size] = total
        length += total * total
    make_basic(basis, points, size, count + slot, len(points) - 2)
    basis.x[size], basis.norm[size] = basis.value[plants] - basis.height[cut], length
    basis.rhs[size], basis.price[count + slot], basis.size[0] = -basis.level[cut], 0.0, size + 1
    return True


@part
def optimise(form: Form, pool: Pool, basis: Basis, points: np.ndarray) -> int:
    """How many steps it took, or -1 if it found no optimum."""
    for steps in range(40 * len(basis.x) + 200):
        leaving = leaving_place(basis)
        if leaving >= 0:
            has_moved = pivot(form, basis, points, leaving)
        else:
            cut = most_violated_cut(pool, basis)
            if cut < 0:
                return steps
            has_moved = hold_cut(form, pool, basis, points, cut)
        if not has_moved:
            break
    return -1


@part
def has_feasible_prices(form: Form, basis: Basis) -> bool:
    """Work the duals out anew, and the prices from the matrix, so that no drift in the inverse can pass."""
    size, wrong = basis.size[0], 0
    for place in range(size):
        basis.column[place] = form.above[basis.at[basis.head[place]]]
    for row in range(size):
        total = 0.0
        for place in range(size):
            total += basis.column[place] * basis.inverse[row, place]
        basis.dual[row] = total
    price_all(form, basis, basis.dual, basis.price)
    variables = len(form.first) + size - (len(form.row_starts) - 1)
    for variable in range(variables):
        price = basis.price[variable]
        margin = CERTIFIED * (1 + abs(price))
        wrong += not (basis.cheapest[variable] - margin <= price) & (price <= basis.dearest[variable] + margin)
    for place in range(size):
        if basis.head[place] < variables:
            cost = basis.column[place]
            wrong += not abs(basis.price[basis.head[place]] - cost) <= CERTIFIED * (1 + abs(cost))
    return wrong == 0


@part
def meets_its_rows(form: Form, basis: Basis) -> bool:
    rows, count = len(form.row_starts) - 1, len(form.first)
    for row in range(basis.size[0]):
        left = basis.rhs[row]
        if row < rows:
            for entry in range(form.row_starts[row], form.row_starts[row + 1]):
                left -= form.row_values[entry] * basis.value[form.row_variables[entry]]
        else:
            left -= basis.value[count + row - rows] if basis.is_basic[count + row - rows] else 0.0
            for variable in range(basis.entries.shape[1]):
                left -= basis.entries[row - rows, variable] * basis.value[variable]
        if not abs(left) <= CERTIFIED * (1 + 1e-2 * abs(basis.rhs[row])):
            return False
    return True


@part
def record(form: Form, pool: Pool, basis: Basis, limits: Limits, case: int, results: Results, problem: int) -> None:
    rows, total = len(form.row_starts) - 1, 0.0
    for variable in range(len(form.first)):
        total += limits.spent[case, basis.at[variable]]
    for place in range(basis.size[0]):
        total += form.above[basis.at[basis.head[place]]] * (basis.x[place] - basis.low[place])
    results.objective[problem] = total
    for index in range(len(pool.by_river)):
        slope = 0.0
        for slot in range(basis.size[0] - rows):
            slope -= basis.dual[rows + slot] * pool.by_river[index, basis.held[slot]]
        results.by_river[problem, index] = slope
    for variable in range(results.variables.shape[1]):
        results.variables[problem, variable] = basis.value[variable]
    for row in range(results.duals.shape[1]):
        results.duals[problem, row] = basis.dual[row]


@part
def is_same_river(problems: Problems, one: int, other: int) -> bool:
    differences = 0
    for index in range(problems.river.shape[1]):
        differences += problems.river[one, index] != problems.river[other, index]
    return differences == 0


@kernel(**_OPTIONS)
def solve_all(
    form: Form, limits: Limits, pool: Pool, problems: Problems, run: int, basis: Basis, results: Results
) -> None:
    """Each `run` of problems starts cold, as does a second try. `objective` is NaN where no answer is certified."""
    is_warm = False
    for problem in range(len(problems.case)):
        case, is_warm = problems.case[problem], is_warm and problem % run > 0
        points, results.objective[problem] = limits.points[case], np.nan
        for _ in range(1 + is_warm):
            if not is_warm:
                start_cold(form, basis, points)
            if not (is_warm and is_same_river(problems, problem, problem - 1)):
                level_cuts(pool, basis, problems.river[problem])
            load(form, basis, points, limits.rhs[case], problems.water[problem])
            steps = optimise(form, pool, basis, points)
            has_same_prices = is_warm and steps == 0
            is_warm = steps >= 0 and (has_same_prices or has_feasible_prices(form, basis))
            is_warm = is_warm and meets_its_rows(form, basis)
            if is_warm:
                record(form, pool, basis, limits, case, results, problem)
                break
