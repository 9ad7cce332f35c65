"""The dispatch model, on a DC network or on one bus. A line's limit joins it only once it is violated."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy import sparse

from pipeline.dispatch.hydro_rules.releases import buffer_levels
from pipeline.dispatch.model.evenness import add_evenness
from pipeline.dispatch.model.frame import Frame, Tie
from pipeline.dispatch.model.hydro import add_hydro
from pipeline.dispatch.model.offers import add_offers
from pipeline.dispatch.model.reserve import add_reserve
from pipeline.dispatch.model.stores import add_stores
from pipeline.dispatch.model.thermal import add_thermal, hours_in_state
from pipeline.dispatch.obligations import asked_to_run
from pipeline.dispatch.problem import NOISE, Margins, Problem, Schedule
from pipeline.network.topology import flows
from pipeline.solver.model import NONE, values_of
from pipeline.solver.running import failure, run_linear
from pipeline.solver.ties import Optima
from pipeline.system.arrays import RUNNING_MW, flags
from pipeline.system.plants import HM3_PER_M3S_HOUR

OVERLOAD_MW = 1e-6
NEARLY_FULL = 0.95
Source = tuple[np.ndarray, float | np.ndarray, np.ndarray]
"""Nodes, the power that a unit of each column injects there, and the columns."""


class Formulation:
    """Costs are divided by `factors`, which refers them to the market (Res. 61/92 §2.3.4.2)."""

    def __init__(
        self, problem: Problem, factors: np.ndarray, *, has_network: bool, failures: Path | None = None
    ) -> None:
        self.problem, self.factors, self._failures = problem, factors, failures
        self._has_lines = has_network and len(problem.system.grid.lines) > 0
        self._island = np.array([hour.island * has_network for hour in problem.topologies])
        may_hold = (problem.reserve_mw > 0)[:, None] & (self._island == 0)
        self.model = model = Frame(problem)
        self.thermal = add_thermal(model, problem, factors, may_hold)
        self._hydro = add_hydro(model, problem)
        add_evenness(model, problem, self._hydro)
        add_offers(model, problem, self._hydro)
        self._hydro_reserve = add_reserve(model, problem, self.thermal, self._hydro, may_hold)
        self._stores = add_stores(model, problem, self.thermal.on)
        self._renewable, self.shed, self._export = self._add_load_and_wind()
        self._injections = [self._matrix(self._sources())]
        """What each column injects at each node in each hour; then the same with the reserve called on, which the
        lines must be able to bring to the market (Anexo 22 §7)."""
        if may_hold.any():
            system = problem.system
            reserves: list[Source] = [
                (system.thermal.node, 1.0, self.thermal.reserve),
                (system.hydro.node, 1.0, self._hydro_reserve),
            ]
            self._injections.append(self._injections[0] + self._matrix(reserves))
        self._balance = self._add_balance()
        self._line_rows = np.full((len(self._injections), *problem.line_limit_mw.shape), NONE)
        self.costs = model.costs()
        self.highs = model.load()
        self.highs.setOptionValue("presolve", "off")  # on a linear dispatch it takes several times what it saves

    def solve_linear(self) -> float:
        """Solve with the present bounds until no line is overloaded. Returns the objective."""
        while True:
            if not run_linear(self.highs):
                title = f"The dispatch from {self.problem.times[0]:%Y-%m-%d %H:%M}"
                raise failure(self.highs, self.model, title, self._failures)
            if not self.limit_lines(self.solution()):
                return float(self.highs.getObjectiveValue())

    def limit_lines(self, solution: np.ndarray, loading: float = 1.0) -> bool:
        """Add the limits of the lines that a solution loads beyond a share of them. Whether there were any."""
        has_grown, problem = False, self.problem
        for injections, rows in zip(self._injections if self._has_lines else [], self._line_rows, strict=False):
            flow = flows(problem.topologies, (injections @ solution).reshape(self._island.shape) - problem.demand_mw)
            new = (np.abs(flow) > loading * problem.line_limit_mw + OVERLOAD_MW) & (rows < 0)
            if new.any():
                rows[new], has_grown = self._add_line_rows(injections, new)[new], True
        return has_grown

    @property
    def has_met_the_network(self) -> bool:
        """If not, all that it has solved so far would be the same on one bus."""
        return bool(self._island.any() or (self._line_rows >= 0).any())

    def solution(self) -> np.ndarray:
        return np.array(self.highs.getSolution().col_value)

    def shortfall(self, solution: np.ndarray) -> float:
        return float(sum(values_of(self.costs * solution, columns).sum() for columns in self.model.shortfalls))

    def unavoidable_breaches(self) -> np.ndarray:
        """As `excused_m3s`. To put a breach off for an hour is here worth more than anything that it could earn, so it
        comes only once a reservoir is empty or full."""
        short, over = self._hydro.short, self._hydro.over
        hours_left = np.broadcast_to(np.arange(len(short), 0, -1)[:, None], short.shape)
        for columns in (short, over):
            own = columns[columns >= 0].astype(np.int32)
            self.highs.changeColsCost(len(own), own, self.costs[own] * hours_left[columns >= 0])
        self.solve_linear()
        breaches = values_of(self.solution(), over) - values_of(self.solution(), short)
        return np.where(np.abs(breaches) > NOISE, breaches, 0)

    def schedule(self) -> Schedule:
        """Solve the linear problem that the present bounds leave, and choose among its optima by the rules for ties."""
        preferences = self.model.preferences()
        while True:
            objective = self.solve_linear()
            duals = np.array(self.highs.getSolution().row_dual)
            optima = Optima(self.highs)
            solution = optima.prefer(preferences)
            if not self.limit_lines(solution):
                solution[np.abs(solution) < 1e-7] = 0
                return replace(self._read(solution, duals, objective), keeps_ties=optima.has_every_preference)
            self.limit_lines(solution, NEARLY_FULL)

    def margins(self) -> Margins:
        """The duals of the linear problem that the present bounds leave."""
        self.solve_linear()
        return self._margins(np.array(self.highs.getSolution().row_dual))

    def _margins(self, duals: np.ndarray) -> Margins:
        line_dual, hours = values_of(duals, self._line_rows).sum(axis=0), self.problem.topologies
        congestion = np.array([dual @ hour.shift for dual, hour in zip(line_dual, hours, strict=True)])
        balance = np.take_along_axis(values_of(duals, self._balance), self._island, axis=1)
        return Margins(balance + congestion, line_dual)

    def _read(self, solution: np.ndarray, duals: np.ndarray, objective: float) -> Schedule:
        problem, hydro, units = self.problem, self.problem.system.hydro, self.problem.system.thermal

        def value(columns: np.ndarray) -> np.ndarray:
            return values_of(solution, columns)

        thermal = value(self.thermal.above_min) + units.min_mw * value(self.thermal.on)
        is_on = np.where(units.is_committed, value(self.thermal.on) > 0.5, thermal > RUNNING_MW)
        output, spill = value(self._hydro.output), value(self._hydro.spill)
        outflow = output / hydro.mw_per_m3s + spill
        end_storage = problem.state.storage_hm3 + value(self._hydro.stored) * HM3_PER_M3S_HOUR
        is_too_full = (end_storage > problem.limits.max_storage_hm3 + 1e-6) & (hydro.useful_hm3 > 0)
        is_excused = problem.excused_m3s is not None and np.abs(problem.excused_m3s) > NOISE
        margins = self._margins(duals)
        return Schedule(
            thermal_mw=thermal,
            is_on=is_on,
            hours_in_state=hours_in_state(is_on, problem.state.hours_in_state),
            thermal_reserve_mw=value(self.thermal.reserve),
            thermal_breach=(value(np.array(self.thermal.breaches)).sum(axis=0) > NOISE)
            | (thermal < asked_to_run(problem) - NOISE),
            hydro_mw=output,
            hydro_reserve_mw=value(self._hydro_reserve),
            hydro_breach=(value(np.array(self._hydro.breaches)).sum(axis=0) > NOISE) | is_too_full | is_excused,
            spill_m3s=spill,
            outflow_m3s=outflow,
            storage_hm3=np.vstack([problem.state.storage_hm3, end_storage[:-1]]),
            end_storage_hm3=end_storage,
            end_buffer_hm3=buffer_levels(hydro, problem.state.buffer_hm3, outflow, problem.limits.min_outflow_m3s),
            renewable_mw=value(self._renewable),
            store_mw=value(self._stores.generating) - value(self._stores.pumping),
            stored_mwh=value(self._stores.stored),
            unserved_mw=value(self.shed).sum(axis=2),
            exported_mw=value(self._export),
            marginal_cost=margins.cost,
            line_dual=margins.line_dual,
            objective=objective,
            shortfall=self.shortfall(solution),
        )

    def _add_load_and_wind(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Renewables are curtailed in proportion to what they could give, and load is shed in proportion to it."""
        model, problem, system = self.model, self.problem, self.problem.system
        renewable = model.columns(problem.renewable_mw > 0, upper=problem.renewable_mw)
        model.even(Tie.SHARE, renewable, problem.renewable_mw)
        is_owed = (renewable >= 0) & flags(system.renewables.rows, "is_must_take")
        refused = model.columns(is_owed, model.penalties.pond, upper=problem.renewable_mw)
        model.shortfalls.append(refused)
        model.rows(refused >= 0, [(1, renewable), (1, refused)], problem.renewable_mw, problem.renewable_mw)
        if problem.standing is not None:
            standing = problem.standing.renewable_mw
            model.follow(renewable, problem.renewable_mw[: len(standing)], standing)
        depths = problem.demand_mw[:, :, None] * system.deficit_depth
        shed = model.columns(depths > 0, system.deficit_cost, upper=depths)
        model.shortfalls.append(shed)
        model.avoid(Tie.SAVE, shed, np.where(np.arange(len(shed)) < problem.edge, 8, 4)[:, None, None])
        model.even(Tie.LEVEL, shed, depths)
        requested = np.zeros(problem.demand_mw.shape) if problem.export_mw is None else problem.export_mw
        export = model.columns(requested > 0, -0.8 * system.deficit_cost[0], upper=requested)
        model.even(Tie.LEVEL, export, requested, requested)
        return renewable, shed, export

    def _sources(self) -> list[Source]:
        system, nodes = self.problem.system, np.arange(len(self.problem.system.grid.nodes))
        return [
            (system.thermal.node, 1.0, self.thermal.above_min),
            (system.thermal.node, system.thermal.min_mw, self.thermal.on),
            (system.hydro.node, 1.0, self._hydro.output),
            (system.renewables.node, 1.0, self._renewable),
            (system.stores.node, 1.0, self._stores.generating),
            (system.stores.node, -1.0, self._stores.pumping),
            (nodes, -1.0, self._export),
            *((nodes, 1.0, step) for step in np.moveaxis(self.shed, 2, 0)),
        ]

    def _matrix(self, sources: list[Source]) -> sparse.csr_array:
        (hours, nodes), entries = self.problem.demand_mw.shape, []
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
        entries = self._injections[0].tocoo()
        self.model.put(np.take_along_axis(rows, island, axis=1).ravel()[entries.row], entries.data, entries.col)
        return rows

    def _add_line_rows(self, injections: sparse.csr_array, new: np.ndarray) -> np.ndarray:
        problem, grid = self.problem, self.problem.system.grid
        hours, lines = np.nonzero(new)
        shift = np.array([problem.topologies[hour].shift[line] for hour, line in zip(hours, lines, strict=True)])
        row, node = np.nonzero(shift)
        picks = sparse.csr_array(
            (shift[row, node], (row, hours[row] * len(grid.nodes) + node)), shape=(len(hours), problem.demand_mw.size)
        )
        matrix = picks @ injections
        base, limit = picks @ problem.demand_mw.ravel(), problem.line_limit_mw[new]
        self.highs.addRows(
            len(hours), base - limit, base + limit, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
        )
        return self.model.rows(new, label=lambda hour, line: f"the limit of {grid.lines[line]} {problem.at(hour)}")
