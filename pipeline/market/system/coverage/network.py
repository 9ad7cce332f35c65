"""How each model uses the grid and of the reserve."""

from pipeline.market.system.coverage.uses import (
    BY_FACTOR,
    BY_SHARE,
    EXACT,
    NAME,
    NO_RESERVE,
    alike,
    approximated,
    entry,
    not_needed,
    not_used,
)

NO_LIMITS = (not_used("The study has no network limits (CVA.2.2.1)."), not_used("The simulation has a single bus."))
LOSSES = approximated("Losses are linearised around a merit-order dispatch.")

ENTRIES = (
    alike("nodes", "node", NAME),
    alike("nodes", "area demand_share", EXACT),
    alike("nodes", "latitude longitude", not_needed("It places the node on the explorer's map.")),
    alike("lines", "line", NAME),
    entry("lines", "from_node to_node x_pu", EXACT, LOSSES, BY_SHARE),
    entry(
        "lines",
        "r_pu",
        approximated("Flows are lossless. Node factors refer costs to the market node."),
        LOSSES,
        BY_SHARE,
    ),
    entry("lines", "limit_mw", EXACT, *NO_LIMITS),
    entry("line_limits", "line start end limit_mw kind", EXACT, *NO_LIMITS),
    alike("dc_lines", "line", NAME),
    entry(
        "dc_lines",
        "from_node to_node loss_share",
        EXACT,
        approximated("Only losses count. A sole link carries the whole exchange. Any other minimises losses."),
        BY_SHARE,
    ),
    entry("dc_lines", "limit_mw reverse_limit_mw", EXACT, *NO_LIMITS),
    entry("corridors", "corridor line weight", EXACT, *NO_LIMITS),
    entry("corridor_limits", "corridor start end limit_mw kind reverse_limit_mw", EXACT, *NO_LIMITS),
    entry(
        "contingencies",
        "line",
        approximated("An outage that splits the AC network is skipped, with a warning. The others are exact."),
        *NO_LIMITS,
    ),
    entry(
        "reserve_requirements",
        "start end reserve_mw area",
        EXACT,
        approximated("The system or the area keeps the weekly mean as spare capacity in every block."),
        NO_RESERVE,
    ),
    *(
        entry(table, "node", EXACT, BY_FACTOR, BY_SHARE)
        for table in ("thermal_units", "hydro_plants", "renewable_plants", "pumped_storage", "batteries")
    ),
    *(
        entry(
            table, "gives_reserve", EXACT, approximated("All spare capacity counts, unless this is false."), NO_RESERVE
        )
        for table in ("thermal_units", "hydro_plants")
    ),
)
