-- Like critical_levels, for a CHC that the user supplies.
with simulated as (
    select *
    from read_parquet($paths, hive_partitioning = false)
    where time >= $start and time < $end
)

select
    simulated.chronicle,
    simulated.cmg,
    count(*) as _hours,
    sum(columns(simulated.* exclude (chronicle, time, cmg, is_unplaced)))
from simulated
semi join supplied on simulated.chronicle = supplied.chronicle and simulated.time = supplied.time
group by simulated.chronicle, simulated.cmg
order by simulated.cmg desc, simulated.chronicle asc
