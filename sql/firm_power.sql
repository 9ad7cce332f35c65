-- P008 eq. 1 and 3: each participant's mean power in the CHC, weighted by CMG.
-- Where the CMGs sum to zero, the plain mean.
with critical as (
    select
        *,
        case when sum(cmg * _hours) over () = 0 then 1 else cmg end as _weight
    from levels
    where cmg >= $cut
)

select sum(_weight * columns(* exclude (chronicle, cmg, _hours, _weight))) / sum(_weight * _hours)
from critical
