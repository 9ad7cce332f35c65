-- One row for each chronicle of a file, for the checks. The checksum tells two sets of hours apart.
-- A month has fewer than 1,024 hours, so each has a bit of its own, and counting bits counts distinct hours.
select
    chronicle,
    count(*) as row_count,
    bit_count(bitstring_agg(floor(epoch(time) / 3600)::bigint & 1023, 0, 1023)) as hours,
    bit_xor(hash(time)) as hour_checksum,
    count(*) filter (where cmg is null or not isfinite(cmg)) as empty_costs,
    min(cmg) as least_cmg
from read_parquet($path, hive_partitioning = false)
group by chronicle
order by chronicle
