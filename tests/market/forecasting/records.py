"""Records of inflows, as years by weeks by plants."""

import numpy as np
import pandas as pd


def uruguay(shared):
    """Baygorria, Bonete, Palmar and Salto Grande."""
    rows = pd.read_csv(shared / "projects/uruguay/inputs/inflow_history.csv")
    return rows.pivot(index=["year", "week"], columns="plant", values="inflow_m3s").to_numpy().reshape(-1, 52, 4)


def brazil(shared):
    """Each week has its month's flow. 1983 is incomplete."""
    rows = pd.read_csv(shared / "reference/brazil_4_subsystem/inflow_history.csv")
    months = pd.MultiIndex.from_product([range(rows["year"].min(), rows["year"].max() + 1), range(1, 13)])
    flows = rows.pivot(index=["year", "month"], columns="subsystem", values="inflow").reindex(months)
    return flows.to_numpy().reshape(-1, 12, 4)[:, ((np.arange(52) + 0.5) * 12 / 52).astype(int)]


def remembering(years, plants, recall):
    """Independent rivers about 100 m3/s, which carry 0.6 of the last week and `recall` of their memory."""
    flows, memory = [np.zeros(plants)], 0.0
    for noise in np.random.default_rng(3).normal(0, 8, (52 * years, plants)):
        flows.append(0.6 * flows[-1] + recall * memory + noise)
        memory += (flows[-1] - memory) / 52
    return 100 + np.reshape(flows[1:], (years, 52, plants))


def driest(flows, weeks):
    """The least mean of so many weeks, in each column. A spell with a gap does not count."""
    return pd.DataFrame(flows).rolling(weeks).mean().min().to_numpy()


def as_rows(flows, first_year, name="H"):
    """One plant's years by weeks, as inflow_history."""
    year, week = np.indices(flows.shape).reshape(2, -1)
    rows = pd.DataFrame({"year": first_year + year, "week": week + 1, "plant": name, "inflow_m3s": flows.ravel()})
    return rows.dropna()
