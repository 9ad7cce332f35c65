"""The dispatch model, on the network or on one bus."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np

from pipeline.data.periods import local_dates
from pipeline.libraries import highspy
from pipeline.market.dispatch.fuels import fuel_left
from pipeline.market.dispatch.model.evenness import add_evenness
from pipeline.market.dispatch.model.frame import Frame, Tie
from pipeline.market.dispatch.model.fuels import add_fuels
from pipeline.market.dispatch.model.hydro import add_hydro
from pipeline.market.dispatch.model.network import Network, Source
from pipeline.market.dispatch.model.offers import add_offers
from pipeline.market.dispatch.model.reserve import add_reserve
from pipeline.market.dispatch.model.stores import add_stores
from pipeline.market.dispatch.model.thermal import add_thermal, hours_in_state
from pipeline.market.dispatch.obligations import asked_to_run
from pipeline.market.hydro.releases import buffer_levels
from pipeline.market.network.factors import link_factors
from pipeline.market.problem import NOISE, Margins, Problem, Schedule
from pipeline.market.system.arrays import RUNNING_MW, flags
from pipeline.market.system.plants import HM3_PER_M3S_HOUR
from pipeline.solvers.highs.model import values_of
from pipeline.solvers.highs.running import failure, run_linear
from pipeline.solvers.highs.ties import Optima

NEARLY_FULL = 0.95


class Formulation:
    """Costs are divided by `factors`, which refers them to the market (Res. 61/92 §2.3.4.2)."""

    def __init__(
        self, problem: Problem, factors: np.ndarray, *, has_network: bool, failures: Path | None = None
    ) -> None:
        self._links = link_factors(problem.topologies, factors) if has_network else np.ones(factors.shape)
        self.problem, self.factors, self._failures = problem, factors / self._links, failures
        system, nodes = problem.system, np.arange(len(problem.system.grid.nodes))
        is_linked = np.array([hour.zone * has_network == 0 for hour in problem.topologies])
        for_system = (problem.reserve_mw > 0)[:, None] & is_linked
        for_area = problem.area_reserve_mw[:, system.grid.area_of] > 0
        self.model = model = Frame(problem)
        self.thermal = add_thermal(model, problem, self.factors, for_system | for_area)
        self._burn = add_fuels(model, problem, self.factors, self.thermal)
        self._hydro = add_hydro(model, problem, self._links[:, system.hydro.node])
        add_evenness(model, problem, self._hydro)
        add_offers(model, problem, self._hydro)
        self._reserve = add_reserve(model, problem, self.thermal, self._hydro, for_system, for_area)
        self._stores = add_stores(model, problem, self.thermal.on)
        self._renewable, self.shed, self._export = self._add_load_and_wind()
        reserves: list[Source] = [
            (system.thermal.node, 1.0, self.thermal.reserve),
            (system.hydro.node, 1.0, self._reserve.hydro),
            (nodes, -1.0, self._reserve.local),
        ]
        self._network = Network(model, problem, self._sources(), reserves, is_one_bus=not has_network)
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
        return self._network.limit(self.highs, solution, loading)

    @property
    def has_met_the_network(self) -> bool:
        """If not, all that it has solved so far would be the same on one bus."""
        return self._network.has_been_met or bool(self.problem.area_reserve_mw.any())

    def solution(self) -> np.ndarray:
        return np.array(self.highs.getSolution().col_value)

    def shortfall(self, solution: np.ndarray) -> float:
        return float(sum(values_of(self.costs * solution, columns).sum() for columns in self.model.shortfalls))

    def unavoidable_breaches(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """As `excused_m3s`; as `excused_spill_m3s`; and the losses that find no water. To put a breach off for an hour
        is here worth more than anything that it could earn, so it comes only once a reservoir is empty or full."""
        own = self._hydro
        hours_left = np.arange(len(own.short), 0, -1)[:, None]
        penalty = self.model.penalties.limit * self.problem.system.hydro.river_mw_per_m3s
        for columns, later in ((own.short, 0), (own.over, 0), (own.overflow, 0), (own.unlost, 0.5)):
            costs = (penalty * (hours_left + later))[columns >= 0]
            self.highs.changeColsCost(len(costs), columns[columns >= 0].astype(np.int32), costs)
        self.solve_linear()
        found = values_of(self.solution(), np.array([own.short, own.over, own.overflow, own.unlost]))
        short, over, overflow, unlost = np.where(found > NOISE, found, 0)
        return over - short, overflow, unlost

    def schedule(self) -> Schedule:
        """Solve the linear problem that the present bounds leave, and choose among its optima by the rules for ties."""
        preferences = self.model.preferences()
        while True:
            objective = self.solve_linear()
            duals = self.highs.getSolution()
            optima = Optima(self.highs)
            solution = optima.prefer(preferences)
            if not self.limit_lines(solution):
                solution[np.abs(solution) < 1e-7] = 0
                return replace(self._read(solution, duals, objective), keeps_ties=optima.has_every_preference)
            self.limit_lines(solution, NEARLY_FULL)

    def margins(self) -> Margins:
        """The duals of the linear problem that the present bounds leave."""
        self.solve_linear()
        return self._margins(self.highs.getSolution())

    def _margins(self, duals: highspy.HighsSolution) -> Margins:
        margins = self._network.margins(duals)
        return replace(margins, cost=margins.cost / self._links)

    def _read(self, solution: np.ndarray, duals: highspy.HighsSolution, objective: float) -> Schedule:
        problem, hydro, units = self.problem, self.problem.system.hydro, self.problem.system.thermal

        def value(columns: np.ndarray) -> np.ndarray:
            return values_of(solution, columns)

        thermal = value(self.thermal.above_min) + units.min_mw * value(self.thermal.on)
        is_on = np.where(units.is_committed, value(self.thermal.on) > 0.5, thermal > RUNNING_MW)
        output, spill = value(self._hydro.output), value(self._hydro.spill)
        outflow = output / problem.mw_per_m3s + spill
        end_storage = problem.state.storage_hm3 + value(self._hydro.stored) * HM3_PER_M3S_HOUR
        is_too_full = (end_storage > problem.limits.max_storage_hm3 + 1e-6) & (hydro.useful_hm3 > 0)
        is_excused = np.abs(spill * 0 if problem.excused_m3s is None else problem.excused_m3s) > NOISE
        loss = problem.loss_m3s - value(self._hydro.unlost)
        is_excused |= (spill > hydro.max_spill_m3s + NOISE) | (
            loss < hydro.losses_on(local_dates(problem.times)) - NOISE
        )
        cheapest = units.fuels.cheapest(problem.limits.fuel_cost_per_mwh) * thermal[:, units.fuels.unit]
        burn, margins = np.where(self._burn >= 0, value(self._burn), cheapest), self._margins(duals)
        return Schedule(
            thermal_mw=thermal,
            is_on=is_on,
            hours_in_state=hours_in_state(is_on, problem.state.hours_in_state),
            thermal_reserve_mw=value(self.thermal.reserve),
            thermal_breach=(value(np.array(self.thermal.breaches)).sum(axis=0) > NOISE)
            | (thermal < asked_to_run(problem) - NOISE),
            burn_mw=burn,
            fuel_left=fuel_left(problem, burn),
            hydro_mw=output,
            hydro_reserve_mw=value(self._reserve.hydro),
            hydro_breach=(value(np.array(self._hydro.breaches)).sum(axis=0) > NOISE) | is_too_full | is_excused,
            spill_m3s=spill,
            outflow_m3s=outflow,
            loss_m3s=loss,
            sent_m3s=problem.on_its_way(outflow),
            storage_hm3=np.vstack([problem.state.storage_hm3, end_storage[:-1]]),
            end_storage_hm3=end_storage,
            end_buffer_hm3=buffer_levels(hydro, problem.state.buffer_hm3, outflow, problem.limits.min_outflow_m3s),
            renewable_mw=value(self._renewable),
            store_mw=value(self._stores.generating) - value(self._stores.pumping),
            stored_mwh=value(self._stores.stored),
            unserved_mw=value(self.shed).sum(axis=2),
            exported_mw=value(self._export),
            dc_mw=self._network.dc_mw(solution),
            local_reserve_mw=value(self._reserve.local),
            marginal_cost=margins.cost,
            duals=margins.duals,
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
