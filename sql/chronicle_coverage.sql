-- How many hours of a window each chronicle has.
select
    chronicle,
    count(*) filter (where time >= $start and time < $end) as hours
from read_parquet($paths, hive_partitioning = false)
group by chronicle
order by chronicle
