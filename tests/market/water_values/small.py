"""A system small enough to work by hand: 300 MW of demand, 250 MW at 40 and the rest at 100."""

import pandas as pd

from tests.support import START

WEEKS = pd.date_range(START, periods=4, freq="7D").date
PLANTS = "plant,capacity_mw,mw_per_m3s,max_storage_hm3,initial_storage_hm3|"
SETTINGS = "[water_values]\nweeks = 2\nforward = 2\ndiscount_rate = 0\n"


def small_system(folder):
    """1 hm3 is 100 MWh. The dear unit would give 8,400 MWh a week."""
    return folder.settings(SETTINGS).put(
        thermal_units="unit,capacity_mw,cost_per_mwh|Base,250,40|Peak,500,100",
        hydro_plants=PLANTS + "H,200,0.36,400,100",
        deficit_steps="depth,cost_per_mwh|1,1000",
        demand_blocks=pd.DataFrame({"week": WEEKS, "block": 1, "hours": 168, "demand_mw": 300}),
        inflow_outcomes=pd.DataFrame({"week": WEEKS, "outcome": 1, "plant": "H", "inflow_m3s": 0}),
    )


def bound(folder):
    return folder.run("water_values").column("water_value_convergence", "lower_bound")[-1]
