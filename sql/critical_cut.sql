-- P008 §1.1.1, steps 2 and 3: the CMG at an index, counted from 1, of the simulated hours in falling order.
-- As a quantile it needs no sort. Aiming at the middle of the index's step keeps rounding from moving it.
select quantile_disc(cmg, 1 - ($rank::double - 0.5) / $hours) as cmg
from read_parquet($paths, hive_partitioning = false)
where time >= $start and time < $end
