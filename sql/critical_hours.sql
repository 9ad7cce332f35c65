-- P008 §1.1.1, step 4: the hours whose CMG is at or above the cut. Ties with the cut are in.
select
    chronicle,
    time,
    cmg,
    coalesce(is_unplaced, false) as is_unplaced
from read_parquet($paths, hive_partitioning = false)
where time >= $start and time < $end and cmg >= $cut
order by chronicle, time
