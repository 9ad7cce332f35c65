-- A month of consumer_charges for each node that has load.
select
    node,
    any_value(area) as area,
    sum(energy_mwh) as energy_mwh,
    sum(energy_charge) as energy_charge,
    sum(overcost_charge) as overcost_charge,
    sum(energy_charge + overcost_charge) as charge
from consumer_charges
group by node
having bool_or(energy_mwh != 0 or energy_charge != 0 or overcost_charge != 0)
order by node
