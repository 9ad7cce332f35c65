-- The hours at or above a CMG, with each participant's power added up for each chronicle and CMG.
-- This one pass over the participants' columns serves both firm power and its resampling.
select
    chronicle,
    cmg,
    count(*) as _hours,
    sum(columns(* exclude (chronicle, time, cmg, is_unplaced)))
from read_parquet($paths, hive_partitioning = false)
where time >= $start and time < $end and cmg >= $cut
group by chronicle, cmg
order by cmg desc, chronicle asc
