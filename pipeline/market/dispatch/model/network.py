"""The network in a dispatch model: a balance for each zone, DC lines, and limits that join once they are broken."""

from __future__ import annotations

import numpy as np

from pipeline.libraries import highspy, sparse
from pipeline.market.dispatch.model.frame import Frame, Tie
from pipeline.market.network.security import overloads, overloads_after_outages
from pipeline.market.network.topology import NO_OUTAGE, Limit, responses
from pipeline.market.problem import BINDING, Duals, Margins, Problem
from pipeline.market.system.limits import FORWARD, REVERSE
from pipeline.solvers.highs.model import values_of
from pipeline.solvers.highs.solver import Solver

Source = tuple[np.ndarray, float | np.ndarray, np.ndarray]
"""Nodes, the power that a unit of each column injects there, and the columns."""
LOSS_WEIGHT = 3
"""In `Tie.SAVE`, above that of spill: no power is sent only to be lost."""


class Network:
    def __init__(
        self, model: Frame, problem: Problem, sources: list[Source], reserves: list[Source], *, is_one_bus: bool
    ) -> None:
        self._model, self._problem, self._grid = model, problem, problem.system.grid
        self._has_lines = not is_one_bus and len(self._grid.lines) > 0
        self._zone = np.array([hour.zone * (not is_one_bus) for hour in problem.topologies])
        self._dc = np.flatnonzero(self._grid.is_dc)
        self._forward, self._backward = self._add_dc_lines()
        self._demand = np.pad(problem.demand_mw, ((0, 0), (0, len(self._dc))))
        self._injections = [self._matrix([*sources, *self._dc_sources()])]
        """What each column adds to each cause of `Topology.response` in each hour; then the same with the reserve
        called on, which the lines must be able to bring to the market (Anexo 22 §7)."""
        if problem.reserve_mw.any():
            self._injections.append(self._injections[0] + self._matrix(reserves))
        self._balance = self._add_balance()
        self._rows: list[dict[tuple[int, Limit], int]] = [{} for _ in self._injections]

    @property
    def has_been_met(self) -> bool:
        """If not, all that has been solved so far would be the same on one bus."""
        return bool(self._zone.any() or any(self._rows) or (self._backward >= 0).any())

    def dc_mw(self, solution: np.ndarray) -> np.ndarray:
        return values_of(solution, self._forward) - values_of(solution, self._backward)

    def limit(self, highs: Solver, solution: np.ndarray, loading: float) -> bool:
        """Add the limits that a solution loads beyond a share of them. Whether there were any."""
        has_grown, hours = False, self._problem.topologies
        for injections, rows in zip(self._injections if self._has_lines else [], self._rows, strict=False):
            flow = responses(hours, (injections @ solution).reshape(self._demand.shape) - self._demand)
            most = loading * self._problem.line_limit_mw
            most[:, :, self._dc] = np.inf  # their columns have bounds
            found = overloads(flow, most)
            if rows is self._rows[0]:
                found += overloads_after_outages(hours, flow, most)
            if new := [one for one in dict.fromkeys(found) if one not in rows]:
                rows.update(zip(new, self._add_limits(highs, injections, new).tolist(), strict=True))
                has_grown = True
        return has_grown

    def margins(self, found: highspy.HighsSolution) -> Margins:
        row_dual, hours = np.array(found.row_dual), self._problem.topologies
        cost = np.take_along_axis(values_of(row_dual, self._balance), self._zone, axis=1)
        duals: list[Duals] = [{} for _ in hours]
        for rows in self._rows:
            for (hour, limit), row in rows.items():
                if abs(row_dual[row]) > BINDING:
                    cost[hour] += row_dual[row] * hours[hour].under(limit, hours[hour].shift)
                    duals[hour][limit] = duals[hour].get(limit, 0) + row_dual[row]
        if len(self._dc):
            forward, backward = (values_of(np.array(found.col_dual), own) for own in (self._forward, self._backward))
            dual = np.where(self._backward >= 0, np.minimum(forward, 0) - np.minimum(backward, 0), forward)
            for hour, line in np.argwhere(np.abs(dual) > BINDING).tolist():
                duals[hour][Limit(int(self._dc[line]))] = dual[hour, line]
        return Margins(cost, np.array([dict(sorted(own.items())) for own in duals], dtype=object))

    def _add_dc_lines(self) -> tuple[np.ndarray, np.ndarray]:
        """A line with losses has a column for each way."""
        model, problem, loss = self._model, self._problem, self._grid.loss_share[self._dc]
        if not self._has_lines:
            none = model.columns(np.zeros((len(problem.times), len(self._dc)), dtype=bool))
            return none, none
        most, most_back = (problem.line_limit_mw[:, direction, self._dc] for direction in (FORWARD, REVERSE))
        forward = model.columns(most > 0, 0, -most_back * (loss == 0), most)
        backward = model.columns((most > 0) & (loss > 0), upper=most_back)
        for columns in (forward, backward):
            model.avoid(Tie.SAVE, columns, LOSS_WEIGHT * loss)
            model.even(Tie.ROUTE, columns, self._grid.limit_mw[self._dc])
        if problem.refinements.has_dc_directions:
            is_forward = model.columns(backward >= 0, upper=1)
            model.rows(backward >= 0, [(1, forward), (-most, is_forward)], upper=0)
            model.rows(backward >= 0, [(1, backward), (most_back, is_forward)], upper=most_back)
            model.integers.append(is_forward)
        return forward, backward

    def _dc_sources(self) -> list[Source]:
        (starts, ends), kept = self._grid.ends[:, self._dc], 1 - self._grid.loss_share[self._dc]
        own = len(self._grid.nodes) + np.arange(len(self._dc))
        return [
            *((starts, -1.0, self._forward), (ends, kept, self._forward), (own, 1.0, self._forward)),
            *((ends, -1.0, self._backward), (starts, kept, self._backward), (own, -1.0, self._backward)),
        ]

    def _matrix(self, sources: list[Source]) -> sparse.csr_array:
        (hours, width), entries = self._demand.shape, []
        for node, coefficient, columns in sources:
            hour, member = np.nonzero(columns >= 0)
            scale = np.broadcast_to(np.asarray(coefficient), len(node))[member]
            entries.append((scale, hour * width + node[member], columns[hour, member]))
        values, rows, columns = (np.concatenate(part) for part in zip(*entries, strict=True))
        return sparse.csr_array((values, (rows, columns)), shape=(hours * width, self._model.column_blocks.count))

    def _add_balance(self) -> np.ndarray:
        problem, zone = self._problem, self._zone
        exists = np.arange(zone.max() + 1) <= zone.max(axis=1, keepdims=True)
        load = np.zeros(exists.shape)
        np.add.at(load, (np.arange(len(zone))[:, None], zone), problem.demand_mw)

        def label(hour: int, which: int) -> str:
            where = f" in the island of {self._grid.nodes[np.argmax(zone[hour] == which)]}" if which else ""
            return f"the demand of {load[hour, which]:g} MW{where} {problem.at(hour)}, within deficit_steps"

        rows = self._model.rows(exists, lower=load, upper=load, label=label)
        by_cause = np.pad(np.take_along_axis(rows, zone, axis=1), ((0, 0), (0, len(self._dc))), constant_values=-1)
        entries = self._injections[0].tocoo()
        self._model.put(by_cause.ravel()[entries.row], entries.data, entries.col)
        return rows

    def _add_limits(self, highs: Solver, injections: sparse.csr_array, new: list[tuple[int, Limit]]) -> np.ndarray:
        problem, names = self._problem, self._grid.paths
        hours, paths = np.array([(hour, limit.path) for hour, limit in new]).T
        shapes = problem.topologies
        response = np.array([shapes[hour].under(limit, shapes[hour].response) for hour, limit in new])
        row, cause = np.nonzero(np.abs(response) > 1e-10)
        picks = sparse.csr_array(
            (response[row, cause], (row, hours[row] * response.shape[1] + cause)), shape=(len(new), self._demand.size)
        )
        matrix, base, most = picks @ injections, picks @ self._demand.ravel(), problem.line_limit_mw[hours, :, paths]
        lower, upper = base - most[:, REVERSE], base + most[:, FORWARD]
        highs.addRows(len(new), lower, upper, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)

        def label(position: int) -> str:
            hour, limit = new[position]
            outage = "" if limit.outage == NO_OUTAGE else f" after the loss of {names[limit.outage]}"
            return f"the limit of {names[limit.path]}{outage} {problem.at(hour)}"

        return self._model.rows((len(new),), label=label)
