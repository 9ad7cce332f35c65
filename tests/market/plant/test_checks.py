"""What contradicts a catalogue is refused by file and row, and what has no effect is flagged."""

import pytest

from pipeline.errors import HydromarketError
from tests.market.dispatch.small import LAKE, behind_a_line, market, river
from tests.support import START

WHEN = f"{START},2023-09-01"
CURVE, STARTS = "unit,from_mw,cost_per_mwh|", "unit,hours_off,start_cost|"
DC, HEADS = "line,from_node,to_node,limit_mw,reverse_limit_mw|", "plant,storage_hm3,mw_per_m3s,capacity_mw|"
BATTERY = "plant,node,capacity_mw,max_storage_mwh,efficiency,initial_storage_mwh|"
LIMITS = "unit,start,end,kind,fuel,cost_per_mwh,available_mw|"


@pytest.fixture
def plant(folder):
    units = {
        "A": (100, 20, {"node": "M", "min_mw": 30, "start_cost": 50}),
        "B": (100, 40, {"node": "M", "upper_from_mw": 50, "upper_cost_per_mwh": 45, "fuel": "Oil"}),
        "C": (100, 60, {"node": "M"}),
    }
    river(behind_a_line(market(folder, units, {"M": 50}, 1), 100), 1, H={**LAKE, "node": "S", "value": 5})
    return folder.put(unit_fuels="unit,fuel,cost_per_mwh,fuel_per_mwh|A,gas,20,1|C,oil,60,1")


@pytest.mark.parametrize(
    ("table", "rows", "message"),
    [
        ("cost_curves", CURVE + "A,80,25|A,50,30", "row 2, column 'cost_per_mwh': '25' is below the step before"),
        ("cost_curves", CURVE + "A,31,19", "'19' is below the step before"),
        ("cost_curves", CURVE + "B,80,60", "'B' also has a step in thermal_units"),
        ("start_costs", STARTS + "A,5,40", "'40' is below the cost of a warmer start"),
        ("unit_limits", LIMITS + f"A,{WHEN},programmed,oil,9,", "'oil' is not a fuel of that unit"),
        ("unit_limits", LIMITS + f"A,{WHEN},programmed,gas,9,10", "goes with cost_per_mwh, and with nothing else"),
        ("fuel_use", f"date,unit,fuel,energy_mwh|{START},A,oil,5", "'oil' is not a fuel of that unit"),
        ("dc_lines", DC + "l,M,S,5,", "'l' is also a name in lines"),
        ("dc_lines", DC + "D,M,M,5,", "the line's other end"),
        ("dc_lines", DC + "D,M,S,0,5", "swap its ends"),
        ("corridors", "corridor,line|L,L", "'L' is also a name in lines"),
        ("batteries", BATTERY + "H,M,5,5,0.9,0", "'H' is also a name in hydro_plants"),
        ("batteries", BATTERY + "Bat,M,5,5,0.9,6", "contradicts max_storage_mwh"),
        ("head_curves", HEADS + "H,0,1,50|H,500,1,", "row 3, column 'capacity_mw': is empty"),
        ("storage_targets", f"plant,date,min_storage_hm3|H,{START},501", "above the plant's max_storage_hm3"),
    ],
)
def test_a_contradiction_is_refused(plant, table, rows, message):
    with pytest.raises(HydromarketError, match=message):
        plant.put(**{table: rows}).run(table)


@pytest.mark.parametrize(
    ("table", "rows", "message"),
    [
        ("cost_curves", CURVE + "A,30,15|A,100,30", "'100' is not below the unit's capacity_mw"),
        ("fuel_limits", f"fuel,start,end,limit_per_day|oil,{WHEN},5", "the limit leaves them out"),
        ("fuel_limits", f"fuel,start,end,limit_per_day,area|gas,{WHEN},5,S", "'S' has no unit on that fuel"),
        ("head_curves", HEADS + "H,0,1,|H,400,1,", "does not span its storage"),
        ("head_curves", HEADS + "H,0,1,90|H,500,1,110", "'110' is above its capacity_mw"),
        ("water_losses", "plant,month_of_year,loss_m3s|H,1,5", "lacks some months"),
    ],
)
def test_what_would_have_less_effect_than_it_seems_is_flagged(plant, table, rows, message):
    assert message in plant.put(**{table: rows}).run(table).failed(table)


def test_a_name_is_checked_again_when_the_other_catalogue_changes(plant):
    plant.put(dc_lines=DC + "D,M,S,5,").run("dc_lines")
    with pytest.raises(HydromarketError, match="'D' is also a name in lines"):
        plant.put(lines="line,from_node,to_node,r_pu,x_pu|D,S,M,0,0.1").run("dc_lines")


def test_one_fuel_in_two_spellings_has_one_limit(folder):
    market(folder, {"A": (50, 1), "B": (50, 1), "C": (100, 90)}, 100, 1)
    folder.file("Combustibles.csv", "unidad,combustible,costo,consumo específico\nA,Gas,10,1\nB,GAS,20,1\n")
    folder.put(fuel_limits=f"fuel,start,end,limit_per_day|gas,{WHEN},1500").run("fuel_use")
    assert folder.column("fuel_use", "energy_mwh", fuel="Gas") == pytest.approx([1200, 300])
