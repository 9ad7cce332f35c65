-- A month of generator_pay for each generator. Pumping counts as negative energy and pay.
select
    kind,
    unit,
    area,
    count(*) as hours,
    count(forced_by) as forced_hours,
    sum(energy_mwh) as energy_mwh,
    sum(pay - overcost - greatest(energy_mwh, 0) * sprf_per_mwh) as energy_pay,
    sum(overcost) as overcost,
    sum(greatest(energy_mwh, 0) * sprf_per_mwh) as sprf_pay,
    sum(pay) as pay
from generator_pay
group by kind, unit, area
order by kind, unit
