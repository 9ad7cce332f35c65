-- P008 eq. 1 and 3: each participant's mean power in the CHC, weighted by CMG.
-- Where the CMGs sum to zero, the plain mean.
with total as (
    select sum(cmg * _hours) as cmg
    from levels
    where cmg >= $cut
),

weighed as (
    select
        levels.*,
        case when total.cmg = 0 then 1 else levels.cmg end as _weight
    from levels
    cross join total
)

select sum(_weight * columns(* exclude (chronicle, cmg, _hours, _weight))) / sum(_weight * _hours)
from weighed
where cmg >= $cut
