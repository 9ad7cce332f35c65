-- Each chronicle's mean marginal cost in a window.
select
    chronicle,
    avg(cmg) as cmg
from read_parquet($paths, hive_partitioning = false)
where time >= $start and time < $end
group by chronicle
order by chronicle
