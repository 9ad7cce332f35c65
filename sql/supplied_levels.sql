-- Like critical_levels, for a CHC that the user supplies.
with simulated as (
    select *
    from read_parquet($paths, hive_partitioning = false)
    where time >= $start and time < $end
),

critical as (
    select simulated.*
    from simulated
    semi join supplied on simulated.chronicle = supplied.chronicle and simulated.time = supplied.time
)

select
    chronicle,
    cmg,
    count(*) as _hours,
    sum(columns(* exclude (chronicle, time, cmg, is_unplaced)))
from critical
group by chronicle, cmg
order by cmg desc, chronicle asc
