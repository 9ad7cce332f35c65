-- P008 eq. 2: EEPF, each consumer's energy in the firm period, averaged over the chronicles.
select
    sum(columns($consumers)) / $chronicles,
    coalesce(bool_or(is_unplaced), false) as is_unplaced
from read_parquet($paths, hive_partitioning = false)
where time >= $start and time < $end and time in (select unnest($firm_hours))
