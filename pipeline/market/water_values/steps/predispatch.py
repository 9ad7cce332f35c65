"""The deterministic medium-term predispatch (CVA.3.2)."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pipeline.engine.context import Context
from pipeline.market.system.arrays import long_rows
from pipeline.market.system.catalogue import System
from pipeline.market.water_values.outlook import HM3_PER_M3S_WEEK, Outlook
from pipeline.market.water_values.steps.outlook import build_study
from pipeline.solvers.sddp.policy import Policy
from pipeline.solvers.sddp.series import only_series


def predispatch(context: Context, system: System, outlook: Outlook, policy: Policy) -> dict[str, pd.DataFrame]:
    """The policy along the forecast and then the mean inflows, with no penalty on spill and no ICP (CVA.3.2.4)."""
    weeks, flows = pd.DatetimeIndex(outlook.weeks), outlook.expected_m3s
    certain = replace(outlook.with_inflows(flows), outage_rate=outlook.outage_rate * 0)
    study = build_study(
        context, system, certain, policy.study.initial_storage, f"The predispatch of {outlook.weeks[0]}"
    )
    study = replace(study, system=replace(policy.study.system, spill_cost=0.0))
    simulation = Policy(study, policy.cuts, is_fast=policy.is_fast, failures=context.work / "failed")
    series = only_series(simulation)

    def hydro(name: str) -> np.ndarray:
        return np.array([getattr(operation, name)[0] for operation in series])

    energy = np.array([operation.hydro_mwh[0].sum(axis=0) for operation in series])
    prices = [operation.marginal_cost[0, :, 0] for operation in series]
    hours = np.concatenate(outlook.hours)
    return {
        "medium_term_predispatch": long_rows(
            *(weeks, "plant", system.hydro.names, "stage_week"),
            inflow_m3s=flows,
            storage_hm3=hydro("storage"),
            end_storage_hm3=hydro("end_storage"),
            outflow_m3s=np.maximum(energy / system.hydro.mwh_per_hm3 + hydro("spill"), 0) / HM3_PER_M3S_WEEK,
            spill_m3s=np.maximum(hydro("spill"), 0) / HM3_PER_M3S_WEEK,
            energy_mwh=np.maximum(energy, 0),
        ),
        "medium_term_blocks": pd.DataFrame(
            {
                "stage_week": weeks.repeat([len(own) for own in outlook.hours]),
                "block": np.concatenate([np.arange(len(own)) + 1 for own in outlook.hours]),
                "hours": hours,
                "demand_mw": np.vstack(outlook.demand_mw).sum(axis=1),
                "hydro_mw": np.concatenate([operation.hydro_mwh[0].sum(axis=1) for operation in series]) / hours,
                "price_per_mwh": np.round(np.concatenate(prices), 9) + 0.0,
            }
        ),
    }


def price_forecasts(blocks: pd.DataFrame, issued_at: pd.Timestamp) -> pd.DataFrame:
    """Each week's mean price over its hours."""
    totals = (
        blocks.assign(money=blocks["price_per_mwh"] * blocks["hours"]).groupby("stage_week")[["money", "hours"]].sum()
    )
    return pd.DataFrame(
        {"issued_at": issued_at, "week": totals.index, "price_per_mwh": totals["money"] / totals["hours"]}
    )
