"""The example's settings and catalogues: four areas, a cascade with a compensating dam, wind, sun, steam,
gas and diesel, and a battery."""

SETTINGS = """\
# A synthetic system. Every name and figure in this project is invented.
name = "Synthetic example"
timezone = "America/Argentina/Buenos_Aires"
country = "AR"
currency = "USD"
start = 2024-07-01
market_node = "CAPITAL"

[dispatch]
reserve_share = 0.03
gap = 0.005

# Smaller than the regulations' sizes, so that the example runs in minutes.
[water_values]
weeks = 70
forward = 12
backward = 10
stall = 0.01

[simulation]
chronicles = 50
optimised_years = 3
warm_up_years = 1
kept_years = 1
"""

SCENARIO = """\
description = "A second wind farm on the coast."

[[change]]
table = "renewable_plants"
add = { plant = "Viento Nuevo", node = "PUERTO", capacity_mw = 250, source = "wind", profile = "Viento Sur" }
"""

TABLES = {
    "nodes": """\
node,area,demand_share
CAPITAL,CENTRO,0.7
LLANURA,CENTRO,0.3
PUERTO,COSTA,1
MINAS,NORTE,0.6
SALAR,NORTE,0.4
CAÑÓN,SUR,0.2
VALLE,SUR,0.8
""",
    "lines": """\
line,from_node,to_node,r_pu,x_pu,limit_mw
CAPITAL-LLANURA,CAPITAL,LLANURA,0.001,0.012,1400
PUERTO-CAPITAL,PUERTO,CAPITAL,0.002,0.02,600
PUERTO-LLANURA,PUERTO,LLANURA,0.003,0.03,600
MINAS-LLANURA,MINAS,LLANURA,0.008,0.06,320
SALAR-MINAS,SALAR,MINAS,0.004,0.03,400
VALLE-LLANURA,VALLE,LLANURA,0.004,0.04,750
CAÑÓN-VALLE,CAÑÓN,VALLE,0.001,0.01,900
""",
    "thermal_units": """\
unit,node,capacity_mw,cost_per_mwh,min_mw,start_cost,is_steam,outage_rate,committed_availability
Ciclo Capital,CAPITAL,420,48,,,,0.06,0.9
Ciclo Puerto,PUERTO,300,55,,,,0.06,0.9
Vapor Ribera,CAPITAL,220,72,90,9000,true,0.1,0.85
Vapor Llanura,LLANURA,160,84,60,6000,true,0.1,0.85
Turbina Minas,MINAS,140,96,,,,0.08,0.88
Turbina Capital,CAPITAL,180,118,,,,0.08,0.88
Motores Salar,SALAR,120,145,,,,0.05,0.92
Motores Valle,VALLE,60,170,,,,0.05,0.92
""",
    "unit_fuels": """\
unit,fuel,cost_per_mwh,fuel_per_mwh
Ciclo Capital,gas,48,0.18
Ciclo Puerto,gas,55,0.2
Ciclo Puerto,diesel,104,0.17
""",
    "fuel_limits": """\
fuel,start,end,limit_per_day
gas,2024-07-05,2024-07-08,1700
""",
    "fuel_price_forecasts": """\
issued_at,fuel,month,price
2023-12-15,gas,2024-01-01,100
2023-12-15,gas,2025-01-01,104
2023-12-15,diesel,2024-01-01,100
2023-12-15,diesel,2025-01-01,102
""",
    "batteries": """\
plant,node,capacity_mw,max_storage_mwh,efficiency,initial_storage_mwh
Batería Capital,CAPITAL,50,150,0.88,50
""",
    "head_curves": """\
plant,storage_hm3,mw_per_m3s,capacity_mw
Lago Alto,0,0.78,400
Lago Alto,1700,0.9,480
Lago Alto,4200,1,480
""",
    "hydro_plants": """\
plant,node,capacity_mw,mw_per_m3s,max_storage_hm3,initial_storage_hm3,downstream,min_outflow_m3s,compensates,machines,outage_rate
Lago Alto,CAÑÓN,480,0.9,4200,1900,Cañón Hondo,30,,4,0.02
Cañón Hondo,CAÑÓN,300,0.5,500,300,El Remanso,,,3,0.02
El Remanso,VALLE,45,0.08,40,20,,,day,2,0.02
""",
    "level_curves": """\
plant,level_m,storage_hm3
Lago Alto,660,0
Lago Alto,680,1700
Lago Alto,700,4200
Cañón Hondo,470,0
Cañón Hondo,482,500
""",
    "renewable_plants": """\
plant,node,capacity_mw,source
Viento Sur,PUERTO,280,wind
Sol del Salar,SALAR,160,solar
""",
    "deficit_steps": """\
depth,cost_per_mwh
0.03,350
0.07,700
0.9,2500
""",
    "line_limits": """\
line,start,end,limit_mw,kind
MINAS-LLANURA,2024-07-02 17:00,2024-07-02 23:00,90,programmed
VALLE-LLANURA,2024-07-03 18:00,2024-07-03 23:00,300,programmed
VALLE-LLANURA,2024-07-04 20:00,2024-07-05 14:00,0,forced
""",
    "participants": """\
participant,kind,modelled_availability
CENTRO,consumer,
COSTA,consumer,
NORTE,consumer,
SUR,consumer,
Lago Alto,hydro,0.98
Cañón Hondo,hydro,0.98
El Remanso,hydro,0.98
Viento Sur,renewable,
Sol del Salar,renewable,
Ciclo Capital,thermal,0.94
Ciclo Puerto,thermal,0.94
Vapor Ribera,thermal,0.9
""",
}
