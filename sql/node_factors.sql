-- FN = 1 + d(losses)/d(demand at the node), where losses are the sum of r * flow^2 over the lossless DC flows.
-- One more MW of demand is one MW less of injection, hence the minus. A node left out has a factor of 1.
with flows as (
    select
        injections.hour,
        shift_factors.line,
        sum(shift_factors.shift * injections.injection_mw) as flow_mw
    from injections
    inner join shift_factors on injections.node = shift_factors.node
    group by injections.hour, shift_factors.line
)

select
    flows.hour,
    shift_factors.node,
    1 - 2 * sum(shift_factors.r_pu * flows.flow_mw * shift_factors.shift) / $base_mva as node_factor
from flows
inner join shift_factors on flows.line = shift_factors.line
group by flows.hour, shift_factors.node
