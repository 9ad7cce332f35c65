-- P008 §1.1.1, steps 2 and 3: the CMG at an index, counted from 1, of the simulated hours in falling order.
with highest as (
    select cmg
    from read_parquet($paths, hive_partitioning = false)
    where time >= $start and time < $end
    order by cmg desc
    limit $rank
)

select min(cmg) as cmg
from highest
