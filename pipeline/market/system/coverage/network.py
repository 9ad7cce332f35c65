"""What each model makes of the grid and of the reserve."""

from pipeline.market.system.coverage.uses import (
    BY_FACTOR,
    BY_SHARE,
    EXACT,
    NAME,
    NO_RESERVE,
    alike,
    approximated,
    entry,
    not_used,
)

NO_LIMITS = (not_used("the grid has no limits (CVA.2.2.1)"), not_used("it has one bus"))
LOSSES = approximated("losses are their tangent at a merit-order dispatch")

ENTRIES = (
    alike("nodes", "node", NAME),
    alike("nodes", "area demand_share", EXACT),
    alike("lines", "line", NAME),
    entry("lines", "from_node to_node x_pu", EXACT, LOSSES, BY_SHARE),
    entry(
        "lines", "r_pu", approximated("node factors refer costs to the market; flows are lossless"), LOSSES, BY_SHARE
    ),
    entry("lines", "limit_mw", EXACT, *NO_LIMITS),
    entry("line_limits", "line start end limit_mw kind", EXACT, *NO_LIMITS),
    alike("dc_lines", "line", NAME),
    entry(
        "dc_lines",
        "from_node to_node loss_share",
        EXACT,
        approximated("for losses only: it carries what the parts that it joins exchange, or else what loses least"),
        BY_SHARE,
    ),
    entry("dc_lines", "limit_mw reverse_limit_mw", EXACT, *NO_LIMITS),
    entry("corridors", "corridor line weight", EXACT, *NO_LIMITS),
    entry("corridor_limits", "corridor start end limit_mw kind reverse_limit_mw", EXACT, *NO_LIMITS),
    entry(
        "contingencies",
        "line",
        approximated("exact, but one that would split the AC grid is not studied, and the run warns"),
        *NO_LIMITS,
    ),
    entry(
        "reserve_requirements",
        "start end reserve_mw area",
        EXACT,
        approximated("each week's mean, as spare power in every block, in the system or in the area"),
        NO_RESERVE,
    ),
    *(
        entry(table, "node", EXACT, BY_FACTOR, BY_SHARE)
        for table in ("thermal_units", "hydro_plants", "renewable_plants", "pumped_storage", "batteries")
    ),
    *(
        entry(table, "gives_reserve", EXACT, approximated("all spare power counts, unless this is false"), NO_RESERVE)
        for table in ("thermal_units", "hydro_plants")
    ),
)
