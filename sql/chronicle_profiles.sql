-- One row for each chronicle of a file, for the checks. The checksum tells two sets of hours apart.
select
    chronicle,
    count(*) as row_count,
    count(distinct time) as hours,
    bit_xor(hash(time)) as hour_checksum,
    count(*) filter (where cmg is null or not isfinite(cmg)) as empty_costs,
    min(cmg) as least_cmg
from read_parquet($path, hive_partitioning = false)
group by chronicle
order by chronicle
