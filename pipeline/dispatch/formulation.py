"""The dispatch model, on a DC network or on one bus. A line's limit joins it only once it is violated."""

from pathlib import Path

import numpy as np
from scipy import sparse

from pipeline.dispatch.hydro_model import add_hydro, add_pumps
from pipeline.dispatch.problem import Problem, Schedule
from pipeline.dispatch.thermal_model import add_thermal, hours_in_state
from pipeline.network.topology import flows
from pipeline.solver.model import NONE, Model, values_of
from pipeline.solver.running import failure, run_linear
from pipeline.system.arrays import RUNNING_MW
from pipeline.system.plants import HM3_PER_M3S_HOUR

OVERLOAD_MW = 1e-6


class Formulation:
    """Costs are divided by `factors`, which refers them to the market (Res. 61/92 §2.3.4.2)."""

    def __init__(
        self, problem: Problem, factors: np.ndarray, *, has_network: bool, failures: Path | None = None
    ) -> None:
        self.problem, self.has_network, self._failures = problem, has_network, failures
        system, demand = problem.system, problem.demand_mw
        self.model = model = Model()
        self.thermal = add_thermal(model, problem, factors)
        self._hydro = add_hydro(model, problem)
        self._generating, self._pumping, self._pumped = add_pumps(model, problem)
        self._renewable = model.columns(problem.renewable_mw > 0, upper=problem.renewable_mw)
        depths = demand[:, :, None] * system.deficit_depth
        self._shed = model.columns(depths > 0, system.deficit_cost, upper=depths)
        requested = np.zeros(demand.shape) if problem.export_mw is None else problem.export_mw
        self._export = model.columns(requested > 0, -0.8 * system.deficit_cost[0], upper=requested)
        self._reserve_short = self._add_reserve()
        self._injections = self._injection_matrix()
        self._island = np.array([hour.island * has_network for hour in problem.topologies])
        self._balance = self._add_balance()
        self._line_rows = np.full(problem.line_limit_mw.shape, NONE)
        self._costs = model.costs()
        self.highs = model.load()

    def solve_linear(self) -> float:
        """Solve with the present bounds until no line is overloaded. Returns the objective."""
        while True:
            if not run_linear(self.highs):
                title = f"The dispatch from {self.problem.times[0]:%Y-%m-%d %H:%M}"
                raise failure(self.highs, self.model, title, self._failures)
            if not self.limit_lines(1.0):
                return float(self.highs.getObjectiveValue())

    def limit_lines(self, loading: float) -> bool:
        """Add the limits of the lines that the last solution loads beyond a share of them. Whether there were any."""
        problem, grid = self.problem, self.problem.system.grid
        if not self.has_network or not len(grid.lines):
            return False
        flow = flows(problem.topologies, self._net_injections(self.solution()))
        new = (np.abs(flow) > loading * problem.line_limit_mw + OVERLOAD_MW) & (self._line_rows < 0)
        if not new.any():
            return False
        hours, lines = np.nonzero(new)
        shift = np.array([problem.topologies[hour].shift[line] for hour, line in zip(hours, lines, strict=True)])
        row, node = np.nonzero(shift)
        picks = sparse.csr_array(
            (shift[row, node], (row, hours[row] * len(grid.nodes) + node)), shape=(len(hours), problem.demand_mw.size)
        )
        matrix = picks @ self._injections
        base, limit = picks @ problem.demand_mw.ravel(), problem.line_limit_mw[new]
        self.highs.addRows(
            len(hours), base - limit, base + limit, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
        )
        added = self.model.rows(new, label=lambda hour, line: f"the limit of {grid.lines[line]} {problem.at(hour)}")
        self._line_rows[new] = added[new]
        return True

    def solution(self) -> np.ndarray:
        return np.array(self.highs.getSolution().col_value)

    def schedule(self, gap: float = 0.0, *, is_optimal: bool = True) -> Schedule:
        """The last solution, which must be that of a linear problem: a MILP has no duals."""
        problem, hydro, units = self.problem, self.problem.system.hydro, self.problem.system.thermal
        solution, duals = self.solution(), np.array(self.highs.getSolution().row_dual)
        solution[np.abs(solution) < 1e-9] = 0

        def value(columns: np.ndarray) -> np.ndarray:
            return values_of(solution, columns)

        thermal = value(self.thermal.above_min) + units.min_mw * value(self.thermal.on)
        is_on = np.where(units.is_committed, value(self.thermal.on) > 0.5, thermal > RUNNING_MW)
        output, spill = value(self._hydro.output), value(self._hydro.spill)
        outflow = output / hydro.mw_per_m3s + spill
        end_storage = problem.state.storage_hm3 + value(self._hydro.stored) * HM3_PER_M3S_HOUR
        line_dual = values_of(duals, self._line_rows)
        congestion = np.array([dual @ hour.shift for dual, hour in zip(line_dual, problem.topologies, strict=True)])
        spent = sum(
            (values_of(self._costs, columns) * value(columns)).reshape(len(thermal), -1).sum(axis=1)
            for columns in (*self.thermal.priced, self._shed)
        ) + (outflow * hydro.mw_per_m3s) @ np.maximum(problem.water.value, 0)
        if problem.is_on_next is not None:
            spent[-1] += (units.start_cost * problem.is_on_next) @ value(self.thermal.on[-1])
        return Schedule(
            thermal_mw=thermal,
            is_on=is_on,
            hours_in_state=hours_in_state(is_on, problem.state.hours_in_state),
            hydro_mw=output,
            spill_m3s=spill,
            outflow_m3s=outflow,
            storage_hm3=np.vstack([problem.state.storage_hm3, end_storage[:-1]]),
            end_storage_hm3=end_storage,
            renewable_mw=value(self._renewable),
            pumped_mw=value(self._generating) - value(self._pumping),
            pumped_mwh=value(self._pumped),
            unserved_mw=value(self._shed).sum(axis=2),
            exported_mw=value(self._export),
            reserve_short_mw=value(self._reserve_short),
            injection_mw=self._net_injections(solution),
            marginal_cost=np.take_along_axis(values_of(duals, self._balance), self._island, axis=1) + congestion,
            line_dual=line_dual,
            cost=spent,
            objective=float(self.highs.getObjectiveValue()),
            gap=gap,
            is_optimal=is_optimal,
        )

    def _add_reserve(self) -> np.ndarray:
        """Reserve is given up before load is."""
        problem, gives = self.problem, self.problem.system.hydro.gives_reserve
        wanted = problem.reserve_mw > 0
        short = self.model.columns(wanted, 0.9 * problem.system.deficit_cost[0])
        rows = self.model.rows(wanted, [(1, short)], lower=problem.reserve_mw - problem.limits.hydro_mw @ gives)
        self.model.put(rows[:, None], 1, self.thermal.reserve)
        self.model.put(rows[:, None], -1.0 * gives, self._hydro.output)
        return short

    def _injection_matrix(self) -> sparse.csr_array:
        """What each column injects at each node in each hour."""
        system, (hours, nodes) = self.problem.system, self.problem.demand_mw.shape
        sources = (
            (system.thermal.node, 1.0, self.thermal.above_min),
            (system.thermal.node, system.thermal.min_mw, self.thermal.on),
            (system.hydro.node, 1.0, self._hydro.output),
            (system.renewables.node, 1.0, self._renewable),
            (system.pumps.node, 1.0, self._generating),
            (system.pumps.node, -1.0, self._pumping),
            (np.arange(nodes), -1.0, self._export),
            *((np.arange(nodes), 1.0, step) for step in np.moveaxis(self._shed, 2, 0)),
        )
        entries = []
        for node, coefficient, columns in sources:
            hour, member = np.nonzero(columns >= 0)
            scale = np.broadcast_to(np.asarray(coefficient), len(node))[member]
            entries.append((scale, hour * nodes + node[member], columns[hour, member]))
        values, rows, columns = (np.concatenate(part) for part in zip(*entries, strict=True))
        return sparse.csr_array((values, (rows, columns)), shape=(hours * nodes, self.model.column_blocks.count))

    def _add_balance(self) -> np.ndarray:
        problem, island = self.problem, self._island
        exists = np.arange(island.max() + 1) <= island.max(axis=1, keepdims=True)
        load = np.zeros(exists.shape)
        np.add.at(load, (np.arange(len(island))[:, None], island), problem.demand_mw)

        def label(hour: int, which: int) -> str:
            node = problem.system.grid.nodes[np.argmax(island[hour] == which)]
            where = f" in the island of {node}" if which else ""
            return f"the demand of {load[hour, which]:g} MW{where} {problem.at(hour)}, within deficit_steps"

        rows = self.model.rows(exists, lower=load, upper=load, label=label)
        entries = self._injections.tocoo()
        self.model.put(np.take_along_axis(rows, island, axis=1).ravel()[entries.row], entries.data, entries.col)
        return rows

    def _net_injections(self, solution: np.ndarray) -> np.ndarray:
        return (self._injections @ solution).reshape(self.problem.demand_mw.shape) - self.problem.demand_mw
